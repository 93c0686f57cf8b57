"""Finding the Latin words in a chunk of run-together letters: woquKTVla, xiazaiapp."""

import math
import re
from collections.abc import Iterator
from heapq import nlargest
from typing import NamedTuple

from ime.decoder.decoder import Decoder
from ime.decoder.keys.spelling_graph import AT_CHUNK_ENDS, NOWHERE, encode

# Log probabilities, tuned by `benchmarks.input.tune_typing latin`.
LETTER = -3.2
ODD_CASE = -7.0  # for the i of iPhone, or the s of URLs
FIRST_WORD = -5.0  # for a Latin word with no pinyin before it to predict it
# Unfinished pinyin often ends in a short, rare Latin word by chance, like the sh of `laosh`. Each
# costs two searches, so there a word must be this much likelier than its letters alone.
KNOWN_MARGIN = 1.0

MOST_KEYS = 200  # of a chunk that is searched
MOST_LETTERS = 16
ONE_WORD = range(4, 9)  # poor pinyin of these lengths is also offered as one Latin word
BEFORE_CAPITAL = len("mac")  # the most letters that a word has before its first capital
BEFORE_FAULT = len("machine")  # the most letters of valid pinyin that start a lower-case word

_ANY_WORD = "X"  # stands for a Latin word that no model holds
_LETTERS = re.compile("[A-Za-z']+")
_CAPITAL = re.compile("[A-Z]")
_ODD = re.compile("^[a-z]+(?=[A-Z])|(?<=[A-Z]{2})[a-z]+|[a-z](?=[A-Z](?![a-z]))")
ACRONYM = re.compile("(?<![A-Z])[A-Z]{2,4}(?![A-Z])")
_LAST_CAPITAL = re.compile("[a-z]*[A-Z]")  # as before the 4 of dayinA4

Span = tuple[int, int]


class Division(NamedTuple):
    """A way to read a chunk with Latin words in it."""

    score: float
    pinyin: tuple[Span, ...] = ()  # the rest stays as it was typed
    is_known: bool = True  # whether the model holds each of its Latin words
    leads: bool = False  # whether it outranks reading the whole chunk as pinyin


def divisions(decoder: Decoder, chunk: str, among_lower_case: bool = False) -> list[Division]:
    """Up to two of the likeliest divisions of a chunk, best first. Plain pinyin has none.

    Capitals stay as typed, unless the chunk is written like CeLue or NIHAO. A lower-case Latin word
    outranks pinyin only if the model holds it, and the chunk is not all whole syllables.
    """
    if len(chunk) > MOST_KEYS or not _LETTERS.fullmatch(chunk):
        return []
    keys = encode(_keys(chunk))
    is_whole = decoder.syllables(keys, NOWHERE) > 0
    if chunk.islower():
        if is_whole:
            return []
        is_pinyin = decoder.syllables(keys) > 0
        is_unfinished = decoder.syllables(keys, AT_CHUNK_ENDS) > 0
        found = _Search(decoder, chunk, known_only=is_unfinished).best_from(0)[:1]
        if len(chunk) in ONE_WORD and all(each.pinyin for each in found):
            whole = Division(-math.inf, is_known=False)
            found = [*(each for each in found if each.is_known), whole]
    else:
        stands_out = ACRONYM.search(chunk) or _LAST_CAPITAL.fullmatch(chunk)
        is_pinyin = is_whole and not (stands_out and (among_lower_case or not chunk.isupper()))
        if is_pinyin and chunk[0].isupper():
            return []
        found = _Search(decoder, chunk).best_from(0)
    if chunk.islower() and not any(each.is_known for each in found):
        return found
    as_pinyin = decoder.decode(keys) if is_pinyin and found else []
    least = as_pinyin[0][1] if as_pinyin else -math.inf
    return [
        Division(score, pinyin, is_known, (is_known or not chunk.islower()) and score > least)
        for score, pinyin, is_known, _ in found
    ]


class _Search:
    """Divides a chunk into Latin words and runs of lower-case, whole-syllable pinyin, in turn.

    Each Latin word has a capital. A chunk with no capitals has one word, where its pinyin fails.
    """

    def __init__(self, decoder: Decoder, chunk: str, known_only: bool = False) -> None:
        self.decoder, self.chunk, self.known_only = decoder, chunk, known_only
        self._best: dict[int, list[Division]] = {}
        self._scores: dict[Span, float] = {}

    def best_from(self, start: int) -> list[Division]:
        """The two best divisions of the chunk from `start`, which is 0 or a Latin word's end."""
        if start not in self._best:
            size = len(self.chunk)
            if self._ends_at(start):
                rest = ((start, size),) if start < size else ()
                self._best[start] = [Division(self._score(start, size), rest)]
            else:
                self._best[start] = nlargest(2, self._with_a_word(start))
        return self._best[start]

    def _with_a_word(self, start: int) -> Iterator[Division]:
        for first, last in self._words(start):
            word = self.chunk[first:last]
            share = self.decoder.context.latin_share(word.lower())
            spelling = LETTER * len(word) + ODD_CASE * len(_ODD.findall(word))
            is_well_known = share is not None and share >= spelling + KNOWN_MARGIN
            if "'" in word or (self.known_only and not is_well_known):
                continue
            for rest in self.best_from(last):
                yield Division(
                    self._score(start, first) + max(spelling, share or spelling) + rest.score,
                    ((start, first), *rest.pinyin) if start < first else rest.pinyin,
                    rest.is_known and share is not None,
                )

    def _words(self, start: int) -> Iterator[Span]:
        """The spans that the next Latin word may have."""
        size = len(self.chunk)
        if capital := _CAPITAL.search(self.chunk, start):
            at = capital.start()
            before = BEFORE_CAPITAL
            shortest = 1
            lasts = [*range(at + 1, min(at + MOST_LETTERS, size) + 1)]
        elif not start:
            at = next((end for end in range(size - 1, 0, -1) if self._is_pinyin(0, end)), 0)
            before, shortest = BEFORE_FAULT, 2
            lasts = [*filter(self._ends_at, range(at + 1, min(at + MOST_LETTERS, size) + 1))]
        else:
            return
        for first in range(max(at - before, start + (start > 0)), at + 1) if lasts else ():
            if first == start or self._is_pinyin(start, first):
                yield from ((first, last) for last in lasts if last - first >= shortest)

    def _ends_at(self, start: int) -> bool:
        """Whether nothing but pinyin follows a word that ends here."""
        size = len(self.chunk)
        # After capitals, a last syllable may be unfinished. A lone letter is the s of iPhones.
        guessing = AT_CHUNK_ENDS if not self.chunk.islower() and size - start > 2 else NOWHERE
        return start == size or (start > 0 and self._is_pinyin(start, size, guessing))

    def _is_pinyin(self, start: int, end: int, guessing: int = NOWHERE) -> bool:
        letters = self.chunk[start:end]
        return letters.islower() and self.decoder.syllables(encode(_keys(letters)), guessing) > 0

    def _score(self, start: int, end: int) -> float:
        """The log probability of a span of pinyin and any Latin word after it, in its context."""
        if start == end:
            return 0 if start else FIRST_WORD
        if (start, end) not in self._scores:
            around = self.decoder.context.around(
                _ANY_WORD if start else "", _ANY_WORD if end < len(self.chunk) else ""
            )
            keys = encode(_keys(self.chunk[start:end]))
            self._scores[start, end] = self.decoder.decode(keys, 1, around, slips=False)[0][1]
        return self._scores[start, end]


def _keys(letters: str) -> str:
    return "'".join(filter(None, letters.lower().split("'")))
