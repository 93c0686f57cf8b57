"""Counting targets after the contexts of any pattern."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.kernels import inline_kernel, kernel
from ime.lm.smoothing.discounting import SPECTRUM

# The columns of a context's statistics: the total count; the numbers of targets seen once, twice,
# and more often; and spare count, which goes to the level below whatever the discounts are.
TOTAL, SPARE = 0, 4

LENGTH_BITS = 5

_SLAB = 1 << 15  # rows, which sort within the processor's cache
_SYMBOL_BITS = 33  # a key's bits for symbols; the rest hold the row's group and its place


class CountLevel(NamedTuple):
    """The contexts of one length, by (parent, symbol), and their entries, by (context, target)."""

    parent: Ints  # the context that it backs off to
    symbol: Ints
    stats: Floats
    context: Ints
    target: Ints
    counts: Ints
    asked: Mask

    def with_entries(self, kept: Mask) -> "CountLevel":
        context, target, counts = self.context[kept], self.target[kept], self.counts[kept]
        return CountLevel(*self[:3], context, target, counts, self.asked[kept])


class CountsOfCounts(NamedTuple):
    """Statistics by level, of the whole text, even if only some of its counts were kept."""

    contexts: Ints
    spectrum: Ints  # how many entries have each count

    @property
    def entries(self) -> Ints:
        return np.asarray(self.spectrum.sum(axis=1))


class SortedRows(NamedTuple):
    """Each array has an item for each row, in sorted order."""

    row: Ints
    shared: Ints  # how many symbols it shares with the row before
    ending: Ints  # bit fields: its target, whether it is a query, and its context's length


def count(
    rows: Ints, training: int, continuation: bool, siblings: bool
) -> tuple[list[CountLevel], CountsOfCounts]:
    """Count the first `training` rows. With `continuation`, lower levels get Kneser-Ney counts.

    Any further rows are queries, and only the counts that they ask for are kept (Goodman 2001,
    B.1). With `siblings`, all the counts in the queries' contexts are kept.
    """
    levels, asking = rows.shape[1] - 1, len(rows) - training
    highest = highest_by_column(rows)
    in_order = sort_rows(rows, highest, training)
    # Pages that are never written take no memory.
    most = min(asking or training, training)
    contexts = (
        np.empty((levels, most, 2), np.int32),
        np.zeros((levels, most, SPARE + 1), np.float32),
    )
    entries = np.empty((levels, training if siblings else most, 3), np.int32)
    census = CountsOfCounts(np.zeros(levels, np.int64), np.zeros((levels, SPECTRUM), np.int64))
    keeps = not asking, siblings or not asking
    kept = _tally(rows, in_order, highest[-1] + 1, continuation, *keeps, *contexts, entries, census)

    def level(number: int) -> CountLevel:
        parent, symbol = contexts[0][number, : kept[number, 0]].T.copy()
        context, target, marked = entries[number, : kept[number, 1]].T.copy()
        stats = contexts[1][number, : len(parent)].copy()
        asked = (marked & 1 | (not asking)).astype(np.bool_)
        return CountLevel(parent, symbol, stats, context, target, marked >> 1, asked)

    return [*map(level, range(levels))], census


@kernel
def _tally(
    rows: Ints,
    in_order: SortedRows,
    targets: int,
    continuation: bool,
    all_contexts: bool,
    all_entries: bool,
    links: Ints,
    stats: Floats,
    entries: Ints,
    census: CountsOfCounts,
) -> Ints:
    """Walk the tree of contexts depth first. As each closes, its counts pass to its parent.

    Returns the numbers of contexts and of entries that each level has kept.
    """
    levels = len(links)
    (contexts, spectrum) = census
    (order, shared, endings) = in_order
    marked = np.zeros((levels, targets), np.int32)  # twice the count, plus 1 if it is asked for
    touched = np.empty((levels, targets), np.int32)
    used = np.zeros(levels, np.int64)
    kept = np.zeros((levels, 2), np.int64)
    deepest = -1
    for place in range(len(order) + 1):
        length = endings[place] & (1 << LENGTH_BITS) - 1 if place < len(order) else 0
        for level in range(deepest, (min(shared[place], length) if length else 0) - 1, -1):
            total, asked = 0, all_contexts
            for index in range(used[level]):
                total += marked[level, touched[level, index]] >> 1
                asked |= marked[level, touched[level, index]] & 1 > 0
            contexts[level] += total > 0
            keeps = asked and total > 0
            node = kept[level, 0]
            if keeps:
                links[level, node, 0] = kept[level - 1, 0] if level else 0
                links[level, node, 1] = rows[order[place - 1], level]
                stats[level, node, TOTAL] = total
                kept[level, 0] += 1
                if used[level] > 1:
                    touched[level, : used[level]].sort()
            for index in range(used[level]):
                target = touched[level, index]
                mark, marked[level, target] = marked[level, target], 0
                times = mark >> 1
                spectrum[level, min(times, SPECTRUM - 1)] += times > 0
                if keeps and times:
                    stats[level, node, min(times, 3)] += 1
                    if all_entries or mark & 1:
                        entry = kept[level, 1]
                        entries[level, entry, 0], entries[level, entry, 1] = node, target
                        entries[level, entry, 2] = mark
                        kept[level, 1] += 1
                if level:
                    passed = min(times, 1) if continuation else times
                    _mark(marked, touched, used, level - 1, target, passed, mark & 1)
            used[level] = 0
        deepest = length - 1
        if length:
            ending = endings[place] >> LENGTH_BITS
            _mark(marked, touched, used, deepest, ending >> 1, 1 - (ending & 1), ending & 1)
    return kept


@inline_kernel
def _mark(
    marked: Ints, touched: Ints, used: Ints, level: int, target: int, times: int, asked: int
) -> None:
    if not marked[level, target]:
        touched[level, used[level]] = target
        used[level] += 1
    marked[level, target] = marked[level, target] + 2 * times | asked


def sort_rows(rows: Ints, highest: Ints, training: int) -> SortedRows:
    """Sort by context. Each pass sorts by a few more symbols, within groups that tie so far."""
    widths = np.array([int(symbol).bit_length() for symbol in highest[:-1]])
    size = len(rows)
    whole = SortedRows(np.empty(size, np.int32), np.zeros(size, np.uint8), np.empty(size, np.int32))

    def sort(rows: Ints, numbers: Ints | None, part: SortedRows, done: int) -> None:
        if numbers is not None and done == len(widths):
            part.row[:] = numbers
            _fill_endings(rows, part.row, training, part.ending)
            return
        more = widths[done:][widths[done:].cumsum() <= _SYMBOL_BITS]
        bits = (len(rows) - 1).bit_length()
        keys = np.empty(len(rows), np.int64)
        _fill_keys(rows, part.shared, done, more, bits, keys)
        keys.sort()
        _read_keys(keys, part.shared, more, bits)
        low = 0
        done = done + len(more)
        while low < len(rows):  # slab by slab, so a row misses the processor's cache only once
            slab = slice(low, low := _slab_end(part.shared, low, done))
            own = keys[slab] if numbers is None else numbers.take(keys[slab])
            sort(rows.take(keys[slab], axis=0), own, SortedRows(*(a[slab] for a in part)), done)

    sort(rows, None, whole, 0)
    return whole


@kernel
def highest_by_column(rows: Ints) -> Ints:
    highest = np.zeros(rows.shape[1], np.int64)
    for row in range(len(rows)):
        for column in range(len(highest)):
            highest[column] = max(highest[column], rows[row, column])
    return highest


@kernel
def _slab_end(shared: Ints, low: int, done: int) -> int:
    """The end of the slab from `low`: as many whole groups as fit, or one oversized group."""
    if low + _SLAB >= len(shared):
        return len(shared)
    for end in range(low + _SLAB, low, -1):
        if shared[end] < done:
            return end
    end = low + _SLAB
    while end < len(shared) and shared[end] >= done:
        end += 1
    return end


@kernel
def _fill_keys(rows: Ints, shared: Ints, done: int, widths: Ints, bits: int, keys: Ints) -> None:
    group = 0
    for place in range(len(rows)):
        group += place > 0 and shared[place] < done
        key = group
        for column in range(len(widths)):
            key = key << widths[column] | rows[place, done + column]
        keys[place] = key << bits | place


@kernel
def _read_keys(keys: Ints, shared: Ints, widths: Ints, bits: int) -> None:
    """Count the symbols each sorted key shares with the one before, and keep only its place."""
    last = -1
    all_bits = bits + widths.sum()
    for place, key in enumerate(keys):
        shift = all_bits
        for column in range(len(widths)):
            shift -= widths[column]
            shared[place] += (key ^ last) >> shift == 0
        keys[place] = key & (1 << bits) - 1
        last = key


@kernel
def _fill_endings(rows: Ints, numbers: Ints, training: int, endings: Ints) -> None:
    for place in range(len(rows)):
        length = 0
        asks = numbers[place] >= training
        for column in range(rows.shape[1] - 1):
            length += rows[place, column] > 0
        endings[place] = (rows[place, -1] << 1 | asks) << LENGTH_BITS | length
