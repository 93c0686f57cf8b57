"""The search for the best pair of thresholds at each size, and the function fitted to those pairs.

It follows Gao and Zhang 2002, §5.2.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, product

import numpy as np

from ime.base.errors import ImeError
from ime.base.parallel import run_all
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.curve_statistics import Record
from ime.eval.pruning_bench import Bench
from ime.eval.threshold_fit import choose_pairs, fit_function
from ime.lm.model import Provenance
from ime.lm.pruning.losses import NgramLosses
from ime.lm.pruning.pruner import Ranking, above_thresholds, by_quantiles
from ime.lm.pruning.threshold_pairs import (
    ThresholdFunction,
    along_function,
    in_ratio,
    least_thresholds,
)

Point = tuple[Ranking, int]  # the model that keeps this many of a ranking's first n-grams

# How many n-grams the second criterion keeps for each that the first keeps. Each ratio gives one
# threshold pair at each size. Ties in CER go to the first, so the most even ratios come first.
_RATIOS = (1, 0.7, 1 / 0.7, 0.5, 2, 0.25, 4, 0, math.inf)
# The paper's grid: 3, 5 and 8 in each of seven decades.
_GRID_STEPS, _GRID_DECADES = (3, 5, 8), 7


@dataclass(frozen=True)
class Thresholds:
    """Its fields are the keys of results.json, which docs/reference/studies.md describes."""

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
    slope_low: float | None = None
    slope_high: float | None = None
    intercept_low: float | None = None
    intercept_high: float | None = None
    band: list[Record] = field(default_factory=list)
    level: float | None = None
    doubts: tuple[str, ...] = ()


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
    cers = Bootstrap(dev.test, dev.setup.seed).rates(
        [trial.totals["errors"] for trial in trials], dev.characters
    )
    names, singly = (parts[0].name, parts[1].name), [by_quantiles([part]) for part in parts]
    thresholds = [least_thresholds(parts, *point) for point in points]
    alone = _alone(points, dict(zip(names, singly, strict=True)))
    choice = choose_pairs([size for _, size in points], cers, sizes)
    fit = fit_function(thresholds, alone, choice.best)

    slope, intercept = float(fit.slopes[0]), float(fit.intercepts[0])
    if fit.level is not None:
        slope, intercept = 0.0, fit.level
    function = ThresholdFunction(names, slope, intercept, "grid" if grid else "lines")
    along, best = along_function(parts, function), choice.best[:, 0].tolist()
    learnt = [(along, points[index][1]) for index in best]
    checked = dev.run(learnt, "Checking the function", cer_only=True)
    records: list[Record] = [
        {"ngrams": size, "thresholds": pair, "cer": float(cer[0])}
        for (_, size), pair, cer in zip(points, thresholds, cers, strict=True)
    ]
    samples = [
        records[index]
        | {"function_cer": dev.cer(trial), "alone": alone[index], "fitted": index in fit.fitted}
        | _range_of([thresholds[each] for each in as_good])
        for index, trial, as_good in zip(best, checked, choice.as_good, strict=True)
    ]
    good, winners = set(chain(*choice.as_good)), [alone[index] for index in best]

    rivals = {"function": learnt, "best pair": [points[index] for index in best]}
    rivals |= {n: [(one, size) for _, size in learnt] for n, one in zip(names, singly, strict=True)}
    line: Record = estimate("slope", fit.slopes) | estimate("intercept", fit.intercepts)
    return Thresholds(
        criteria=names,
        r_squared=fit.r_squared,
        search=function.search,
        alone=next((name for name in names if 2 * winners.count(name) > len(winners)), None),
        samples=samples,
        tests=_test(test, rivals),
        trials=[record | {"as_good": index in good} for index, record in enumerate(records)],
        recipe=provenance,
        band=fit.band([thresholds[index] for index in best]),
        level=fit.level,
        doubts=tuple(fit.doubts),
        **line,
    )


def _lines(dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int]) -> list[Point]:
    """For each size, a few of the threshold pairs that give exactly that size."""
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


def _alone(points: Sequence[Point], singly: Mapping[str, Ranking]) -> list[str | None]:
    """For each point, a criterion that gives the same model by itself, if one does."""
    places = {name: np.argsort(one.nodes) for name, one in singly.items()}
    first = points[0][0].model.trie.prunable.start

    def is_alone(name: str, ranking: Ranking, size: int) -> bool:
        return bool(places[name][ranking.nodes[:size] - first].max(initial=-1) < size)

    return [next((name for name in singly if is_alone(name, *point)), None) for point in points]


def _range_of(pairs: Sequence[Sequence[float]]) -> Record:
    return {
        "as_good": len(pairs),
        "thresholds_low": np.min(pairs, axis=0).tolist(),
        "thresholds_high": np.max(pairs, axis=0).tolist(),
    }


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
