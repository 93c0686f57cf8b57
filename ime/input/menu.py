"""The candidates for some keys in their context, a page at a time."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from copy import copy
from itertools import chain, islice, pairwise
from typing import NamedTuple

from ime.decoder.keys.keyboard import DIGITS, LETTERS_ON, digits
from ime.decoder.keys.spelling_graph import encode
from ime.decoder.latin_words import Division, divisions
from ime.decoder.search.search_result import Candidate, SearchResult, Word
from ime.decoder.search.surroundings import Surroundings
from ime.decoder.stretches import Stretch
from ime.input.engine import Engine

MOST_LISTED, MOST_PREDICTIONS = 1000, 45
OWN_PREDICTIONS = 3

_BEFORE_CAPITALS = re.compile("[^A-Z]*")
UNSPELT = re.compile(f"[{DIGITS}]+")  # on nine keys


class Choice(NamedTuple):
    written: str  # in the script that the user writes
    candidate: Candidate


class Menu:
    """One page of candidates. No other is held, so later pages take no more memory than the first.

    `before` is the text before the keys, and `last` its last word if the user has just typed that.
    """

    def __init__(
        self,
        engine: Engine,
        typed: str,
        before: str,
        around: Surroundings,
        last: Word | None,
        size: int,
    ) -> None:
        self._engine, self._typed, self._before = engine, typed, before
        self._around, self._last, self._size = around, last, size
        self._keys = engine._decoder.keyboard.read(typed)
        self.preedit = typed
        self._latin_at = len(typed)
        self._first: Candidate | None = None  # the sentence, once the keys have been searched
        self._best: list[str] = []  # on nine keys, the syllables of the best path
        mixed = divisions(engine._decoder, self._keys.rstrip("'")) if typed else []
        self._leading = [*map(self._sentence, (each for each in mixed if each.leads))]
        self._others = [*map(self._sentence, (each for each in mixed if not each.leads))]
        self._searched = self._pinyin(mixed)
        if self._leading:
            self._latin_at = _pinyin_end(mixed[0])
        if typed and not self._searched:  # they start with a Latin word
            rest = mixed[0].pinyin if mixed else ()
            end = rest[0][0] if rest and rest[0][0] else len(typed)
            self._others.append(Candidate(typed[:end], "", b"", end))
        self._turn_to(0)

    def at_page(self, page: int) -> "Menu":
        """A copy at another page, since a snapshot of the session may share this menu."""
        twin = copy(self)
        twin._turn_to(page)
        return twin

    @property
    def syllables(self) -> list[str]:
        """On nine keys, the syllables that the first digits may spell, the best path's first.

        Then come the longest, and then the starts of syllables: one letter, or all the digits.
        """
        model = self._engine._decoder.model
        run = UNSPELT.search(self._keys)
        if not run:
            return []
        starts = [""]
        found = []
        for size, digit in enumerate(run[0], 1):
            starts = [s + each for s in starts for each in LETTERS_ON[digit]]
            starts = [*filter(model.starts_a_syllable, starts)]
            found += [
                s for s in starts if size in (1, len(run[0])) or model.syllable_number(s) >= 0
            ]
        likeliest = self._best[self._keys.count("'", 0, run.start()) :][:1]
        return sorted(
            found, key=lambda s: ([s] != likeliest, model.syllable_number(s) < 0, -len(s))
        )

    def _turn_to(self, page: int) -> None:
        size = self._size
        end = (page + 1) * self._size
        wanted = min(end + 1, MOST_LISTED if self._typed else MOST_PREDICTIONS)
        with closing(self._choices()) as choices:
            found = [*islice(choices, min(page * size, wanted), wanted)]
        self.page = page
        self.choices = found[:size]
        self.has_next_page = len(found) > size

    def _choices(self) -> Generator[Choice, None, None]:
        """Yield each text once. Letters that may be English come last on the first page."""
        typed, engine, others = self._typed, self._engine, self._others
        shortcuts = (Candidate(text, "", b"", len(typed)) for text in engine._shortcuts(typed))
        seen = "\n"  # far smaller than a set
        with closing(self._words(self._searched)) as words:
            ranked = chain(shortcuts, self._leading, words)
            for candidate in chain(
                islice(ranked, max(self._size - len(others), 1)), others, ranked
            ):
                for written in engine._script_variants(candidate.text):
                    if f"\n{written}\n" not in seen:
                        seen += f"{written}\n"
                        yield Choice(written, candidate)

    def _sentence(self, division: Division) -> Candidate:
        pinyin = [Stretch(a, b, self._keys[a:b].strip("'")) for a, b in division.pinyin]
        text = self._engine._written(self._typed.rstrip("'"), pinyin, self._before)
        return Candidate(text, "", b"", len(self._typed))

    def _pinyin(self, mixed: list[Division]) -> str:
        """The longest start of the keys that is pinyin, up to any word that has a capital."""
        keys = self._keys
        if keys != keys.lower() and mixed and mixed[0].leads:
            keys = keys[: _pinyin_end(mixed[0])]
        elif keys != keys.lower() and not self._spells(keys.lower()):
            keys = _BEFORE_CAPITALS.findall(keys)[0]
        keys = keys.partition(";")[0].lower().rstrip("'")  # an edit may leave one astray
        while keys and not self._spells(keys):
            keys = keys[:-1].rstrip("'")
        return keys

    def _spells(self, keys: str) -> bool:
        return self._engine._decoder.syllables(encode(keys.rstrip("'"))) > 0

    def _words(self, keys: str) -> Generator[Candidate, None, None]:
        """The sentence, and then the words that start it. With no keys, the words to come."""
        if not keys and (self._typed or not self._last):
            return
        # The search ends with a separator, which may not have been typed.
        most = len(keys) + (self._keys[len(keys) : len(keys) + 1] == "'")
        with self._engine._search(keys, self._around) as result:
            if keys and not self._first:
                self._first = self._engine._first_candidate(keys, result)
                self._divide_preedit(result, keys)
            firsts = [self._first] if self._first else self._followers()
            ends = result.ends_from(0) if keys else [0]
            words = chain.from_iterable(map(result.first_words, ends))
            for each in chain(firsts, words):
                yield Candidate(*each[:3], min(each.end, most))

    def _divide_preedit(self, result: SearchResult, keys: str) -> None:
        self.preedit = ""
        if self._engine._decoder.keyboard.nine_keys:
            self._best = result.best().pinyin.split()
        cuts = [cut for cut in (*result.syllable_starts(), len(keys)) if cut <= self._latin_at]
        for number, (start, end) in enumerate(pairwise([*cuts, len(self._typed)])):
            piece = _in_letters(self._typed[start:end], *self._best[number : number + 1])
            self.preedit += f" {piece}" if number and piece else piece
        self.preedit = self.preedit.replace("' ", "'").replace(" '", "'")

    def _followers(self) -> Iterator[Candidate]:
        store, last = self._engine.history, self._last
        for word in store._learnt.followers(last)[:OWN_PREDICTIONS] if store and last else ():
            yield Candidate.of(word, 0)


def _pinyin_end(division: Division) -> int:
    """Where its first Latin word starts."""
    return next((end for start, end in division.pinyin if not start), 0)


def _in_letters(keys: str, syllable: str = "") -> str:
    """Show phone digits as the first letters of the syllable that they are read as."""
    size = len(keys.rstrip("'"))
    return syllable[:size] + keys[size:] if digits(syllable[:size]) == keys[:size] else keys
