"""Four kinds of compact array that are read in place, all within one buffer of int64 words.

- integers: fields of a fixed width
- values: floats, as codes into a codebook, or as float32 where there is none
- keys: a rising sequence in the coding of Elias (1974) and Fano (1971), which can be searched
- flags: bits, with a table for counting the set ones before any place
"""

from typing import Any

import numpy as np

from ime.data.arrays import Floats, Ints, Mask, inline_kernel, kernel, run_starts
from ime.lm.bits import count_ones, field, pack_fields, select, trailing_zeros, window
from ime.lm.quantize import nearest

# Where a column lies in the buffer, in words. `table` is its codebook, samples or counts.
COLUMN = np.dtype([(name, "<i8") for name in ("size", "width", "data", "table", "highs")])
Column = Any  # one record of that type

FLOAT_BITS = 32
_SAMPLE_BUCKETS = 128
_RANK_BITS = 256
_TABLE_BITS = 32


class Writer:
    """Lays columns end to end."""

    def __init__(self) -> None:
        self._parts: list[Ints] = []
        self._columns: list[tuple[int, ...]] = []
        self._end = 0

    def copy(self) -> "Writer":
        other = Writer()
        other._parts, other._columns, other._end = [*self._parts], [*self._columns], self._end
        return other

    def finish(self) -> tuple[Ints, Ints]:
        """The buffer, with spare words for `window` to read, and the columns' records."""
        words = np.concatenate([*self._parts, np.zeros(2, np.int64)])
        return words, np.array(self._columns, np.int64).ravel()

    def nothing(self) -> None:
        self._add(0, 0)

    def integers(self, integers: Ints) -> None:
        width = int(integers.max(initial=0)).bit_length()
        self._add(len(integers), width, pack_fields(integers, width))

    def values(self, values: Floats, levels: Floats | None) -> None:
        if levels is None:
            self._add(len(values), FLOAT_BITS, _pack_floats(values))
        else:
            width = (len(levels) - 1).bit_length()
            codes = pack_fields(nearest(levels, values), width)
            self._add(len(values), width, codes, _pack_floats(levels))

    def keys(self, keys: Ints, universe: int) -> None:
        """Keys under `universe`, which is stored after them, so that every search ends."""
        keys = np.append(keys.astype(np.int64), universe)
        width = max(universe // len(keys), 1).bit_length() - 1
        buckets = keys >> width
        samples = np.searchsorted(buckets, np.arange(0, buckets[-1] + 1, _SAMPLE_BUCKETS))
        highs = np.zeros(buckets[-1] + len(keys) + 1, np.bool_)
        highs[buckets + np.arange(len(keys))] = True
        parts = pack_fields(keys, width), pack_fields(samples, _TABLE_BITS), _pack_flags(highs)
        self._add(len(keys) - 1, width, *parts)

    def flags(self, flags: Mask) -> None:
        before = run_starts(flags.view(np.uint8))[::_RANK_BITS].copy()
        self._add(len(flags), 1, _pack_flags(flags), pack_fields(before, _TABLE_BITS))

    def _add(self, size: int, width: int, *parts: Ints) -> None:
        starts = [0, 0, 0]
        for index, part in enumerate(parts):
            starts[index] = self._end
            self._end += len(part)
        self._parts += parts
        self._columns.append((size, width, *starts))


def _pack_floats(values: Floats) -> Ints:
    return pack_fields(values.astype(np.float32).view(np.uint32), FLOAT_BITS)


def _pack_flags(flags: Mask) -> Ints:
    packed = np.packbits(flags, bitorder="little")
    return np.pad(packed, (0, -len(packed) % 8)).view(np.int64)


@inline_kernel
def integer(words: Ints, column: Column, index: int) -> int:
    return field(words, column.data, column.width, index)


@inline_kernel
def value(words: Ints, column: Column, index: int) -> float:
    code = integer(words, column, index)
    if column.width != FLOAT_BITS:
        code = field(words, column.table, FLOAT_BITS, code)
    return np.float64(np.uint32(code).view(np.float32))


@inline_kernel
def flag_rank(words: Ints, column: Column, index: int) -> int:
    """How many flags are set before this one, or -1 if it is not set itself."""
    word, bit = words[column.data + (index >> 6)], index & 63
    if not (word >> bit) & 1:
        return -1
    block = index // _RANK_BITS
    rank = field(words, column.table, _TABLE_BITS, block) + count_ones(word & ((1 << bit) - 1))
    for earlier in range(block * (_RANK_BITS // 64), index >> 6):
        rank += count_ones(words[column.data + earlier])
    return int(rank)


@inline_kernel
def seek(words: Ints, column: Column, key: int) -> tuple[int, int]:
    """The index and value of the first key that is at least `key`.

    Key i has its low bits in field i, and sets the bit at (its high bits + i). So each bucket of
    equal high bits is a run of ones, which a zero ends.
    """
    bucket, highs = key >> column.width, 64 * column.highs
    sample, zeros = bucket // _SAMPLE_BUCKETS, bucket % _SAMPLE_BUCKETS
    position = highs + field(words, column.table, _TABLE_BITS, sample) + bucket - zeros
    while zeros:
        ends = ~window(words, position)
        if count_ones(ends) >= zeros:
            position += select(ends, zeros - 1) + 1
            break
        zeros -= count_ones(ends)
        position += 64
    low = high = position - highs - bucket
    while True:
        ones = trailing_zeros(~window(words, highs + bucket + high))
        high += ones
        if ones < 64:
            break
    low_bits = key & ((1 << column.width) - 1)
    while low < high:
        middle = (low + high) >> 1
        if integer(words, column, middle) < low_bits:
            low = middle + 1
        else:
            high = middle
    return low, key_after(words, column, low, key)


@inline_kernel
def key_after(words: Ints, column: Column, index: int, earlier: int) -> int:
    """The key at `index`, given a number from the key before it up to itself."""
    bucket = earlier >> column.width
    while True:
        zeros = trailing_zeros(window(words, 64 * column.highs + bucket + index))
        bucket += zeros
        if zeros < 64:
            return int(bucket << column.width | integer(words, column, index))


@kernel
def all_integers(words: Ints, column: Column) -> Ints:
    found = np.empty(column.size, np.int64)
    for index in range(column.size):
        found[index] = integer(words, column, index)
    return found


@kernel
def all_values(words: Ints, column: Column) -> Floats:
    found = np.empty(column.size)
    for index in range(column.size):
        found[index] = value(words, column, index)
    return found


@kernel
def all_keys(words: Ints, column: Column) -> Ints:
    found = np.empty(column.size, np.int64)
    key = 0
    for index in range(column.size):
        found[index] = key = key_after(words, column, index, key)
    return found
