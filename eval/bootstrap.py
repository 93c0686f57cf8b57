"""Paired bootstrap intervals (Efron 1979; Koehn 2004).

A sampled figure is an array whose first entry is from the real set, and the rest from resamples.
All figures share those resamples, so any arithmetic on them gives a paired interval.
"""

from collections.abc import Sequence

import numpy as np

from ime.base.arrays import Floats
from ime.base.errors import require_range
from ime.data.sets.eval_sets import EvalSet

RESAMPLES = 1000
CONFIDENCE = 0.95

_BATCH = 50
_SWAPS = 9999


def check_seed(seed: int) -> None:
    require_range("--seed", seed, 0, 2**32 - 1)


class Bootstrap:
    """Resamples passages, which are single lines unless the set says which belong together."""

    def __init__(self, test: EvalSet, seed: int) -> None:
        firsts, self._passage = np.unique(test.passages, return_inverse=True)
        size = len(firsts)
        rng = np.random.default_rng(seed)
        self._draws = np.ones((1 + RESAMPLES, size), np.uint8)
        for draw in self._draws[1:]:
            draw[:] = np.bincount(rng.integers(size, size=size), minlength=size)

    def totals(self, by_line: Sequence[Floats]) -> Floats:
        """Sum each array of per-line values, on the real set and each resample: a row for each."""
        sums = np.array([np.bincount(self._passage, values) for values in by_line])
        batches = np.split(self._draws, range(_BATCH, len(self._draws), _BATCH))
        return np.concatenate([sums @ batch.T for batch in batches], axis=1)

    def rates(self, by_line: Sequence[Floats], per: Floats) -> Floats:
        """Each sampled sum divided by that of `per`. NaN where a resample has none of `per`."""
        totals = self.totals([per, *by_line])
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(totals[1:] / totals[0])


def p_value(test: EvalSet, differences: Floats, seed: int) -> float:
    """Two-sided, by approximate randomisation (Noreen 1989): systems swap passages at random."""
    by_passage = np.bincount(test.passages, differences)
    rng = np.random.default_rng(seed)
    by_passage = by_passage[by_passage != 0]
    swapped = (by_passage @ rng.choice((-1, 1), len(by_passage)) for _ in range(_SWAPS))
    return float(1 + sum(abs(total) >= abs(by_passage.sum()) for total in swapped)) / (1 + _SWAPS)


def holm(p_values: Sequence[float]) -> list[float]:
    """P-values corrected for their number (Holm 1979): the kth least of n is times n − k + 1."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(
        np.take(p_values, order) * np.arange(len(order), 0, -1)
    )
    return [min(float(p), 1.0) for p in corrected]


def estimate(name: str, sampled: Floats) -> dict[str, float | None]:
    """A figure and its percentile interval, as `name`, `name_low` and `name_high`.

    What is undefined or unbounded is None.
    """
    resampled = np.sort(sampled[1:][~np.isnan(sampled[1:])])
    cut = int(len(resampled) * (1 - CONFIDENCE) / 2)
    bounds = (resampled[cut], resampled[-1 - cut]) if len(resampled) else (np.nan, np.nan)
    keys = name, f"{name}_low", f"{name}_high"
    values = (float(value) if np.isfinite(value) else None for value in (sampled[0], *bounds))
    return dict(zip(keys, values, strict=True))
