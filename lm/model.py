"""The back-off model that every smoother and pruner produces."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ime.data.arrays import Floats, Ints, kernel
from ime.data.lexicon import BOS, EOS, UNK, Lexicon
from ime.lm.counts import Counts
from ime.lm.trie import ROOT, Trie, successor

NEVER = -99 * float(np.log(10))  # the log probability of <s>, as in ARPA files
_LEAST_MASS = 1e-14  # less than this is lost to rounding in 1 - sum

Recipe = dict[str, Any]


@dataclass(frozen=True, eq=False)
class BackoffModel:
    """P(w | h) is stored for some n-grams, and is backoff(h) · P(w | h') for the rest.

    h' is h without its oldest word. Logarithms are natural.
    """

    lexicon: Lexicon
    trie: Trie
    log_prob: Floats  # by node
    log_backoff: Floats  # by node, below the top order
    counts: Counts | None = None
    recipe: Recipe = field(default_factory=dict)

    def log_lower(self, order: int) -> Floats:
        """log P(w | h') for each n-gram (h, w) of `order`, from 2."""
        trie, nodes = self.trie, self.trie.nodes(order)
        return _log_lower(
            trie.context, trie.suffix, self.log_prob, self.log_backoff, nodes.start, nodes.stop
        )

    @cached_property
    def log_history(self) -> Floats:
        """log P(h) for each context, by the chain rule, taking P(<s>) as P(</s>)."""
        trie = self.trie
        joint = self.log_prob[: trie.context_count].copy()
        joint[ROOT] = 0
        if trie.order > 1:
            joint[1 + BOS] = joint[1 + EOS]
        for order in range(2, trie.order):
            joint[trie.nodes(order)] += joint[trie.context[trie.nodes(order)]]
        return joint

    def score(self, stream: Ints) -> tuple[Floats, Ints]:
        """Each token's log probability in its sentence (0 for <s> and <unk>), and its context."""
        trie = self.trie
        return _score(trie.word, trie.first, trie.suffix, self.log_prob, self.log_backoff, stream)


def normalized(
    lexicon: Lexicon, trie: Trie, log_prob: Floats, counts: Counts | None, recipe: Recipe
) -> BackoffModel:
    """The model with these probabilities whose back-off weights make each context sum to 1."""
    model = BackoffModel(lexicon, trie, log_prob, np.zeros(trie.context_count), counts, recipe)
    for order in range(2, trie.order + 1):
        left = unseen_mass(trie, order, np.exp(log_prob[trie.nodes(order)]))
        left_below = unseen_mass(trie, order, np.exp(model.log_lower(order)))
        model.log_backoff[trie.nodes(order - 1)] = np.log(left / left_below)
    return model


def unseen_mass(trie: Trie, order: int, prob: Floats) -> Floats:
    """What the n-grams of `order` leave of 1, in each context."""
    return np.maximum(1 - trie.sum_by_context(order, prob), _LEAST_MASS)


@kernel
def _log_lower(
    contexts: Ints, suffix: Ints, log_prob: Floats, log_backoff: Floats, start: int, stop: int
) -> Floats:
    lower = np.empty(stop - start)
    for node in range(start, stop):
        total = log_prob[suffix[node]]
        context = suffix[contexts[node]]
        while context != contexts[suffix[node]]:  # pruning took the n-gram one shorter
            total += log_backoff[context]
            context = suffix[context]
        lower[node - start] = total
    return lower


@kernel
def _score(
    words: Ints, first: Ints, suffix: Ints, log_prob: Floats, log_backoff: Floats, stream: Ints
) -> tuple[Floats, Ints]:
    scores, contexts = np.zeros(len(stream)), np.zeros(len(stream), np.int32)
    context = ROOT
    for position, word in enumerate(stream):
        total, contexts[position] = 0.0, context
        node = successor(words, first, ROOT if word == BOS else context, word)
        while node < 0:
            total += log_backoff[context]
            context = suffix[context]
            node = successor(words, first, context, word)
        if word != BOS and word != UNK:
            scores[position] = total + log_prob[node]
        context = node if node < len(log_backoff) else suffix[node]
    return scores, contexts
