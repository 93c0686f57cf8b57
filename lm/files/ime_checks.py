"""Checking, a part at a time, that a full model's arrays meet the assumptions of the kernels."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.spill import each_part, parts, read
from ime.data.lexicon.lexicon import MARKS, Lexicon, are_words, reading_order
from ime.lm.counts import Counts
from ime.lm.model import BackoffModel
from ime.lm.packing.checks import MOST_LOG, SYLLABLE
from ime.lm.smoothing.estimation import SmoothingParameters
from ime.lm.trie import MAX_ORDER, ROOT, Trie, are_in_node_order


def is_sound(model: BackoffModel) -> bool:
    """Whether the model is valid. May raise one of `MALFORMED` instead of returning False."""
    trie = model.trie
    count_trie = model.unselected
    size = len(model.lexicon)
    return (
        isinstance(model.provenance, dict)
        and isinstance(model.provenance.get("pruning", []), list)
        and _has_readings(model.lexicon)
        and _is_trie(trie, model.counts, size)
        and _has_parameters(model.provenance.get("parameters"), trie.order)
        and (not count_trie or _is_trie(count_trie.trie, count_trie.counts, size))
        and _are(model.log_prob, np.float64, len(trie), -MOST_LOG, 1)
        and _are(model.log_backoff, np.float64, trie.context_count, -MOST_LOG, MOST_LOG)
    )


def _has_readings(lexicon: Lexicon) -> bool:
    """Whether each word has only the empty reading, or readings of a syllable per character."""
    if not are_words(lexicon.words) or not all(lexicon.emissions):
        return False
    for word, emissions in zip(lexicon.words, lexicon.emissions, strict=True):
        for reading, emission in emissions.items():
            typed = len(reading) == len(word) <= Lexicon.LONGEST_WORD
            fits = typed if reading else len(emissions) == 1
            if not (fits and -MOST_LOG <= emission <= 1):
                return False
    syllables = {s for emissions in lexicon.emissions for reading in emissions for s in reading}
    mains = [next(iter(emissions)) for emissions in lexicon.emissions]
    return (
        all(re.fullmatch(SYLLABLE, syllable) for syllable in syllables)
        and not any(mains[: len(MARKS)])
        and all(a <= b for a, b in pairwise(map(reading_order, mains)))
    )


def _has_parameters(given: Any, order: int) -> bool:
    """Whether the stored smoothing parameters, if any, are valid. Pruning may smooth with them."""
    if not given:
        return True
    discounts, weights = SmoothingParameters(**given)
    return len(discounts) == len(weights) == order and all(
        len(each) and 0 <= weight <= MOST_LOG and all(0 <= d <= r for r, d in enumerate(each, 1))
        for each, weight in zip(discounts, weights, strict=True)
    )


def _is_trie(trie: Trie, counts: Counts | None, vocabulary: int) -> bool:
    bounds = trie.bounds.tolist()
    if not (
        trie.bounds.dtype == np.int64
        and 1 <= trie.order <= MAX_ORDER
        and bounds == sorted(bounds)
        and [*bounds[:3], bounds[-1]] == [0, 1, 1 + vocabulary, len(trie)]
        and len(trie.context) == len(trie)
        and _are(trie.word, np.int32, len(trie), 0, vocabulary - 1)
        and trie.context[ROOT] == ROOT
    ):
        return False
    for order in range(1, trie.order + 1):
        context, word = trie.context[trie.nodes(order)], trie.word[trie.nodes(order)]
        if not _are(context, np.int32, len(context), bounds[order - 1], bounds[order] - 1):
            return False
        for part in parts(len(context)):
            own = slice(part.start, part.stop + 1)
            if not are_in_node_order(read(context, own), read(word, own)):
                return False
    return not counts or (
        type(counts.subunit_total) is int
        and 0 < counts.subunit_total < 2**31
        and _are(counts.occurrences, np.int32, len(trie), 0, np.inf)
        and _are(counts.subunits, np.int32, len(trie), 0, counts.subunit_total)
    )


def _are(array: Ints | Floats, dtype: type, length: int, least: float, most: float) -> bool:
    within = (least <= part.min() and part.max() <= most for part in each_part(array))
    return array.dtype == dtype and len(array) == length and all(within)
