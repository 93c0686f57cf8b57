"""The candidates for some keys in their context, a page at a time."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from copy import copy
from itertools import chain, islice, pairwise
from string import ascii_uppercase
from typing import NamedTuple

from ime.data.lexicon.punctuation import CHINESE_MARKS
from ime.decoder.keys.keyboard import DIGITS, LETTERS_ON, digits
from ime.decoder.keys.spelling_graph import ANYWHERE, NOWHERE, encode
from ime.decoder.latin_words import Division, divisions
from ime.decoder.search.search_result import Candidate, SearchResult, Word
from ime.decoder.search.surroundings import Surroundings
from ime.decoder.stretches import Stretch
from ime.input.engine import Engine

MOST_LISTED, MOST_PREDICTIONS = 1000, 45
OWN_PREDICTIONS = 3

# What an address may hold beside letters. Keys with any of these are left as they were typed.
ADDRESS_KEYS = "0123456789@.:/_-+=#%&~?"
IN_NUMBERS = ",", "."  # as the only key, one of these waits for the next
LONGEST_UNIT = len("kmph")

_UNIT = re.compile(f"[0-9] [^aeiouvA-Z']{{2,{LONGEST_UNIT}}}")  # a digit, and then the keys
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
        self._ends = [0]  # of the words to list, in order
        self._best: list[str] = []  # on nine keys, the syllables of the best path
        mixed = divisions(engine._decoder, self._keys.rstrip("'")) if typed else []
        self._leading = [*map(self._sentence, (each for each in mixed if each.leads))]
        self._others = [*map(self._sentence, (each for each in mixed if not each.leads))]
        is_latin = self._is_latin()
        self._searched = "" if is_latin else self._pinyin(mixed)
        if self._leading:
            self._latin_at = _pinyin_end(mixed[0])
        if is_latin or self._is_unit():
            self._latin_at = 0
            text = CHINESE_MARKS[typed] if typed in IN_NUMBERS else typed
            self._leading.insert(0, Candidate(text, "", b"", len(typed)))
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
        if not (run and self._engine.nine_keys):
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
                for written in engine._script_variants(candidate.text, self._before):
                    if f"\n{written}\n" not in seen:
                        seen += f"{written}\n"
                        yield Choice(written, candidate)

    def _sentence(self, division: Division) -> Candidate:
        pinyin = [Stretch(a, b, self._keys[a:b].strip("'")) for a, b in division.pinyin]
        text = self._engine._written(self._typed.rstrip("'"), pinyin, self._before)
        return Candidate(text, "", b"", len(self._typed))

    def _is_latin(self) -> bool:
        """Whether the keys are an address, or an English word like Hello but unlike Bchao."""
        typed = self._typed
        if self._engine.nine_keys or not typed:
            return False
        rest = typed.lstrip(ascii_uppercase)
        has_pinyin = self._leading and rest.islower() and self._spells(rest, NOWHERE)
        return typed in IN_NUMBERS or is_address(typed) or (rest != typed and not has_pinyin)

    def _is_unit(self) -> bool:
        """After a number, mg is likelier a unit than two initials."""
        is_full_pinyin = not (self._engine.nine_keys or self._engine.double)
        return is_full_pinyin and bool(_UNIT.fullmatch(f"{self._before[-1:]} {self._typed}"))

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

    def _spells(self, keys: str, guessing: int = ANYWHERE) -> bool:
        return self._engine._decoder.syllables(encode(keys.strip("'")), guessing) > 0

    def _words(self, keys: str) -> Generator[Candidate, None, None]:
        """The sentence, and then the words that start it. With no keys, the words to come."""
        if not keys and (self._typed or not self._last):
            return
        # The search ends with a separator, which may not have been typed.
        most = len(keys) + (self._keys[len(keys) : len(keys) + 1] == "'")
        with self._engine._search(keys, self._around) as result:
            if keys and not self._first:
                self._first = result.best()
                self._divide(result, self._first, len(keys))
            firsts = [self._first] if self._first else self._followers()
            words = chain.from_iterable(map(result.first_words, self._ends))
            for each in chain(firsts, words):
                yield Candidate(*each[:3], min(each.end, most))

    def _divide(self, result: SearchResult, best: Candidate, size: int) -> None:
        """Divide the preedit into the best path's syllables, and order the words by those."""
        self.preedit, self._ends, starts = "", result.first_ends, result.syllable_starts()
        if self._engine.nine_keys:
            self._best = best.pinyin.split()
        else:  # 命题 cuts a syllable of mingtian, so it waits
            self._ends.sort(key=lambda end: end < size and end not in starts)
        cuts = [cut for cut in (*starts, size) if cut <= self._latin_at]
        for number, (start, end) in enumerate(pairwise([*cuts, len(self._typed)])):
            piece = _in_letters(self._typed[start:end], *self._best[number : number + 1])
            self.preedit += f" {piece}" if number and piece else piece
        self.preedit = self.preedit.replace("' ", "'").replace(" '", "'")

    def _followers(self) -> Iterator[Candidate]:
        store, last = self._engine.history, self._last
        for word in store._learnt.followers(last)[:OWN_PREDICTIONS] if store and last else ():
            yield Candidate.of(word, 0)


def is_address(keys: str) -> bool:
    return any(key in ADDRESS_KEYS for key in keys)


def _pinyin_end(division: Division) -> int:
    """Where its first Latin word starts."""
    return next((end for start, end in division.pinyin if not start), 0)


def _in_letters(keys: str, syllable: str = "") -> str:
    """Show phone digits as the first letters of the syllable that they are read as."""
    size = len(keys.rstrip("'"))
    return syllable[:size] + keys[size:] if digits(syllable[:size]) == keys[:size] else keys
