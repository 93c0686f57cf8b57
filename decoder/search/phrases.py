"""A user's phrases, as arrays that the search reads beside the model's own words."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Ints, run_starts
from ime.base.binary_search import first_at_least
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.data.lexicon.lexicon import UNK, Lexicon
from ime.decoder.search.workspace import HELD
from ime.lm.packing.columns import key_after, seek
from ime.lm.packing.layout import (
    OTHER_READINGS,
    PackedModel,
    PackedTables,
    PlainTuple,
    homophones,
    longer_reading,
    spell,
)

# `first` and `last` are the model's words at its ends, which tie it to its context. `last` is -1
# if the phrase is that one word. `entry` is its number, and only `listed` ones are candidates.
# `start` is its first characters, which must be the held ones if it begins in the context.
PHRASE = np.dtype(
    [
        *((name, "<i4") for name in ("first", "last", "entry", "listed", "time")),
        ("log_weight", "<f4"),
        ("start", "<u4", HELD),
    ]
)
_COLUMNS = Lexicon.LONGEST_WORD + 1
_DEPTH_BITS, _ROW_BITS = 5, 28


class Phrase(NamedTuple):
    """A user's phrase. Its probability is its weight divided by its age, now − `time`."""

    text: str
    pinyin: str  # spaced
    log_weight: float
    time: int = 0
    listed: bool = True


class PhraseIndex(NamedTuple):
    """Sorted by reading, so a node of the readings' trie is a range of rows and a depth."""

    readings: Ints  # a row for each phrase: its syllables from 1, then zeros
    rows: NDArray[Any]
    now: int


class Phrases:
    """An index of phrases for one model. Those with a syllable that it lacks are left out."""

    def __init__(self) -> None:
        self.entries: list[Phrase] = []
        self.index = PhraseIndex(np.zeros((0, _COLUMNS), np.int16), np.zeros(0, PHRASE), 1)

    def add(self, model: PackedModel, phrases: Iterable[Phrase], now: int = 1) -> None:
        """Add phrases, none of which may be in the index already."""
        number = cache(model.syllable_number)
        new = [p for p in phrases if min(map(number, p.pinyin.split())) >= 0]
        starts = run_starts(np.array([len(phrase.text) for phrase in new], np.int64))
        text = np.array([ord(c) for phrase in new for c in phrase.text], np.uint32)
        syllables = np.array([number(s) for p in new for s in p.pinyin.split()], np.int64)
        numbered = enumerate(new, len(self.entries))
        rows = np.array([(0, 0, i, p.listed, p.time, p.log_weight, 0) for i, p in numbered], PHRASE)
        readings, scratch = np.zeros((len(new), _COLUMNS), np.int16), np.zeros(_COLUMNS, np.uint32)
        _fill(tuple(model.tables), text, syllables, starts, scratch, readings, rows)

        self.entries += new
        readings = np.concatenate([self.index.readings, readings])
        order = readings.astype(">i2").view(f"S{2 * _COLUMNS}").ravel().argsort(kind="stable")
        rows = np.concatenate([self.index.rows, rows])
        self.index = PhraseIndex(readings.take(order, axis=0), rows.take(order), now)

    def update(self, model: PackedModel, phrases: Iterable[Phrase], now: int) -> None:
        """Add new phrases, and update the rows of any that are in the index already."""
        rows = self.index.rows
        new = {phrase[:2]: phrase for phrase in phrases}
        for entry, old in enumerate(self.entries):
            if phrase := new.pop(old[:2], None):
                row = rows[np.argmax(rows["entry"] == entry)]
                row["log_weight"], row["time"], row["listed"] = phrase[2:]
        self.add(model, new.values(), now)

    def cap_known_words(self, most: float) -> None:
        """Scale down the phrases that are words of the model, so their total is at most `most`."""
        rows = self.index.rows
        known = rows["last"] < 0
        rows["log_weight"][known] -= np.log(max(np.exp(rows["log_weight"][known]).sum() / most, 1))

    def entry_of(self, word: tuple[str, str]) -> int:
        """A phrase's entry, or -1."""
        return next((entry for entry, each in enumerate(self.entries) if each[:2] == word), -1)


@inline_kernel
def root(index: PhraseIndex) -> int:
    return len(index.rows) << _DEPTH_BITS


@inline_kernel
def longer_phrase(index: PhraseIndex, node: int, syllable: int) -> int:
    """The node for a reading and one more syllable, or -1 if no phrase starts so."""
    low, high, depth = _parts(node)
    low = _first_row(index, low, high, depth, syllable + 1)
    if low == high or index.readings[low, depth] != syllable + 1:
        return -1
    high = _first_row(index, low, high, depth, syllable + 2)
    return (low << _ROW_BITS | high) << _DEPTH_BITS | depth + 1


@inline_kernel
def phrases_at(index: PhraseIndex, node: int) -> tuple[int, int]:
    """The range of rows with just this reading."""
    low, high, depth = _parts(node)
    return low, _first_row(index, low, high, depth, wide(1))


@inline_kernel
def _parts(node: int) -> tuple[int, int, int]:
    rows = node >> _DEPTH_BITS
    return rows >> _ROW_BITS, rows & (1 << _ROW_BITS) - 1, node & (1 << _DEPTH_BITS) - 1


@inline_kernel
def _first_row(index: PhraseIndex, low: int, high: int, depth: int, least: int) -> int:
    return first_at_least(index.readings[:, depth], low, high, least)


@lean_kernel
def _fill(
    model: PlainTuple,
    text: Ints,
    syllables: Ints,
    starts: Ints,
    scratch: Ints,
    readings: Ints,
    rows: NDArray[Any],
) -> None:
    tables = PackedTables(*model)
    for row in range(len(rows)):
        start, end = starts[row], starts[row + 1]
        first = last = UNK
        for cut in range(1, end - start + 1):  # the longest word at each end
            readings[row, cut - 1] = syllables[start + cut - 1] + 1
            word = word_of(tables, text[start : start + cut], syllables[start:end], scratch)
            first = word if word >= 0 else first
            word = word_of(tables, text[end - cut : end], syllables[end - cut : end], scratch)
            last = word if word >= 0 else last
        for place in range(min(end - start, HELD)):
            rows[row].start[place] = text[start + place]
        rows[row].first = first
        rows[row].last = -1 if word >= 0 else last


@lean_kernel
def word_of(tables: PackedTables, text: Ints, syllables: Ints, scratch: Ints) -> int:
    """The word with this text whose reading the syllables start with, or -1."""
    node = 0
    for place in range(len(text)):
        node = longer_reading(tables, node, syllables[place])
        if node < 0:
            return -1
    low, high = homophones(tables, node)
    for word in range(low, high):
        if _is_spelt(tables, word, text, scratch):
            return word
    others, base = tables.lexicon[OTHER_READINGS], node * tables.vocabulary
    index, key = seek(tables.words, others, base)
    while key < base + tables.vocabulary:
        if _is_spelt(tables, key - base, text, scratch):
            return key - base
        index += 1
        key = key_after(tables.words, others, index, key)
    return -1


@inline_kernel
def _is_spelt(tables: PackedTables, word: int, text: Ints, scratch: Ints) -> bool:
    same = spell(tables, word, scratch, len(text)) == 0
    for place in range(len(text)):
        same &= scratch[place] == text[place]
    return same
