"""From counts to a model, an order at a time, by a smoother of `methods.py`."""

import operator
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, run_starts
from ime.base.errors import ImeError, log
from ime.base.parallel import cores, in_order
from ime.base.spill import PART, Spool, lookup, read, room
from ime.data.lexicon.lexicon import BOS
from ime.lm.classes import ClassModel
from ime.lm.counts import CountTrie
from ime.lm.model import NEVER, BackoffModel, left_by
from ime.lm.smoothing.discounting import (
    absolute_discount,
    discounted,
    estimate_discounts,
    undiscounted,
)
from ime.lm.smoothing.methods import Contexts, Smoother, backoff
from ime.lm.smoothing.significance_selection import DifferenceThresholds, SignificanceSelector
from ime.lm.trie import Family, run_sums

_NODE_BYTES = 200  # while it is smoothed


class SmoothingParameters(NamedTuple):
    """A smoother's discounts and mixing weight, for each order from 1."""

    discounts: Sequence[Sequence[float]]
    weights: Sequence[float]


def by_formulas(
    count_trie: CountTrie, smoother: Smoother, warn: bool = True
) -> SmoothingParameters:
    found, failed = [], []
    for order in range(1, count_trie.trie.order + 1):
        # The vocabulary leaves out rare words, whose counts of counts the finer formulas need.
        plain = order == 1 and not smoother.continuation and smoother.formula is not undiscounted
        formula = absolute_discount if plain else smoother.formula
        counts = count_trie.counted(smoother.continuation, order)
        discounts, fell_back = estimate_discounts(formula, counts)
        found.append(discounts.tolist())
        if fell_back:
            failed.append(str(order))
    if failed and warn:
        log.warning(
            f"too few rare n-grams to estimate a discount for order {', '.join(failed)}; "
            "falling back to fixed ones. More varied text would avoid this"
        )
    return SmoothingParameters(found, [smoother.weight] * len(found))


def parse_discounts(text: str, smoother: Smoother, order: int) -> list[list[float]]:
    """Parse `0.7` or `0.5,1,1.5`, or one such list for each order with slashes between."""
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
    count_trie: CountTrie,
    smoother: Smoother,
    parameters: SmoothingParameters | None = None,
    base: ClassModel | None = None,
    difference: DifferenceThresholds | None = None,
) -> BackoffModel:
    """Estimate a model. `base` replaces the unigrams, and `difference` prunes during selection."""
    trie = count_trie.trie
    parameters = parameters or by_formulas(count_trie, smoother)
    log_prob, log_backoff = Spool(np.float64, [[0]]), Spool(np.float64)
    selects = smoother.selection or difference
    selector = SignificanceSelector(count_trie, smoother.selection, difference) if selects else None
    for order in range(1, trie.order + 1):
        found = _smooth_order(count_trie, smoother, parameters, base, order, log_prob.array())
        if selector:
            prob, gamma = map(np.concatenate, zip(*found, strict=True))
            selector.select(order, count_trie.counted(smoother.continuation, order), prob, gamma)
            found = iter([(prob, gamma)])
        for prob, gamma in found:
            if order == 1:
                prob[BOS] = 1
            log_prob.append(np.log(prob))
            log_backoff.append(np.log(gamma))
    values = (log_prob.array(), log_backoff.array())
    classes = base and base.classes
    values[0][1 + BOS] = NEVER
    model = BackoffModel(count_trie.lexicon, trie, *values, count_trie.counts, classes=classes)
    return selector.selected(model) if selector else model


def _smooth_order(
    count_trie: CountTrie,
    smoother: Smoother,
    parameters: SmoothingParameters,
    base: ClassModel | None,
    order: int,
    log_prob: Floats,
) -> Iterator[tuple[Floats, Floats]]:
    """P(w | h) and γ(h), for a few contexts at a time. `log_prob` is that of the orders below."""
    trie = count_trie.trie
    counts = count_trie.counted(smoother.continuation, order)
    start = trie.nodes(order).start
    below = trie.nodes(order - 1)
    words = trie.sizes[0] - 1
    log_lower = lookup(log_prob[below], trie.suffix[trie.nodes(order)], below.start)
    discounts = np.array(parameters.discounts[order - 1])
    weight = parameters.weights[order - 1]

    def smooth_part(family: Family) -> tuple[Floats, Floats]:
        contexts, nodes = family
        part = slice(nodes.start - start, nodes.stop - start)
        context = read(trie.context, nodes)
        lower = np.exp(log_lower(part))
        if order == 1:
            if base:
                return base.prob.copy(), np.ones(1)
            lower /= words  # uniform over all but <s>
        elif order == 2 and base:
            lower *= np.exp(base.classes.between(context - 1, trie.word[nodes]))
        own = read(counts, part)
        kept = discounted(own, discounts)
        stored = np.bincount(context - contexts.start, minlength=contexts.stop - contexts.start)
        first = run_starts(stored)
        weighted = partial(count_trie.counts.weighted, nodes)
        total = run_sums(first, weighted(own))
        h = Contexts(
            kept=weighted(kept),
            lower=lower,
            total=np.where(total > 0, total, 1),
            freed=run_sums(first, weighted(own - kept)),
            distinct=run_sums(first, weighted(own > 0)),
            unseen_lower=left_by(run_sums(first, lower)),
            is_full=stored >= words,
            stored=stored,
        )
        prob, gamma = smoother.mixing(h, weight)
        return prob, np.where((total > 0) & ~h.is_full, gamma, 1)

    return in_order(smooth_part, trie.families(order), room(2 * PART * _NODE_BYTES, cores()))
