"""Binary search, for kernels."""

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, wide


@inline_kernel
def first_at_least(rising: Ints | Floats, low: int, high: int, wanted: float) -> int:
    """The first index from `low` whose item is at least `wanted`, or else `high`."""
    index = wide(low)
    size = wide(high) - low
    while size > 1:  # no branch on the items: the processor could not predict it
        half = size >> 1
        index += half * (rising[index + half - 1] < wanted)
        size -= half
    return index + (size > 0 and rising[index] < wanted)
