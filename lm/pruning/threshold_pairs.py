"""Pairs of thresholds, and functions from one to the other (Gao and Zhang 2002, §5)."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import MALFORMED, ImeError, log
from ime.base.files import StrPath
from ime.data.files.lines import read_lines
from ime.lm.model import BackoffModel
from ime.lm.pruning.pruner import NgramLosses, Ranking, pair_name

RESULTS_VERSION = 1  # of every results.json
NEGATIVE_SLOPE = (
    "the slope is negative, so the first threshold cannot set a model's size; "
    "pruning holds the second threshold at its mean instead"
)

_FLAT = 1e-9  # stands in for a slope of 0, so that the function has an inverse
_FAR = 4  # a model this many times larger or smaller is far from a function's sizes
_HUGE = 1e300  # stands in for an infinite threshold, which JSON cannot hold


@dataclass(frozen=True)
class ThresholdFunction:
    """log10 θ2 = slope · log10 θ1 + intercept. The slope is not negative."""

    criteria: tuple[str, str]
    slope: float
    intercept: float
    search: str  # how it was learnt
    dev_hash: str = ""  # the hash of the dev set that it was learnt on
    unit: str | None = None  # of the model that it was learnt on, if that is recorded
    order: int | None = None
    sizes: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return f"{'+'.join(self.criteria)} ({self.search})"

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


def read_function(path: StrPath) -> ThresholdFunction:
    cure = "give the results.json that `ime thresholds` wrote"
    text = "\n".join(read_lines(path))
    try:
        saved = json.loads(text)
        later = saved["version"] > RESULTS_VERSION
        if not later:
            first, second = map(str, saved["criteria"])
            slope, intercept = float(saved["slope"]), float(saved["intercept"])
            search = str(saved["search"])
            provenance = saved.get("recipe", {})
            sizes = tuple(int(sample["ngrams"]) for sample in saved.get("samples", ()))
            learnt_on = (
                str(provenance.get("dev_hash")),
                provenance.get("unit"),
                provenance.get("order"),
                sizes,
            )
            if slope < 0 and saved.get("level") is not None:
                log.warning(f"{path}: {NEGATIVE_SLOPE}")
                slope = 0.0
                intercept = float(saved["level"])
    except json.JSONDecodeError as error:
        raise ImeError(f"{path}, line {error.lineno}: not JSON ({error.msg}); {cure}") from None
    except MALFORMED:
        raise ImeError(f"{path} holds no threshold function; {cure}") from None
    if later:
        raise ImeError(f"{path} is from a later release; upgrade pinyin-ime-lab")
    if not (0 <= slope < math.inf and math.isfinite(intercept)):
        raise ImeError(f"{path} needs a finite intercept and a slope of 0 or more; {cure}")
    return ThresholdFunction((first, second), slope, intercept, search, *learnt_on)


def along_function(parts: Sequence[NgramLosses], function: ThresholdFunction) -> Ranking:
    """Rank n-grams in the order that they are kept as both thresholds fall along the function."""
    first, second = parts
    # For each criterion, best first: the log θ1 at which each n-gram is first kept.
    levels = _log10(first.losses[first.order]), _log10(second.losses[second.order])
    steps = -levels[0], (function.intercept - levels[1]) / max(function.slope, _FLAT)
    learnt = [function.slope, function.intercept]
    return Ranking(first.model, _merge(parts, steps), criterion=pair_name(parts), function=learnt)


def in_ratio(parts: Sequence[NgramLosses], ratio: float, most: int) -> Ranking:
    """A ranking where the second criterion keeps `ratio` times as many n-grams as the first.

    As the ratio goes from 0 to infinity, it covers every pair of thresholds that gives a size.
    """
    places = np.arange(1.0, min(most, len(parts[0].losses)) + 1)
    with np.errstate(divide="ignore"):
        steps = places * max(ratio, 1), places / min(ratio, 1)
    return Ranking(parts[0].model, _merge(parts, steps), criterion=pair_name(parts))


def least_thresholds(parts: Sequence[NgramLosses], ranking: Ranking, size: int) -> list[float]:
    """The lowest thresholds that exceed the losses of all but the first `size` n-grams."""
    pruned = np.ones(len(parts[0].losses), np.bool_)
    pruned[ranking.nodes[:size] - ranking.model.trie.prunable.start] = False
    highest = (part.losses.max(where=pruned, initial=-np.inf) for part in parts)
    return [float(np.nextafter(min(loss, _HUGE), np.inf)) for loss in highest]


def has_logs(thresholds: Sequence[float]) -> bool:
    """Whether all the thresholds have finite logs: none stands for 0 or less, or for infinity."""
    return 1 / _HUGE < min(thresholds) <= max(thresholds) < _HUGE


def _merge(parts: Sequence[NgramLosses], steps: Sequence[Floats]) -> Ints:
    """Merge the two criteria's orders by rising `steps`. At equal steps they alternate."""
    turns = np.column_stack([part.order[: len(steps[0])] for part in parts]).ravel()
    return turns[np.argsort(np.column_stack(steps).ravel(), kind="stable")]


def _log10(losses: Floats) -> Floats:
    """A loss of 0 or less is under every threshold of a function."""
    with np.errstate(divide="ignore"):
        return np.log10(np.maximum(losses, 0))
