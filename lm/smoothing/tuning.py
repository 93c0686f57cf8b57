"""Tuning a smoother's discounts and weights on held-out text."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ime.base.arrays import Floats, Ints
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS, UNK
from ime.lm.counting.tallies import ngram_positions
from ime.lm.counts import CountTrie
from ime.lm.smoothing.estimation import SmoothingParameters, smooth
from ime.lm.smoothing.methods import Smoother, backoff

_MARGIN = 0.01  # keeps a value from its bounds, where some probability would be 0
_MOST_PSEUDO_COUNT = 10
_DIGITS = 3
_STEPS = {"initial_tr_radius": 0.1, "final_tr_radius": 0.005}


def tune(
    count_trie: CountTrie, smoother: Smoother, start: SmoothingParameters, held_out: Ints
) -> SmoothingParameters:
    """The parameters of least perplexity.

    Selection has no gradient. COBYQA needs none, and tries far fewer models than Powell's method.
    """
    width = max(map(len, start.discounts))
    # A row for each order: its discounts, and then its weight.
    padded = [np.pad(each, (0, width - len(each)), "edge") for each in start.discounts]
    table = np.c_[padded, start.weights]
    most = np.r_[1 : width + 1, _MOST_PSEUDO_COUNT if smoother.mixing is backoff else 1]
    free = np.array([smoother.tunes_discounts] * width + [smoother.tunes_weight])
    first = table[:, free].mean(axis=0, keepdims=True) if smoother.tied else table[:, free]
    low, high = (np.broadcast_to(x, first.shape).ravel() for x in (_MARGIN, most[free] - _MARGIN))

    def parameters(values: Floats) -> SmoothingParameters:
        table[:, free] = values.reshape(first.shape).round(_DIGITS)
        return SmoothingParameters(table[:, :-1].tolist(), table[:, -1].tolist())

    needed = _needed(count_trie, smoother, held_out)
    tokens = np.count_nonzero((held_out != BOS) & (held_out != UNK))

    def entropy(values: Floats) -> float:
        return float(-smooth(*needed, parameters(values)).score(held_out)[0].sum() / tokens)

    guess = first.ravel().clip(low, high)
    bounds = np.c_[low, high]
    with stage("Tuning on held-out text"):
        found = minimize(entropy, guess, method="COBYQA", bounds=bounds, options=_STEPS)
    return parameters(found.x)


def _needed(count_trie: CountTrie, smoother: Smoother, stream: Ints) -> tuple[CountTrie, Smoother]:
    """The counts that the smoother uses, for only the contexts in a text (Goodman 2001, B.1)."""
    trie = count_trie.trie
    visited = np.zeros(len(trie), np.bool_)
    nodes = np.concatenate([ending for _, ending in ngram_positions(trie, stream)])
    for _ in range(trie.order + 1):
        visited[nodes], nodes = True, trie.suffix[nodes]
    kept = np.flatnonzero(visited[trie.context])
    levels = (
        count_trie.counted(smoother.continuation, order) for order in range(trie.order + 1)[1:]
    )
    counts = replace(count_trie.counts, occurrences=np.concatenate([[0], *levels], dtype=np.int32))
    needed = CountTrie(count_trie.lexicon, trie.select(kept), counts.select(kept))
    return needed, replace(smoother, continuation=False)
