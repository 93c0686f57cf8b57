"""Sorting rows by their contexts, which may be too wide for one key."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import kernel

LENGTH_BITS = 5

_SLAB = 1 << 15  # rows, which sort within the processor's cache
_SYMBOL_BITS = 33  # of a key, beside a row's group and place in a slab, or its place in one group


class SortedRows(NamedTuple):
    """By place in the order."""

    row: Ints
    shared: Ints  # how many symbols it shares with the row before
    ending: Ints  # its target, a bit for whether it only asks, and the length of its context


def sort_rows(rows: Ints, highest: Ints, training: int) -> SortedRows:
    """Each pass sorts by a few more symbols, within the groups that are alike so far."""
    widths = np.array([int(symbol).bit_length() for symbol in highest[:-1]])
    size = len(rows)
    whole = SortedRows(np.empty(size, np.int32), np.zeros(size, np.uint8), np.empty(size, np.int32))

    def sort(rows: Ints, numbers: Ints | None, part: SortedRows, done: int) -> None:
        if numbers is not None and done == len(widths):
            part.row[:] = numbers
            _fill_endings(rows, part.row, training, part.ending)
            return
        more = widths[done:][widths[done:].cumsum() <= _SYMBOL_BITS]
        bits, keys = (len(rows) - 1).bit_length(), np.empty(len(rows), np.int64)
        _fill_keys(rows, part.shared, done, more, bits, keys)
        keys.sort()
        _read_keys(keys, part.shared, more, bits)
        low, done = 0, done + len(more)
        while low < len(rows):  # so a row is fetched from afar only once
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
    """A slab is whole groups that fit in it, or else one group."""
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
    """Count the symbols that sorted keys share, and leave in each only its place."""
    last, all_bits = -1, bits + widths.sum()
    for place, key in enumerate(keys):
        shift = all_bits
        for column in range(len(widths)):
            shift -= widths[column]
            shared[place] += (key ^ last) >> shift == 0
        keys[place], last = key & (1 << bits) - 1, key


@kernel
def _fill_endings(rows: Ints, numbers: Ints, training: int, endings: Ints) -> None:
    for place in range(len(rows)):
        length, asks = 0, numbers[place] >= training
        for column in range(rows.shape[1] - 1):
            length += rows[place, column] > 0
        endings[place] = (rows[place, -1] << 1 | asks) << LENGTH_BITS | length
