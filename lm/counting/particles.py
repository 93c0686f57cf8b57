"""Telling apart 的, 地 and 得, which are all read `de`. Many writers put 的 for all three.

A naive Bayes model of the words on each side learns them from the sources that take care.
"""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.data.words.tokens import GONE, Words
from ime.lm.counting.sources import Sources

PARTICLES = "的地得"

_PRIOR = 30  # pseudo-occurrences beside each word, shared as the particles are overall
_CAREFUL = 0.95  # such a source has this share of the 地 and 得 that the whole text would put there
_SURE = 0.85  # the least probability of a change
_LEAST_LIFT = 2  # from each side, since 的 is right in 写的书, though 得 follows 写 more often


class _Uses(NamedTuple):
    """Some occurrences of the particles."""

    places: Ints
    kind: Ints  # the index in `PARTICLES`
    before: Ints
    after: Ints

    @classmethod
    def of(cls, stream: Ints, kinds: Ints) -> "_Uses":
        places = np.flatnonzero(kinds[stream] >= 0)
        return cls(places, kinds[stream[places]], stream[places - 1], stream[places + 1])


class _Bayes(NamedTuple):
    usual: Floats  # by kind
    lifts: Floats  # by side, word and kind: P(kind | word) / P(kind)

    @classmethod
    def of(cls, words: Words, kinds: Ints, is_used: Ints) -> "_Bayes":
        """`is_used` is by document."""
        counts = np.zeros((2, len(kinds), len(PARTICLES)))
        for stream, documents in words.batches():
            uses = _Uses.of(stream, kinds)
            for side, neighbours in zip(counts, (uses.before, uses.after), strict=True):
                np.add.at(side, (neighbours, uses.kind), 1.0 * is_used[documents[uses.places]])
        usual = (counts[0].sum(axis=0) + 1) / (counts[0].sum() + len(PARTICLES))
        counts += _PRIOR * usual
        return cls(usual, counts / counts.sum(axis=2, keepdims=True) / usual)

    def judge(self, uses: _Uses) -> tuple[Floats, Floats]:
        """By use and kind: its probability, and the lesser of its two lifts."""
        before, after = self.lifts[0, uses.before], self.lifts[1, uses.after]
        joint = self.usual * before * after
        return joint / joint.sum(axis=1, keepdims=True), np.minimum(before, after)


def with_particles_told_apart(words: Words) -> Words:
    """The same text, with 地 or 得 for a careless 的 where both its neighbours call for that.

    Where 的 is only likely to be wrong, a change would often be wrong too, so the sentence goes.
    """
    if not set(PARTICLES) <= set(words.types):
        return words
    ids = np.array([*map(words.types.index, PARTICLES)])
    kinds = np.full(len(words.types), -1, np.int8)
    kinds[ids] = range(len(ids))
    is_careful = _is_careful(words, kinds)
    careful = _Bayes.of(words, kinds, is_careful)

    def correct(stream: Ints, documents: Ints) -> None:
        uses = _Uses.of(stream, kinds)
        chances, lifts = careful.judge(uses)
        in_doubt = (uses.kind == 0) & ~is_careful[documents[uses.places]]
        use, kind = np.nonzero((chances > _SURE) & (lifts > _LEAST_LIFT) & in_doubt[:, None])
        stream[uses.places[use]] = ids[kind]
        in_doubt[use] = False
        sentences = np.r_[0, np.cumsum(stream[:-1] == 0)]
        suspect = sentences[uses.places[in_doubt & (chances[:, 0] < careful.usual[0] / 2)]]
        stream[np.isin(sentences, suspect)] = GONE

    return words.edited(correct)


def _is_careful(words: Words, kinds: Ints) -> Ints:
    """By document, whether its source takes care."""
    sources = Sources.of(words).numbers
    everyone = _Bayes.of(words, kinds, np.ones_like(sources))
    surplus = np.zeros(sources.max() + 1)
    for stream, documents in words.batches():
        uses = _Uses.of(stream, kinds)
        expected = 1 - everyone.judge(uses)[0][:, 0]
        np.add.at(surplus, sources[documents[uses.places]], (uses.kind > 0) - _CAREFUL * expected)
    return np.asarray(surplus[sources] >= 0)
