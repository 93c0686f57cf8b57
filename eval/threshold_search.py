"""The search for the best pair of thresholds at each size, and the function fitted to those pairs.

It follows Gao and Zhang 2002, §5.2.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.errors import ImeError, log
from ime.base.parallel import run_all
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.curve_statistics import Record
from ime.eval.pruning_bench import Bench
from ime.lm.model import Provenance
from ime.lm.pruning.losses import NgramLosses
from ime.lm.pruning.pruner import Ranking, above_thresholds, by_quantiles
from ime.lm.pruning.threshold_pairs import (
    ThresholdFunction,
    along_function,
    has_logs,
    in_ratio,
    least_thresholds,
)

Point = tuple[Ranking, int]  # the model with so many of a ranking's n-grams

# Places on a line of equal size. Of pairs with equal CER the first wins, so the plainest lead.
_RATIOS = (1, 0.7, 1 / 0.7, 0.5, 2, 0.25, 4, 0, math.inf)
# The paper's grid: 3, 5 and 8 in each of seven decades.
_GRID_STEPS, _GRID_DECADES = (3, 5, 8), 7


@dataclass(frozen=True)
class Thresholds:
    """Its fields are the keys of results.json, which docs/studies.md describes."""

    criteria: tuple[str, str]
    slope: float
    intercept: float
    r_squared: float | None
    search: str
    alone: str | None
    samples: list[Record]
    tests: list[Record]
    trials: list[Record]
    recipe: Provenance


class _Tried(NamedTuple):
    point: Point
    cer: float


def learn_function(
    dev: Bench,
    test: Bench,
    parts: Sequence[NgramLosses],
    sizes: Sequence[int],
    grid: bool,
    provenance: Provenance,
) -> Thresholds:
    """Search pairs on `dev`, fit a function to the best at each size, and score it on `test`."""
    points = (_grid if grid else _lines)(dev, parts, sizes)
    trials = dev.run(points, "Searching threshold pairs", cer_only=True)
    tried = [_Tried(point, dev.cer(trial)) for point, trial in zip(points, trials, strict=True)]
    best = _best_by_size(tried, sizes)
    samples = [_record(parts, each) for each in best]

    names, singly = (parts[0].name, parts[1].name), [by_quantiles([part]) for part in parts]
    winners = [
        next(
            (n for n, one in zip(names, singly, strict=True) if _same(each.point, one.nodes)), None
        )
        for each in best
    ]
    # Where one criterion is best alone, any higher threshold would do for the other: it is only a
    # bound. Such samples are fitted only if they are at least half; then the line follows them.
    fitted = [winner is None or 2 * winners.count(None) <= len(winners) for winner in winners]
    slope, intercept, r_squared = fit_line([s["thresholds"] for s in compress(samples, fitted)])
    function = ThresholdFunction(names, slope, intercept, "grid" if grid else "lines")
    along = along_function(parts, function)
    learnt = [(along, each.point[1]) for each in best]
    checked = dev.run(learnt, "Checking the function", cer_only=True)
    for sample, trial, winner, used in zip(samples, checked, winners, fitted, strict=True):
        sample |= {"function_cer": dev.cer(trial), "alone": winner, "fitted": used}

    rivals = {"function": learnt, "best pair": [each.point for each in best]}
    rivals |= {n: [(one, size) for _, size in learnt] for n, one in zip(names, singly, strict=True)}
    return Thresholds(
        criteria=names,
        slope=slope,
        intercept=intercept,
        r_squared=r_squared,
        search=function.search,
        alone=next((name for name in names if 2 * winners.count(name) > len(winners)), None),
        samples=samples,
        tests=_test(test, rivals),
        trials=[_record(parts, each) for each in tried],
        recipe=provenance,
    )


def _lines(dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int]) -> list[Point]:
    """A few pairs along the line of those that give each size."""
    rankings = run_all(
        lambda r: in_ratio(parts, r, max(sizes)), _RATIOS, "Ranking", dev.setup.workers
    )
    return [(ranking, size) for size in sizes for ranking in rankings]


def _grid(dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int]) -> list[Point]:
    """Every pair of round thresholds whose model is about as large as some of the sizes."""

    def axis(part: NgramLosses) -> list[float]:
        top = float(part.losses[part.order[min(sizes) // 4]])
        decade = math.ceil(math.log10(top)) if 0 < top < math.inf else 0
        decades = range(decade + 1 - _GRID_DECADES, decade + 1)
        return [float(f"{step}e{power}") for power in decades for step in _GRID_STEPS]

    def point(pair: tuple[float, float]) -> Point | None:
        ranking = above_thresholds(parts, pair)
        return (
            (ranking, len(ranking))
            if min(sizes) / 1.2 <= len(ranking) <= max(sizes) * 1.2
            else None
        )

    pairs = product(axis(parts[0]), axis(parts[1]))
    if points := [p for p in run_all(point, pairs, "Laying out the grid", dev.setup.workers) if p]:
        return points
    raise ImeError("no pair on the grid gives one of these sizes; drop --grid, or widen --sizes")


def _best_by_size(tried: Sequence[_Tried], sizes: Sequence[int]) -> list[_Tried]:
    """Of the models nearest to each size, the one that lies lowest against the trend of them all.

    A grid's models differ in size, and plain CER would favour the larger. On a line they do not.
    """
    log_size = np.log([each.point[1] for each in tried])
    cer = np.array([each.cer for each in tried])
    powers = np.vander(log_size - log_size.mean(), 3)
    trend = np.linalg.lstsq(powers, cer)[0]
    gaps = cer - np.polyval(trend, log_size - log_size.mean())
    nearest = np.abs(log_size[:, None] - np.log(sizes)).argmin(axis=1)
    best = (np.where(nearest == size, gaps, np.inf).argmin() for size in np.unique(nearest))
    return [tried[int(index)] for index in best]


def _record(parts: Sequence[NgramLosses], tried: _Tried) -> Record:
    thresholds = least_thresholds(parts, *tried.point)
    return {"ngrams": tried.point[1], "thresholds": thresholds, "cer": tried.cer}


def _same(point: Point, nodes: Ints) -> bool:
    ranking, size = point
    return np.array_equal(np.sort(ranking.nodes[:size]), np.sort(nodes[:size]))


def fit_line(pairs: Sequence[Sequence[float]]) -> tuple[float, float, float | None]:
    """Slope, intercept and R² of log10 θ2 on log10 θ1, by least squares with no negative slope."""
    usable = list(filter(has_logs, pairs))
    if not usable:
        raise ImeError("no best pair has two thresholds above 0 to fit; give smaller --sizes")
    if len(usable) < len(pairs):
        log.warning(
            f"{len(pairs) - len(usable)} samples have a threshold with no log, and are not fitted"
        )
    x, y = np.log10(usable).T
    if np.ptp(x) == 0:
        log.warning(
            "the samples have one first threshold, so the slope is set to 1; give more sizes"
        )
        return 1.0, float(np.mean(y - x)), None
    slope = max(float(np.cov(x, y)[0, 1] / np.var(x, ddof=1)), 0.0)
    residuals = y - slope * x
    r_squared = float(1 - residuals.var() / y.var()) if np.ptp(y) else None
    return slope, float(residuals.mean()), r_squared


def _test(test: Bench, rivals: dict[str, list[Point]]) -> list[Record]:
    """Each rival's CER at each size and on average, and how far the first rival is above it."""
    points = [point for curve in rivals.values() for point in curve]
    errors = [
        t.totals["errors"] for t in test.run(points, "Scoring on the test set", cer_only=True)
    ]
    sampled = Bootstrap(test.test, test.setup.seed).rates(errors, test.characters)
    cers = sampled.reshape(len(rivals), -1, sampled.shape[1])
    cers = np.concatenate([cers, cers.mean(axis=1, keepdims=True)], axis=1)
    return [
        {"method": name, "ngrams": size}
        | estimate("cer", cer)
        | estimate("function_above", ours - cer)
        for (name, curve), own in zip(rivals.items(), cers, strict=True)
        for size, cer, ours in zip([*(size for _, size in curve), None], own, cers[0], strict=True)
    ]
