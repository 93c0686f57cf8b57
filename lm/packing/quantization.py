"""Rounding values to a small codebook."""

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import kernel

_BINS = 4096
_ROUNDS = 200


def codebook(values: Floats, weights: Floats, bits: int) -> Floats:
    """Up to 2^bits rising float32 levels with little weighted squared error (Lloyd 1982)."""
    size = 1 << bits
    if not len(values):
        return np.zeros(1, np.float32)
    # Lloyd's rounds run on a fine histogram, so they cost the same for any number of values.
    spread = float(np.ptp(values)) or 1.0
    bins = ((values - values.min()) * ((_BINS - 1) / spread)).astype(np.int64)
    mass = np.bincount(bins, weights)
    points = np.bincount(bins, weights * values)[mass > 0] / mass[mass > 0]
    mass = mass[mass > 0]
    if len(points) <= size:
        return points.astype(np.float32)
    # The best levels have about the cube root of the values' density (Panter and Dite 1951).
    share = np.cumsum(np.cbrt(mass))
    levels = np.interp((np.arange(size) + 0.5) / size, share / share[-1], points)
    return _lloyd(points, mass.astype(np.float64), levels).astype(np.float32)


def nearest(levels: Floats, values: Floats) -> Ints:
    """The index of the level nearest to each value."""
    return np.searchsorted((levels[1:].astype(np.float64) + levels[:-1]) / 2, values)


@kernel
def _lloyd(points: Floats, mass: Floats, levels: Floats) -> Floats:
    """Repeatedly move each level to the weighted mean of the sorted points nearest to it."""
    for _ in range(_ROUNDS):
        point = 0
        for cell in range(len(levels)):
            edge = (levels[cell] + levels[cell + 1]) / 2 if cell + 1 < len(levels) else np.inf
            weight = total = 0.0
            while point < len(points) and points[point] <= edge:
                weight += mass[point]
                total += mass[point] * points[point]
                point += 1
            if weight:
                levels[cell] = total / weight
    return levels
