"""Pruning criteria: the loss from removing each n-gram. Those with the least go first."""

from collections.abc import Callable

import numpy as np

from ime.data.arrays import Floats
from ime.lm.level import Level

Losses = Floats
Criterion = Callable[[Level], Losses]


def cutoff(level: Level) -> Losses:
    """The count in the training text."""
    return level.count


def probability(level: Level) -> Losses:
    """The weighted fall in the n-gram's own log probability (Gao and Zhang 2002, eq. 3)."""
    return level.joint * (level.log_prob - level.log_prob_if_pruned)


def rank(level: Level) -> Losses:
    """The weighted rise in the word's log rank (Gao and Zhang 2002, eq. 4)."""
    return level.joint * np.log((level.rank_if_pruned + 0.1) / level.rank)


def entropy(level: Level) -> Losses:
    """The weighted rise in the context's entropy (Gao and Zhang 2002, eq. 5).

    The paper prints a leading minus, which would remove the most useful n-grams first.
    """
    return level.history * level.entropy_change


def relative_entropy(level: Level) -> Losses:
    """The divergence of the pruned model from the whole one (Stolcke 1998)."""
    others = level.unseen * (level.log_backoff - level.log_backoff_if_pruned)
    return probability(level) + level.history * others


def distribution(level: Level) -> Losses:
    """The chance of occurring in a new subunit: a K mixture, K = 1 (Gao and Lee 2000, eq. 13)."""
    return level.subunit_count / level.subunit_total


CRITERIA: dict[str, Criterion] = {
    "cutoff": cutoff,
    "probability": probability,
    "rank": rank,
    "entropy": entropy,
    "relative-entropy": relative_entropy,
    "distribution": distribution,
}
