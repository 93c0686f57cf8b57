"""Adding n-grams to a model at their backed-off probabilities, so that no probability changes."""

import numpy as np

from ime.base.arrays import Ints, pairs_of
from ime.base.spill import each_part
from ime.lm.model import BackoffModel
from ime.lm.trie import Trie, node_keys


def with_ngrams(model: BackoffModel, ngrams: Ints) -> tuple[BackoffModel, Ints]:
    """A model that stores these rows of words and their contexts, and their nodes in it."""
    nodes = 1 + ngrams[:, 0]
    for order, words in enumerate(ngrams.T[1:], 2):
        found = model.trie.find(nodes, words)
        if (missing := found < 0).any():
            keys = np.unique(node_keys(nodes[missing], words[missing]))
            model = model.inserted(*pairs_of(keys), np.zeros(len(keys)))
            found = model.trie.find(nodes, words)
            lower = model.log_lower(order)[found[missing] - model.trie.bounds[order]]
            model.log_prob[found[missing]] = model.log_backoff[nodes[missing]] + lower
        nodes = found
    return model, nodes


def has_suffixes(trie: Trie) -> bool:
    """Whether the trie stores (h', w) for each (h, w), as the counts of a text do."""
    return all(
        part.min() >= trie.bounds[order - 1]
        for order in range(3, trie.order + 1)
        for part in each_part(trie.suffix[trie.nodes(order)])
    )


def with_suffixes(model: BackoffModel) -> BackoffModel:
    """The model with (h', w) stored for each (h, w)."""
    if has_suffixes(model.trie):
        return model
    for order in range(model.trie.order, 2, -1):
        trie = model.trie
        nodes = model.trie.nodes(order)
        lacking = nodes.start + np.flatnonzero(trie.suffix[nodes] < trie.bounds[order - 1])
        model = with_ngrams(model, trie.ngrams(lacking, order)[:, 1:])[0]
    return model
