"""The sources of a corpus, and weights for them that make the corpus resemble a tuning text."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, pair_keys
from ime.base.progress import stage
from ime.base.spill import parts, read
from ime.data.words.tokens import Tokens, Words

_MOST_SOURCES = 64  # beyond this number, the smallest sources are merged into one
_CONTEXT_PRIOR, _SOURCE_PRIOR = 100, 1000  # pseudo-counts, given to the next broader estimate
_PRIOR_WORDS = 300  # pseudo-words in the corpus's own mix, so a short tuning text has little effect
_ROUNDS = 40
_LEAST_RATIO, _MOST_RATIO = 0.02, 20
# Under 1, since a source that is unlike the tuning text is still useful evidence.
# Tuned by `benchmarks.models.tune_build weights`.
WEIGHT_POWER = 0.75


class Sources(NamedTuple):
    names: list[str]  # largest first
    numbers: Ints  # by document

    @classmethod
    def of(cls, words: Words) -> "Sources":
        """A document with no `source` field takes its `domain` as its source."""
        given = [each.get("source") or each.get("domain", "") for each in words.fields]
        sizes: Counter[str] = Counter()
        for name, size in zip(given, np.diff(words.document_ends, prepend=0).tolist(), strict=True):
            sizes[name] += size
        numbers = {name: i for i, (name, _) in enumerate(sizes.most_common(_MOST_SOURCES))}
        return cls([*numbers], np.array([numbers.get(name, len(numbers) - 1) for name in given]))

    def by_word(self, words: Words) -> Ints:
        """By word id, how many sources contain the word."""
        held = np.zeros((len(self.names), len(words.types)), np.bool_)
        for _, stream, source in _parts(words, self):
            held[source, stream] = True
        return np.asarray(held.sum(axis=0))


def source_weights(words: Words, sources: Sources, tuning: Words) -> dict[str, float]:
    """Weights by source name, from the mixture of their bigram models that best fits `tuning`."""
    ids = {word: index for index, word in enumerate(words.types)}
    stream = np.array([ids.get(word, -1) for word in tuning.types])[np.r_[0, tuning.stream]]
    usable = (stream[:-1] >= 0) & (stream[1:] > 0)
    before, after = stream[:-1][usable], stream[1:][usable]
    keys, first, times = np.unique(pair_keys(before, after), return_index=True, return_counts=True)
    with stage("Weighing the sources"):
        alone, together = _counts(words, sources, keys)
    sizes = alone.sum(axis=1, keepdims=True)
    overall = (alone.sum(axis=0) + 0.5) / sizes.sum()
    before, after = before[first], after[first]
    prob = (alone[:, after] + _SOURCE_PRIOR * overall[after]) / (sizes + _SOURCE_PRIOR)
    prob = (together + _CONTEXT_PRIOR * prob) / (alone[:, before] + _CONTEXT_PRIOR)
    shares = usual = sizes / sizes.sum()
    for _ in range(_ROUNDS):  # of expectation-maximisation
        joint = shares * prob
        expected = (joint * (times / joint.sum(axis=0))).sum(axis=1, keepdims=True)
        shares = (expected + _PRIOR_WORDS * usual) / (times.sum() + _PRIOR_WORDS)
    weights = (shares / usual).ravel().clip(_LEAST_RATIO, _MOST_RATIO) ** WEIGHT_POWER
    return dict(zip(sources.names, weights.tolist(), strict=True))


def _counts(words: Words, sources: Sources, keys: Ints) -> tuple[Floats, Floats]:
    """By source: the counts of each word, and of the pairs that have these keys."""
    keys = np.append(keys, -1)
    alone, together = (np.zeros((len(sources.names), len(each))) for each in (words.types, keys))
    for part, stream, source in _parts(words, sources):
        pairs = pair_keys(np.r_[words.stream[part.start - 1], stream[:-1]], stream)
        places = keys[:-1].searchsorted(pairs)
        np.add.at(alone.reshape(-1), source * alone.shape[1] + stream, 1.0)
        np.add.at(together.reshape(-1), source * len(keys) + places, 1.0 * (keys[places] == pairs))
    return alone, together[:, :-1]


def _parts(words: Words, sources: Sources) -> Iterator[tuple[slice, Ints, Ints]]:
    """Each part of the stream, its words, and their sources."""
    tokens = Tokens(words.stream, words.document_ends)
    for part in parts(len(words.stream)):
        yield part, read(words.stream, part), sources.numbers[tokens.documents(part)]
