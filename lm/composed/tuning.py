"""Tuning all the weights and discounts of a composed model together, on held-out text."""

from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from threadpoolctl import threadpool_limits

from ime.base.arrays import Floats, run_starts
from ime.lm.composed.formula import Smoothed, walk
from ime.lm.composed.likelihood import Values, likelihood
from ime.lm.composed.model import ComposedModel
from ime.lm.composed.text import Text

_MARGIN = 0.01  # keeps a discount from its bounds, where some probability would be 0
_MOST_LOG = 12
_ROOT_STEP = 8
_FIRST_STEP = 0.005  # scales the gradient. A long step can starve a part before it is tuned (B.3)
_MOST_STEPS = 200
_FEW_STEPS, _LEAST_GAIN = 4, 3e-4  # in log probability for each token


def tuned(model: ComposedModel, held_out: Text) -> tuple[ComposedModel, float]:
    """The model of least entropy, and that entropy.

    Goodman used Powell's method. L-BFGS does as well in far fewer passes. It needs fewer still when
    it works on the square roots of the weights, in which the entropy's curvature is even.
    """
    evidence = model.evidence(held_out, model.caches().follow(held_out))
    starts = held_out.starts
    scale = _FIRST_STEP / np.count_nonzero(evidence.scored)
    free = [*likelihood(model.part, model.values, evidence, starts)[1]]
    sizes = np.array([model.values[name].size for name in free])
    discounts = {path for path, part in walk(model.part) if isinstance(part, Smoothed)}
    is_log = np.repeat([name not in discounts for name in free], sizes)
    entropies: list[float] = []

    def flat(values: Values) -> Floats:
        return np.concatenate([values[name].ravel() for name in free])

    def point_of(values: Floats) -> Floats:
        return np.where(is_log, np.exp(values / 2) / _ROOT_STEP, values)

    def values_at(point: Floats) -> Values:
        parts = np.split(np.where(is_log, 2 * np.log(_ROOT_STEP * point), point), run_starts(sizes))
        shaped = (p.reshape(model.values[n].shape) for n, p in zip(free, parts[1:-1], strict=True))
        return model.values | dict(zip(free, shaped, strict=True))

    def entropy(point: Floats) -> tuple[float, Floats]:
        total, slopes = likelihood(model.part, values_at(point), evidence, starts)
        return -total * scale, -flat(slopes) * np.where(is_log, 2 / point, 1) * scale

    def check(intermediate_result: OptimizeResult) -> None:
        entropies.append(intermediate_result.fun / _FIRST_STEP)
        if len(entropies) > _FEW_STEPS and entropies[-1 - _FEW_STEPS] - entropies[-1] < _LEAST_GAIN:
            raise StopIteration

    counts = np.concatenate([1 + np.arange(size) % 3 for size in sizes])  # each discount's count
    low, high = np.where(is_log, -_MOST_LOG, _MARGIN), np.where(is_log, _MOST_LOG, counts - _MARGIN)
    with threadpool_limits(1):  # with threads, the order of additions would change the result
        found = minimize(
            entropy,
            point_of(flat(model.values).clip(low, high)),
            method="L-BFGS-B",
            jac=True,
            bounds=np.c_[point_of(low), point_of(high)],
            callback=check,
            options={"maxiter": _MOST_STEPS, "maxcor": 30, "gtol": 0, "ftol": 0},
        )
    return replace(model, values=values_at(found.x)), float(found.fun / _FIRST_STEP)
