"""The search for the best pair of thresholds at each size, and the line through those pairs.

An n-gram is pruned if both its losses are under their thresholds (Gao and Zhang 2002, fig. 4).
`_on_grid` is the search of their §5.2. `_by_ratios` is our quicker one, and `against_trend` is ours
too. `threshold_results.py` adds intervals, and tests the line.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import ImeError
from ime.base.parallel import run_all
from ime.lm.pruning.pruner import NgramLosses, Ranking, above_thresholds, by_quantiles, pair_name
from ime.lm.pruning.threshold_pairs import (
    has_logs,
    in_ratio,
)
from ime.studies.bench import Bench

Pairs = Sequence[Sequence[float]]  # of thresholds
Point = tuple[Ranking, int]  # the model that keeps this many of a ranking's first n-grams

# How many n-grams the second criterion keeps for each that the first keeps. Each ratio gives one
# threshold pair at each size. Ties in CER go to the first, so the most even ratios come first.
_RATIOS = (1, 0.7, 1 / 0.7, 0.5, 2, 0.25, 4, 0, math.inf)
# The paper's grid: 3, 5 and 8 in each of seven decades.
_GRID_STEPS, _GRID_DECADES = (3, 5, 8), 7
_SIZE_MARGIN = 1.2  # a model of the grid is tried if it is within this factor of the sizes
FEWEST_PAIRS = 3  # a line fits any two


class Line(NamedTuple):
    """log10 θ2 = slope · log10 θ1 + intercept."""

    slope: float
    intercept: float
    r_squared: float | None


class Search(NamedTuple):
    # For each trial:
    points: list[Point]
    thresholds: Pairs
    errors: list[Floats]  # on each line of the dev set
    alone: list[str | None]  # a criterion that gives the same model by itself
    # And the outcome:
    best: list[int]  # a trial for each size
    line: Line


def search(dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int], grid: bool) -> Search:
    """Prune by many pairs of thresholds, keep the best at each size, and fit a line to those."""
    points = _on_grid(dev, parts, sizes) if grid else _by_ratios(dev, parts, sizes)
    thresholds = [ranking.thresholds(size) for ranking, size in points]
    trials = dev.run(points, f"Searching thresholds for {pair_name(parts)}", cer_only=True)

    ngrams = [size for _, size in points]
    cers = np.array([*map(dev.cer, trials)])
    best = best_trials(ngrams, against_trend(ngrams, cers), sizes).tolist()

    alone = _alone(points, {part.name: by_quantiles([part]) for part in parts})
    if not (pairs := [thresholds[i] for i in to_fit(best, alone) if has_logs(thresholds[i])]):
        raise ImeError(
            f"no best pair of {pair_name(parts)} has two thresholds above 0 to fit; give smaller "
            "--sizes, or criteria whose losses are above 0"
        )
    errors = [trial.totals["errors"] for trial in trials]
    return Search(points, thresholds, errors, alone, best, fit_line(pairs))


def _by_ratios(dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int]) -> list[Point]:
    """For each size, a few of the threshold pairs that give exactly that size."""
    rankings = run_all(lambda r: in_ratio(parts, r, max(sizes)), _RATIOS, "Ranking", dev.workers)
    return [(ranking, size) for size in sizes for ranking in rankings]


def _on_grid(dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int]) -> list[Point]:
    """Every pair of round thresholds whose model is about as large as some of the sizes."""

    least, most = min(sizes) / _SIZE_MARGIN, max(sizes) * _SIZE_MARGIN

    def axis(part: NgramLosses) -> list[float]:
        """From a loss that alone would keep a quarter of the least size, downwards."""
        top = float(part.losses[part.order[min(sizes) // 4]])
        decade = math.ceil(math.log10(top)) if 0 < top < math.inf else 0
        decades = range(decade + 1 - _GRID_DECADES, decade + 1)
        return [float(f"{step}e{power}") for power in decades for step in _GRID_STEPS]

    def point(pair: tuple[float, float]) -> Point | None:
        ranking = above_thresholds(parts, pair)
        return (ranking, len(ranking)) if least <= len(ranking) <= most else None

    pairs = product(axis(parts[0]), axis(parts[1]))
    if points := [p for p in run_all(point, pairs, "Laying out the grid", dev.workers) if p]:
        return points
    raise ImeError("no pair on the grid gives one of these sizes; drop --grid, or widen --sizes")


def against_trend(ngrams: Sequence[int], cers: Floats) -> Floats:
    """Each trial's CER less that expected at its size, or a grid's larger models would win."""
    log_size = np.log(ngrams)
    distinct, place = np.unique(log_size - log_size.mean(), return_inverse=True)
    powers = np.vander(distinct, 3)  # a parabola in log size
    trend = powers @ np.linalg.lstsq(powers[place], np.nan_to_num(cers))[0]
    return np.asarray(cers - trend[place])


def by_size(ngrams: Sequence[int], sizes: Sequence[int]) -> list[Ints]:
    """The trials that are nearest to each size."""
    nearest = np.abs(np.log(ngrams)[:, None] - np.log(sizes)).argmin(axis=1)
    return [np.flatnonzero(nearest == size) for size in np.unique(nearest)]


def best_trials(ngrams: Sequence[int], gaps: Floats, sizes: Sequence[int]) -> Ints:
    """The trial with the lowest gap, at each size. Each column of `gaps` gets its own."""
    return np.array([group[gaps[group].argmin(axis=0)] for group in by_size(ngrams, sizes)])


def to_fit(best: list[int], alone: Sequence[str | None]) -> list[int]:
    """Where one criterion is best alone, the other's threshold is only a lower bound.

    So such trials are fitted only if they are at least half of the best.
    """
    paired = [index for index in best if alone[index] is None]
    return paired if 2 * len(paired) > len(best) else best


def fit_line(pairs: Pairs) -> Line:
    """By least squares. Pairs with one first threshold show no slope, so it is taken as 1."""
    x, y = np.log10(pairs).T
    if np.ptp(x) == 0:
        return Line(1.0, float(np.mean(y - x)), None)
    slope = float(np.cov(x, y)[0, 1] / np.var(x, ddof=1))
    residuals = y - slope * x
    is_defined = len(pairs) >= FEWEST_PAIRS and np.ptp(y) > 0
    r_squared = float(1 - residuals.var() / y.var()) if is_defined else None
    return Line(slope, float(residuals.mean()), r_squared)


def _alone(points: Sequence[Point], singly: Mapping[str, Ranking]) -> list[str | None]:
    """For each point, a criterion that gives the same model by itself, if one does."""
    places = {name: np.argsort(one.nodes) for name, one in singly.items()}
    first = points[0][0].model.trie.prunable.start

    def is_alone(name: str, ranking: Ranking, size: int) -> bool:
        return bool(places[name][ranking.nodes[:size] - first].max(initial=-1) < size)

    return [next((name for name in singly if is_alone(name, *point)), None) for point in points]
