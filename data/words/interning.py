"""Numbering the distinct words of a text, without a Python object for each token."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import inline_kernel, lean_kernel

NEWLINE, _TAB, _RETURN, _SPACE = b"\n\t\r "

ID, _KEY = range(2)

_SHORT = 7  # bytes. A word this short has a unique key, so its letters need not be compared
_HASH_FACTOR = 0x2545F4914F6CDD1D
_FIRST_WORDS = 85_000


class WordTable(NamedTuple):
    """Words by id, from 1."""

    letters: Ints  # UTF-8 text that contains all the words
    spans: Ints  # where each word starts and ends in `letters`
    slots: Ints  # a hash table: each row is an `ID` (0 if the slot is empty) and a key


def intern(texts: list[bytes]) -> tuple[bytes, Ints, Ints]:
    """The distinct words with a space after each, the stream of ids, and each text's end in it.

    Words lie between ASCII blanks. Ids are from 1, and a 0 ends each line that has words.
    """
    table, stream, ends = _interned(texts)
    spelt = np.empty(len(table.letters), np.uint8)
    return spelt[: _join(table, spelt)].tobytes(), stream[: ends.max(initial=0)].copy(), ends


def word_table(words: Iterable[bytes]) -> WordTable:
    """A table of the given words, which must be distinct."""
    return _interned([b" ".join(words)])[0]


def _interned(texts: list[bytes]) -> tuple[WordTable, Ints, Ints]:
    letters = np.frombuffer(b"\n".join([b"", *texts, b""]), np.uint8)
    ends = np.cumsum([1 + len(text) for text in texts], dtype=np.int64) + 1
    stream = np.empty(len(letters), np.int32)
    sizes = np.empty_like(ends)
    most = min(_FIRST_WORDS, len(letters))
    while True:
        slots = np.zeros((1 << (3 * most // 2).bit_length(), 2), np.int64)
        table = WordTable(letters, np.zeros((most, 2), np.int64), slots)
        if count := _intern(table, ends, stream, sizes):
            return table._replace(spans=table.spans[:count]), stream, sizes
        most *= 4


@inline_kernel
def is_blank(letter: int) -> bool:
    return letter <= _SPACE and (letter == _SPACE or _TAB <= letter <= _RETURN)


@inline_kernel
def find_word(table: WordTable, text: Ints, start: int) -> tuple[int, int, int]:
    """The hash slot, the key and the end of the word that begins at `start` in `text`."""
    end, key, (letters, spans, slots) = start, 0, table
    while not is_blank(text[np.uint64(end)]):
        key, end = key * 257 + text[np.uint64(end)] + 1, end + 1
    long = end - start > _SHORT
    key |= long << 63
    slot = (key * _HASH_FACTOR >> 33) & (len(slots) - 1)
    while slots[slot, ID]:
        same = slots[slot, _KEY] == key
        if same and long:
            other, other_end = spans[slots[slot, ID], 0], spans[slots[slot, ID], 1]
            same = other_end - other == end - start
            for index in range(same * (end - start)):
                same &= letters[other + index] == text[start + index]
        if same:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot, key, end


@lean_kernel
def _intern(table: WordTable, ends: Ints, stream: Ints, sizes: Ints) -> int:
    """Fill a table from its own letters. Returns the number of ids, or 0 if it is too small."""
    count, size, place, (letters, spans, slots) = 1, 0, 0, table
    for text in range(len(ends)):
        while place < ends[text]:
            if is_blank(letters[place]):
                if letters[place] == NEWLINE and size and stream[size - 1]:
                    stream[size] = 0
                    size += 1
                place += 1
                continue
            slot, key, end = find_word(table, letters, place)
            if not slots[slot, ID]:
                if count == len(spans):
                    return 0
                slots[slot, ID], slots[slot, _KEY] = count, key
                spans[count, 0], spans[count, 1] = place, end
                count += 1
            stream[size], place = slots[slot, ID], end
            size += 1
        sizes[text] = size
    return count


@lean_kernel
def _join(table: WordTable, joined: Ints) -> int:
    size = 0
    for word in range(1, len(table.spans)):
        for place in range(table.spans[word, 0], table.spans[word, 1]):
            joined[size] = table.letters[place]
            size += 1
        joined[size] = _SPACE
        size += 1
    return size
