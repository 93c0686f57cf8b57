"""A word's rank among all words in a context, without a pass over the vocabulary.

To count the words with probability above x after h: count the stored words above x, add the words
above x / backoff(h) after h', and subtract those of the latter that are stored after h. With each
context's values sorted, that takes two binary searches for each order.
"""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, kernel
from ime.lm.model import BackoffModel
from ime.lm.trie import ROOT

TIE = 1e-9  # log probabilities this close differ only by rounding, and count as equal


class RankTables(NamedTuple):
    first: Ints
    suffix: Ints
    log_backoff: Floats
    sorted_prob: Floats  # log P(w | h) of the successors of each context, rising
    sorted_lower: Floats  # and their log P(w | h'), rising
    roots: Ints  # by word: the context that stands for the root after it, in a model with classes


def rank_tables(model: BackoffModel, order: int) -> RankTables:
    """Tables for ranking words in the contexts of the n-grams of up to `order`."""
    trie = model.trie
    lower = np.concatenate([np.zeros(trie.bounds[2]), *map(model.log_lower, range(2, order + 1))])
    prob = model.log_prob[: len(lower)].copy()
    for values in (prob, lower):
        _sort_runs(values, trie.first[: trie.bounds[order] + 1])
    first, roots = trie.first[: trie.bounds[order] + 1], np.full(len(model.lexicon), ROOT)
    if model.classes:  # each class is one more context, which stores every word
        before, after, log_affinity = model.classes
        by_class = np.sort(model.log_prob[trie.nodes(1)] + log_affinity[:, after])
        roots = len(first) - 1 + before.astype(np.int64)
        first = np.r_[first, len(prob) + len(after) * np.arange(1, len(by_class) + 1)]
        prob = np.r_[prob, by_class.ravel()]
    return RankTables(first, trie.suffix, model.log_backoff, prob, lower, roots)


def ranks(model: BackoffModel, order: int, new_log_backoff: Floats) -> tuple[Ints, Ints]:
    """Each n-gram's rank, and its rank if removing it gives h `new_log_backoff`."""
    nodes = model.trie.nodes(order)
    values = model.log_prob[nodes], model.log_lower(order), new_log_backoff
    return _ranks(rank_tables(model, order), model.trie.context[nodes], *values)


def token_ranks(model: BackoffModel, contexts: Ints, log_prob: Floats) -> Ints:
    """The rank of words with these log probabilities, each in its context."""
    return _token_ranks(rank_tables(model, model.trie.order), contexts, log_prob)


def others_rank_changes(
    model: BackoffModel, order: int, new_log_backoff: Floats, k: float
) -> Floats:
    """For each n-gram, the weighted change in the log ranks of its context's other stored words.

    `k` is added to each new rank.
    """
    nodes, contexts = model.trie.nodes(order), model.trie.nodes(order - 1)
    values = model.log_prob[nodes], model.log_lower(order), new_log_backoff
    return _others_changes(rank_tables(model, order), contexts.start, contexts.stop, *values, k)


@kernel
def _sort_runs(values: Floats, starts: Ints) -> None:
    for run in range(len(starts) - 1):
        if starts[run + 1] - starts[run] > 1:
            values[starts[run] : starts[run + 1]].sort()


@inline_kernel
def _above(values: Floats, first: Ints, context: int, level: float) -> int:
    low, high = first[context], first[context + 1]
    while low < high:
        middle = (low + high) // 2
        if values[middle] > level + TIE:
            high = middle
        else:
            low = middle + 1
    return int(first[context + 1] - low)


@inline_kernel
def likelier(tables: RankTables, context: int, log_prob: float, log_backoff: float) -> int:
    """How many words beat `log_prob` after `context`, were its back-off weight as given."""
    total = _above(tables.sorted_prob, tables.first, context, log_prob)
    while context != ROOT:
        log_prob -= log_backoff
        total -= _above(tables.sorted_lower, tables.first, context, log_prob)
        shorter = tables.suffix[context]
        stored = tables.roots[context - 1] if shorter == ROOT else shorter
        total += _above(tables.sorted_prob, tables.first, stored, log_prob)
        context = shorter
        log_backoff = tables.log_backoff[context]
    return total


@kernel
def _ranks(
    tables: RankTables, contexts: Ints, log_prob: Floats, log_lower: Floats, new_log_backoff: Floats
) -> tuple[Ints, Ints]:
    found = np.empty((2, len(contexts)), np.int32)
    for i, context in enumerate(contexts):
        found[0, i] = 1 + likelier(tables, context, log_prob[i], tables.log_backoff[context])
        pruned = new_log_backoff[i] + log_lower[i]
        itself = log_prob[i] > pruned + TIE  # still in the tables, at its old probability
        found[1, i] = 1 + likelier(tables, context, pruned, new_log_backoff[i]) - itself
    return found[0], found[1]


@kernel
def _token_ranks(tables: RankTables, contexts: Ints, log_prob: Floats) -> Ints:
    found = np.empty(len(contexts), np.int32)
    for i, context in enumerate(contexts):
        found[i] = 1 + likelier(tables, context, log_prob[i], tables.log_backoff[context])
    return found


@kernel
def _others_changes(
    tables: RankTables,
    start: int,
    stop: int,
    log_prob: Floats,
    log_lower: Floats,
    new_log_backoff: Floats,
    k: float,
) -> Floats:
    changes = np.zeros(len(log_prob))
    for context in range(start, stop):
        low, high = tables.first[context : context + 2] - tables.first[start]
        if high - low > 1:
            nodes = low + np.argsort(new_log_backoff[low:high])
            weights = new_log_backoff[nodes]
            pruned = weights + log_lower[nodes]
            changes[nodes] = _context_changes(tables, context, log_prob[nodes], pruned, weights, k)
    return changes


@kernel
def _context_changes(
    tables: RankTables, context: int, before: Floats, after: Floats, weights: Floats, k: float
) -> Floats:
    """`others_rank_changes` for one context, from log probabilities `before` and `after` removal.

    The words are sorted by their new back-off `weights`. As the weight rises, backed-off words
    overtake any other stored word in steps, so its rank is looked up only to find each step.
    """
    size = len(before)
    changes = np.zeros(size)
    for other, level in enumerate(before):
        old = likelier(tables, context, level, tables.log_backoff[context])
        own, start = changes[other], 0
        while start < size:
            new = likelier(tables, context, level, weights[start])
            last, stride = start, 1
            while stride:  # gallop to the last weight that gives the same rank
                ahead = last + stride
                if ahead < size and likelier(tables, context, level, weights[ahead]) == new:
                    last, stride = ahead, stride * 2
                else:
                    stride //= 2
            # The removed word itself may fall below the other, or rise above it.
            fell, stayed, rose = (
                _term(level, old, new - 1, k),
                _term(level, old, new, k),
                _term(level, old, new + 1, k),
            )
            for word in range(start, last + 1):
                was, now = before[word] > level + TIE, after[word] > level + TIE
                changes[word] += stayed if was == now else fell if was else rose
            start = last + 1
        changes[other] = own
    return changes


@inline_kernel
def _term(log_prob: float, old: int, new: int, k: float) -> float:
    """The weighted change in a word's log rank when its likelier words go from `old` to `new`."""
    return 0.0 if new == old else float(np.exp(log_prob) * np.log((1 + new + k) / (1 + old)))
