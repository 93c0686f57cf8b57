"""Smoothers: from counts to the probability of each n-gram that was seen."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ime.data.arrays import Floats
from ime.data.errors import log
from ime.data.lexicon import BOS
from ime.lm.counts import Counts
from ime.lm.model import NEVER
from ime.lm.trie import ROOT, Trie

Smoother = Callable[[Trie, Counts], Floats]  # log P(w | h), by node

_FALLBACK_DISCOUNT = 0.5


def absolute(trie: Trie, counts: Counts, interpolate: bool) -> Floats:
    """Absolute discounting (Ney, Essen and Kneser 1994): take D from every count.

    Interpolation spreads the mass so freed over all words, and pure back-off over unseen ones.
    Unigrams are always interpolated, with the uniform distribution.
    """
    prob = np.empty(len(trie))
    prob[ROOT] = 1 / (trie.sizes[0] - 1)  # uniform over all but <s>
    for order, discount in enumerate(discounts(trie, counts), 1):
        nodes = trie.nodes(order)
        context = trie.context[nodes] - trie.bounds[order - 1]
        count = counts.occurrences[nodes].astype(np.float64)
        discounted = np.maximum(count - discount, 0)
        if interpolate or order == 1:
            freed = trie.sum_by_context(order, count - discounted)
            discounted += freed[context] * prob[trie.suffix[nodes]]
        prob[nodes] = discounted / trie.sum_by_context(order, count)[context]
    np.log(prob, out=prob)
    prob[ROOT], prob[1 + BOS] = 0, NEVER
    return prob


def discounts(trie: Trie, counts: Counts) -> list[float]:
    """D = n1 / (n1 + 2 n2) for each order, where nk n-grams were seen k times."""
    found, lacking = [], []
    for order in range(1, trie.order + 1):
        occurrences = counts.occurrences[trie.nodes(order)]
        n1, n2 = np.count_nonzero(occurrences == 1), np.count_nonzero(occurrences == 2)
        found.append(float(n1 / (n1 + 2 * n2)) if n1 and n2 else _FALLBACK_DISCOUNT)
        if len(occurrences) and not (n1 and n2):
            lacking.append(str(order))
    if lacking:
        log.warning(
            f"too few rare n-grams to estimate a discount for order {', '.join(lacking)}; "
            f"falling back to {_FALLBACK_DISCOUNT}. More varied text would avoid this"
        )
    return found


SMOOTHERS: dict[str, Smoother] = {
    "absolute": partial(absolute, interpolate=True),
    "absolute-backoff": partial(absolute, interpolate=False),
}
