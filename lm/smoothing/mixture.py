"""One back-off model from a weighted mixture of several, with one lexicon."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.data.lexicon.lexicon import BOS, UNK
from ime.lm.counts import CountTrie
from ime.lm.model import NEVER, BackoffModel, normalized
from ime.lm.trie import ROOT, Trie

_MOST_ROUNDS = 1000
_SETTLED = 1e-6


def mixture_weights(models: Sequence[BackoffModel], held_out: Ints) -> Floats:
    """The weights that minimise held-out perplexity, by expectation maximisation."""
    scored = (held_out != BOS) & (held_out != UNK)
    prob = np.exp([model.score(held_out)[0][scored] for model in models])
    weights = np.full(len(models), 1 / len(models))
    for _ in range(_MOST_ROUNDS):
        joint = weights[:, None] * prob
        before = weights
        weights = (joint / joint.sum(axis=0)).mean(axis=1)
        if abs(weights - before).max() < _SETTLED:
            break
    return weights


def merged(models: Sequence[BackoffModel], weights: Floats, whole: CountTrie) -> BackoffModel:
    """One model that gives each n-gram of `whole` the mixture's probability.

    `whole` has all the models' n-grams. The rest back off, which only approximates the mixture.
    """
    prob = np.zeros(len(whole.trie))
    for model, weight in zip(models, weights, strict=True):
        prob += weight * np.exp(_log_probs(model, whole.trie))
    prob[ROOT] = prob[1 + BOS] = 1
    log_prob = np.log(prob, out=prob)
    log_prob[1 + BOS] = NEVER
    return replace(normalized(whole.lexicon, whole.trie, log_prob, None, {}), counts=whole.counts)


def _log_probs(model: BackoffModel, trie: Trie) -> Floats:
    """The model's log probability for each n-gram of `trie`, which must store every suffix."""
    log_prob, own = np.zeros(len(trie)), np.zeros(len(trie), np.int32)  # own nodes, or -1
    for order in range(1, trie.order + 1):
        nodes = trie.nodes(order)
        context = own[trie.context[nodes]]
        own[nodes] = np.where(context < 0, -1, model.trie.find(context.clip(0), trie.word[nodes]))
        backed_off = log_prob[trie.suffix[nodes]] + model.log_backoff[context] * (context >= 0)
        log_prob[nodes] = np.where(own[nodes] < 0, backed_off, model.log_prob[own[nodes]])
    return log_prob
