"""The memory that the C runtime takes on a device, beside a model's file."""

from ime.decoder.keys.keyboard import Keyboard
from ime.decoder.keys.spelling_graph import SPELLING, rules_of
from ime.decoder.packing_presets import TIGHT_ROOM
from ime.decoder.search.workspace import SYLLABLES, hypotheses_within
from ime.lm.packing.layout import PackedModel

# Tests check these sizes against the runtime itself.
CODE_BYTES = 38_000  # the most that the Cortex-M4 example has, with the library and its tables
_STACK_BYTES, _TEXT_BYTES = 3072, 1900
_SESSION_BYTES = 22_200  # apart from its tables and hypotheses, on a processor of up to 64 bits
_HYPOTHESIS_BYTES, _CONTEXT_BYTES, _SYLLABLE_BYTES = 16, 4, 4

WIDEST_KEYBOARD = Keyboard(fuzzy=("all",), nine_keys=True)  # it has the most spellings


def session_bytes(model: PackedModel, keyboard: Keyboard = Keyboard()) -> int:
    """The most that `ime_session_bytes` gives, as a multiple of 8."""
    order, spellings = len(model.sizes), len(rules_of(keyboard, model.syllables).table)
    room = hypotheses_within(order, model.search_limits.workspace_bytes, spellings)
    size = _SESSION_BYTES + room * (_HYPOTHESIS_BYTES + _CONTEXT_BYTES * (order - 1))
    size += spellings * SPELLING.itemsize + model.tables.syllables * _SYLLABLE_BYTES
    return size + -size % 8


def history_bytes(model: PackedModel) -> int:
    """The size of the C examples' history buffer. It is halved for a tight budget's model."""
    room = hypotheses_within(len(model.sizes), model.search_limits.workspace_bytes, 0)
    return 4096 if room <= TIGHT_ROOM * SYLLABLES else 8192


def ram_bytes(model: PackedModel) -> int:
    """All the RAM of the Cortex-M4 example."""
    return session_bytes(model) + history_bytes(model) + _STACK_BYTES + _TEXT_BYTES


def device_bytes(model: PackedModel) -> int:
    return model.container.file_bytes + CODE_BYTES + ram_bytes(model)
