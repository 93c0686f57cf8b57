"""The text on each side of some keys: read as a model's words, and as a search scores it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import lean_kernel, single
from ime.data.lexicon.context_marks import CONTEXT_MARKS, LATIN, gap_tokens, is_latin_word
from ime.data.lexicon.han import gaps, is_han
from ime.data.lexicon.lexicon import EOS, UNK
from ime.decoder.search.phrases import word_of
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
CUTS = np.array([-0.3, -0.7, -2.5, -2.5, -2.5, -5.0])
NO_CUTS = np.array([-np.inf])

NEAR = 32  # characters. Text further away is no context
LONGEST_CONTEXT_WORD = 4  # characters. The end of a longer word stands for it
MOST_READINGS = 8  # the most readings to try for a character, and for a word
_NEWLINE = ord("\n")


class Surroundings(NamedTuple):
    """The context on each side of some keys, as word ids. None means that a side is not known."""

    before: tuple[int, ...] | None = None  # the last words since <s>
    after: int | None = None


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

    def before(self, text: str) -> tuple[int, ...] | None:
        """The last words of some text, as far back as the model looks or the clause goes."""
        if not text:
            return None
        text = text[-NEAR:]
        words: list[int] = []
        while text and len(words) < self._wanted:
            if gap := gaps(text)[-1]:
                text = text.removesuffix(gap)
                found = [*map(self.mark, gap_tokens(gap))]
            else:
                size, word = self._last_word(text)
                text = text[:-size]
                found = [word]
            words[:0] = found
            if -1 in found:
                return tuple(words[len(words) - words[::-1].index(-1) :])
        return tuple(words[-self._wanted :])

    def after(self, text: str) -> int | None:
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

    def _last_word(self, text: str) -> tuple[int, int]:
        """The length and id of the word that `text` ends with.

        A word list brings pairs like 我去, which training text has only as two words. Nothing is
        known to follow such a pair, so it is split if its two characters are likelier apart.
        """
        size, word = self._longest_word(text)
        if size == 2:
            first, second = (self._longest_word(character)[1] for character in text[-2:])
            whole, *parts = (single(_unigram(self._tables, w)) for w in (word, first, second))
            if whole < parts[0] + parts[1]:
                return 1, second
        return size, word

    def _longest_word(self, text: str) -> tuple[int, int]:
        """The length and id of the longest word that `text` ends with."""
        scratch = np.zeros(LONGEST_CONTEXT_WORD + MOST_READINGS, np.uint32)
        found = 1, UNK
        readings: list[list[int]] = [[]]
        for size in range(1, min(len(text), LONGEST_CONTEXT_WORD) + 1):
            count = is_han(text[-size]) and _syllables_of(self._tables, ord(text[-size]), scratch)
            syllables = scratch[:count].tolist()
            letters = _code_points(text[-size:])
            readings = [[first, *rest] for first in syllables for rest in readings][:MOST_READINGS]
            for reading in readings:
                if (word := _word_read(self._tables, letters, np.array(reading), scratch)) >= 0:
                    found = size, word
                    break
        return found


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
