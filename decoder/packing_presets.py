"""The two ways to pack a model for decoding. `benchmarks.models.tune_build` tuned the beams."""

import math

from ime.decoder.search.workspace import plan_search
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel, SearchLimits
from ime.lm.packing.pack import Precision, pack
from ime.lm.repair import with_characters

USUAL_ROOM, TIGHT_ROOM = 14, 8  # hypotheses for each syllable of the longest input
_TIGHT_BUDGET = 500_000  # bytes. Below this, n-grams are worth more than room for long inputs


def small_search(order: int, budget: float = math.inf) -> SearchLimits:
    fewest = TIGHT_ROOM if budget < _TIGHT_BUDGET else USUAL_ROOM
    return plan_search(order, beam=5.5, states=24, fewest=fewest)


def wide_search(order: int) -> SearchLimits:
    return plan_search(order, beam=10.0, states=64)


def pack_small(model: BackoffModel) -> PackedModel:
    """For a budget: rounded values, and a search that is narrow and quick."""
    return pack(with_characters(model), small_search(model.trie.order), Precision())


def pack_lossless(model: BackoffModel) -> PackedModel:
    """Where size does not matter: float32 values, and a wide search."""
    return pack(with_characters(model), wide_search(model.trie.order), None)
