"""Pruning criteria: the loss from removing each n-gram. Those with the least go first.

An n-gram is a context h and a word w. `level.py` defines each quantity that is used here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ime.base.arrays import Floats

if TYPE_CHECKING:  # it loads numba, which `--help` need not wait for
    from ime.lm.pruning.level import Level

Losses = Floats
Criterion = Callable[["Level"], Losses]

RANK_OFFSET = 0.1  # Gao and Zhang's k, which orders the n-grams whose rank does not change
CONFUSION_FLOOR = 0.04


def cutoff(level: Level) -> Losses:
    """The count in the training text."""
    return level.count


def probability(level: Level) -> Losses:
    """The weighted fall in the n-gram's own log probability (Gao and Zhang 2002, eq. 3)."""
    return level.joint * (level.log_prob - level.log_prob_if_pruned)


def rank(level: Level) -> Losses:
    """The weighted rise in the word's log rank (Gao and Zhang 2002, eq. 4).

    As in eq. 3, only the term of the pruned n-gram itself is kept from the sum.
    """
    return level.joint * np.log((level.rank_if_pruned + RANK_OFFSET) / level.rank)


def rank_all(level: Level) -> Losses:
    """Another interpretation of eq. 4, which also sums over the other words that change rank."""
    return rank(level) + level.history * level.others_rank_change


def entropy(level: Level) -> Losses:
    """The weighted rise in the context's entropy (Gao and Zhang 2002, eq. 5).

    Its mean over a text's positions is a weight of P(h) here. The paper prints a leading minus,
    which would remove the most useful n-grams first.
    """
    return level.history * level.entropy_change


def entropy_joint(level: Level) -> Losses:
    """Eq. 5 weighted by P(h, w), as eqs. 3 and 4 are. This fits Gao and Zhang's Table 3 best."""
    return level.joint * level.entropy_change


def entropy_unweighted(level: Level) -> Losses:
    """Eq. 5 with every context weighted equally."""
    return level.entropy_change


def relative_entropy(level: Level) -> Losses:
    """The divergence of the pruned model from the whole one (Stolcke 1998)."""
    others = level.unseen * (level.log_backoff - level.log_backoff_if_pruned)
    return probability(level) + level.history * others


def confusion(level: Level) -> Losses:
    """Relative entropy, weighted by how far the n-gram settles a choice among homophones.

    The floor keeps common n-grams that seldom go wrong, whose error rates are mostly noise.
    """
    return relative_entropy(level) * (CONFUSION_FLOOR + level._error_rate)


def weighted_difference(level: Level) -> Losses:
    """The discounted count times the log gain over backing off (Seymore and Rosenfeld 1996)."""
    return level._good_turing_count * level._log_lift


def modified_difference(level: Level) -> Losses:
    """The modified weighted difference (Moore and Quirk 2009b)."""
    return level.joint * np.abs(level._log_lift)


def partial_difference(level: Level) -> Losses:
    """Moore and Quirk's partially smoothed form, in which P(h) is a relative frequency."""
    joint = level._history_frequency * np.exp(level.log_prob)
    return joint * np.abs(level._log_lift)


def distribution(level: Level, k: float = 1) -> Losses:
    """The chance of k or more occurrences in a new subunit: a K mixture (Gao and Lee 2000, eq. 13).

    As printed, the paper's sum starts at 1 and would keep the rarest n-grams.
    """
    again = 1 - level.subunit_count / np.maximum(level.count, 1)  # selection may store count 0
    return level.subunit_count / level.subunit_total * again ** (k - 1)


def poisson(level: Level) -> Losses:
    """The chance of occurring in a new subunit, were occurrences independent (their eq. 4)."""
    return -np.expm1(-level.count / level.subunit_total)


def idf(level: Level, exponent: float = 8) -> Losses:
    """The count over a power of the inverse document frequency (their eq. 7)."""
    with np.errstate(divide="ignore"):  # infinite for an n-gram that every subunit has
        return level.count / np.log(level.subunit_total / level.subunit_count) ** exponent
