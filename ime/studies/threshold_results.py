"""The results of a search of thresholds: its intervals, and its function's scores.

The best pairs are chosen and the line is fitted again on every resample of the dev set. So the
intervals allow for which pair wins at each size, which moves the line far more than its residuals
suggest.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import log
from ime.eval.bootstrap import estimate
from ime.eval.reports.results import Thresholds
from ime.eval.results import Record
from ime.lm.model import Provenance
from ime.lm.pruning.pruner import NgramLosses, by_quantiles, pair_name
from ime.lm.pruning.threshold_pairs import (
    NEGATIVE_SLOPE,
    ThresholdFunction,
    along_function,
    has_logs,
)
from ime.studies.bench import Bench
from ime.studies.threshold_search import (
    FEWEST_PAIRS,
    Pairs,
    Point,
    Search,
    against_trend,
    best_trials,
    by_size,
    fit_line,
    to_fit,
)

_BAND_POINTS = 21


class Learnt(NamedTuple):
    """A search's function, and how sure it is."""

    function: ThresholdFunction
    found: Search
    choice: "Choice"
    fit: "Fit"
    trials: list[Record]

    @property
    def line(self) -> Record:
        fit = self.fit
        line: Record = estimate("slope", fit.slopes) | estimate("intercept", fit.intercepts)
        return line | {"r_squared": self.found.line.r_squared, "level": fit.level}

    @property
    def best_pairs(self) -> list[Record]:
        return [
            self.trials[i] | {"alone": self.found.alone[i], "fitted": i in self.fit.fitted}
            for i in self.found.best
        ]


def learnt_from(
    found: Search, dev: Bench, parts: Sequence[NgramLosses], sizes: Sequence[int]
) -> Learnt:
    """Give intervals to what a search of `dev` found."""
    points, thresholds, errors, alone, _, line = found
    cers = dev.sampled_cers(errors)
    choice = choose_pairs([size for _, size in points], cers, sizes)
    fit = fit_function(thresholds, alone, choice.best)
    for doubt in fit.doubts:
        log.warning(f"{pair_name(parts)}: {doubt}")
    slope, intercept = (line.slope, line.intercept) if fit.level is None else (0.0, fit.level)
    function = ThresholdFunction((parts[0].name, parts[1].name), slope, intercept, "learnt")
    trials: list[Record] = [
        {"ngrams": size, "thresholds": list(pair), "cer": float(cer[0])}
        for (_, size), pair, cer in zip(points, thresholds, cers, strict=True)
    ]
    return Learnt(function, found, choice, fit, trials)


def results_of(
    learnt: Learnt,
    dev: Bench,
    test: Bench,
    parts: Sequence[NgramLosses],
    grid: bool,
    provenance: Provenance,
) -> Thresholds:
    """Score a function on `test`, beside its rivals."""
    function, (points, thresholds, _, alone, best, _), choice, fit, trials = learnt
    ranking = along_function(parts, function)
    along = [(ranking, points[index][1]) for index in best]
    checked = dev.run(along, "Checking the function", cer_only=True)
    samples = [
        pair | {"function_cer": dev.cer(trial)} | _range_of([thresholds[i] for i in as_good])
        for pair, trial, as_good in zip(learnt.best_pairs, checked, choice.as_good, strict=True)
    ]
    good = set(chain(*choice.as_good))
    winners = [alone[index] for index in best]

    rivals = {"function": along, "best pair": [points[index] for index in best]}
    for part in parts:
        singly = by_quantiles([part])
        rivals[part.name] = [(singly, size) for _, size in along]
    return Thresholds(
        criteria=function.criteria,
        search="grid" if grid else "lines",
        alone=next(
            (name for name in function.criteria if 2 * winners.count(name) > len(best)), None
        ),
        samples=samples,
        tests=_test(test, rivals),
        trials=[record | {"as_good": index in good} for index, record in enumerate(trials)],
        recipe=provenance,
        band=fit.band([thresholds[index] for index in best]),
        doubts=tuple(fit.doubts),
        **learnt.line,
    )


class Choice(NamedTuple):
    best: Ints  # a trial for each size (row), on the real set and on each resample (column)
    as_good: list[list[int]]  # for each size, the trials that are not clearly worse than its best


class Fit(NamedTuple):
    slopes: Floats  # sampled, as in bootstrap.py
    intercepts: Floats
    fitted: list[int]  # the trials that the real line was fitted to
    level: float | None  # the mean of log10 θ2, which stands in for a line of negative slope
    doubts: list[str]  # why the line cannot be trusted

    def band(self, pairs: Pairs) -> list[Record]:
        """The line and its interval, in log10 thresholds, across the range of some pairs."""
        firsts = np.log10([pair[0] for pair in pairs if has_logs(pair)])
        return [
            {"log_first": x} | estimate("log_second", self.slopes * x + self.intercepts)
            for x in np.unique(np.linspace(firsts.min(), firsts.max(), _BAND_POINTS)).tolist()
        ]


def choose_pairs(ngrams: Sequence[int], cers: Floats, sizes: Sequence[int]) -> Choice:
    """The search's choice, on each resample. `cers` has a sampled row for each trial."""
    gaps = against_trend(ngrams, cers)
    groups = by_size(ngrams, sizes)
    best = best_trials(ngrams, gaps, sizes)
    as_good = [
        [i for i in group.tolist() if (estimate("", gaps[i] - gaps[own])["_low"] or 0) <= 0]
        for group, own in zip(groups, best[:, 0], strict=True)
    ]
    return Choice(best, as_good)


def fit_function(thresholds: Pairs, alone: Sequence[str | None], best: Ints) -> Fit:
    """Fit a line to the best pairs, on the real set and on each resample.

    `alone` names, for each trial, a criterion that gives the same model by itself.
    """
    chosen = [to_fit(winners, alone) for winners in best.T.tolist()]
    usable = [[i for i in each if has_logs(thresholds[i])] for each in chosen]
    if lacking := len(chosen[0]) - len(usable[0]):
        log.warning(f"{lacking} samples have a threshold with no log, and are not fitted")
    samples = ([thresholds[i] for i in each] for each in usable)
    lines = [fit_line(pairs) if pairs else (np.nan, np.nan, None) for pairs in samples]
    slopes, intercepts = np.array([line[:2] for line in lines]).T
    pairs = [thresholds[i] for i in usable[0]]
    level = float(np.log10(pairs)[:, 1].mean()) if slopes[0] < 0 else None
    return Fit(slopes, intercepts, usable[0], level, [*_doubts(pairs, slopes[0])])


def _doubts(pairs: Pairs, slope: float) -> Iterator[str]:
    if len({first for first, _ in pairs}) == 1:
        yield "the samples have one first threshold, so the slope is set to 1; give more sizes"
    elif len(pairs) < FEWEST_PAIRS:
        yield "the line is fitted to only two pairs, so it cannot be trusted; give more sizes"
    if slope < 0:
        yield NEGATIVE_SLOPE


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
    sampled = test.sampled_cers(errors)
    cers = sampled.reshape(len(rivals), -1, sampled.shape[1])
    cers = np.concatenate([cers, cers.mean(axis=1, keepdims=True)], axis=1)
    return [
        {"method": name, "ngrams": size}
        | estimate("cer", cer)
        | estimate("function_above", ours - cer)
        for (name, curve), own in zip(rivals.items(), cers, strict=True)
        for size, cer, ours in zip([*(size for _, size in curve), None], own, cers[0], strict=True)
    ]
