"""A budget's arithmetic: the bytes that it counts, and the largest pruned model that fits in it."""

from collections.abc import Callable

from ime.base.errors import ImeError
from ime.base.progress import stage
from ime.lm.packing.layout import PackedModel
from ime.runtime.device_memory import device_bytes

_BYTES_PER_NGRAM = 2.1  # only a first guess
FULL = 0.9995  # of a budget


class TooSmall(ImeError):
    """A budget with no room for the unigrams."""


def total_bytes(model: PackedModel) -> int:
    """What a budget counts: the file and all that decoding takes, in Python and on a device."""
    in_python = model.container.file_bytes + model.search_limits.workspace_bytes
    return max(in_python, device_bytes(model))


def fit_budget(
    packed_with: Callable[[int], PackedModel], most: int, budget: int, fill: float = FULL
) -> PackedModel:
    """The model of up to `most` n-grams that takes the share `fill` of `budget`, or a little more.

    Each trial size is packed and measured, and the next is extrapolated from the last two.
    """
    with stage(f"Fitting {budget:,} bytes"):
        best = last = packed_with(0)
        if total_bytes(best) > budget:
            raise TooSmall(
                f"a budget of {budget:,} bytes is too small: the smallest size possible is "
                f"{total_bytes(best):,} bytes, with unigrams alone; raise --budget, or train "
                "with a smaller --vocabulary"
            )
        fits, too_many, size, rate = 0, most + 1, 0, _BYTES_PER_NGRAM
        while too_many - fits > 1 and total_bytes(best) < fill * budget:
            guess = size + int((budget * (1 + fill) / 2 - total_bytes(last)) / rate)
            guess = min(max(guess, fits + 1), too_many - 1)
            tried = packed_with(guess)
            rate = max((total_bytes(tried) - total_bytes(last)) / (guess - size), 1.0)
            last, size = tried, guess
            if total_bytes(tried) <= budget:
                best, fits = tried, guess
            else:
                too_many = guess
    return best
