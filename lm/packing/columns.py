"""Four kinds of compact array that are read in place, all within one buffer of int64 words.

- integers: fields of a fixed width
- values: floats, as codes into a codebook, or as float32 where there is none
- keys: a rising sequence in the coding of Elias (1974) and Fano (1971), which can be searched
- labels: integers of up to 4 bits, with a table for counting the equal ones before any place
"""

from typing import Any

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.bits import (
    WINDOW,
    count_ones,
    field,
    pack_fields,
    prefetch,
    select,
    trailing_zeros,
    window,
)
from ime.base.kernels import inline_kernel, kernel, single, wide
from ime.lm.packing.quantization import codebook, nearest

# `data`, `table` and `highs` are places in the buffer, in words. The table holds a codebook,
# samples or counts. `first` is the number of a column's first item, if it continues earlier ones.
_FIELDS = ("size", "first", "width", "table_width", "table_size", "data", "table", "highs")
COLUMN = np.dtype([(name, "<i4") for name in _FIELDS])
Column = Any  # one record of that type

FLOAT_BITS = 32
LABEL_WIDTHS = (0, 1, 2, 4)

NEAR_KEYS = 5  # stepping over so many is quicker than a seek
SAMPLE_BUCKETS = 128
SAMPLE_LABELS = 128
_LOWEST_BITS = (0, -1, 0x5555555555555555, 0, 0x1111111111111111)  # of each field, by its width


class ColumnWriter:
    """Lays columns end to end."""

    def __init__(self) -> None:
        self._parts: list[Ints] = []
        self._columns: list[tuple[int, ...]] = []
        self._end = 0

    def records(self) -> Ints:
        """The records of the columns written since the last call."""
        records, self._columns = self._columns, []
        return np.array(records, np.int32).ravel()

    def buffer(self) -> Ints:
        """All the columns' data, and two spare words so that `window` can read past the end."""
        return np.concatenate([*self._parts, np.zeros(2, np.int64)])

    def integers(self, integers: Ints) -> None:
        width = _width(integers)
        self._add((len(integers), 0, width, 0, 0), pack_fields(integers, width))

    def values(self, values: Floats, bits: int | None, weights: Floats | None = None) -> Floats:
        """Quantise to `bits`, or to float32 if None. Returns the values as they will be read."""
        if bits is None:
            self._add((len(values), 0, FLOAT_BITS, 0, 0), _pack_floats(values))
            return values.astype(np.float32).astype(np.float64)
        levels = codebook(values, np.ones(len(values)) if weights is None else weights, bits)
        codes = nearest(levels, values)
        width = (len(levels) - 1).bit_length()
        parts = pack_fields(codes, width), _pack_floats(levels)
        self._add((len(values), 0, width, FLOAT_BITS, len(levels)), *parts)
        return levels[codes].astype(np.float64)

    def keys(self, keys: Ints, universe: int, first: int = 0) -> None:
        """Write keys under `universe`, and then `universe` as a sentinel that ends every search."""
        keys = np.append(keys.astype(np.int64), universe)
        width = max(universe // len(keys), 1).bit_length() - 1
        buckets = keys >> width
        samples = np.searchsorted(buckets, np.arange(0, buckets[-1] + 1, SAMPLE_BUCKETS))
        highs = np.zeros(buckets[-1] + len(keys) + 1, np.uint8)
        highs[buckets + np.arange(len(keys))] = 1
        table = pack_fields(samples, _width(samples))
        parts = pack_fields(keys, width), table, pack_fields(highs, 1)
        self._add((len(keys) - 1, first, width, _width(samples), len(samples)), *parts)

    def labels(self, labels: Ints, width: int, first: int = 0) -> None:
        """`width` is one of `LABEL_WIDTHS`."""
        counts = np.zeros((len(labels) // SAMPLE_LABELS + 2, 1 << width), np.int64)
        if width:
            np.add.at(counts, (np.arange(len(labels)) // SAMPLE_LABELS + 1, labels), 1)
        before = counts.cumsum(axis=0)[:-1].ravel()
        parts = pack_fields(labels, width), pack_fields(before, _width(before))
        self._add((len(labels), first, width, _width(before), len(before)), *parts)

    def _add(self, shape: tuple[int, ...], *parts: Ints) -> None:
        starts = [0, 0, 0]
        for index, part in enumerate(parts):
            starts[index] = self._end
            self._end += len(part)
        self._parts += parts
        self._columns.append((*shape, *starts))


def _width(integers: Ints) -> int:
    return int(integers.max(initial=0)).bit_length()


def _pack_floats(values: Floats) -> Ints:
    return pack_fields(values.astype(np.float32).view(np.uint32), FLOAT_BITS)


@inline_kernel
def integer(words: Ints, column: Column, index: int) -> int:
    return field(words, column.data, column.width, index)


@inline_kernel
def value(words: Ints, column: Column, index: int) -> float:
    """In single precision."""
    code = integer(words, column, index)
    if column.table_width:
        code = field(words, column.table, FLOAT_BITS, code)
    return single(np.uint32(code).view(np.float32))


@inline_kernel
def label_rank(words: Ints, column: Column, index: int) -> tuple[int, int]:
    """The label at an index, and how many earlier items have the same label."""
    label = integer(words, column, index)
    width = wide(column.width)
    if not width:
        return 0, index
    sample, lowest = index // SAMPLE_LABELS, _LOWEST_BITS[width]
    rank = field(words, column.table, column.table_width, (sample << width) + label)
    for start in range(sample * SAMPLE_LABELS * width, index * width, WINDOW):
        unlike = window(words, 64 * column.data + start) ^ (label * lowest)
        unlike |= unlike >> (width >> 1)  # gathers each field's differences into its lowest bit
        unlike |= unlike >> (width >> 2)
        rank += count_ones(~unlike & lowest & (1 << min(index * width - start, WINDOW)) - 1)
    return label, int(rank)


@inline_kernel
def seek(words: Ints, column: Column, key: int) -> tuple[int, int]:
    """The index and value of the first key that is at least `key`."""
    low, high = _bucket_keys(words, column, key >> column.width)
    low = _first_with_low_bits(words, column, low, high, key & (1 << column.width) - 1)
    return low, key_after(words, column, low, key)


@inline_kernel
def seek_near(
    words: Ints, column: Column, key: int, asked: int, index: int, found: int
) -> tuple[int, int]:
    """As `seek`, but quicker if `key` is a little above the last that was `asked` for, or -1."""
    for _ in range(NEAR_KEYS if 0 <= asked <= key else 0):
        if found >= key:
            return index, found
        index += 1
        found = key_after(words, column, index, found)
    return seek(words, column, key)


@inline_kernel
def expect(words: Ints, column: Column, index: int, lines: int) -> None:
    """Prefetch `lines` cache lines of a column, from an index on."""
    for line in range(lines):
        prefetch(words, 8 * column.data + (index * column.width >> 3) + 64 * line)


@inline_kernel
def expect_seek(words: Ints, column: Column, key: int) -> int:
    """Prefetch what a `seek` of this key will read. Returns an index a little before the key's."""
    bucket = key >> column.width
    before = field(words, column.table, column.table_width, bucket // SAMPLE_BUCKETS)
    prefetch(words, 8 * column.highs + (before + bucket >> 3))
    expect(words, column, before, 3)
    return before


@inline_kernel
def equal_keys(words: Ints, column: Column, key: int) -> tuple[int, int]:
    """The range of indexes whose key is this one."""
    low, high = _bucket_keys(words, column, key >> column.width)
    if column.width:
        low_bits = key & (1 << column.width) - 1
        low = _first_with_low_bits(words, column, low, high, low_bits)
        high = _first_with_low_bits(words, column, low, high, low_bits + 1)
    return low, high


@inline_kernel
def _bucket_keys(words: Ints, column: Column, bucket: int) -> tuple[int, int]:
    """The range of keys with the same high bits.

    Key i has its low bits in field i, and sets the bit at (its high bits + i). So each bucket of
    equal high bits is a run of ones, which a zero ends.
    """
    highs = 64 * column.highs
    sample, zeros = bucket // SAMPLE_BUCKETS, bucket % SAMPLE_BUCKETS
    before = field(words, column.table, column.table_width, sample)
    position = highs + before + bucket - zeros
    expect(words, column, before, 3)  # prefetch the low bits, which lie far from the high bits
    while zeros:
        ends = window(words, position) ^ (1 << WINDOW) - 1
        if count_ones(ends) >= zeros:
            position += select(ends, zeros - 1) + 1
            break
        zeros -= count_ones(ends)
        position += WINDOW
    low = high = position - highs - bucket
    while True:
        ones = trailing_zeros(~window(words, highs + bucket + high))
        high += ones
        if ones < WINDOW:
            return low, high


@inline_kernel
def _first_with_low_bits(words: Ints, column: Column, low: int, high: int, low_bits: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if integer(words, column, middle) < low_bits:
            low = middle + 1
        else:
            high = middle
    return low


@inline_kernel
def key_after(words: Ints, column: Column, index: int, earlier: int) -> int:
    """The key at `index`, given any number `earlier` between the previous key and this key."""
    bucket = earlier >> column.width
    while True:
        zeros = trailing_zeros(window(words, 64 * column.highs + bucket + index) | 1 << WINDOW)
        bucket += zeros
        if zeros < WINDOW:
            return int(bucket << column.width | integer(words, column, index))


@inline_kernel
def key_at(words: Ints, column: Column, index: int) -> int:
    """The key at any index, found by counting set bits from the last sample before it."""
    sample = 0
    samples = wide(column.table_size)
    while samples > 1:
        half = samples >> 1
        sample += half * (field(words, column.table, column.table_width, sample + half) <= index)
        samples -= half
    before = field(words, column.table, column.table_width, sample)
    position, ones = before + sample * SAMPLE_BUCKETS, index - before
    while True:
        highs = window(words, 64 * column.highs + position)
        if count_ones(highs) > ones:
            bucket = position + select(highs, ones) - index
            return int(bucket << column.width | integer(words, column, index))
        ones -= count_ones(highs)
        position += WINDOW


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
