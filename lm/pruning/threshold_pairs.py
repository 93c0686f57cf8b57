"""Pairs of thresholds, and functions from one to the other (Gao and Zhang 2002, §5)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import ImeError, log
from ime.lm.model import BackoffModel
from ime.lm.pruning.pruner import HUGE, NgramLosses, Ranking

NEGATIVE_SLOPE = (
    "the slope is negative, so the first threshold cannot set a model's size; "
    "pruning holds the second threshold at its mean instead"
)

_FLAT = 1e-9  # stands in for a slope of 0, so that the function has an inverse
_FAR = 4  # a model this many times larger or smaller is far from a function's sizes


@dataclass(frozen=True)
class ThresholdFunction:
    """log10 θ2 = slope · log10 θ1 + intercept. The slope is not negative."""

    criteria: tuple[str, str]
    slope: float
    intercept: float
    label: str  # tells it from the pair's other curves
    file: Path | None = field(default=None, repr=False)  # the results that it is from
    dev_hash: str = ""  # the hash of the dev set that it was learnt on
    unit: str | None = None  # of the model that it was learnt on, if that is recorded
    order: int | None = None
    sizes: tuple[int, ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict)  # of the user's criteria, by name

    @property
    def name(self) -> str:
        return f"{'+'.join(self.criteria)} ({self.label})"

    def second(self, first: float) -> float:
        if not first > 0:
            raise ImeError("along a function, --threshold is one number above 0")
        return float(10 ** min(self.slope * math.log10(first) + self.intercept, 300))

    def warn_if_far(self, model: BackoffModel, sizes: Sequence[int]) -> None:
        """Losses scale with a model's unit, order and size, so a function does not carry over."""
        unit = model.provenance.get("unit", self.unit)
        order = model.trie.order
        if self.unit and (unit, order) != (self.unit, self.order):
            log.warning(
                f"{self.name} was learnt on a {self.unit} {self.order}-gram model, and may not "
                f"suit this {unit} {order}-gram one; learn it with the same --unit and --order"
            )
        low = min(self.sizes, default=0)
        high = max(self.sizes, default=math.inf)
        if far := [size for size in sizes if not low / _FAR <= size <= high * _FAR]:
            log.warning(
                f"{self.name} was learnt from {low:,} to {high:,} n-grams, and may not suit "
                f"{far[0]:,}; learn it with --sizes near that"
            )


def along_function(parts: Sequence[NgramLosses], function: ThresholdFunction) -> Ranking:
    """Rank n-grams in the order that they are kept as both thresholds fall along the function."""
    first, second = parts
    # For each criterion, best first: the log θ1 at which each n-gram is first kept.
    levels = _log10(first.losses[first.order]), _log10(second.losses[second.order])
    steps = -levels[0], (function.intercept - levels[1]) / max(function.slope, _FLAT)
    learnt = [function.slope, function.intercept]
    return Ranking(first.model, _merge(parts, steps), parts, function=learnt)


def in_ratio(parts: Sequence[NgramLosses], ratio: float, most: int) -> Ranking:
    """A ranking where the second criterion keeps `ratio` times as many n-grams as the first.

    As the ratio goes from 0 to infinity, it covers every pair of thresholds that gives a size.
    """
    places = np.arange(1.0, min(most, len(parts[0].losses)) + 1)
    with np.errstate(divide="ignore"):
        steps = places * max(ratio, 1), places / min(ratio, 1)
    return Ranking(parts[0].model, _merge(parts, steps), parts)


def has_logs(thresholds: Sequence[float]) -> bool:
    """Whether all the thresholds have finite logs: none stands for 0 or less, or for infinity."""
    return 1 / HUGE < min(thresholds) <= max(thresholds) < HUGE


def _merge(parts: Sequence[NgramLosses], steps: Sequence[Floats]) -> Ints:
    """Merge the two criteria's orders by rising `steps`. At equal steps they alternate."""
    turns = np.column_stack([part.order[: len(steps[0])] for part in parts]).ravel()
    return turns[np.argsort(np.column_stack(steps).ravel(), kind="stable")]


def _log10(losses: Floats) -> Floats:
    """A loss of 0 or less is under every threshold of a function."""
    with np.errstate(divide="ignore"):
        return np.log10(np.maximum(losses, 0))
