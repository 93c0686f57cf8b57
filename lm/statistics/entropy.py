"""The entropy of the next word in each context, without a pass over the vocabulary.

The words that back off from h have probabilities a·q, where a is the back-off weight and q their
probability after h'. So their share of −H(h) is a · (log a · Σq + Σ q log q), and both sums are
those of h' less the terms of the words stored after h.
"""

import numpy as np

from ime.base.arrays import Floats
from ime.lm.classes import Classes
from ime.lm.model import BackoffModel, unseen_mass
from ime.lm.trie import ROOT


def entropies(model: BackoffModel, order: int) -> Floats:
    """H(h) by node, for the contexts of the n-grams of up to `order`."""
    trie = model.trie
    entropy = np.empty(trie.bounds[order])
    entropy[ROOT] = -_p_log_p(model.log_prob[trie.nodes(1)]).sum()
    for n in range(2, order + 1):
        contexts = trie.nodes(n - 1)
        stored = trie.sum_by_context(n, _p_log_p(model.log_prob[trie.nodes(n)]))
        sums = _unseen_sums(model, n, model.log_lower(n), entropy)
        entropy[contexts] = -stored - _backed_off(model.log_backoff[contexts], *sums)
    return entropy


def entropy_changes(model: BackoffModel, order: int, new_log_backoff: Floats) -> Floats:
    """H'(h) − H(h) for each n-gram of `order`, if removing it gives h `new_log_backoff`."""
    trie = model.trie
    nodes, contexts = trie.nodes(order), trie.nodes(order - 1)
    context = trie.context[nodes] - contexts.start
    lower = model.log_lower(order)
    mass, q_log_q = _unseen_sums(model, order, lower, entropies(model, order - 1))
    before = _backed_off(model.log_backoff[contexts], mass, q_log_q)[context]
    before += _p_log_p(model.log_prob[nodes])
    mass, q_log_q = mass[context] + np.exp(lower), q_log_q[context] + _p_log_p(lower)
    return np.asarray(before - _backed_off(new_log_backoff, mass, q_log_q))


def _unseen_sums(
    model: BackoffModel, order: int, lower: Floats, entropy: Floats
) -> tuple[Floats, Floats]:
    """Σq and Σ q log q over the words that back off, for each context of `order`."""
    trie = model.trie
    all_words = -entropy[trie.suffix[trie.nodes(order - 1)]]
    if order == 2 and model.classes:
        all_words = _class_sums(model.log_prob[trie.nodes(1)], model.classes)
    stored = trie.sum_by_context(order, _p_log_p(lower))
    return unseen_mass(trie, order, np.exp(lower)), all_words - stored


def _class_sums(log_prob: Floats, classes: Classes) -> Floats:
    """Σ q log q after each word, where q is a unigram times the affinity of the two classes."""
    before, after, log_affinity = classes
    mass, p_log_p = (
        np.bincount(after, each, log_affinity.shape[1])
        for each in (np.exp(log_prob), _p_log_p(log_prob))
    )
    return np.asarray((np.exp(log_affinity) @ p_log_p + _p_log_p(log_affinity) @ mass)[before])


def _backed_off(log_backoff: Floats, mass: Floats, q_log_q: Floats) -> Floats:
    return np.exp(log_backoff) * (log_backoff * mass + q_log_q)


def _p_log_p(log_prob: Floats) -> Floats:
    return np.exp(log_prob) * log_prob
