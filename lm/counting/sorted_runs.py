"""Counting the n-grams of a text that fits in memory, as one sorted run."""

import numpy as np

from ime.base.arrays import Ints, run_starts
from ime.base.bits import prefetch
from ime.base.kernels import inline_kernel, lean_kernel
from ime.data.lexicon.lexicon import BOS

# A run has a row for each n-gram, sorted by context and word. CONTEXT and SUFFIX are rows of the
# order below. SUBUNITS holds the number of subunits that contain the n-gram, above two flag bits
# that say whether the run's first subunit does, and whether its last does.
CONTEXT, WORD, SUFFIX, OCCURRENCES, SUBUNITS = range(FIELDS := 5)
IN_FIRST, IN_LAST, ONE_SUBUNIT = 1, 2, 4

# What is known of each position, side by side, so that one fetch from memory brings it all.
# `_ENDING` is the n-gram of the order below that ends there, or -1; `_LONGER` that of this order.
_TOKEN, _SUBUNIT, _ENDING, _LONGER = range(4)
_AHEAD = 24  # how many positions ahead to prefetch


def run_bytes(order: int) -> int:
    """The most bytes that counting takes for each token."""
    return 40 + 4 * FIELDS * order


def count_run(stream: Ints, subunit_ends: Ints, vocabulary: int, order: int) -> list[Ints]:
    """The rows of each order."""
    text = np.zeros((len(stream), 4), np.int32)
    lengths = np.diff(subunit_ends, prepend=0)
    text[:, _TOKEN], text[:, _SUBUNIT] = stream, np.repeat(np.arange(len(lengths)), lengths)
    by_word, ordered = np.empty((2, len(stream)), np.int32)
    starts = run_starts(np.bincount(stream, minlength=vocabulary))
    following = by_word[starts[BOS + 1] :]
    _sort_by_word(stream, starts, by_word)
    levels: list[Ints] = []
    rows = np.empty((len(stream), FIELDS), np.int32)
    for _ in range(order):
        positions = by_word
        if levels:
            slots = np.zeros(len(levels[-1]) + 1, np.int32)
            positions = ordered[: _sort_by_context(text, following, slots, ordered)]
        levels.append(rows[: _count(text, positions, rows)].copy())
    return levels


@lean_kernel
def _sort_by_word(stream: Ints, slots: Ints, positions: Ints) -> None:
    for position, word in enumerate(stream):
        positions[slots[word]] = position
        slots[word] += 1


@lean_kernel
def _sort_by_context(text: Ints, by_word: Ints, slots: Ints, ordered: Ints) -> int:
    """Go up an order, and stably sort the positions that have a context. Returns their number."""
    context = -1
    for position in range(len(text)):
        slots[context + 1] += text[position, _TOKEN] != BOS
        context = text[position, _ENDING] = text[position, _LONGER]
        text[position, _LONGER] = -1
    slots[0] = 0
    for index in range(1, len(slots)):
        slots[index] += slots[index - 1]
    for index, position in enumerate(by_word):
        _look_ahead(text, by_word, index)
        context = text[position - 1, _ENDING]
        if context >= 0:
            ordered[slots[context]] = position
            slots[context] += 1
    return int(slots[-1])


@lean_kernel
def _count(text: Ints, ordered: Ints, rows: Ints) -> int:
    """Write a row per distinct n-gram, and return how many. It avoids unpredictable branches."""
    last = context = word = subunit = -1
    occurrences = subunits = 0
    for index, position in enumerate(ordered):
        _look_ahead(text, ordered, index)
        same = (text[position - 1, _ENDING] == context) & (text[position, _TOKEN] == word)
        again = same & (text[position, _SUBUNIT] == subunit)
        context, word = text[position - 1, _ENDING], text[position, _TOKEN]
        subunit = text[position, _SUBUNIT]
        last = last + 1 - same
        occurrences, subunits = same * occurrences + 1, same * subunits + ONE_SUBUNIT * (1 - again)
        subunits |= IN_FIRST * (subunit == 0) | IN_LAST * (subunit == text[-1, _SUBUNIT])
        rows[last, CONTEXT], rows[last, WORD] = context, word
        rows[last, SUFFIX], text[position, _LONGER] = text[position, _ENDING], last
        rows[last, OCCURRENCES], rows[last, SUBUNITS] = occurrences, subunits
    return last + 1


@inline_kernel
def _look_ahead(text: Ints, positions: Ints, index: int) -> None:
    start = text.strides[0] * positions[min(index + _AHEAD, len(positions) - 1)]
    prefetch(text, start - text.strides[0])
    prefetch(text, start)
