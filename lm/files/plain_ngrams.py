"""A model as plain back-off n-grams that sum to 1, which is all that ARPA can hold."""

import numpy as np

from ime.base.arrays import Ints, run_starts
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.model import BackoffModel, normalized
from ime.lm.repair import with_ngrams

_PAIRS_FOR_EACH_NGRAM = 4
_MOST_PAIRS = 5_000_000


def as_plain_ngrams(model: BackoffModel, order: int) -> BackoffModel:
    """The model up to `order`, with its classes replaced by the bigrams that they affect most."""
    if model.classes and min(order, model.trie.order) > 1:
        with stage("Making plain n-grams"):
            before, after = np.divmod(_telling_pairs(model), len(model.lexicon))
            model = with_ngrams(model, np.c_[before - 1, after])[0]
    trie = model.trie.up_to(order)
    log_prob = model.log_prob[: len(trie)] - model.log_totals()[trie.context]
    return normalized(model.lexicon, trie, log_prob, None, model.provenance)


def _telling_pairs(model: BackoffModel) -> Ints:
    """The pairs whose affinity matters most, by relative entropy, as node · vocabulary + word."""
    (before, after, log_affinity) = model.word_classes
    nodes = model.trie.nodes(1)
    shares = model.word_shares.copy()
    size = len(model.lexicon)
    shares[BOS], shares[EOS] = shares[EOS], 0
    backing_off = shares * np.exp(model.log_backoff[nodes])
    unigrams = np.exp(model.log_prob[nodes])
    change = np.exp(log_affinity) * (log_affinity - 1) + 1
    by_class = np.lexsort((-unigrams, after))
    members = np.split(by_class, np.cumsum(np.bincount(after))[:-1])

    def taken(members: Ints, least: float) -> Ints:
        """By previous word: how many of a class's `members` would cause a loss above `least`."""
        with np.errstate(divide="ignore"):
            needed = least / (backing_off * change[before, after[members[0]]].clip(0))
        return np.asarray(np.searchsorted(-unigrams[members], -needed))

    members = [each for each in members if len(each)]
    wanted = min(_PAIRS_FOR_EACH_NGRAM * len(model.trie), _MOST_PAIRS)
    low = -14.0
    high = -4.0
    for _ in range(7):
        middle = (low + high) / 2
        count = sum(int(taken(each, 10**middle).sum()) for each in members)
        low, high = (middle, high) if count > wanted else (low, middle)
    pairs = []
    for each in members:
        counts = taken(each, 10**high)
        place = np.arange(counts.sum()) - np.repeat(run_starts(counts)[:-1], counts)
        pairs.append(np.repeat(1 + np.arange(size), counts) * size + each[place])
    return np.concatenate(pairs)
