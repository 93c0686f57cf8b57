"""The criteria by name: the one list of those that are built in, and parsing what a user gives."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ime.base.errors import ImeError, choose
from ime.lm.pruning import criteria
from ime.lm.pruning.criteria import Criterion
from ime.lm.pruning.own_criteria import FileCriterion

if TYPE_CHECKING:
    from ime.lm.model import BackoffModel

CriterionSpec = str | Criterion | Sequence[str | Criterion] | Mapping[str, str | Criterion]

_IN_FILE = re.compile(r"(.+\.py):(.+)")


class BuiltIn(NamedTuple):
    loss: Criterion
    about: str  # what a report says of it
    number: tuple[str, int, int] | None = None  # what may follow a colon: its name, least and most


CRITERIA = {
    "cutoff": BuiltIn(criteria.cutoff, "keeps the n-grams that are commonest in the training text"),
    "probability": BuiltIn(
        criteria.probability,
        "keeps the n-grams whose own log probability would fall most, weighted by how often "
        "they occur (Gao and Zhang 2002)",
    ),
    "rank": BuiltIn(
        criteria.rank,
        "keeps the n-grams whose word would fall furthest among the words ranked after its "
        "context, weighted by how often they occur (Gao and Zhang 2002)",
    ),
    "entropy": BuiltIn(
        criteria.entropy,
        "keeps the n-grams without which the entropy after their context would rise most (Gao "
        "and Zhang 2002)",
    ),
    "relative-entropy": BuiltIn(
        criteria.relative_entropy,
        "keeps the n-grams without which the model would diverge most from the whole one "
        "(Stolcke 1998)",
    ),
    "distribution": BuiltIn(
        criteria.distribution,
        "keeps the n-grams likeliest to occur in a new document or other subunit, at least as "
        "many times as any number after the colon (Gao and Lee 2000)",
        ("k", 1, 10),
    ),
    "poisson": BuiltIn(
        criteria.poisson,
        "keeps the n-grams likeliest to occur in a new subunit, if occurrences were independent"
        " (Gao and Lee 2000)",
    ),
    "idf": BuiltIn(
        criteria.idf,
        "keeps the n-grams with the highest count over a power of their inverse document "
        "frequency (Gao and Lee 2000)",
        ("exponent", 0, 32),
    ),
    "rank-all": BuiltIn(
        criteria.rank_all, "is like rank, and also counts the other words whose ranks would change"
    ),
    "confusion": BuiltIn(
        criteria.confusion,
        "is relative entropy, weighted by how often the n-gram settles a choice among homophones",
    ),
    "weighted-difference": BuiltIn(
        criteria.weighted_difference,
        "keeps the n-grams with the highest discounted count times log gain over backing off "
        "(Seymore and Rosenfeld 1996)",
    ),
    "modified-weighted-difference": BuiltIn(
        criteria.modified_difference,
        "is a weighted difference that prunes while each back-off weight is sought (Moore and "
        "Quirk 2009b)",
    ),
    "modified-weighted-difference-partial": BuiltIn(
        criteria.partial_difference,
        "is the modified weighted difference, with contexts weighted by their relative "
        "frequency (Moore and Quirk 2009b)",
    ),
    "entropy-joint": BuiltIn(
        criteria.entropy_joint, "is like entropy, but weighted by how often the n-gram occurs"
    ),
    "entropy-unweighted": BuiltIn(
        criteria.entropy_unweighted,
        "is like entropy, but counts rare contexts as much as common ones",
    ),
}
USUAL_CRITERIA = list(CRITERIA)[:6]
# These criteria prune inside the search for each back-off weight (`modified_difference.py`). The
# value says whether P(h) is a relative frequency.
IN_SEARCH = {"modified-weighted-difference": False, "modified-weighted-difference-partial": True}
# These may be given a few contexts at a time, which is quicker.
BY_CONTEXT = criteria.probability, criteria.relative_entropy
# These need the whole model at once: its counts of counts, or text drawn from it.
NEED_WHOLE = {"confusion", "weighted-difference", *IN_SEARCH}
# These need the counts of the training text, which an ARPA file does not hold.
_NEED_COUNTS = {"cutoff", "distribution", "poisson", "idf", "weighted-difference", *IN_SEARCH}


class OwnCriteria(dict[str, Criterion]):
    """The user's functions in one job, each under a name that no other criterion has."""

    def add(self, label: str, function: Criterion) -> str:
        """Gives its name. Built-in criteria are known by theirs, so `idf` becomes `own-idf`."""
        for name, known in self.items():
            if known == function:
                return name
        if CRITERIA.keys() & re.split(r"abs-|[+:\s]", label.lower()):
            label = f"own-{label}"
        names = (label if number == 1 else f"{label}-{number}" for number in count(1))
        name = next(name for name in names if name not in self)
        self[name] = function
        return name

    @property
    def files(self) -> list[Path]:
        return [each.path for each in self.values() if isinstance(each, FileCriterion)]


def parse_criteria(spec: CriterionSpec, own: OwnCriteria | None = None) -> dict[str, Criterion]:
    """One criterion or a pair, by name: from `"rank+mine.py:name"`, a function, or a list of them.

    A user's functions are added to `own`.
    """
    own = OwnCriteria() if own is None else own
    parts = spec.split("+") if isinstance(spec, str) else [spec] if callable(spec) else spec
    if isinstance(parts, Mapping):
        labelled: list[tuple[str, str | Criterion]] = [*parts.items()]
    else:
        labelled = [(getattr(part, "__name__", "custom"), part) for part in parts]
    found: dict[str, Criterion] = {}
    for label, part in labelled:
        if callable(part):
            found[own.add(str(label), part)] = part
        elif not isinstance(part, str):
            raise ImeError(
                "a criterion is a name or a Python function; give a threshold function to `prune` "
                "as function=, or to `sweep` as functions="
            )
        elif part in own:
            found[part] = own[part]
        elif in_file := _IN_FILE.fullmatch(part.strip()):
            name = own.add(in_file[2], FileCriterion.load(Path(in_file[1]), in_file[2]))
            found[name] = own[name]
        else:
            name = part.strip().lower()
            found[name] = _named(name)
    if not 1 <= len(found) <= 2 or len(found) != len(labelled):
        raise ImeError("give one criterion, or two different ones, like rank+entropy")
    for name in IN_SEARCH.keys() & {name.removeprefix("abs-") for name in found}:
        if list(found) != [name]:
            raise ImeError(f"{name} prunes inside the search for back-off weights; give it alone")
    return found


def parse_pair(option: str, spec: CriterionSpec, own: OwnCriteria) -> dict[str, Criterion]:
    if len(pair := parse_criteria(spec, own)) != 2:
        raise ImeError(f"{option} takes a pair here, like rank+entropy")
    return pair


def is_built_in(name: str) -> bool:
    return _base(name) in CRITERIA and not _IN_FILE.fullmatch(name)


def needs_counts(name: str) -> bool:
    return _base(name) in _NEED_COUNTS


def require_counts(model: "BackoffModel", names: Iterable[str]) -> None:
    """So that no slow work comes before the refusal."""
    if not model.counts and (name := next(filter(needs_counts, names), None)):
        raise ImeError(
            f"{name} needs counts, which only a model from `ime train` has; "
            "use a criterion that does not, like relative-entropy"
        )


def _base(name: str) -> str:
    return name.removeprefix("abs-").partition(":")[0]


def _named(name: str) -> Criterion:
    """From a name like `rank`, `abs-entropy` or `distribution:2`."""
    if name.startswith("abs-"):
        signed = _named(name.removeprefix("abs-"))
        return lambda level: np.abs(signed(level))
    if "," in name:
        raise ImeError(f"{name!r} is a list; give one criterion, or a pair like rank+entropy")
    if name.endswith(".py"):
        raise ImeError(f"{name} is a file; name its function too, as in {name}:my_loss")
    base, colon, text = name.partition(":")
    criterion, _, takes = choose("criterion", base, CRITERIA)
    if not colon:
        return criterion
    if not takes:
        others = " and ".join(name for name, each in CRITERIA.items() if each.number)
        raise ImeError(f"{base} takes no number; only {others} do")
    parameter, low, high = takes
    number = float(text) if text.replace(".", "", 1).isdecimal() else math.nan
    if not low <= number <= high:
        raise ImeError(f"{base} takes a number from {low} to {high}, like {base}:2, not {text!r}")
    return partial(criterion, **{parameter: number})
