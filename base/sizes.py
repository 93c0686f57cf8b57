"""Sizes in bytes, as people write them."""

import re
from decimal import Decimal

from ime.base.errors import ImeError

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_SIZE = re.compile(r"\s*(\d[\d_]{0,20}(?:\.\d*)?|\.\d+)\s*([kmgt]i?|)b?\s*", re.IGNORECASE)
_THOUSANDS = re.compile(r",(?=\d{3}(?!\d))")


def parse_size(size: int | str) -> int:
    """Bytes from `2MB` (2,000,000), `2MiB`, `512KB` or a plain number."""
    match = _SIZE.fullmatch(_THOUSANDS.sub("", str(size)))
    if not match:
        raise ImeError(f"{size!r} is not a size; write it like 2MB, 1.5MiB, 512KB or 2000000")
    return int(Decimal(match[1].replace("_", "")) * _UNITS[match[2].lower()])


def format_size(size: float) -> str:
    for unit in ("g", "m", "k"):
        if size >= _UNITS[unit]:
            return f"{size / _UNITS[unit]:.4g}{unit.upper()}B"
    return f"{size:.0f}B"
