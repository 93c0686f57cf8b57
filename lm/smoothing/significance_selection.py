"""Significance-based selection, and weighted-difference pruning within it (Moore and Quirk 2009b).

An n-gram is stored only if its counts reject the estimate that backing off would give it. That
estimate depends on the back-off weight, and the weight on which n-grams are stored, so each
context's weight is searched for.

- A seen n-gram is dropped if its estimate lies between C(h, w) / (C(h) + 1) and
  (C(h, w) + 1) / (C(h) + 1), a range that is first widened to hold its smoothed probability.
- An n-gram is dropped if (h', w) was dropped.
- An unseen n-gram is stored, at 1 / (C(h) + 1), if its estimate is over that.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask, run_starts
from ime.base.binary_search import first_at_least
from ime.base.kernels import inline_kernel, kernel, lean_kernel
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.counts import CountTrie
from ime.lm.model import BackoffModel
from ime.lm.trie import node_order

_TOLERANCE = 1e-10  # of a context's sum
_NO_MASS = 1e-7  # with less mass left to back off, rounding error would swamp the weight
_TIE = 1 + 1e-6  # an estimate often lies on a bound, and the tolerance must not put it outside
_MOST_STEPS = 400
_MOST_FROM_ONE_SIDE = 10


class DifferenceThresholds(NamedTuple):
    """Also drop an n-gram if its modified weighted difference is under a threshold."""

    thresholds: Sequence[float]  # for each order from 2
    partial: bool  # whether P(h) is a relative frequency, and not the model's own


class _Stored(NamedTuple):
    """Some n-grams of one order."""

    context: Ints
    word: Ints
    prob: Floats


class _Order(NamedTuple):
    """The seen n-grams of one order, and the stored ones of the order below."""

    first: Ints  # by context
    history: Floats  # P(h)
    shorter: Ints  # h', as a place in `first_below`
    word: Ints  # by n-gram
    counts: Ints
    smoothed: Floats
    lower: Floats  # P(w | h')
    eligible: Mask  # whether it may be selected: significance requires that (h', w) is stored
    first_below: Ints
    word_below: Ints  # after each h', likeliest first
    prob_below: Floats
    significance: bool
    threshold: float


class _Choice(NamedTuple):
    """What is stored after a context, for some back-off weight."""

    mass: float  # of the stored words
    rest: float  # the sum of P(w | h') over all other words
    capped: int  # how many of the stored words were not seen there


class SignificanceSelector:
    """Selects n-grams an order at a time from 1 up, since each backs off to the selection below."""

    def __init__(
        self, count_trie: CountTrie, significance: bool, difference: DifferenceThresholds | None
    ) -> None:
        self._count_trie, self._significance, self._difference = (
            count_trie,
            significance,
            difference,
        )
        self._stored = np.ones(len(count_trie.trie), np.bool_)
        self._capped = [_Stored(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
        self._prob = np.ones(len(count_trie.trie))
        self._history: Floats = np.ones(1)

    def select(self, order: int, counts: Ints, smoothed: Floats, backoff: Floats) -> None:
        """Select the order's n-grams, updating `smoothed` and its contexts' `backoff` in place."""
        trie, difference, prob = self._count_trie.trie, self._difference, self._prob
        nodes, contexts = trie.nodes(order), trie.nodes(order - 1)
        prob[nodes] = smoothed
        if order == 1:
            return
        tables = _Order(
            trie.first[contexts.start : contexts.stop + 1] - nodes.start,
            self._next_history(order - 1, prob),
            trie.suffix[contexts] - np.int32(trie.bounds[order - 2]),
            trie.word[nodes],
            counts,
            prob[nodes],
            prob[trie.suffix[nodes]],
            self._stored[trie.suffix[nodes]] | (not self._significance),
            *self._likeliest_first(order - 1, prob),
            self._significance,
            float(difference.thresholds[order - 2]) if difference else 0.0,
        )
        context, word, cap = _select(tables, trie.sizes[0], backoff, self._stored[nodes]).T
        smoothed[:] = prob[nodes]
        self._capped.append(
            _Stored(context.astype(np.int32) + contexts.start, word.astype(np.int32), cap)
        )

    def selected(self, model: BackoffModel) -> BackoffModel:
        """Cut the model of all seen n-grams down to the selected ones, keeping their contexts."""
        trie = model.trie
        kept = self._stored.copy()
        context, word, cap = _joined(self._capped)
        kept[context] = True
        for order in range(trie.order, 2, -1):
            kept[trie.context[trie.nodes(order)][kept[trie.nodes(order)]]] = True
        nodes = np.flatnonzero(kept)
        model = replace(
            model,
            trie=trie.select(nodes),
            log_prob=model.log_prob[nodes],
            log_backoff=model.log_backoff[kept[: trie.context_count]],
            counts=self._count_trie.counts.select(nodes),
            unselected=self._count_trie,
        )
        by_key = node_order(context, word)
        return model.inserted(
            nodes.searchsorted(context[by_key]), word[by_key], np.log(cap[by_key])
        )

    def _next_history(self, order: int, prob: Floats) -> Floats:
        """P(h) for the n-grams of `order`, taking P(<s>) as P(</s>)."""
        trie = self._count_trie.trie
        nodes = self._count_trie.trie.nodes(order)
        if self._difference and self._difference.partial:
            return self._count_trie.counts.frequencies(trie, nodes)
        self._history = self._history[trie.context[nodes] - trie.bounds[order - 1]] * prob[nodes]
        if order == 1:
            self._history[BOS] = self._history[EOS]
        return self._history

    def _likeliest_first(self, order: int, prob: Floats) -> tuple[Ints, Ints, Floats]:
        trie, start = self._count_trie.trie, self._count_trie.trie.bounds[order - 1]
        # Only significance caps unseen words, so without it none is looked at.
        nodes = trie.bounds[order] + np.flatnonzero(
            self._stored[trie.nodes(order)] & self._significance
        )
        nodes = nodes[trie.word[nodes] != BOS]
        seen = _Stored(trie.context[nodes], trie.word[nodes], prob[nodes])
        context, word, prob = _joined([seen, self._capped[-1]])
        # One key sorts faster than two. A positive float's bits, as an integer, rise with it.
        falling = np.argsort(
            (context.astype(np.int64) << 32) - prob.astype(np.float32).view(np.int32)
        )
        first = run_starts(np.bincount(context - start, minlength=trie.bounds[order] - start))
        return first, word[falling], prob[falling]


def _joined(parts: Sequence[_Stored]) -> _Stored:
    return _Stored(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _select(order: _Order, vocabulary: int, backoff: Floats, stored: Mask) -> Floats:
    """Set `backoff`, `stored` and `order.smoothed`.

    Gives the context, word and probability of each unseen n-gram that is capped.
    """
    capped = np.empty(vocabulary, np.int32)
    unseen = [0.0][:0]  # numba needs to see its type
    for context in range(len(backoff)):
        start, end = order.first[context], order.first[context + 1]
        total = float(order.counts[start:end].sum())
        weight, choice = _search(order, context, total, backoff[context], stored, capped)
        cap = 1 / (total + 1)
        scale = 1.0
        if choice.rest > _NO_MASS and choice.mass < 1:
            weight = (1 - choice.mass) / choice.rest  # the weight found, made exact
        elif choice.capped:  # Moore and Quirk's exception: no weight can make up the sum
            cap += (1 - _sum(choice, weight)) / choice.capped
        else:
            scale = (1 - weight * choice.rest) / choice.mass
        backoff[context] = weight
        for index in range(start, end):
            own, backed_off = scale * order.smoothed[index], weight * order.lower[index]
            order.smoothed[index] = own if stored[index] else backed_off
        for word in capped[: choice.capped]:
            unseen += [float(context), float(word), cap]
    return np.array(unseen).reshape(-1, 3)


@lean_kernel
def _search(
    order: _Order, context: int, total: float, unselected: float, stored: Mask, capped: Ints
) -> tuple[float, _Choice]:
    """A back-off weight at which the context sums to 1 (their section 3), and what is then stored.

    The sum is piecewise linear and rising in the weight, and only jumps down, so any bracket
    contains a solution.
    """
    weight = min(unselected, 1.0)
    low = 0.0
    high = np.inf
    under = 0.0
    over = 0.0
    streak = 0
    choice = _choose(order, context, total, weight, stored, capped)
    for _ in range(_MOST_STEPS):
        excess = _sum(choice, weight) - 1
        if abs(excess) <= _TOLERANCE:
            break
        if excess < 0:
            low = weight
            under = excess
            streak = min(streak, 0) - 1
        else:
            high = weight
            over = excess
            streak = max(streak, 0) + 1
        if high == np.inf and choice.rest <= _NO_MASS:
            break
        if high == np.inf or low == 0:
            weight *= 2 if excess < 0 else 0.5
        elif abs(streak) < _MOST_FROM_ONE_SIDE:  # false position
            weight = low - under * (high - low) / (over - under)
        else:
            weight = (low + high) / 2
            streak = 0
        choice = _choose(order, context, total, weight, stored, capped)
    return weight, choice


@lean_kernel
def _choose(
    order: _Order, context: int, total: float, weight: float, stored: Mask, capped: Ints
) -> _Choice:
    start, end = order.first[context], order.first[context + 1]
    mass = 0.0
    rest = 1.0
    size = 0
    cap = 1 / (total + 1)
    for index in range(start, end):
        own, estimate = order.smoothed[index], weight * order.lower[index]
        # The maximum likelihood set, stretched to the smoothed estimate if that lies outside it.
        least, most = order.counts[index] * cap, (order.counts[index] + 1) * cap
        plausible = (
            order.significance and min(least, own) / _TIE <= estimate <= max(most, own) * _TIE
        )
        stored[index] = (
            order.eligible[index] and not plausible and _matters(order, context, own, estimate)
        )
        if stored[index]:
            mass, rest = mass + own, rest - order.lower[index]

    shorter = order.shorter[context]
    for below in range(order.first_below[shorter], order.first_below[shorter + 1]):
        word, estimate = order.word_below[below], weight * order.prob_below[below]
        too_high = order.significance and estimate > cap * _TIE
        if not (too_high and _matters(order, context, cap, estimate)):
            break
        index = first_at_least(order.word, start, end, word)
        if index == end or order.word[index] != word:
            mass, rest, capped[size] = mass + cap, rest - order.prob_below[below], word
            size += 1
    return _Choice(mass, max(rest, 0.0), size)


@inline_kernel
def _matters(order: _Order, context: int, own: float, estimate: float) -> bool:
    if order.threshold <= 0:
        return True
    joint = order.history[context] * own
    return bool(joint * abs(np.log(own / estimate)) >= order.threshold)


@inline_kernel
def _sum(choice: _Choice, weight: float) -> float:
    return choice.mass + weight * choice.rest
