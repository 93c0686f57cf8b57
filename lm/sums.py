"""A model as additive weights, which can be changed freely and then normalised again."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats
from ime.lm.model import BackoffModel, lifts_of, with_lifts

_ROUNDS = 6
# Without this cap, a word that repeats, as in 哈哈哈…, might gain in every round and take all the
# probability.
_MOST_PUSH = 1.5


class Sums(NamedTuple):
    """A sentence's score is the sum, over its words, of each one's affinity with the word before,
    and of the weights of all the stored n-grams that end with it.
    """

    weight: Floats  # by node: its unigram log probability or lift, plus its own log back-off weight
    log_affinity: Floats


def as_sums(model: BackoffModel) -> Sums:
    weight = lifts_of(model)
    weight[: model.trie.context_count] += model.log_backoff
    return Sums(weight, model.word_classes.log_affinity)


def from_sums(model: BackoffModel, sums: Sums) -> BackoffModel:
    """A model of the same n-grams that sums to 1, and ranks strings of one length as `sums` do.

    Each context's normalising factor is offset in the n-gram that leads to that context. This
    changes the sums of earlier contexts, so it takes several rounds (weight pushing, Mohri and
    Riley 2001). Two factors do not affect conversion: one per character, which is used to keep the
    pushes near 0, and one per word with no reading, which lets those words keep their unigrams.
    """
    trie = model.trie
    unigrams = model.trie.nodes(1)
    classes = model.word_classes
    lengths = model.lexicon.lengths
    shares = np.exp(model.log_prob[unigrams])
    typed = shares * (lengths > 0)
    backoffs = np.pad(model.log_backoff, (0, len(trie) - trie.context_count))
    push = np.zeros(len(trie))
    by_character = 0.0
    for _ in range(_ROUNDS if trie.order > 1 else 1):
        weight = sums.weight - backoffs + push.clip(-_MOST_PUSH, _MOST_PUSH)
        prob = np.exp(weight[unigrams] - by_character * lengths)
        total = np.sum(prob * (lengths > 0)) / typed.sum()
        prob = np.where(lengths > 0, prob / total, shares)
        by_class = np.bincount(classes.after, prob, sums.log_affinity.shape[1])
        rows = np.log((np.exp(sums.log_affinity) * by_class).sum(axis=1))
        weight[unigrams] = np.log(prob)
        affinity = sums.log_affinity - rows[:, None]
        new = with_lifts(model, weight, model.classes and classes._replace(log_affinity=affinity))
        push[: trie.context_count] = model.log_backoff - new.log_backoff
        push[unigrams] += rows[classes.before] + np.log(total)
        drift = np.average(push[unigrams], weights=typed)
        push[unigrams] -= drift
        by_character += drift / np.average(lengths, weights=typed)
    return new
