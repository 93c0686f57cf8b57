"""A model's words, and how each is read."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ime.base.arrays import Ints
from ime.data.lexicon.context_marks import LATIN, is_latin_word
from ime.data.lexicon.han import is_han
from ime.data.lexicon.syllables import Reading

MARKS = ("<s>", "</s>", "<unk>")
BOS, EOS, UNK = range(len(MARKS))

Emissions = dict[Reading, float]  # log P(reading | word), the main reading first


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Words by id: `MARKS`, then by main reading (shorter first), then by falling frequency.

    So homophones are one range of ids, likeliest first. A word that cannot be typed, such as <s>,
    has the empty reading.
    """

    LONGEST_WORD: ClassVar[int] = 16  # in syllables; longer ones have no reading

    words: list[str]
    emissions: list[Emissions]  # empty while reading or writing ARPA, when ids are in any order

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.words)}

    @cached_property
    def lengths(self) -> Ints:
        """The number of syllables in each word. It is 0 for a word that cannot be typed."""
        return np.array([len(next(iter(readings))) for readings in self.emissions])


def reading_order(reading: Reading) -> str:
    """The key that sorts a lexicon's readings, as in a breadth-first walk of their trie."""
    return " ".join([chr(len(reading)), *reading])


def are_words(words: list[str]) -> bool:
    """Whether the words start with `MARKS`, are distinct, and contain no whitespace."""
    tokens = {*" ".join(words).encode().split()}
    whole = len(tokens) == len(words) and tokens == {*map(str.encode, words)}
    return whole and tuple(words[: len(MARKS)]) == MARKS


def split_word(word: str, known: Container[str]) -> Sequence[str]:
    """Split a Chinese word into known words and single characters, by longest match.

    Other tokens stay whole, but an unknown Latin word becomes `LATIN` if that token is known.
    """
    if word in known:
        return [word]
    if not is_han(word):
        return [LATIN if LATIN in known and is_latin_word(word) else word]
    if len(word) == 2:
        return [*word]
    pieces, start = [], 0
    while start < len(word):
        end = min(len(word), start + Lexicon.LONGEST_WORD)
        while end > start + 1 and word[start:end] not in known:
            end -= 1
        pieces.append(word[start:end])
        start = end
    return pieces
