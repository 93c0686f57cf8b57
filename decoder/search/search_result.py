"""Reading words out of a finished search."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from ime.base.arrays import Ints
from ime.base.kernels import lean_kernel, wide
from ime.decoder.keys.keyboard import digits
from ime.decoder.keys.spelling_graph import LONGEST_ARC, encode
from ime.decoder.search.beam import BY_WORD, ENDLESS, ZERO, Beam
from ime.decoder.search.lattice import MODEL, begin_walk, next_reading, query_of
from ime.decoder.search.phrases import Phrases
from ime.decoder.search.predictions import predict
from ime.decoder.search.viterbi import cross_all
from ime.decoder.search.workspace import LAST_WORD, ORIGIN, PLACES, PREVIOUS, STATE, SearchArrays
from ime.lm.packing.columns import key_at
from ime.lm.packing.layout import (
    MAIN_NODES,
    READING_TRIE,
    PackedModel,
    PackedTables,
    PlainTuple,
    spell,
)

Word = tuple[str, str]  # text, and spaced pinyin
BATCH = 16  # words that are listed at a time


class Candidate(NamedTuple):
    """One or more words from the start of the keys, stored as joined strings to save memory."""

    text: str
    pinyin: str
    sizes: bytes  # of each word, in characters. Text that is not all the model's words has none
    end: int  # the place in the keys

    @classmethod
    def of(cls, word: Word, end: int) -> "Candidate":
        return cls(word[0], word[1], bytes([len(word[0])]), end)

    def each(self) -> Iterator[Word]:
        syllables = self.pinyin.split()
        for start, end in pairwise(accumulate(self.sizes, initial=0)):
            yield self.text[start:end], " ".join(syllables[start:end])


@dataclass(frozen=True)
class SearchResult:
    model: PackedModel
    tables: PlainTuple
    keys: bytes
    held: int  # characters of the context that were searched too
    query: PlainTuple
    phrases: tuple[Phrases, Phrases]
    work: SearchArrays
    sentences: range  # the hypotheses that are whole. Empty if the keys are not pinyin

    @property
    def vertices(self) -> list[int]:
        return [place for place in range(1, len(self.keys) + 1) if self.work.arcs[place]]

    def ends_from(self, start: int) -> list[int]:
        """The vertices where a word from `start` may end, furthest first."""
        reach = min(int(self.work.reach[start]), len(self.keys))
        return [end for end in range(reach, start, -1) if self.work.arcs[end]]

    @property
    def first_ends(self) -> list[int]:
        """The vertices where the first word of the keys may end, furthest first."""
        ends = (end for start in range(-self.held, 1) for end in self.ends_from(start) if end > 0)
        return sorted({*ends}, reverse=True)

    def best(self) -> Candidate:
        """The best path. Call this before `first_words`, which may overwrite the path."""
        text, pinyin, sizes = "", "", b""
        for _, _, word in self._backwards():
            text = word[0] + text
            pinyin = f"{word[1]} {pinyin}"
            sizes = bytes([len(word[0])]) + sizes
        return Candidate(text, pinyin.rstrip(), sizes, len(self.keys))

    def syllable_starts(self) -> list[int]:
        """Where the best path's syllables start. Each word takes the arcs that spell it best."""
        starts: list[int] = []
        for start, end, (_, pinyin) in self._backwards():
            paths = {end: (0, starts)}
            for syllable in pinyin.split()[::-1]:
                steps = (
                    (like + _starts(syllable, self.keys[at:to]), at, later)
                    for to, (like, later) in paths.items()
                    for at in range(max(to - LONGEST_ARC, start), to)
                    if self.work.arcs[to] >> (to - at) & 1
                )
                paths = {at: (like, [at, *later]) for like, at, later in sorted(steps)}
            starts = paths[start][1]
        return starts

    def first_words(self, end: int) -> Iterator[Candidate]:
        """Every word for the keys up to `end`, best first. At 0, likely words of any reading.

        A word may come more than once. Each batch takes the last rows of the workspace.
        """
        work = self.work
        first = len(work.scores) - BATCH - 1
        if work.hypothesis_ends[work.kept[PLACES]] >= first:
            work.kept[PLACES] = 0
        work.scores[first - 1], last = math.inf, first + BATCH
        while last == first + BATCH:
            last = _first_words(self.tables, self.query, work[:], end, first)
            work.scores[first - 1] = work.scores[last - 1]
            work.hypotheses[first - 1] = work.hypotheses[last - 1]
            for index in range(first, last):
                yield Candidate.of(self._word(index, STATE), end)

    def readings(self, start: int, end: int) -> Iterator[tuple[str, float]]:
        """The readings between two places that start a word of the model, with their penalties."""
        top = -1
        while top:
            top, node, penalty = _next(self.tables, self.query, self.work[:], start, end, top)
            if node >= 0:
                yield self._pinyin(_syllables(self.tables, node, self.work.syllables)), penalty

    def _backwards(self) -> Iterator[tuple[int, int, Word]]:
        """Yield (start, end, word) along the best path, last word first."""
        rows = self.work.hypotheses
        end = len(self.keys)
        ends, index = self.work.hypothesis_ends[: end + 1], rows[self.sentences[0], PREVIOUS]
        while index >= ends[0]:
            start = int(ends.searchsorted(rows[index, PREVIOUS], "right"))
            yield start, end, self._word(index, LAST_WORD)
            index, end = rows[index, PREVIOUS], start

    def _word(self, index: int, field: int) -> Word:
        """A hypothesis's word, but for any held characters. Each of those has one row."""
        text, pinyin = self._whole_word(index, field)
        held = max(self.held - int(self.work.hypotheses[index, PREVIOUS]), 0)
        return text[held:], pinyin.split(" ", held)[-1]

    def _whole_word(self, index: int, field: int) -> Word:
        word = int(self.work.hypotheses[index, field])
        origin = int(self.work.hypotheses[index, ORIGIN])
        if origin < 0:
            row, source = divmod(~origin, 2)
            phrases = self.phrases[source]
            phrase = phrases.entries[phrases.index.rows[row]["entry"]]
            return phrase.text, phrase.pinyin
        length = _describe(self.tables, word, origin, self.work.text, self.work.syllables)
        text = self.work.text[:length].tobytes().decode("utf-32-le")
        return text, self._pinyin(length)

    def _pinyin(self, length: int) -> str:
        return " ".join(map(self.model.syllable, self.work.syllables[:length][::-1].tolist()))


def _starts(syllable: str, keys: bytes) -> bool:
    """Whether the keys start a syllable, as letters or as a phone's digits."""
    spelt = digits(syllable) if keys[0] > ord("z") else syllable
    return encode(spelt).startswith(keys.strip(b" '"))


@lean_kernel
def _next(
    model: PlainTuple, parts: PlainTuple, arrays: PlainTuple, start: int, end: int, top: int
) -> tuple[int, int, float]:
    work = SearchArrays(*arrays)
    query = query_of(parts)
    source = wide(MODEL)
    top = begin_walk(query, work, source, start, start) if top < 0 else top
    return next_reading(PackedTables(*model), query, work, source, start, end, top)


@lean_kernel
def _describe(model: PlainTuple, word: int, node: int, text: Ints, syllables: Ints) -> int:
    """Write a word, and its reading `node` or else its main one. Returns their length."""
    tables = PackedTables(*model)
    length = _syllables(
        model, node or key_at(tables.words, tables.lexicon[MAIN_NODES], word), syllables
    )
    spell(tables, word, text, length)
    return length


@lean_kernel
def _syllables(model: PlainTuple, node: int, syllables: Ints) -> int:
    """Write a reading from its end to its start. Returns its length."""
    tables = PackedTables(*model)
    length = 0
    while node:
        key = key_at(tables.words, tables.lexicon[READING_TRIE], node - 1)
        node = key // tables.syllables
        syllables[length] = key % tables.syllables
        length += 1
    return length


@lean_kernel
def _first_words(
    model: PlainTuple, parts: PlainTuple, arrays: PlainTuple, end: int, first: int
) -> int:
    """The next batch of words for the keys up to `end`. If `end` is 0, words of any reading.

    They are those that come after the hypothesis before `first`, and are written best first from
    `first`. Returns their end.
    """
    tables = PackedTables(*model)
    query = query_of(parts)
    work = SearchArrays(*arrays)
    # Every word for some keys is scored, so that none is missed. Predictions are too many for that.
    beam = Beam(first, first, first + BATCH, -ENDLESS, ENDLESS if end else ZERO, wide(0), BY_WORD)
    if not end:
        return predict(tables, query, work, beam).end
    for start in range(-len(query.held), 1):
        if work.reach[start] >= end:
            beam = cross_all(tables, query, work, beam, start, start, end, wide(1))
    return beam.end
