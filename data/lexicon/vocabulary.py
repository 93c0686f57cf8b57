"""Building a lexicon from the words of a corpus."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse

from ime.base.errors import log
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.context_marks import CONTEXT_MARKS, NUMBER
from ime.data.lexicon.han import gb2312, is_han
from ime.data.lexicon.lexicon import MARKS, Emissions, Lexicon, reading_order, split_word
from ime.data.lexicon.polyphones import LONE_READINGS, common_readings, lone_readings, word_readings
from ime.data.lexicon.readings import character_readings
from ime.data.lexicon.script import simplified
from ime.data.lexicon.syllables import Reading
from ime.data.lexicon.word_lists import WordLists

_LEAST_WORD_SHARE = 0.03  # a longer word's rarer readings are mostly errors of annotation
_LISTED_WEIGHT = 0.1  # of word lists, against the text
_TRACE = 0.01  # the count given to a listed word whose count would otherwise be 0

_ReadingCounts = defaultdict[str, defaultdict[Reading, float]]


@dataclass(frozen=True)
class ReadingPrior:
    """How a lone character is read. Tuned by `benchmarks.models.tune_build readings`."""

    usual: float = 0.5  # its usual reading's share; the rest is divided as inside longer words
    floor: float = 0.01  # the least probability of a common reading
    pseudo_count: float = 0.5  # for every recorded reading, so that archaic ones can be typed
    listed: float = 0.5  # the weight of the shares that word lists give


class Vocabulary:
    """All the words of a corpus and of some word lists. Lexicons of any size are cut from it."""

    def __init__(
        self,
        counts: Mapping[str, int],
        lists: WordLists = WordLists(),
        prior: ReadingPrior = ReadingPrior(),
        characters: Characters = Characters(),
    ) -> None:
        self.characters = characters
        self.lists = lists
        self.prior = prior
        self.expected = lists.expected_counts(counts)
        self.counts: Mapping[str, float] = counts
        if lists.words:
            more = {w: counts.get(w, 0) + self.pseudo_count(w) or _TRACE for w in lists.words}
            self.counts = {**counts, **more}

    def pseudo_count(self, word: str) -> float:
        """What the lists add to a word's count."""
        return _LISTED_WEIGHT * self.expected.get(word, 0)

    def ranked(self, worth: Mapping[str, float]) -> list[str]:
        """The words that are not single Chinese characters, by falling worth.

        Context marks come first, then the words of short word lists.
        """
        seen = (word for word, count in self.counts.items() if count and word not in MARKS)
        longer = filter(self._may_hold, filterfalse(_is_character, seen))
        leading = dict.fromkeys(self.lists.wanted, -1)
        leading |= dict.fromkeys(CONTEXT_MARKS if NUMBER in self.counts else (), -2)
        return sorted(longer, key=lambda word: (leading.get(word, 0), -worth.get(word, 0), word))

    def lexicon(
        self, chosen: Iterable[str], closed: bool = False, extras: int | None = None
    ) -> Lexicon:
        """A lexicon of the `chosen` words and, unless `closed`, the text's and GB2312's characters.

        `extras` limits the readings of characters, not counting the main readings of GB2312's.
        """
        known = set(chosen)
        if not closed:
            known.update(filter(self._may_hold, {*gb2312()}.union(*self._chinese)))
        frequency: dict[str, float] = {}
        heard = _no_counts()  # by token: its readings' counts, as a longer word or part of one
        for word, count in self.counts.items():
            readings = self._readings.get(word, _NOTHING)
            start = 0
            for piece in split_word(word, known):
                frequency[piece] = frequency.get(piece, 0) + count
                for reading, share in readings.items():
                    part = reading[start : start + len(piece)]
                    if all(part) and len(part) <= Lexicon.LONGEST_WORD:
                        heard[piece][part] += count * share
                start += len(piece)

        def entry(word: str) -> tuple[str, float, float, str, Emissions]:
            """The word's sort key, followed by its readings."""
            count, weights = frequency.get(word, 0), heard.get(word, _NOTHING)
            if _is_character(word) and (character_readings(word) or word in self.lists.readings):
                weights = self._character_weights(word, weights)
            else:
                weights = {r: n for r, n in weights.items() if n >= _LEAST_WORD_SHARE * count}
            emissions = _log_shares(weights or {(): 1})
            main = next(iter(emissions))
            # Of characters never seen alone, those that are common inside words come first.
            inside = self._inside.get(word, _NOTHING).get(main, 0)
            return reading_order(main), -count, -inside, word, emissions

        # Visit words in the text's order, which is their order in memory: a set's is much slower.
        entries = sorted(
            map(entry, [*filter(known.__contains__, frequency), *known.difference(frequency)])
        )
        found = {word: emissions for *_, word, emissions in entries}
        if extras is not None:
            found = _with_likeliest_extras(found, frequency, extras)
        mute: list[Emissions] = [{(): 0.0} for _ in MARKS]
        return Lexicon([*MARKS, *found], [*mute, *found.values()])

    @cached_property
    def unusual(self) -> set[str]:
        """The text's characters that complete word lists lack, such as Japanese forms."""
        return self.lists.unusual_characters(self.counts)

    def _may_hold(self, word: str) -> bool:
        return self.characters.can_draw(word) and self._traditional.isdisjoint(word)

    @cached_property
    def _traditional(self) -> set[str]:
        """Strays in a simplified text. Engines write such forms by converting their output."""
        return {c for c in self.unusual if simplified(c) in self.lists.readings}

    @cached_property
    def _readings(self) -> dict[str, dict[Reading, float]]:
        return {word: self._word_readings(word) for word in self._chinese if len(word) > 1}

    def _word_readings(self, word: str) -> dict[Reading, float]:
        """The shares of a word's readings. The word lists get half the weight, if they have it."""
        found = word_readings(word)
        listed = self.lists.readings.get(word)
        if not listed:
            return found
        shares = listed if any(listed.values()) else dict.fromkeys(listed, 1 / len(listed))
        return {r: (found.get(r, 0) + shares.get(r, 0)) / 2 for r in found | shares}

    @cached_property
    def _chinese(self) -> list[str]:
        return list(filter(is_han, self.counts))

    @cached_property
    def _inside(self) -> _ReadingCounts:
        """How each character is read inside longer words."""
        pairs: defaultdict[tuple[str, str], float] = defaultdict(float)
        for word, readings in self._readings.items():
            for reading, share in readings.items():
                count = self.counts[word] * share
                for pair in zip(word, reading, strict=True):
                    pairs[pair] += count
        inside = _no_counts()
        for (character, syllable), count in pairs.items():
            if syllable:
                inside[character][syllable,] = count
        return inside

    def _character_weights(
        self, character: str, heard: Mapping[Reading, float]
    ) -> dict[Reading, float]:
        """P(reading | character), counting its uses alone and in words that were split up.

        pypinyin gives a lone character its usual reading whatever the context, so how often it
        has the others is looked up, or estimated from its readings inside longer words.
        """
        prior = self.prior
        inside = self._inside.get(character, _NOTHING)
        given = {reading[0]: n for reading, n in self.lists.readings.get(character, {}).items()}
        recorded = (*character_readings(character), *given)
        common = common_readings().get(character, set())
        listed = lone_readings(character)
        syllables = dict.fromkeys([*recorded, *sorted(common), *(reading[0] for reading in inside)])
        trust = prior.listed if any(given.values()) and character not in LONE_READINGS else 0
        evidence = sum(inside.values()) + prior.pseudo_count * len(syllables)
        alone = self.counts.get(character, 0) + 1  # so that an unseen character has readings too
        total = alone + sum(heard.values())
        weights: dict[Reading, float] = {}
        for syllable in syllables:
            share = (inside.get((syllable,), 0) + prior.pseudo_count) / evidence
            lone = prior.usual * (syllable == recorded[0]) + (1 - prior.usual) * share
            lone = (1 - trust) * listed.get(syllable, lone) + trust * given.get(syllable, 0)
            weight = (alone * lone + heard.get((syllable,), 0)) / total
            floored = syllable in common and syllable not in listed and not trust
            weights[syllable,] = max(weight, prior.floor) if floored else weight
        return weights


def build_lexicon(
    counts: Mapping[str, int],
    size: int | None,
    worth: Mapping[str, float] | None = None,
    lists: WordLists = WordLists(),
) -> Lexicon:
    """Every character, and the `size` other words of highest `worth` (by default, their count)."""
    vocabulary = Vocabulary(counts, lists)
    return vocabulary.lexicon(vocabulary.ranked(worth or vocabulary.counts)[:size])


def closed_lexicon(counts: Mapping[str, int]) -> Lexicon:
    """A lexicon of just these words, with no characters added."""
    counts = {word: count for word, count in counts.items() if word not in MARKS}
    return Vocabulary(counts).lexicon(counts, closed=True)


def warn_of_unreadable(lexicon: Lexicon) -> None:
    entries = zip(lexicon.words, lexicon.emissions, strict=True)
    mute = [
        word for word, readings in entries if () in readings and len(word) == 1 and is_han(word)
    ]
    if mute:
        log.warning(
            f"characters with no known reading, which cannot be typed: {len(mute):,} "
            f"({' '.join(mute[:5])}{' ...' if len(mute) > 5 else ''})"
        )


_NOTHING: Mapping[Reading, float] = {}


def _no_counts() -> _ReadingCounts:
    return defaultdict(lambda: defaultdict(float))


def _is_character(word: str) -> bool:
    return len(word) == 1 and is_han(word)


def _with_likeliest_extras(
    found: dict[str, Emissions], counts: Mapping[str, float], most: int
) -> dict[str, Emissions]:
    standard = gb2312()
    extras = [
        (-math.log1p(counts.get(word, 0)) - log_share, word, place, reading)
        for word in filter(_is_character, found)
        for place, (reading, log_share) in enumerate(found[word].items())
        if place or word not in standard
    ]
    kept = dict(found)
    for _, word, _, reading in sorted(extras)[most:][::-1]:  # so a main reading is cut last
        shares = {other: math.exp(p) for other, p in kept[word].items() if other != reading}
        kept[word] = _log_shares(shares)
    return {word: emissions for word, emissions in kept.items() if emissions}


def _log_shares(weights: Mapping[Reading, float]) -> Emissions:
    if len(weights) == 1:
        return dict.fromkeys(weights, 0.0)
    total = sum(weights.values())
    ranked = sorted(weights, key=lambda reading: (-weights[reading], reading))
    return {reading: math.log(weights[reading] / total) for reading in ranked}
