"""Finding the largest pruned model that fits in a number of bytes."""

from collections.abc import Callable

from ime.base.errors import ImeError
from ime.base.progress import stage
from ime.lm.packing.layout import PackedModel

_BYTES_PER_NGRAM = 2.1  # only a first guess
FULL = 0.9995  # of a budget


class TooSmall(ImeError):
    """A budget with no room for the unigrams."""


def fit(
    packed_with: Callable[[int], PackedModel], most: int, budget: int, fill: float = FULL
) -> PackedModel:
    """The model of up to `most` n-grams that takes the share `fill` of `budget`, or a little more.

    Each try is packed and measured, and the last two suggest the next.
    """
    with stage(f"Fitting {budget:,} bytes"):
        best = last = packed_with(0)
        if best.total_bytes > budget:
            raise TooSmall(
                f"a budget of {budget:,} bytes is too small: the smallest size possible is "
                f"{best.total_bytes:,} bytes, with unigrams alone; raise --budget, or give "
                "`ime train` a smaller --vocabulary"
            )
        fits, too_many, size, rate = 0, most + 1, 0, _BYTES_PER_NGRAM
        while too_many - fits > 1 and best.total_bytes < fill * budget:
            guess = size + int((budget * (1 + fill) / 2 - last.total_bytes) / rate)
            guess = min(max(guess, fits + 1), too_many - 1)
            tried = packed_with(guess)
            rate = max((tried.total_bytes - last.total_bytes) / (guess - size), 1.0)
            last, size = tried, guess
            if tried.total_bytes <= budget:
                best, fits = tried, guess
            else:
                too_many = guess
    return best
