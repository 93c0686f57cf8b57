"""The free start: what follows <unk>, for input that may begin anywhere in a sentence."""

from itertools import pairwise

import numpy as np

from ime.base.arrays import Floats
from ime.data.lexicon.lexicon import BOS, UNK
from ime.lm.model import BackoffModel, left_by

_SHARE = 0.015  # of the n-grams
_RIVALRY = 3  # the weight of an error in a word's share of its reading, against one in its chance


def free_start_size(ngrams: int) -> int:
    return int(_SHARE * ngrams)


def with_free_start(model: BackoffModel, frequency: Floats, size: int) -> BackoffModel:
    """Add bigrams that give words their `frequency` after <unk>, for the `size` that need it most.

    In a model with classes, unigrams stand in for rare bigrams, so are too low for common words.
    Only words that have homophones are stored, since the rest win anyway.
    """
    trie, unknown = model.trie, 1 + UNK
    if trie.order < 2 or trie.first[unknown] < trie.first[unknown + 1]:
        return model
    words = np.arange(len(model.lexicon))
    affinity = model.word_classes.between(np.full_like(words, UNK), words)
    backed_off = np.exp(model.log_prob[trie.nodes(1)] + affinity)
    readings = [next(iter(emissions)) for emissions in model.lexicon.emissions]
    has_rivals = np.array([len(emissions) > 1 for emissions in model.lexicon.emissions])
    alike = np.array([bool(a) and a == b for a, b in pairwise(readings)])
    has_rivals |= np.r_[alike, False] | np.r_[False, alike]
    # A word needs it too if a homophone does, or the stored one could lose to the other by chance.
    group = np.r_[0, np.cumsum(~alike)]
    usual, given = (np.bincount(group, each)[group] for each in (frequency, backed_off))
    in_chance = np.sqrt(frequency) - np.sqrt(backed_off)
    in_share = np.sqrt(frequency) - np.sqrt(backed_off * usual / given.clip(1e-30))
    gap = (in_chance**2 + _RIVALRY * in_share**2) * has_rivals
    kept = np.sort(np.argsort(-gap, kind="stable")[: min(size, np.count_nonzero(gap))])
    model = model.inserted(np.full(len(kept), unknown), kept, np.log(frequency[kept]))
    left = left_by(np.array([frequency[kept].sum(), backed_off[kept].sum()]))
    model.log_backoff[unknown] = np.log(left[0] / left[1])
    return model


def without_free_start(model: BackoffModel) -> tuple[BackoffModel, Floats]:
    """The model without what follows <unk>, and each word's probability there."""
    trie = model.trie
    words = np.arange(len(model.lexicon), dtype=np.int32)
    pairs = np.column_stack([np.full_like(words, BOS), np.full_like(words, UNK), words])
    frequency = np.exp(model.look_up(pairs.ravel())[0][2::3])
    stays = np.ones(len(trie), np.bool_)
    for order in range(2, trie.order + 1):
        context = trie.context[trie.nodes(order)]
        stays[trie.nodes(order)] = stays[context] & (context != 1 + UNK)
    return model.select(np.flatnonzero(stays)), frequency
