"""The memory that the C runtime takes on a device, and fitting a model's session into less."""

from itertools import count

import numpy as np

from ime.base.container import Container
from ime.base.errors import ImeError
from ime.base.limits import FEWEST_KEYS, MOST_KEYS
from ime.decoder.keys.keyboard import Keyboard
from ime.decoder.keys.spelling_graph import LONGEST_ARC, SPELLING, rules_of, spelling_code
from ime.decoder.latin_words import MOST_KEYS as LATIN_KEYS
from ime.decoder.packing_presets import TIGHT_ROOM, USUAL_ROOM
from ime.decoder.search.workspace import (
    SYLLABLES,
    bytes_by_hypothesis,
    hypotheses_within,
    most_keys,
)
from ime.lm.packing.layout import DeviceLimits, PackedModel

# Tests check these sizes against the runtime itself.
CODE_BYTES = 37_280  # the most that the Cortex-M4 example has, with the library and its tables
_STACK_BYTES = 3080  # with the example's few variables
_SESSION_BYTES = 10_701  # apart from what follows, on a processor of up to 64 bits
_KEY_BYTES, _GLYPH_BYTES = 22, 4
_HYPOTHESIS_BYTES, _CONTEXT_BYTES, _SYLLABLE_BYTES = 16, 4, 4
_LONGEST_WORDS_BYTES = 108  # of a text buffer, beside four bytes for each key

_HISTORY_BYTES, _HISTORY_SHARE, _HISTORY_STEP = 8192, 1 / 12, 256  # its most, and its share of RAM
_LEAST_ROOM = 10  # hypotheses for each syllable. With fewer, the longest input is made shorter

WIDEST_KEYBOARD = Keyboard(fuzzy=("all",), nine_keys=True)  # it has the most spellings


def session_bytes(model: PackedModel, keyboard: Keyboard = Keyboard()) -> int:
    """The most that `ime_session_bytes` gives, as a multiple of 8."""
    spellings = len(rules_of(keyboard, model.syllables).table)
    size = _without_hypotheses(most_keys(model))
    size += hypotheses_within(model, spellings) * _hypothesis_bytes(len(model.sizes))
    if not model.device_limits or keyboard != Keyboard():
        size += spellings * SPELLING.itemsize + model.tables.syllables * _SYLLABLE_BYTES
    return size + -size % 8


def history_bytes(model: PackedModel) -> int:
    """The size of the C examples' history buffer. It is halved for a tight budget's model."""
    if model.device_limits:
        return model.device_limits.history_bytes
    is_tight = hypotheses_within(model, 0) <= TIGHT_ROOM * SYLLABLES
    return _HISTORY_BYTES // 2 if is_tight else _HISTORY_BYTES


def text_bytes(keys: int) -> int:
    """A buffer for any preedit, candidate or committed text."""
    return _GLYPH_BYTES * keys + _LONGEST_WORDS_BYTES


def ram_bytes(model: PackedModel) -> int:
    """All the RAM of the Cortex-M4 example."""
    return session_bytes(model) + history_bytes(model) + _STACK_BYTES + text_bytes(most_keys(model))


def flash_bytes(model: PackedModel) -> int:
    return model.container.file_bytes + CODE_BYTES


def device_bytes(model: PackedModel) -> int:
    return flash_bytes(model) + ram_bytes(model)


def limits_within(ram: int, order: int) -> DeviceLimits:
    if limits := _limits_within(ram, order):
        return limits
    least = next(size for size in count(ram // 1000) if _limits_within(1000 * size, order))
    raise ImeError(
        f"the runtime does not fit in {ram:,} bytes of RAM; give --ram {least}KB or more"
    )


def _limits_within(ram: int, order: int) -> DeviceLimits | None:
    """The longest input that leaves enough hypotheses. `with_limits` counts the spellings."""
    steps = min(_HISTORY_SHARE * ram, _HISTORY_BYTES) // _HISTORY_STEP
    history = _HISTORY_STEP * max(int(steps), 1)
    for keys in range(MOST_KEYS, FEWEST_KEYS - 1, -FEWEST_KEYS):
        fixed = _without_hypotheses(keys) + history + _STACK_BYTES + text_bytes(keys) + 7
        if (room := (ram - fixed) // _hypothesis_bytes(order)) >= _LEAST_ROOM * keys // LONGEST_ARC:
            return DeviceLimits(keys, min(room, USUAL_ROOM * SYLLABLES), history, 0)
    return None


def with_limits(model: PackedModel, limits: DeviceLimits) -> PackedModel:
    """With the default keyboard's tables too, which then stay in flash."""
    spellings = rules_of(Keyboard(), model.syllables).table
    sounds = np.array([*map(spelling_code, model.syllables)], "<i4")
    tables = np.r_[spellings.view("<i8"), np.pad(sounds, (0, len(sounds) % 2)).view("<i8")]
    header, arrays = model.container.header, model.container.arrays
    columns = arrays["words"][: -len(tables)] if model.device_limits else arrays["words"]
    fixed, each = bytes_by_hypothesis(len(model.sizes))
    search = model.search_limits._replace(workspace_bytes=fixed + each * limits.hypotheses)
    device = limits._replace(spellings=len(spellings))
    header = header | {"search": search._asdict(), "device": device._asdict()}
    return PackedModel(Container(header, {**arrays, "words": np.r_[columns, tables]}))


def _without_hypotheses(keys: int) -> int:
    menu = max(3 * min(keys, LATIN_KEYS), keys)
    return _SESSION_BYTES + _KEY_BYTES * keys + _GLYPH_BYTES * menu


def _hypothesis_bytes(order: int) -> int:
    return _HYPOTHESIS_BYTES + _CONTEXT_BYTES * (order - 1)
