"""From counts to a model, by the schema of `smoothers.py`."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ime.data.arrays import Floats
from ime.data.errors import ImeError, log
from ime.data.lexicon import BOS
from ime.lm.classes import Base
from ime.lm.counts import Tally
from ime.lm.discounts import discounted, estimate_discounts, ney, undiscounted
from ime.lm.model import NEVER, BackoffModel, unseen_mass
from ime.lm.selection import Difference, Selector
from ime.lm.smoothers import Contexts, Smoother, backoff
from ime.lm.trie import ROOT


class Parameters(NamedTuple):
    """For each order from 1."""

    discounts: Sequence[Sequence[float]]
    weights: Sequence[float]


def by_formulas(tally: Tally, smoother: Smoother, warn: bool = True) -> Parameters:
    counts, found, failed = tally.counted(smoother.continuation), [], []
    for order in range(1, tally.trie.order + 1):
        # A vocabulary leaves out rare words, whose number the finer formulas need.
        plain = order == 1 and not smoother.continuation and smoother.formula is not undiscounted
        formula = ney if plain else smoother.formula
        discounts, fell_back = estimate_discounts(formula, counts[tally.trie.nodes(order)])
        found.append(discounts.tolist())
        failed += [str(order)] * fell_back
    if failed and warn:
        log.warning(
            f"too few rare n-grams to estimate a discount for order {', '.join(failed)}; "
            "falling back to fixed ones. More varied text would avoid this"
        )
    return Parameters(found, [smoother.weight] * len(found))


def parse_discounts(text: str, smoother: Smoother, order: int) -> list[list[float]]:
    """From `0.7` or `0.5,1,1.5`, or one such for each order with slashes between."""
    if smoother.has_tuned_discounts or not smoother.tunes_discounts:
        raise ImeError("this smoother sets its own discounts; drop --discounts, or choose another")
    try:
        found = [[float(number) for number in part.split(",")] for part in text.split("/")]
    except ValueError:
        found = []
    # Pure back-off has nothing else to give an n-gram whose whole count is taken.
    fits = operator.lt if smoother.mixing is backoff else operator.le
    sound = (d > 0 and fits(d, count) for part in found for count, d in enumerate(part, 1))
    if len(found) not in (1, order) or not all(sound):
        raise ImeError(
            "--discounts takes one for each count from 1, above 0 and under that count, like "
            f"0.5,1,1.5, or {order} such lists with slashes between, not {text!r}"
        )
    return found * (order // len(found))


def smooth(
    tally: Tally,
    smoother: Smoother,
    parameters: Parameters | None = None,
    base: Base | None = None,
    difference: Difference | None = None,
) -> BackoffModel:
    """A `base` takes the place of the unigrams. A `difference` prunes, within the selection."""
    trie, parameters = tally.trie, parameters or by_formulas(tally, smoother)
    counts = tally.counted(smoother.continuation)
    prob, gamma = np.empty(len(trie)), np.ones(trie.context_count)
    prob[ROOT] = 1 / (trie.sizes[0] - 1)  # uniform over all but <s>
    selects = smoother.selection or difference
    selector = Selector(tally, smoother.selection, difference) if selects else None
    for order, (discounts, weight) in enumerate(zip(*parameters, strict=True), 1):
        nodes, contexts = trie.nodes(order), trie.nodes(order - 1)
        lower = prob[trie.suffix[nodes]]
        if base and order == 2:
            lower *= np.exp(base.classes.between(trie.context[nodes] - 1, trie.word[nodes]))
        kept = discounted(counts[nodes], np.array(discounts))
        prob[nodes], weights = _schema(tally, smoother, order, kept, lower, weight)
        if order == 1:
            prob[nodes] = base.prob if base else prob[nodes]
            continue
        gamma[contexts] = weights
        if selector:
            selector.select(order, counts[nodes], prob, gamma)
    prob[ROOT] = prob[1 + BOS] = 1
    log_prob, log_backoff = np.log(prob, out=prob), np.log(gamma, out=gamma)
    log_prob[1 + BOS] = NEVER
    classes = base and base.classes
    model = BackoffModel(tally.lexicon, trie, log_prob, log_backoff, tally.counts, classes=classes)
    return selector.selected(model) if selector else model


def _schema(
    tally: Tally, smoother: Smoother, order: int, kept: Floats, lower: Floats, weight: float
) -> tuple[Floats, Floats]:
    """P(w | h) for each n-gram, from its discounted count and P(w | h'); and γ for each context."""
    trie, nodes = tally.trie, tally.trie.nodes(order)
    counts = tally.counted(smoother.continuation)[nodes]
    total, freed, distinct = (
        trie.sum_by_context(order, tally.counts.weighted(nodes, each))
        for each in (counts, counts - kept, counts > 0)
    )
    seen = total > 0
    total[~seen] = 1
    alpha, beta = smoother.mixing(Contexts(total, freed / total, distinct), weight)
    spare = alpha * (freed / total) + ((1 - alpha) - beta)  # for unseen words, beyond their β

    # Where no word is unseen, as among unigrams, all share it.
    successors = np.diff(trie.first[trie.bounds[order - 1] : trie.bounds[order] + 1])
    beta = np.where(full := successors >= trie.sizes[0] - 1, beta + spare, beta)
    gamma = np.where(seen & ~full, beta + spare / unseen_mass(trie, order, lower), 1)
    prob = (alpha / total).repeat(successors) * tally.counts.weighted(nodes, kept)
    prob += beta.repeat(successors) * lower
    return prob, gamma
