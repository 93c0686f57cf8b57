"""A formula's probabilities, and their gradient in its weights and discounts."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.lm.composed.caches import CacheCounts
from ime.lm.composed.formula import Cached, FirstPass, Mixture, Part, Pattern, Smoothed, patterns
from ime.lm.composed.table import Lookup

# The tunable parameters, by the path of their part. A smoothed part has discounts. A mixture has
# log weights, indexed by cache state (empty or full), sentence type and component. Under the path
# plus FULL is the log size of a full cache, and under PRIORS are the types' log priors.
Values = dict[str, Floats]
FULL, PRIORS = " full", "priors"


class Evidence(NamedTuple):
    """What the parts know of some tokens."""

    found: dict[Pattern, Lookup]  # for a typed pattern, the tokens under each type in turn
    recalled: CacheCounts
    first_pass: Floats
    scored: Mask  # which tokens count towards the likelihood


class Estimate(NamedTuple):
    """A part's probabilities, with a column for each token, and one row or one per sentence type.

    `say` is where the part takes any weight. Typed parts take none in type 0, the global model.
    """

    prob: Floats
    say: Mask | bool
    back: Callable[[Floats, Values], None]  # from the gradient in `prob`, fills in the parameters'


def log_probs(part: Part, values: Values, evidence: Evidence) -> Floats:
    """The formula's log probabilities, by sentence type and token. Unscored tokens have 0."""
    return np.asarray(np.log(_estimate(part, "0", values, evidence).prob) * evidence.scored)


def log_priors(values: Values) -> Floats:
    return np.asarray(values[PRIORS] - np.logaddexp.reduce(values[PRIORS]))[:, None]


def likelihood(
    part: Part, values: Values, evidence: Evidence, starts: Ints
) -> tuple[float, Values]:
    """The sentences' log likelihood, with their types hidden (equation 8), and its gradient."""
    prob, _, back = _estimate(part, "0", values, evidence)
    priors = log_priors(values)
    joint = priors + np.add.reduceat(np.log(prob) * evidence.scored, starts[:-1], axis=1)
    totals = np.logaddexp.reduce(joint)
    posterior = np.exp(joint - totals)
    slopes = {PRIORS: (posterior - np.exp(priors)).sum(axis=1)}
    back(posterior.repeat(np.diff(starts), axis=1) * evidence.scored / prob, slopes)
    return float(totals.sum()), slopes


def _estimate(part: Part, path: str, values: Values, evidence: Evidence) -> Estimate:
    if isinstance(part, FirstPass):
        return Estimate(evidence.first_pass[None], True, _fixed)
    if isinstance(part, Cached):
        context, own = evidence.recalled.counts[part.pattern]
        return Estimate((own / np.maximum(context, 1))[None], (context > 0)[None], _fixed)
    if isinstance(part, Smoothed):
        return _smoothed(part.pattern, path, values[path], evidence)
    parts = [_estimate(each, f"{path}.{i}", values, evidence) for i, each in enumerate(part.parts)]
    if isinstance(part, Mixture):
        return _mixture(parts, path, values, evidence.recalled.words)
    return _product(*parts)


def _fixed(upstream: Floats, slopes: Values) -> None:
    """The backward pass of a part that has no parameters."""


def _smoothed(pattern: Pattern, path: str, discounts: Floats, evidence: Evidence) -> Estimate:
    found = evidence.found[pattern]
    prob = found.prob(discounts).reshape(-1, len(evidence.scored))

    def back(upstream: Floats, slopes: Values) -> None:
        if not found.backs_off:
            slopes[path] = found.slopes(discounts, upstream[int(pattern.typed) :].ravel())

    if not pattern.typed:
        return Estimate(prob, True, back)
    return Estimate(np.r_[prob[:1], prob], np.arange(1 + len(prob))[:, None] > 0, back)


def _product(one: Estimate, other: Estimate) -> Estimate:
    def back(upstream: Floats, slopes: Values) -> None:
        _pass_back(one, upstream * other.prob, slopes)
        _pass_back(other, upstream * one.prob, slopes)

    return Estimate(one.prob * other.prob, True, back)


def _mixture(parts: list[Estimate], path: str, values: Values, cached: Ints) -> Estimate:
    """Interpolate the parts that have a say. The weights change as the cache fills (section 6)."""
    ends = np.exp(values[path])[..., None]
    grows = path + FULL in values
    empty, change = ends[0], ends[-1] - ends[0]
    fullness = np.minimum(cached / np.exp(values[path + FULL]), 1) if grows else np.zeros(1)
    weights = [(empty[:, i] + change[:, i] * fullness) * each.say for i, each in enumerate(parts)]
    total = sum(weights, np.zeros(1))
    say = total > 0
    total = total + ~say
    prob = sum((w * each.prob for w, each in zip(weights, parts, strict=True)), np.zeros(1)) / total

    def back(upstream: Floats, slopes: Values) -> None:
        upstream = upstream / total
        shares = np.array([1 - fullness, fullness, -fullness * (fullness < 1)]).T
        by_share = np.empty((3, *empty.shape[:2]))
        for place, (each, weight) in enumerate(zip(parts, weights, strict=True)):
            by_weight = upstream * each.say * (each.prob - prob)
            by_share[..., place] = (by_weight @ shares).T if grows else by_weight.sum(axis=1)
            _pass_back(each, upstream * weight, slopes)
        slopes[path] = by_share[: len(ends)] * ends[..., 0]
        if grows:
            slopes[path + FULL] = (by_share[2] * change[..., 0]).sum().reshape(1)

    return Estimate(prob, say, back)


def _pass_back(part: Estimate, upstream: Floats, slopes: Values) -> None:
    if part.back is not _fixed:
        part.back(upstream if len(part.prob) > 1 else upstream.sum(axis=0, keepdims=True), slopes)


@cache
def shape_of(mixture: Mixture, types: int) -> tuple[int, int, int]:
    """The shape of a mixture's log weights: cache states, sentence types and components."""
    typed = any(pattern.typed for pattern in patterns(mixture))
    return 1 + bool(patterns(mixture, Cached)), 1 + types * typed, len(mixture.parts)
