"""Pruning criteria: the loss from removing each n-gram. Those with the least go first."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count

import numpy as np

from ime.base.arrays import Floats
from ime.base.errors import ImeError, choose
from ime.base.kernels import as_python
from ime.lm.pruning.level import Level
from ime.lm.smoothing.significance_selection import modified_loss
from ime.lm.statistics.word_ranks import RANK_OFFSET

Losses = Floats
Criterion = Callable[[Level], Losses]
CriterionSpec = str | Criterion | Sequence[str | Criterion] | Mapping[str, Criterion]

_CONFUSION_FLOOR = 0.04


def cutoff(level: Level) -> Losses:
    """The count in the training text."""
    return level.count


def probability(level: Level) -> Losses:
    """The weighted fall in the n-gram's own log probability (Gao and Zhang 2002, eq. 3)."""
    return level.joint * (level.log_prob - level.log_prob_if_pruned)


def rank(level: Level) -> Losses:
    """The weighted rise in the word's log rank (Gao and Zhang 2002, eq. 4)."""
    return level.joint * np.log((level.rank_if_pruned + RANK_OFFSET) / level.rank)


def rank_all(level: Level) -> Losses:
    """Another interpretation of eq. 4, which also sums over the other words that change rank."""
    return rank(level) + level.history * level.others_rank_change


def entropy(level: Level) -> Losses:
    """The weighted rise in the context's entropy (Gao and Zhang 2002, eq. 5).

    The paper prints a leading minus, which would remove the most useful n-grams first.
    """
    return level.history * level.entropy_change


def entropy_joint(level: Level) -> Losses:
    """Eq. 5 weighted by P(h, w), as eqs. 3 and 4 are. This fits Gao and Zhang's Table 3 best."""
    return level.joint * level.entropy_change


def entropy_unweighted(level: Level) -> Losses:
    """Eq. 5 with every context weighted equally. This also fits Gao and Zhang's Table 3."""
    return level.entropy_change


def relative_entropy(level: Level) -> Losses:
    """The divergence of the pruned model from the whole one (Stolcke 1998)."""
    others = level.unseen * (level.log_backoff - level.log_backoff_if_pruned)
    return probability(level) + level.history * others


def confusion(level: Level) -> Losses:
    """Relative entropy, weighted by how far the n-gram settles a choice among homophones.

    The floor keeps common n-grams that seldom go wrong, whose error rates are mostly noise.
    """
    return relative_entropy(level) * (_CONFUSION_FLOOR + level._error_rate)


def weighted_difference(level: Level) -> Losses:
    """The discounted count times the log gain over backing off (Seymore and Rosenfeld 1996)."""
    return level._good_turing_count * level._log_lift


def modified_difference(level: Level) -> Losses:
    """The modified weighted difference (Moore and Quirk 2009b). `IN_SEARCH` says how it prunes."""
    return as_python(modified_loss)(level.joint, level._log_lift)


def partial_difference(level: Level) -> Losses:
    """Moore and Quirk's partially smoothed form, in which P(h) is a relative frequency."""
    joint = level._history_frequency * np.exp(level.log_prob)
    return as_python(modified_loss)(joint, level._log_lift)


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


CRITERIA: dict[str, Criterion] = {
    "cutoff": cutoff,
    "probability": probability,
    "rank": rank,
    "entropy": entropy,
    "relative-entropy": relative_entropy,
    "distribution": distribution,
    "poisson": poisson,
    "idf": idf,
    "rank-all": rank_all,
    "confusion": confusion,
    "weighted-difference": weighted_difference,
    "modified-weighted-difference": modified_difference,
    "modified-weighted-difference-partial": partial_difference,
    "entropy-joint": entropy_joint,
    "entropy-unweighted": entropy_unweighted,
}
# These criteria prune inside the search for each back-off weight (`modified_difference.py`). The
# value says whether P(h) is a relative frequency.
IN_SEARCH = {"modified-weighted-difference": False, "modified-weighted-difference-partial": True}
# These may be given a few contexts at a time, which is quicker.
BY_CONTEXT = probability, relative_entropy
# These need the whole model at once: its counts of counts, or text drawn from it.
NEED_WHOLE = {"confusion", "weighted-difference", *IN_SEARCH}
USUAL_CRITERIA = list(CRITERIA)[:6]

# The criteria that take a number after a colon, with the number's name, minimum and maximum.
_PARAMETERS = {"distribution": ("k", 1, 10), "idf": ("exponent", 0, 32)}


def parse_criteria(
    spec: CriterionSpec, own: dict[str, Criterion] | None = None
) -> dict[str, Criterion]:
    """One criterion or a pair, by name: from `"rank+entropy"`, a function, or a list of either.

    A user's functions are added to `own`, each under a name that no other criterion has.
    """
    own = {} if own is None else own
    parts = spec.split("+") if isinstance(spec, str) else [spec] if callable(spec) else spec
    if isinstance(parts, Mapping):
        labelled: list[tuple[str, str | Criterion]] = [*parts.items()]
    else:
        labelled = [(getattr(part, "__name__", "custom"), part) for part in parts]
    found: dict[str, Criterion] = {}
    for label, part in labelled:
        if callable(part):
            found[_add_own(str(label), part, own)] = part
        elif part in own:
            found[part] = own[part]
        else:
            name = str(part).strip().lower()
            found[name] = _named(name)
    if not 1 <= len(found) <= 2 or len(found) != len(labelled):
        raise ImeError("give one criterion, or two different ones, like rank+entropy")
    for name in IN_SEARCH.keys() & {name.removeprefix("abs-") for name in found}:
        if list(found) != [name]:
            raise ImeError(f"{name} prunes inside the search for back-off weights; give it alone")
    return found


def _add_own(label: str, function: Criterion, own: dict[str, Criterion]) -> str:
    """The function's name. Built-in criteria are known by theirs, so `idf` becomes `own-idf`."""
    for name, known in own.items():
        if known == function:
            return name
    if CRITERIA.keys() & re.split(r"abs-|[+:\s]", label.lower()):
        label = f"own-{label}"
    names = (label if number == 1 else f"{label}-{number}" for number in count(1))
    name = next(name for name in names if name not in own)
    own[name] = function
    return name


def _named(name: str) -> Criterion:
    """From a name like `rank`, `abs-entropy` or `distribution:2`."""
    if name.startswith("abs-"):
        signed = _named(name.removeprefix("abs-"))
        return lambda level: np.abs(signed(level))
    base, colon, text = name.partition(":")
    criterion = choose("criterion", base, CRITERIA)
    if not colon:
        return criterion
    if base not in _PARAMETERS:
        raise ImeError(f"{base} takes no number; only {' and '.join(_PARAMETERS)} do")
    parameter, low, high = _PARAMETERS[base]
    number = float(text) if text.replace(".", "", 1).isdecimal() else math.nan
    if not low <= number <= high:
        raise ImeError(f"{base} takes a number from {low} to {high}, like {base}:2, not {text!r}")
    return partial(criterion, **{parameter: number})
