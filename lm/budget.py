"""Finding the largest pruned model that fits in a number of bytes."""

import re
from collections.abc import Callable
from decimal import Decimal

from ime.data.errors import ImeError
from ime.data.progress import stage
from ime.lm.packed import PackedModel

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}
_SIZE = re.compile(r"\s*(\d[\d_]{0,20}(?:\.\d*)?|\.\d+)\s*([kmg]i?|)b?\s*", re.IGNORECASE)
_THOUSANDS = re.compile(r",(?=\d{3}(?!\d))")
_BYTES_PER_NGRAM = 2.5  # only a first guess
_CLOSE_ENOUGH = 0.9995


def parse_size(size: int | str) -> int:
    """Bytes from `2MB` (2,000,000), `2MiB`, `512KB` or a plain number."""
    match = _SIZE.fullmatch(_THOUSANDS.sub("", str(size)))
    if not match:
        raise ImeError(f"{size!r} is not a size; write it like 2MB, 1.5MiB, 512KB or 2000000")
    return int(Decimal(match[1].replace("_", "")) * _UNITS[match[2].lower()])


def fit(packed_with: Callable[[int], PackedModel], most: int, budget: int) -> PackedModel:
    """The model of up to `most` n-grams that fills `budget`. Each try is packed and measured."""
    with stage(f"Fitting {budget:,} bytes"):
        best = packed_with(0)
        if best.total_bytes > budget:
            raise ImeError(
                f"a budget of {budget:,} bytes is too small: the smallest size possible is "
                f"{best.total_bytes:,} bytes, with unigrams alone; raise --budget, or train with "
                "a smaller --vocabulary"
            )
        fits, too_many, rate = 0, most + 1, _BYTES_PER_NGRAM
        while too_many - fits > 1 and (best.total_bytes < _CLOSE_ENOUGH * budget):
            guess = fits + int((budget - best.total_bytes) / rate)
            guess = min(max(guess, fits + 1), too_many - 1)
            tried = packed_with(guess)
            rate = max((tried.total_bytes - best.total_bytes) / (guess - fits), 1.0)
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
