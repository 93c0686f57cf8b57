"""The text on each side of some keys: read as a model's words, and as a search scores it."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import lean_kernel
from ime.data.lexicon.context_marks import CONTEXT_MARKS, LATIN, gap_tokens, is_latin_word
from ime.data.lexicon.han import gaps, is_han
from ime.data.lexicon.lexicon import EOS, UNK
from ime.decoder.keys.keyboard import SUFFIX
from ime.decoder.search.phrases import word_of
from ime.decoder.search.workspace import CODE, COUNT, HELD, MOST_READINGS, SOUNDS
from ime.lm.packing.columns import integer, value
from ime.lm.packing.layout import (
    AFFINITIES,
    ALPHABET,
    MUTE_TEXT,
    SYLLABLE_STARTS,
    UNIGRAMS,
    PackedModel,
    PackedTables,
    PlainTuple,
)

# Where the context on a side is not known, the keys may be cut in mid-clause. These are the log
# chances of a cut, for keys of 1, 2, … syllables. Tuned by `benchmarks.input.tune_typing cuts`.
# Where values score alike for two syllables we take the higher, since <s> and </s> also stand for
# digits, and so favour words like 日起.
CUTS = np.array(
    [
        [-0.3, -0.3, -2.5, -2.5, -2.5, -5.0],  # at the start
        [-2.5, -1.5, -3.5, -3.5, -3.5, -5.0],  # at the end
        [-1.5, -0.7, -1.5, -1.5, -1.5, -2.5],  # at the end, if the keys go on from Chinese text
    ]
)
NO_CUTS = np.full((3, 1), -np.inf)

NEAR = 32  # characters. Text further away is no context
LONGEST_CONTEXT_WORD = 4  # characters. The end of a longer word stands for it
_NEWLINE = ord("\n")


class Surroundings(NamedTuple):
    """The context on each side of some keys, as word ids. None means that a side is not known.

    The last few characters are not cut into words, since a word may go on from them into the keys.
    The search begins before them, and is `held` to them.
    """

    before: tuple[int, ...] | None = None  # the last words since <s>
    after: int | None = None
    held: str = ""  # between `before` and the keys


UNKNOWN = Surroundings()
WHOLE_CLAUSE = Surroundings((), EOS)


class Sides(NamedTuple):
    """`Surroundings` and the chances of cuts, in the form that a kernel takes."""

    before: Ints
    after: int
    start_cuts: Floats
    end_cuts: Floats


class ContextWords:
    """Finds context words. Without context marks, any gap between clauses is <s> or </s>."""

    def __init__(self, model: PackedModel) -> None:
        self._tables = tuple(model.tables)
        self._wanted = max(len(model.sizes) - 1, 1)
        # With classes, unigrams are not frequencies, so a mid-clause start needs <unk> bigrams.
        has_classes = model.tables.lexicon[AFFINITIES]["size"] > 1
        self.has_free_start = bool(not has_classes or model.provenance.get("free_start"))

    @cached_property
    def suffix(self) -> int:
        return self._longest_word(SUFFIX)[1]

    def around(self, before: str, after: str = "") -> Surroundings:
        """The context in the text on each side of some keys."""
        text = before[-NEAR:]
        start = len(text)
        while start > max(len(text) - HELD, 0) and self._longest_word(text[start - 1])[1] != UNK:
            start -= 1
        if len(text) - start == HELD:  # what lies further back changes nothing
            words: tuple[int, ...] | None = (UNK,)
        else:
            words = self._last_words(text[:start]) if text else None
        return Surroundings(words, self._word_after(after), text[start:])

    def characters(self, held: str) -> Ints:
        """Held characters with their syllables, as the lattice takes them."""
        rows = np.zeros((len(held), SOUNDS + MOST_READINGS), np.uint32)
        for place, code in enumerate(map(ord, held)):
            rows[place, CODE] = code
            rows[place, COUNT] = _syllables_of(self._tables, code, rows[place, SOUNDS:])
        return rows

    def words_of(self, text: str) -> list[str]:
        """Cut a text into the words whose unigrams have the greatest product."""
        best = [(0.0, 0)]  # for each end: a score, and where its last word starts
        for end in range(1, len(text) + 1):
            found = self._last_word_choices(text[max(end - LONGEST_CONTEXT_WORD, 0) : end])
            scores = ((_unigram(self._tables, word), end - size) for size, word in found)
            best.append(max((best[start][0] + score, start) for score, start in scores))
        ends = [len(text)]
        while ends[-1]:
            ends.append(best[ends[-1]][1])
        return [text[start:end] for start, end in pairwise(ends[::-1])]

    def _last_words(self, text: str) -> tuple[int, ...]:
        """The last words of some text, as far back as the model looks or the clause goes."""
        words: list[int] = []
        while text and len(words) < self._wanted:
            if gap := gaps(text)[-1]:
                text = text.removesuffix(gap)
                found = [*map(self.mark, gap_tokens(gap))]
            else:
                size, word = self._longest_word(text)
                text = text[:-size]
                found = [word]
            words[:0] = found
            if -1 in found:
                return tuple(words[len(words) - words[::-1].index(-1) :])
        return tuple(words[-self._wanted :])

    def _word_after(self, text: str) -> int | None:
        """The context mark or </s> that `text` starts with. None if it does not end the clause."""
        gap = gaps(text[:NEAR])[0]
        return max(self.mark(gap_tokens(gap)[0]), EOS) if gap.strip() else None

    def mark(self, token: str) -> int:
        """The word for a token of a gap, or -1 if the model has none."""
        if not is_latin_word(token):
            return self._marks[token]
        known = self._mute_word(token) if self._marks[LATIN] >= 0 else -1
        return known if known >= 0 else self._marks[LATIN]

    def latin_share(self, letters: str) -> float | None:
        """Log P(a Latin word) − log P(any unknown Latin word). None if the model lacks the word."""
        unknown = self.mark(LATIN)
        if not is_latin_word(letters) or (word := self.mark(letters)) == unknown:
            return None
        return _unigram(self._tables, word) - _unigram(self._tables, unknown)

    @cached_property
    def _marks(self) -> dict[str, int]:
        return {mark: self._mute_word(mark) for mark in CONTEXT_MARKS}

    def _mute_word(self, token: str) -> int:
        return _find_mute(self._tables, _code_points(token))

    def _longest_word(self, text: str) -> tuple[int, int]:
        """The length and id of the longest word that `text` ends with."""
        return self._last_word_choices(text)[-1]

    def _last_word_choices(self, text: str) -> list[tuple[int, int]]:
        """The length and id of each word that `text` ends with. Any character may be <unk>."""
        scratch = np.zeros(LONGEST_CONTEXT_WORD + MOST_READINGS, np.uint32)
        found = {1: UNK}
        readings: list[list[int]] = [[]]
        for size in range(1, min(len(text), LONGEST_CONTEXT_WORD) + 1):
            count = is_han(text[-size]) and _syllables_of(self._tables, ord(text[-size]), scratch)
            syllables = scratch[:count].tolist()
            letters = _code_points(text[-size:])
            readings = [[first, *rest] for first in syllables for rest in readings][:MOST_READINGS]
            for reading in readings:
                if (word := _word_read(self._tables, letters, np.array(reading), scratch)) >= 0:
                    found[size] = word
                    break
        return [*found.items()]


def _code_points(text: str) -> Ints:
    return np.array([*map(ord, text)], np.uint32)


@lean_kernel
def _unigram(model: PlainTuple, word: int) -> float:
    return value(model[0], model[1][UNIGRAMS], word)


@lean_kernel
def _word_read(model: PlainTuple, text: Ints, syllables: Ints, scratch: Ints) -> int:
    return word_of(PackedTables(*model), text, syllables, scratch)


@lean_kernel
def _syllables_of(model: PlainTuple, character: int, found: Ints) -> int:
    """Write the syllables that a character has in any word. Returns their number."""
    words, lexicon, count, syllable = model[0], model[1], 0, 0
    for letter in range(lexicon[ALPHABET].size):
        if integer(words, lexicon[ALPHABET], letter) == character and count < MOST_READINGS:
            while integer(words, lexicon[SYLLABLE_STARTS], syllable + 1) <= letter:
                syllable += 1
            found[count] = syllable
            count += 1
    return count


@lean_kernel
def _find_mute(model: PlainTuple, text: Ints) -> int:
    """The id of the word that has this text and no reading, or -1."""
    words, column, word, same = model[0], model[1][MUTE_TEXT], 0, 0
    for place in range(column.size + 1):
        letter = integer(words, column, place) if place < column.size else _NEWLINE
        if letter != _NEWLINE:
            same = same + 1 if 0 <= same < len(text) and letter == text[same] else -1
        elif same == len(text):
            return word
        else:
            word, same = word + 1, 0
    return -1
