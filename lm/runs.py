"""Counting the n-grams of a text that fits in memory, as one sorted run."""

from typing import Any, NamedTuple

import numpy as np

from ime.data.arrays import Ints, run_starts
from ime.data.kernels import lean_kernel
from ime.data.lexicon import BOS

IN_FIRST, IN_LAST = 1, 2


class Ngrams(NamedTuple):
    """Those of one order, by context and word."""

    context: Ints  # a place in the order below,
    word: Ints
    suffix: Ints  # and another
    occurrences: Ints
    subunits: Ints
    edges: Ints  # whether it is `IN_FIRST` and `IN_LAST` of the text's subunits


TYPES: tuple[Any, ...] = (np.int32,) * 5 + (np.uint8,)


def run_bytes(order: int) -> int:
    """The most that counting takes for each token."""
    return 57 + 21 * (order - 1)


def count_run(stream: Ints, subunit_ends: Ints, vocabulary: int, order: int) -> list[Ngrams]:
    lengths = np.diff(subunit_ends, prepend=0)
    subunit = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    # `ending_at` has the n-gram of the order below that ends at each position, or -1.
    by_word, ordered, ending_at, longer = np.zeros((4, len(stream)), np.int32)
    starts = run_starts(np.bincount(stream, minlength=vocabulary))
    following = by_word[starts[BOS + 1] :]
    _sort_by_word(stream, starts, by_word)
    levels: list[Ngrams] = []
    level = Ngrams(*(np.empty(len(stream), dtype) for dtype in TYPES))
    for _ in range(order):
        positions = by_word
        if levels:
            slots = np.zeros(len(levels[-1].word) + 1, np.int32)
            positions = ordered[: _sort_by_context(stream, following, ending_at, slots, ordered)]
        longer[:] = -1
        size = _count(stream, subunit, positions, ending_at, longer, level)
        levels.append(Ngrams(*(column[:size].copy() for column in level)))
        ending_at, longer = longer, ending_at
    return levels


@lean_kernel
def _sort_by_word(stream: Ints, slots: Ints, positions: Ints) -> None:
    for position, word in enumerate(stream):
        positions[slots[word]] = position
        slots[word] += 1


@lean_kernel
def _sort_by_context(stream: Ints, by_word: Ints, ending_at: Ints, slots: Ints, order: Ints) -> int:
    """A counting sort of the positions that have a context, which keeps the order of words."""
    for position in range(1, len(stream)):
        slots[ending_at[position - 1] + 1] += stream[position] != BOS
    slots[0] = 0
    for index in range(1, len(slots)):
        slots[index] += slots[index - 1]
    for position in by_word:
        context = ending_at[position - 1]
        if context >= 0:
            order[slots[context]] = position
            slots[context] += 1
    return int(slots[-1])


@lean_kernel
def _count(
    stream: Ints, subunit: Ints, ordered: Ints, ending_at: Ints, longer: Ints, new: Ngrams
) -> int:
    """It has no branch, so the processor can fetch many far-flung positions at once."""
    last = context = word = unit = -1
    occurrences = subunits = edges = 0
    for position in ordered:
        same = (ending_at[position - 1] == context) & (stream[position] == word)
        subunits = same * subunits + ((not same) | (subunit[position] != unit))
        context, word, unit = ending_at[position - 1], stream[position], subunit[position]
        edges = same * edges | IN_FIRST * (unit == 0) | IN_LAST * (unit == subunit[-1])
        occurrences, last = same * occurrences + 1, last + 1 - same
        new.context[last], new.word[last], new.suffix[last] = context, word, ending_at[position]
        new.occurrences[last], new.subunits[last], new.edges[last] = occurrences, subunits, edges
        longer[position] = last
    return last + 1
