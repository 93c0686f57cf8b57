"""Flat arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]


def run_starts(lengths: Ints) -> Ints:
    """The start of each run, when runs of these lengths lie end to end, and then the last end."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def in_runs(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The indexes within the `chosen` runs, and for each index, its run's place in `chosen`."""
    sizes = starts[chosen + 1] - starts[chosen]
    place = np.repeat(np.arange(len(chosen)), sizes)
    return np.arange(len(place)) + (starts[chosen] - run_starts(sizes)[:-1])[place], place


def pair_keys(first: Ints, second: Ints) -> Ints:
    """An int64 key for each pair of numbers of up to 32 bits. Keys sort as the pairs do."""
    return first.astype(np.int64) << 32 | second


def pairs_of(keys: Ints) -> tuple[Ints, Ints]:
    """The inverse of `pair_keys`."""
    return keys >> 32, keys & 0xFFFFFFFF
