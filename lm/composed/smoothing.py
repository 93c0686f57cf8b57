"""The smoothing steps that need all of a context's entries, and so run before any are dropped."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, pair_keys
from ime.lm.composed.counting import SPARE, TOTAL, CountLevel, CountsOfCounts
from ime.lm.smoothing.discounting import (
    SPECTRUM,
    Formula,
    absolute_discount,
    chen_goodman,
    discounted,
    from_spectrum,
    katz,
)


class TableSmoother(NamedTuple):
    formula: Formula
    continuation: bool = False
    backs_off: bool = False  # if so, it is not tuned. The lowest level always interpolates


TABLE_SMOOTHERS = {
    "kneser-ney": TableSmoother(chen_goodman, continuation=True),
    "absolute": TableSmoother(absolute_discount),
    "katz": TableSmoother(katz, backs_off=True),
}


def formula_discounts(census: CountsOfCounts, smoother: TableSmoother) -> Floats:
    """Each level's discounts for counts of 1, 2 and so on. The last serves all higher counts."""
    width = SPECTRUM - 2 if smoother.backs_off else 3
    found = (
        from_spectrum(
            smoother.formula if level or smoother.continuation else absolute_discount, spectrum
        )[0]
        for level, spectrum in enumerate(census.spectrum)
    )
    return np.array([np.pad(each, (0, width - len(each)), "edge") for each in found])


def with_backoff_weights(levels: list[CountLevel], discounts: Floats, choices: Floats) -> None:
    """Apply Katz back-off in place: a context's spare count becomes total · back-off weight."""
    prob = _interpolated(levels[0], discounts[0], 1 / choices[levels[0].context])
    for below, level, taken in zip(levels, levels[1:], discounts[1:], strict=False):
        kept = discounted(level.counts, taken)
        choices = choices[level.parent]
        freed, stored = _by_context(level, level.counts - kept), _by_context(level, kept)
        freed[freed == 0] = 1  # a pseudo-count (B.5)
        freed[level.stats[:, TOTAL + 1 : SPARE].sum(axis=1) == choices] = 0  # nothing is unseen
        unseen = 1 - _by_context(level, prob[_shorter(level, below)])
        level.stats[:, TOTAL], level.stats[:, TOTAL + 1 : SPARE] = stored + freed, 0
        level.stats[:, SPARE] = freed / np.maximum(unseen, 1e-14)
        prob = kept / (stored + freed)[level.context]


def pruned(
    levels: list[CountLevel], discounts: Floats, choices: Floats, size: int
) -> list[CountLevel]:
    """Keep the lowest level, and the `size` other entries with the highest weighted difference."""
    losses = np.concatenate([np.zeros(0), *_losses(levels, discounts, choices)])
    kept = np.zeros(len(losses), np.bool_)
    kept[np.argsort(-losses, kind="stable")[:size]] = True
    new: list[CountLevel] = []
    for level in levels[:0:-1]:
        mine, kept = np.split(kept, [len(kept) - len(level.counts)])[::-1]
        gone = level.with_entries(~mine)
        level.stats[:, SPARE] = _by_context(gone, gone.counts)
        for column in range(1, SPARE):
            level.stats[:, column] -= _by_context(gone, gone.counts.clip(max=3) == column)
        new.insert(0, _without_idle_contexts(level.with_entries(mine), new))
    return [levels[0], *new]


def _losses(levels: list[CountLevel], discounts: Floats, choices: Floats) -> Iterator[Floats]:
    """The weighted difference of each entry, a level at a time (Seymore and Rosenfeld 1996)."""
    prob = _interpolated(levels[0], discounts[0], 1 / choices[levels[0].context])
    for below, level, taken in zip(levels, levels[1:], discounts[1:], strict=False):
        lower = prob[_shorter(level, below)]
        prob = _interpolated(level, taken, lower)
        yield discounted(level.counts, taken) * np.log(prob / lower)


def _without_idle_contexts(level: CountLevel, above: list[CountLevel]) -> CountLevel:
    """Drop the contexts with no entries and no children. The level above is renumbered in place."""
    parents = above[0].parent if above else level.context[:0]
    used = np.union1d(level.context, parents)
    parents[:] = used.searchsorted(parents)
    context = used.searchsorted(level.context)
    return CountLevel(
        level.parent[used], level.symbol[used], level.stats[used], context, *level[4:]
    )


def _interpolated(level: CountLevel, discounts: Floats, lower: Floats) -> Floats:
    kept = discounted(level.counts, discounts)
    freed = _by_context(level, level.counts - kept)[level.context]
    return np.asarray((kept + freed * lower) / level.stats[level.context, TOTAL])


def _shorter(level: CountLevel, below: CountLevel) -> Ints:
    """For each entry of `level`, the index of the entry in `below` that it backs off to."""
    keys = pair_keys(below.context, below.target)
    return keys.searchsorted(pair_keys(level.parent[level.context], level.target))


def _by_context(level: CountLevel, values: Floats | Ints) -> Floats:
    return np.bincount(level.context, values, len(level.parent)).astype(np.float64)
