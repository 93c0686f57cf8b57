"""Checking that a packed model is one that the packer could have written.

Kernels check no bounds, so a file must pass these checks before anything else reads it. The checks
allocate nothing, since the budget covers loading too.
"""

import re
from itertools import pairwise

from ime.base.arrays import Ints
from ime.base.bits import WINDOW, field, trailing_zeros, window
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.base.limits import FEWEST_KEYS, MOST_KEYS, SPARE_HYPOTHESES
from ime.data.lexicon.lexicon import MARKS, Lexicon
from ime.lm.packing import layout
from ime.lm.packing.columns import (
    FLOAT_BITS,
    SAMPLE_BUCKETS,
    SAMPLE_LABELS,
    Column,
    integer,
    key_after,
    seek,
    value,
)
from ime.lm.packing.layout import PackedModel, PackedTables, PlainTuple
from ime.lm.trie import MAX_ORDER

SYLLABLE = "[a-z]{1,6}"
MOST_LOG = 1000.0  # the greatest magnitude of any stored log value
MOST_SYLLABLES, MOST_STATES, MOST_WORKSPACE = 1000, 1024, 1 << 24

_SYLLABLES = re.compile(f"({SYLLABLE}(?> {SYLLABLE}){{0,{MOST_SYLLABLES - 1}}}+)?")
_MOST_FREE_ITEMS = 1 << 23  # items allowed in a column of width 0, which takes no space
_MARKS, _LONGEST, _NEWLINE = len(MARKS), Lexicon.LONGEST_WORD, ord("\n")


def is_sound(model: PackedModel) -> bool:
    """Whether the model is valid. May raise one of `MALFORMED` instead of returning False."""
    header, (beam, states, workspace) = model.container.header, model.search_limits
    types = {name: array.dtype.str for name, array in model.container.arrays.items()}
    return (
        types == {"lexicon": "<i4", "orders": "<i4", "tiers": "<i4", "words": "<i8"}
        and isinstance(header["recipe"], dict)
        and _SYLLABLES.fullmatch(header["syllables"]) is not None
        and all(a[0] < b[0] for a, b in pairwise(re.finditer(SYLLABLE, header["syllables"])))
        and type(states) is type(workspace) is int
        and (0 < beam <= MOST_LOG and 0 < states <= MOST_STATES)
        and 0 < workspace <= MOST_WORKSPACE
        and len(model.tables.orders) < MAX_ORDER
        and _is_sound(tuple(model.tables))
        and _has_device_tables(model)
    )


def _has_device_tables(model: PackedModel) -> bool:
    """Only the C runtime reads those tables, and it checks what is in them."""
    if (limits := model.device_limits) is None:
        return True
    return (
        all(type(each) is int and each > 0 for each in limits)
        and FEWEST_KEYS <= limits.keys <= MOST_KEYS
        and limits.keys + SPARE_HYPOTHESES <= limits.hypotheses < 1 << 16
        and limits.spellings + (model.tables.syllables + 1) // 2 <= len(model.tables.words)
    )


@lean_kernel
def _is_sound(model: PlainTuple) -> bool:
    tables = PackedTables(*model)
    words, below, tiers = tables.words, tables.vocabulary, 0
    for column in tables.lexicon:
        if not _fits(words, column):
            return False
    if not (_has_readings(tables) and _has_text(tables) and _has_unigrams(tables)):
        return False
    for level in range(len(tables.orders)):
        contexts, labels = tables.orders[level, layout.CONTEXTS], tables.orders[level, layout.TIERS]
        if not (_fits(words, contexts) and _fits(words, labels) and _rise(words, contexts, below)):
            return False
        count, below = 1 << labels.width, 0
        if labels.size != (contexts.size if level else tables.vocabulary) or labels.first != tiers:
            return False
        if labels.width > 4 or labels.width == 3 or tiers + count > len(tables.tiers):
            return False
        for label in range(count):
            tier = tables.tiers[tiers + label]
            rows = _count_label(words, labels, label)
            keys = tier[layout.KEYS]
            if not (_fits(words, keys) and _rise(words, keys, rows * tables.vocabulary)):
                return False
            if keys.first != below or not _are_values(words, tier[layout.LOG_BACKOFF], rows):
                return False
            if not _are_values(words, tier[layout.LIFTS], wide(keys.size)):
                return False
            below += keys.size
        tiers += count
    return tiers == len(tables.tiers)


@inline_kernel
def _has_readings(tables: PackedTables) -> bool:
    """Whether readings have one syllable per character, and each node comes after its parent."""
    words, size, syllables = tables.words, tables.vocabulary, tables.syllables
    trie, mains = tables.lexicon[layout.READING_TRIE], tables.lexicon[layout.MAIN_NODES]
    others, lengths = tables.lexicon[layout.OTHER_READINGS], tables.lexicon[layout.LENGTHS]
    nodes = trie.size + 1
    if not (_rise(words, trie, nodes * syllables) and _rise(words, others, nodes * size)):
        return False
    if mains.size != size or not _rise(words, mains, nodes, False) or (syllables and nodes < 2):
        return False
    end, first = wide(1), 0  # for each length: the end of its nodes, and its first word
    index, key = seek(words, others, wide(0))
    for length in range(min(lengths.size, _LONGEST + 1)):
        end = 1 + seek(words, trie, end * syllables)[0] if length else end
        last = seek(words, mains, end)[0]
        if integer(words, lengths, length) != last - first:
            return False
        while key < end * size:
            if not first <= key % size < last:
                return False
            index += 1
            key = key_after(words, others, index, key)
        first = last
    emissions = tables.lexicon[layout.OTHER_EMISSIONS]
    whole = end == nodes and 0 < lengths.size <= _LONGEST + 1
    return bool(whole and _are_values(words, emissions, wide(others.size)))


@inline_kernel
def _has_text(tables: PackedTables) -> bool:
    words, lengths = tables.words, tables.lexicon[layout.LENGTHS]
    letters, alphabet = tables.lexicon[layout.LETTERS], tables.lexicon[layout.ALPHABET]
    total = 0
    mute = integer(words, lengths, wide(0))
    for length in range(lengths.size):
        total += length * integer(words, lengths, length)
    return bool(
        mute >= _MARKS
        and _count_newlines(words, tables.lexicon[layout.MUTE_TEXT]) == mute - 1
        and _count_newlines(words, alphabet) == 0
        and (alphabet.size > 0 or total == 0)
        and tables.lexicon[layout.SYLLABLE_STARTS].size > tables.syllables
        and letters.size == total + 1
        and _rise(words, letters, wide(-1), False)
    )


@inline_kernel
def _has_unigrams(tables: PackedTables) -> bool:
    words, size, rows = tables.words, tables.vocabulary, 0
    before, after = tables.lexicon[layout.CLASS_BEFORE], tables.lexicon[layout.CLASS_AFTER]
    if before.size != size or after.size != size or max(before.width, after.width) > 16:
        return False
    for word in range(size):
        rows = max(rows, 1 + integer(words, before, word))
    return _are_values(words, tables.lexicon[layout.UNIGRAMS], size) and _are_values(
        words, tables.lexicon[layout.AFFINITIES], rows << after.width
    )


@lean_kernel
def _fits(words: Ints, column: Column) -> bool:
    """Whether a column's fields, one extra field and its table fit, with a word to spare."""
    least = min(column.size, column.width, column.table_width, column.table_size)
    if min(least, column.data, column.table, column.highs) < 0:
        return False
    data = column.data + ((wide(column.size) + 1) * column.width >> 6)
    table = column.table + (wide(column.table_size) * column.table_width >> 6)
    return bool(
        max(data, table) + 1 < len(words)
        and column.width <= WINDOW
        and column.table_width <= FLOAT_BITS
        and column.size <= 64 * len(words) + _MOST_FREE_ITEMS
    )


@lean_kernel
def _rise(words: Ints, column: Column, universe: int, strictly: bool = True) -> bool:
    """Whether the keys rise and end in a sentinel, which must be `universe` unless that is -1."""
    position = 64 * wide(column.highs)
    end = 64 * (len(words) - 2)
    key = -1
    sample = 0
    for index in range(column.size + 1):
        zeros = wide(WINDOW)
        while zeros == WINDOW and position < end:
            zeros = trailing_zeros(window(words, position) | 1 << WINDOW)
            position += zeros
        bucket, position = position - 64 * column.highs - index, position + 1
        earlier = key
        key = bucket << column.width | integer(words, column, index)
        if position >= end or bucket >> 62 - column.width:
            return False
        if key < earlier + (strictly or index == column.size):
            return False
        while sample * SAMPLE_BUCKETS <= bucket:
            if sample == column.table_size:
                return False
            if field(words, column.table, column.table_width, sample) != index:
                return False
            sample += 1
    closed = sample == column.table_size and not window(words, position) & 1
    return bool(closed and universe in (key, -1))


@lean_kernel
def _are_values(words: Ints, column: Column, size: int) -> bool:
    coded = column.table_width == FLOAT_BITS
    if not (_fits(words, column) and column.size == size and (coded or not column.table_width)):
        return False
    for index in range(size):
        if coded and integer(words, column, index) >= column.table_size:
            return False
        if not abs(value(words, column, index)) <= MOST_LOG:
            return False
    return True


@inline_kernel
def _count_label(words: Ints, column: Column, label: int) -> int:
    """How many items have this label, or -1 if the column's table of counts is wrong."""
    count = 0
    for index in range(column.size):
        if column.width and index % SAMPLE_LABELS == 0:
            place = (index // SAMPLE_LABELS << column.width) + label
            if place >= column.table_size:
                return -1
            if field(words, column.table, column.table_width, place) != count:
                return -1
        count += integer(words, column, index) == label
    return count


@lean_kernel
def _count_newlines(words: Ints, column: Column) -> int:
    """The number of newlines in a column, or -1 if some item is not a valid code point."""
    count = 0
    for index in range(column.size):
        code = integer(words, column, index)
        if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
            return -1
        count += code == _NEWLINE
    return count
