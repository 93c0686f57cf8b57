"""Learning from picks: a cache of the phrases that a user typed, and their last pick for keys."""

import math
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from ime.data.lexicon.han import is_han
from ime.data.lexicon.lexicon import Lexicon
from ime.decoder.keys.keyboard import ING
from ime.decoder.search.phrases import Phrase
from ime.decoder.search.search_result import Candidate, Word
from ime.decoder.search.surroundings import Surroundings
from ime.input.picked_forms import OUTWEIGHING, PickedForms
from ime.lm.cache import Cache

MOST_BYTES = 512_000  # of the history's file

# A phrase's probability is weight · count / (age + delay), with its age in words typed.
# Tuned by `benchmarks.input.tune_typing`. Delays of 300 to 600 are about as good. At the lower,
# two chance joins outweigh a common phrase. At the higher, one pick of a name is too weak.
WEIGHT, DELAY = 0.1, 550
DISCOUNT = 0.5  # from each count, since much of what is typed once is never typed again
# A favourite is what was last picked over the first candidate for some keys. For those keys, one of
# these is added to its score. So it comes first, unless the words before are strongly against it.
FAVOUR_ALONE, FAVOUR_IN_CONTEXT = 30.0, 4.5
MOST_REPEATS = 5
LONGEST_PAIR = 8  # characters
CHOSEN_WORTH = 100  # when trimming, a `CHOSEN` phrase counts this many times as much as others
_ROW_BYTES = 32  # the most that a phrase takes in the file, beside its text

PAIR, WORD, CHOSEN = range(3)  # the kinds of phrase. Pairs only help sentences, and are not listed


class Pick(NamedTuple):
    candidate: Candidate
    keys: str
    corrects: bool  # whether it is to be a favourite
    written: str = ""  # as it was shown
    has_forms: bool = False  # whether it was shown in several traditional forms


@dataclass
class LearntPhrases:
    cache: Cache[Word] = field(default_factory=Cache)
    kinds: dict[Word, int] = field(default_factory=dict)  # of the phrases in the cache
    favourites: dict[str, Word] = field(default_factory=dict)  # by keys, with no separators
    forms: PickedForms = field(default_factory=PickedForms)
    repeats: dict[str, int] = field(default_factory=dict)  # by keys: picks of a favourite that lost

    def __post_init__(self) -> None:
        self.size = self._measure()
        self._displaced: tuple[str, Word | None, int] | None = None  # by the last commit

    @property
    def now(self) -> int:
        return self.cache.clock + DELAY

    def phrase(self, key: Word) -> Phrase:
        log_weight = math.log(WEIGHT * (self.cache.times[key] - DISCOUNT))
        return Phrase(*key, log_weight, self.cache.last[key], self.kinds[key] != PAIR)

    def favourite(self, keys: str) -> Word | None:
        """What was last picked for just these letters."""
        return self.favourites.get(letters(keys))

    def favour(self, keys: str, around: Surroundings) -> float:
        """It grows each time that the user must pick the favourite over the first candidate."""
        return (
            FAVOUR_IN_CONTEXT * (1 + self.repeats.get(letters(keys), 0))
            if around.held
            else FAVOUR_ALONE
        )

    def followers(self, word: Word) -> list[Word]:
        """The words that have followed `word` more than once, likeliest first."""
        text, pinyin = word[0], word[1] + " "
        pairs = [key for key in self.kinds if key[0].startswith(text) and key[1].startswith(pinyin)]
        pairs = [key for key in pairs if self.kinds[key] == PAIR and self.cache.times[key] > 1]
        pairs.sort(key=lambda key: (-self._worth(key), key[1]))
        rests = ((key[0].removeprefix(text), key[1].removeprefix(pinyin)) for key in pairs)
        return [rest for rest in rests if rest in self.kinds]

    def outweighs(self, usual: Word, picked: Word) -> bool:
        """Whether one phrase has been typed so much more that to pick the other may be a slip."""
        return self.cache.times[usual] > OUTWEIGHING * (self.cache.times[picked] + 1)

    def learn(self, picks: Sequence[Pick], before: Sequence[Word] = ()) -> list[Word]:
        """Learn one commit's picks, made after the words `before`. Returns the changed phrases."""
        words = [word for pick in picks for word in pick.candidate.each()]
        known = [word for word in before[-1:] if word in self.kinds]  # or it has been forgotten
        pairs = map(_joined, pairwise([*known, *words]))
        kinds = {key: PAIR for key in pairs if len(key[0]) <= LONGEST_PAIR}
        for key in words:
            kinds[key] = self.kinds.get(key, WORD)
        runs = [*_new_words(picks)]
        kinds |= {_joined([pick.candidate[:2] for pick in run]): CHOSEN for run in runs}
        for run in runs if picks[1:] else [[*picks]]:
            text = "".join(pick.candidate.text for pick in run)
            form = "".join(pick.written for pick in run)
            if any(pick.has_forms for pick in run) and len(form) == len(text):
                self.size += 0 if form in self.forms.uses.get(text, ()) else _bytes((text, form))
                self.forms.add(text, form)

        keys = letters("".join(pick.keys for pick in picks))
        whole = _joined(words)
        corrected = any(pick.corrects for pick in picks)
        self._displaced = None
        if keys and corrected and len(whole[0]) <= Lexicon.LONGEST_WORD:
            earlier, repeats = self.favourites.get(keys), self.repeats.get(keys, 0)
            self._displaced = keys, earlier, repeats
            self.repeats[keys] = min(repeats + 1, MOST_REPEATS) if earlier == whole else 0
            self.size += 0 if earlier else len(keys) + _bytes(whole)
            self.favourites[keys], kinds[whole] = whole, CHOSEN

        self.cache.add(kinds, len(words))
        for key, kind in kinds.items():
            if key not in self.kinds:
                self.size += _bytes(key)
            self.kinds[key] = max(kind, self.kinds.get(key, PAIR))
        return list(kinds)

    def latest_at_end(self, text: str) -> list[Word]:
        """The phrases of the last commit that `text` ends with."""
        latest = (key for key, last in self.cache.last.items() if last == self.cache.clock)
        return [key for key in latest if text.endswith(key[0])]

    def take_back(self, text: str) -> None:
        """Undo what the last commit taught about the end of `text`."""
        undone = self.latest_at_end(text)
        for key in undone:
            self.cache.last[key] -= 1  # so that it is taken back only once
        self.cache.take_back(undone)
        if self._displaced and self.favourites.get(self._displaced[0]) in undone:
            (keys, earlier, repeats), self._displaced = self._displaced, None
            del self.favourites[keys]
            if earlier:
                self.favourites[keys], self.repeats[keys] = earlier, repeats
        for phrase, _ in undone:
            self.forms.take_back(phrase)
        self._keep([key for key in self.kinds if key in self.cache.times])

    def forget(self, texts: Collection[str], with_longer: bool) -> bool:
        """Drop what the texts taught: each phrase within one, and each pair that overlaps it.

        `with_longer` drops the phrases that hold a text too. Returns whether anything went.
        """

        def is_unwanted(phrase: str, kind: int, text: str) -> bool:
            holds = text in phrase and (with_longer or kind == PAIR)
            return holds or phrase in text or (kind == PAIR and _overlap(phrase, text))

        return self._keep(
            [
                key
                for key, kind in self.kinds.items()
                if not any(is_unwanted(key[0], kind, text) for text in texts)
            ]
        )

    def clear(self) -> None:
        self._keep([])

    def merge(self, other: "LearntPhrases") -> None:
        """Take in another history's phrases, as if they had been typed after these."""
        cache, start = self.cache, self.cache.clock
        for key, kind in other.kinds.items():
            cache.times[key] = max(cache.times.get(key, 0), other.cache.times[key])
            cache.last[key] = start + other.cache.last[key]
            self.kinds[key] = max(self.kinds.get(key, PAIR), kind)
        cache.clock += other.cache.clock
        self.favourites |= other.favourites
        self.repeats |= other.repeats
        self.forms.uses |= deepcopy(other.forms.uses)
        self.size = self._measure()

    def trim(self) -> bool:
        """While over the cap, drop the least likely tenth of phrases. Returns whether any went."""
        trimmed = False
        while self.size > MOST_BYTES:
            trimmed = self._keep(sorted(self.kinds, key=self._worth)[len(self.kinds) // 10 + 1 :])
        return trimmed

    def to_json(self) -> dict[str, Any]:
        times, last = self.cache.times, self.cache.last
        return {
            "clock": self.cache.clock,
            "phrases": [[*key, times[key], last[key], kind] for key, kind in self.kinds.items()],
            "favourites": [
                [keys, *key, self.repeats.get(keys, 0)] for keys, key in self.favourites.items()
            ],
            "forms": [*self.forms.rows()],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "LearntPhrases":
        """Raises one of `MALFORMED` if it is not sound."""
        cache = Cache[Word](int(stored["clock"]))
        kinds = {}
        for text, pinyin, *use in stored["phrases"]:
            key = checked(text, pinyin)
            cache.times[key], cache.last[key], kinds[key] = map(int, use)
            if not (cache.times[key] > 0 and 0 <= cache.last[key] <= cache.clock < 2**30):
                raise ValueError("a count is out of range")
        favourites, repeats = {}, {}
        for keys, text, pinyin, *more in stored["favourites"]:
            favourites[keys] = checked(text, pinyin)
            repeats[keys] = min(max([0, *map(int, more)]), MOST_REPEATS)
        "".join(favourites).encode()  # half of a surrogate pair could not be saved again
        forms = PickedForms()
        for text, form, times in stored.get("forms", ()):
            if not (is_han(text) and is_han(form) and len(text) == len(form) and int(times) > 0):
                raise ValueError(f"{form!r} is no form of {text!r}")
            forms.add(text, form, int(times))
        return cls(cache, kinds, favourites, forms, repeats)

    def _worth(self, key: Word) -> float:
        return self.cache.rate(key, DELAY) * (CHOSEN_WORTH if self.kinds[key] == CHOSEN else 1)

    def _keep(self, kept: list[Word]) -> bool:
        before = len(self.kinds)
        self.kinds = {key: self.kinds[key] for key in kept}
        self.cache.keep(kept)
        self.favourites = {keys: key for keys, key in self.favourites.items() if key in self.kinds}
        self.repeats = {keys: n for keys, n in self.repeats.items() if keys in self.favourites}
        self.forms.keep({text for text, _ in kept})
        self.size = self._measure()
        return len(kept) < before

    def _measure(self) -> int:
        favourites = (len(keys) + _bytes(key) for keys, key in self.favourites.items())
        forms = (_bytes(row[:2]) for row in self.forms.rows())
        return 4 * _ROW_BYTES + sum(map(_bytes, self.kinds)) + sum(favourites) + sum(forms)


def checked(text: str, pinyin: str) -> Word:
    """Kernels trust a phrase to have one syllable for each character."""
    if not 0 < len(str.encode(text).decode()) == len(str.split(pinyin)) <= Lexicon.LONGEST_WORD:
        raise ValueError(f"{pinyin!r} does not match {text!r}")
    return text, pinyin


def _new_words(picks: Sequence[Pick]) -> Iterator[list[Pick]]:
    """Each run of one-word picks, since that is how users type a word that the model lacks."""
    for single, group in groupby(picks, lambda pick: len(pick.candidate.sizes) == 1):
        run = [*group] if single else []
        if len(run) > 1 and sum(len(pick.candidate.text) for pick in run) <= Lexicon.LONGEST_WORD:
            yield run


def _overlap(one: str, other: str) -> bool:
    """Whether either text ends with the start of the other."""
    sizes = range(1, min(len(one), len(other)))
    return any(one.endswith(other[:size]) or other.endswith(one[:size]) for size in sizes)


def _joined(words: Sequence[Word]) -> Word:
    return "".join(text for text, _ in words), " ".join(pinyin for _, pinyin in words)


def letters(keys: str) -> str:
    return keys.replace("'", "").replace(" ", "").replace(ING, ";").lower()


def _bytes(key: Word) -> int:
    return len("".join(key).encode()) + _ROW_BYTES
