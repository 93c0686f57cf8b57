"""Finding the largest pruned model that fits in a number of bytes."""

import re
from collections.abc import Callable
from decimal import Decimal

from ime.data.errors import ImeError
from ime.data.progress import stage
from ime.lm.packed import PackedModel

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_SIZE = re.compile(r"\s*(\d[\d_]{0,20}(?:\.\d*)?|\.\d+)\s*([kmgt]i?|)b?\s*", re.IGNORECASE)
_THOUSANDS = re.compile(r",(?=\d{3}(?!\d))")
_BYTES_PER_NGRAM = 2.1  # only a first guess
FULL = 0.9995  # of a budget


def parse_size(size: int | str) -> int:
    """Bytes from `2MB` (2,000,000), `2MiB`, `512KB` or a plain number."""
    match = _SIZE.fullmatch(_THOUSANDS.sub("", str(size)))
    if not match:
        raise ImeError(f"{size!r} is not a size; write it like 2MB, 1.5MiB, 512KB or 2000000")
    return int(Decimal(match[1].replace("_", "")) * _UNITS[match[2].lower()])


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


def format_size(size: float) -> str:
    for unit in ("g", "m", "k"):
        if size >= _UNITS[unit]:
            return f"{size / _UNITS[unit]:.4g}{unit.upper()}B"
    return f"{size:.0f}B"
