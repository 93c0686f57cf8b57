"""Numbering the distinct words of a text, without a Python object for each token."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ime.data.arrays import Ints
from ime.data.kernels import inline_kernel, lean_kernel

NEWLINE, _TAB, _RETURN, _SPACE = b"\n\t\r "

_HASH_FACTOR = 0x2545F4914F6CDD1D
_FIRST_WORDS = 100_000


class WordTable(NamedTuple):
    """Words by id, from 1."""

    letters: Ints  # a text that has them all, in UTF-8
    spans: Ints  # where each starts and ends in that
    slots: Ints  # a hash table of ids, with -1 for none


def intern(texts: list[bytes]) -> tuple[bytes, Ints, Ints]:
    """The distinct words with a space after each, their ids in turn, and where each text ends.

    Words lie between ASCII blanks. Ids are from 1, and a 0 ends each line that has words.
    """
    table, stream, ends = _interned(texts)
    spelt = np.empty(len(table.letters), np.uint8)
    return spelt[: _join(table, spelt)].tobytes(), stream[: ends.max(initial=0)].copy(), ends


def word_table(words: Iterable[bytes]) -> WordTable:
    """Of distinct words."""
    return _interned([b" ".join(words)])[0]


def _interned(texts: list[bytes]) -> tuple[WordTable, Ints, Ints]:
    letters = np.frombuffer(b"\n".join([b"", *texts, b""]), np.uint8)
    ends = np.cumsum([1 + len(text) for text in texts], dtype=np.int64) + 1
    stream, sizes = np.empty(len(letters), np.int32), np.empty_like(ends)
    most = min(_FIRST_WORDS, len(letters))
    while True:
        slots = np.full(2 << most.bit_length(), -1, np.int32)
        table = WordTable(letters, np.zeros((most, 2), np.int64), slots)
        if count := _intern(table, ends, stream, sizes):
            return table._replace(spans=table.spans[:count]), stream, sizes
        most *= 4


@inline_kernel
def is_blank(letter: int) -> bool:
    return letter == _SPACE or _TAB <= letter <= _RETURN


@inline_kernel
def find_word(table: WordTable, text: Ints, start: int) -> tuple[int, int]:
    """The slot for the word of a text from `start`, and the word's end."""
    end, mixed, (letters, spans, slots) = start, 0, table
    while not is_blank(text[end]):
        mixed = (mixed + text[end]) * _HASH_FACTOR
        end += 1
    slot = (mixed >> 33) & (len(slots) - 1)
    while slots[slot] >= 0:
        other = spans[slots[slot], 0]
        same = spans[slots[slot], 1] - other == end - start
        for index in range(same * (end - start)):
            same &= letters[other + index] == text[start + index]
        if same:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot, end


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
            slot, end = find_word(table, letters, place)
            if slots[slot] < 0:
                if count == len(spans):
                    return 0
                slots[slot], spans[count, 0], spans[count, 1] = count, place, end
                count += 1
            stream[size], place = slots[slot], end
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
