"""Building a lexicon from the words of a corpus."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ime.data.han import gb2312, is_han
from ime.data.lexicon import MARKS, Emissions, Lexicon, reading_order
from ime.data.readings import annotate, character_readings, common_readings
from ime.data.syllables import Reading
from ime.data.tokens import split_word

_LEAST_WORD_SHARE = 0.05  # a longer word's rarer readings are mostly slips of annotation

Tally = defaultdict[str, defaultdict[Reading, float]]


@dataclass(frozen=True)
class ReadingPrior:
    """How a lone character is taken to be read. Tuned by `benchmarks/tune.py readings`."""

    usual: float = 0.7  # the share for its usual reading; the rest follows the longer words
    floor: float = 0.01  # the least probability of a common reading
    pseudo_count: float = 0.5  # for every recorded reading, so that archaic ones can be typed


def build_lexicon(
    counts: Mapping[str, int], size: int | None, prior: ReadingPrior = ReadingPrior()
) -> Lexicon:
    """Every character of the text and of GB2312, and the `size` commonest other words."""
    longer = (word for word in counts if word not in MARKS and not _is_character(word))
    known = set(sorted(longer, key=lambda word: (-counts[word], word))[:size])
    known.update(gb2312(), (c for word in counts if is_han(word) for c in word))

    frequency: Counter[str] = Counter()
    heard: Tally = defaultdict(lambda: defaultdict(float))  # tokens, as parts of longer words
    inside: Tally = defaultdict(lambda: defaultdict(float))  # characters, likewise
    for word, count in counts.items():
        reading = annotate(word) if len(word) > 1 and is_han(word) else ()
        for character, syllable in zip(word, reading, strict=False):
            if syllable:
                inside[character][syllable,] += count
        for piece in split_word(word, known):
            frequency[piece] += count
            part, reading = reading[: len(piece)], reading[len(piece) :]
            if all(part) and 0 < len(part) <= Lexicon.LONGEST_WORD:
                heard[piece][part] += count

    emissions = {}
    for word in known:
        if _is_character(word) and character_readings(word):
            weights = _character_weights(
                word, counts.get(word, 0), heard[word], inside[word], prior
            )
        else:
            least = _LEAST_WORD_SHARE * frequency[word]
            weights = {reading: n for reading, n in heard[word].items() if n >= least}
        emissions[word] = _log_shares(weights or {(): 1})

    def place(word: str) -> tuple[object, ...]:
        # Of characters never seen alone, those that are common inside words come first.
        main = next(iter(emissions[word]))
        return reading_order(main), -frequency[word], -inside[word][main], word

    words = sorted(known, key=place)
    words[:0] = MARKS
    return Lexicon(words, [emissions.get(word, {(): 0.0}) for word in words])


def _is_character(word: str) -> bool:
    return len(word) == 1 and is_han(word)


def _character_weights(
    character: str,
    alone: int,
    heard: Mapping[Reading, float],
    inside: Mapping[Reading, float],
    prior: ReadingPrior,
) -> dict[Reading, float]:
    """P(reading | character), over the words split into it and the times that it stood alone.

    pypinyin gives a lone character its usual reading whatever the context, so how often it has
    the others is estimated from its readings inside longer words.
    """
    recorded = character_readings(character)
    common = common_readings().get(character, set())
    syllables = dict.fromkeys([*recorded, *sorted(common), *(reading[0] for reading in inside)])
    evidence = sum(inside.values()) + prior.pseudo_count * len(syllables)
    alone += 1  # so that a character which the corpus lacks has readings too
    total = alone + sum(heard.values())
    weights: dict[Reading, float] = {}
    for syllable in syllables:
        share = (inside.get((syllable,), 0) + prior.pseudo_count) / evidence
        lone = prior.usual * (syllable == recorded[0]) + (1 - prior.usual) * share
        weight = (alone * lone + heard.get((syllable,), 0)) / total
        weights[syllable,] = max(weight, prior.floor) if syllable in common else weight
    return weights


def _log_shares(weights: Mapping[Reading, float]) -> Emissions:
    total = sum(weights.values())
    ranked = sorted(weights, key=lambda reading: (-weights[reading], reading))
    return {reading: math.log(weights[reading] / total) for reading in ranked}
