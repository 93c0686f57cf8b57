"""Smoothers: from counts to the probability of each n-gram that was seen."""

from functools import partial
from typing import Protocol

import numpy as np

from ime.data.arrays import Floats
from ime.data.errors import log
from ime.data.lexicon import BOS
from ime.lm.classes import Base
from ime.lm.counts import Counts
from ime.lm.model import NEVER
from ime.lm.trie import ROOT, Trie

_FALLBACK_DISCOUNT = 0.5


class Smoother(Protocol):
    def __call__(self, trie: Trie, counts: Counts, base: Base | None = None) -> Floats:
        """log P(w | h), by node. A `base` takes the place of the unigrams."""


def absolute(trie: Trie, counts: Counts, base: Base | None = None, *, interpolate: bool) -> Floats:
    """Absolute discounting (Ney, Essen and Kneser 1994): take D from every count.

    Interpolation spreads the mass so freed over all words, and pure back-off over unseen ones.
    Unigrams are always interpolated, with the uniform distribution.
    """
    prob = np.empty(len(trie))
    prob[ROOT] = 1 / (trie.sizes[0] - 1)  # uniform over all but <s>
    for order, discount in enumerate(discounts(trie, counts), 1):
        nodes = trie.nodes(order)
        context = trie.context[nodes] - trie.bounds[order - 1]
        count = counts.weighted(nodes)
        discounted = counts.weighted(nodes, np.maximum(counts.occurrences[nodes] - discount, 0))
        if interpolate or order == 1:
            lower = prob[trie.suffix[nodes]]
            if base and order == 2:
                lower *= np.exp(base.classes.between(context, trie.word[nodes]))
            discounted += trie.sum_by_context(order, count - discounted)[context] * lower
        prob[nodes] = discounted / trie.sum_by_context(order, count)[context]
        if base and order == 1:
            prob[nodes] = base.prob
    prob[ROOT] = prob[1 + BOS] = 1
    np.log(prob, out=prob)
    prob[1 + BOS] = NEVER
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
