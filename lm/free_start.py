"""The free start: what follows <unk>, for input that may begin anywhere in a sentence."""

from itertools import pairwise

import numpy as np

from ime.base.arrays import Floats
from ime.data.lexicon.lexicon import UNK
from ime.lm.model import BackoffModel, left_by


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
    gap = np.abs(np.sqrt(frequency) - np.sqrt(backed_off)) * has_rivals
    kept = np.sort(np.argsort(-gap, kind="stable")[: min(size, np.count_nonzero(gap))])
    model = model.inserted(np.full(len(kept), unknown), kept, np.log(frequency[kept]))
    left = left_by(np.array([frequency[kept].sum(), backed_off[kept].sum()]))
    model.log_backoff[unknown] = np.log(left[0] / left[1])
    return model
