"""Fitting a line through the threshold pairs with the best CER, with confidence intervals.

The best pairs are chosen and the line is fitted again on every resample of the dev set. So the
intervals allow for which pair wins at each size, which moves the line far more than its residuals
suggest.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import ImeError, log
from ime.eval.bootstrap import estimate
from ime.eval.curve_statistics import Record
from ime.lm.pruning.threshold_pairs import NEGATIVE_SLOPE, has_logs

_BAND_POINTS = 21
_FEWEST_PAIRS = 3  # a line fits any two

Pairs = Sequence[Sequence[float]]  # of thresholds


class Choice(NamedTuple):
    best: Ints  # a trial for each size (row), on the real set and on each resample (column)
    as_good: list[list[int]]  # for each size, the trials that are not clearly worse than its best


class Fit(NamedTuple):
    slopes: Floats  # sampled, as in bootstrap.py
    intercepts: Floats
    r_squared: float | None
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
    """Of the trials nearest to each size, choose the one lowest against the trend of CER with size.

    `cers` has a sampled row for each trial. The models of a grid search differ in size, so plain
    CER would favour the larger. A search along lines of equal size has no such bias.
    """
    log_size = np.log(ngrams)
    distinct, place = np.unique(log_size - log_size.mean(), return_inverse=True)
    powers = np.vander(distinct, 3)
    gaps = cers - (powers @ np.linalg.lstsq(powers[place], np.nan_to_num(cers))[0])[place]
    nearest = np.abs(log_size[:, None] - np.log(sizes)).argmin(axis=1)
    groups = [np.flatnonzero(nearest == size) for size in np.unique(nearest)]
    best = np.array([group[gaps[group].argmin(axis=0)] for group in groups])
    as_good = [
        [i for i in group.tolist() if (estimate("", gaps[i] - gaps[own])["_low"] or 0) <= 0]
        for group, own in zip(groups, best[:, 0], strict=True)
    ]
    return Choice(best, as_good)


def fit_function(thresholds: Pairs, alone: Sequence[str | None], best: Ints) -> Fit:
    """Fit a line to the best pairs, on the real set and on each resample.

    `alone` names, for each trial, a criterion that gives the same model by itself.
    """

    def fitted(winners: list[int]) -> list[int]:
        # Where one criterion is best alone, the other's threshold is only a lower bound: any higher
        # would do. Such pairs are fitted only if they are at least half of the winners.
        paired = [index for index in winners if alone[index] is None]
        return paired if 2 * len(paired) > len(winners) else winners

    chosen = [fitted(winners) for winners in best.T.tolist()]
    usable = [[i for i in each if has_logs(thresholds[i])] for each in chosen]
    if not usable[0]:
        raise ImeError("no best pair has two thresholds above 0 to fit; give smaller --sizes")
    if lacking := len(chosen[0]) - len(usable[0]):
        log.warning(f"{lacking} samples have a threshold with no log, and are not fitted")
    samples = ([thresholds[i] for i in each] for each in usable)
    lines = [fit_line(pairs) if pairs else (np.nan, np.nan, None) for pairs in samples]
    slopes, intercepts = np.array([line[:2] for line in lines]).T
    pairs = [thresholds[i] for i in usable[0]]
    level = float(np.log10(pairs)[:, 1].mean()) if slopes[0] < 0 else None
    doubts = [*_doubts(pairs, slopes[0])]
    for doubt in doubts:
        log.warning(doubt)
    return Fit(slopes, intercepts, lines[0][2], usable[0], level, doubts)


def _doubts(pairs: Pairs, slope: float) -> Iterator[str]:
    if len({first for first, _ in pairs}) == 1:
        yield "the samples have one first threshold, so the slope is set to 1; give more sizes"
    elif len(pairs) < _FEWEST_PAIRS:
        yield "the line is fitted to only two pairs, so it cannot be trusted; give more sizes"
    if slope < 0:
        yield NEGATIVE_SLOPE


def fit_line(pairs: Pairs) -> tuple[float, float, float | None]:
    """Slope, intercept and R² of log10 θ2 on log10 θ1, by least squares."""
    x, y = np.log10(pairs).T
    if np.ptp(x) == 0:
        return 1.0, float(np.mean(y - x)), None
    slope = float(np.cov(x, y)[0, 1] / np.var(x, ddof=1))
    residuals = y - slope * x
    is_defined = len(pairs) >= _FEWEST_PAIRS and np.ptp(y) > 0
    r_squared = float(1 - residuals.var() / y.var()) if is_defined else None
    return slope, float(residuals.mean()), r_squared
