"""How we tell a user that something is wrong."""

import logging
from collections.abc import Mapping
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")

_MOST_SHOWN = 40  # characters

log = logging.getLogger("ime")

# What stored values of the wrong kind or shape may raise while they are read.
MALFORMED = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError


class ImeError(ValueError):
    """Raised for bad input. The message tells a user what is wrong and how to fix it."""


def choose(kind: str, name: str, choices: Mapping[str, T]) -> T:
    """Look up a name that a user typed."""
    if name not in choices:
        raise ImeError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}")
    return choices[name]


def require_range(what: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, Integral) or not low <= value <= high:
        raise ImeError(f"{what} must be a whole number from {low:,} to {high:,}, not {value!r}")


def shown(text: str) -> str:
    """A user's text as a message quotes it."""
    return repr(text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]}…")
