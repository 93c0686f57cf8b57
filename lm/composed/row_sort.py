"""Sorting rows by their contexts, which may be too wide for one key."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import kernel

LENGTH_BITS = 5

_SLAB = 1 << 15  # rows, which sort within the processor's cache
_SYMBOL_BITS = 33  # a key's bits for symbols; the rest hold the row's group and its place


class SortedRows(NamedTuple):
    """Each array has an item for each row, in sorted order."""

    row: Ints
    shared: Ints  # how many symbols it shares with the row before
    ending: Ints  # bit fields: its target, whether it is a query, and its context's length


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
