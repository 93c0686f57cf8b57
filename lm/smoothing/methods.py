"""The smoothers: each gives an estimate P(w | h) and a back-off weight γ(h).

h is a context, h' is h without its first word, and C is a count. `discounting.py` gives the
discount D. An n-gram that was not seen has P(w | h) = γ(h) · P(w | h').
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.errors import ImeError, choose
from ime.lm.smoothing.discounting import (
    Formula,
    absolute_discount,
    chen_goodman,
    good_turing,
    katz,
    undiscounted,
)


class Contexts(NamedTuple):
    """Some contexts of one order, and the n-grams that are stored after them."""

    # For each n-gram:
    kept: Floats  # C(h, w) − D
    lower: Floats  # P(w | h')
    # For each context:
    total: Floats  # C(h)
    freed: Floats  # ΣD, over the words seen after h
    distinct: Floats  # the number of those words
    unseen_lower: Floats  # Σ P(v | h'), over the other words v
    is_full: Mask  # whether there are no others, as among unigrams
    stored: Ints  # the number of its n-grams

    def each(self, by_context: Floats) -> Floats:
        """A context's value, for each of its n-grams."""
        return by_context.repeat(self.stored)

    def discounted(self, share: Floats | float = 1) -> Floats:
        """A share of (C(h, w) − D) / C(h)."""
        return self.each(share / self.total) * self.kept


Estimate = tuple[Floats, Floats]  # P(w | h), and γ(h)
Mixing = Callable[[Contexts, float], Estimate]  # the float is its weight, if it has one


def interpolation(h: Contexts, _: float) -> Estimate:
    """Interpolated absolute discounting (Ney, Essen and Kneser 1994; Goodman 2001, fig. 16).

    P(w | h) = (C(h, w) − D) / C(h) + γ(h) · P(w | h'), where γ(h) = ΣD / C(h).
    """
    gamma = h.freed / h.total
    return h.discounted() + h.each(gamma) * h.lower, gamma


def backoff(h: Contexts, pseudo_count: float) -> Estimate:
    """Pure back-off (Katz 1987), as in Gao and Zhang's absolute discounting.

    P(w | h) = (C(h, w) − D) / C(h), and γ(h) = (ΣD / C(h)) / Σ P(v | h') over the unseen v.
    Where no count is discounted, C(h) gains a pseudo-count to leave them some (Goodman 2001, B.5).
    """
    share = h.total / np.where(h.freed == 0, h.total + pseudo_count, h.total)  # nearly always 1
    left_over = share * (h.freed / h.total) + (1 - share)
    for_all = np.where(h.is_full, left_over, 0)  # with no unseen word, the seen ones share it
    return h.discounted(share) + h.each(for_all) * h.lower, left_over / h.unseen_lower


def linear(h: Contexts, lower_share: float) -> Estimate:
    """Jelinek-Mercer: one weight for all the contexts of an order (Goodman 2001, section 2)."""
    return _mixed(h, np.full_like(h.total, 1 - lower_share))


def quantization(h: Contexts, delta: float) -> Estimate:
    """Interpolate to correct a quantisation error of δ in each count (Moore and Quirk 2009a)."""
    return _mixed(h, 1 - delta * h.distinct / h.total)


def _mixed(h: Contexts, alpha: Floats) -> Estimate:
    """P(w | h) = α · (C(h, w) − D) / C(h) + (1 − α) · P(w | h'). Unseen words share ΣD too."""
    beta, left_over = 1 - alpha, alpha * (h.freed / h.total)
    for_all = np.where(h.is_full, beta + left_over, beta)
    return h.discounted(alpha) + h.each(for_all) * h.lower, beta + left_over / h.unseen_lower


@dataclass(frozen=True)
class Smoother:
    about: str  # what a report says of it
    formula: Formula
    mixing: Mixing
    weight: float = 0.0  # the mixing's parameter, if it has one, before any tuning
    continuation: bool = False  # whether lower orders count the distinct words before an n-gram
    tunes_discounts: bool = True  # whether tuning, if done, changes the discounts
    tunes_weight: bool = False
    tuned: bool = False
    tied: bool = False  # whether all orders are tuned to the same values
    selection: bool = False

    @property
    def has_tuned_discounts(self) -> bool:
        return self.tuned and self.tunes_discounts


_ordinary = partial(Smoother, mixing=quantization, weight=0.5)
_ordinary_tuned = partial(_ordinary, tunes_weight=True, tuned=True, tied=True)

SMOOTHERS = {
    "absolute": Smoother("is absolute discounting, interpolated", absolute_discount, interpolation),
    "absolute-backoff": Smoother(
        "is absolute discounting, with pure back-off", absolute_discount, backoff
    ),
    "jelinek-mercer": Smoother(
        "interpolates the orders, with one tuned weight for each",
        undiscounted,
        linear,
        weight=0.5,
        tunes_discounts=False,
        tunes_weight=True,
        tuned=True,
    ),
    "katz": Smoother(
        "is Good-Turing discounting, with back-off",
        katz,
        backoff,
        weight=1.0,
        tunes_discounts=False,
        tunes_weight=True,
    ),
    "kneser-ney": Smoother(
        "is modified Kneser-Ney: three discounts, interpolated",
        chen_goodman,
        interpolation,
        continuation=True,
    ),
    "kneser-ney-interpolated": Smoother(
        "is Kneser-Ney with one discount, interpolated",
        absolute_discount,
        interpolation,
        continuation=True,
    ),
    "kneser-ney-backoff": Smoother(
        "is Kneser-Ney with one discount and pure back-off",
        absolute_discount,
        backoff,
        continuation=True,
    ),
    "ordinary": _ordinary(
        "is Moore and Quirk's ordinary-count method, with Good-Turing discounts", good_turing
    ),
    "ordinary-ney": _ordinary("is the ordinary-count method, with one discount", absolute_discount),
    "ordinary-chen-goodman": _ordinary(
        "is the ordinary-count method, with three discounts", chen_goodman
    ),
    "ordinary-delta": _ordinary_tuned(
        "is the ordinary-count method, with its discount and δ tuned", absolute_discount
    ),
    "ordinary-kneser-ney": _ordinary_tuned(
        "is the tuned ordinary-count method, on Kneser-Ney's counts",
        absolute_discount,
        continuation=True,
    ),
}


class Ending(NamedTuple):
    """What may follow a smoother's name, after a plus."""

    about: str
    change: Callable[[Smoother], Smoother]


ENDINGS = {
    "tuned": Ending(
        "has each order's values tuned on held-out text", partial(replace, tuned=True, tied=False)
    ),
    "tied": Ending(
        "has one set of values for all orders, tuned on held-out text",
        partial(replace, tuned=True, tied=True),
    ),
    "selection": Ending(
        "keeps only the n-grams that differ significantly from their back-off",
        partial(replace, selection=True),
    ),
}


def parse_smoother(name: str) -> Smoother:
    """From a name like `katz` or `absolute-backoff+tied+selection`."""
    base, *endings = (part.strip() for part in str(name).lower().split("+"))
    if {"tuned", "tied"} <= set(endings):
        raise ImeError(f"{name} is tuned in two ways; give +tuned or +tied")
    smoother = choose("smoother", base, SMOOTHERS)
    for ending in endings:
        smoother = choose(f"ending of {base}", ending, ENDINGS).change(smoother)
    return smoother
