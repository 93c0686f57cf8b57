"""A threshold function, in any of the forms that a user may give one."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from ime.base.errors import MALFORMED, ImeError, log
from ime.base.files import StrPath
from ime.eval.reports.results import Thresholds, read_results, results_file
from ime.eval.results import Record
from ime.lm.pruning.criterion_names import CriterionSpec, OwnCriteria, is_built_in, parse_criteria
from ime.lm.pruning.own_criteria import Source
from ime.lm.pruning.threshold_pairs import NEGATIVE_SLOPE, ThresholdFunction

FunctionSpec = StrPath | Thresholds | tuple[float, float] | tuple[CriterionSpec, float, float]

_CURE = "give the results.json that `ime thresholds` wrote"


def parse_function(
    given: FunctionSpec,
    own: OwnCriteria,
    pair: CriterionSpec | None = None,
    for_numbers: Sequence[CriterionSpec] = (),
) -> ThresholdFunction:
    """Any criteria of the user's that it brings are added to `own`.

    It must be for `pair`, if that is given. A bare slope and intercept may also be for the only
    pair in `for_numbers`.
    """
    named, line = _split(given)
    pairs = {tuple(parse_criteria(each, own)) for each in (named, pair) if each is not None}
    if isinstance(line, tuple):
        pairs = pairs or {tuple(parse_criteria(each, own)) for each in for_numbers}
        return _from_numbers(line, [name for each in pairs for name in each])
    if isinstance(line, Thresholds):
        saved, file = vars(line), line._file
        pairs = pairs or {
            tuple(own.add(n, line._own[n]) if n in line._own else n for n in line.criteria)
        }
    else:
        saved, file = read_results(line, _CURE), results_file(line)
    function = _from_results(saved, file, pairs)
    return _for_criteria(function, pairs or {function.criteria}, own)


def _for_criteria(
    function: ThresholdFunction, pairs: set[tuple[str, ...]], own: OwnCriteria
) -> ThresholdFunction:
    """A criterion of the user's may have another name by now, so it is known by its source."""
    learnt_for = "+".join(function.criteria)
    pair, *others = pairs
    if others or not _are_alike(pair, function.criteria):
        raise ImeError(f"{function.file} is for {learnt_for}; give those criteria, or none")
    for name, stored in zip(pair, function.criteria, strict=True):
        # A stored name never loads a file, since results are shared, and loading runs code.
        if name not in own and not is_built_in(name):
            example = learnt_for.replace(name, f"FILE.py:{name}")
            raise ImeError(
                f"{function.file} is for {learnt_for}, and {name} is not built in; give its "
                f"function too, as in --function {example}={function.file}"
            )
        if name in own and function.sources.get(stored) not in (
            None,
            Source(own[name], stored).text,
        ):
            log.warning(f"{function.file} was learnt for other code than that of {name}")
    return replace(function, criteria=(pair[0], pair[1]))


def _are_alike(pair: Sequence[str], stored: Sequence[str]) -> bool:
    return [*map(_if_built_in, pair)] == [*map(_if_built_in, stored)]


def _if_built_in(name: str) -> str | None:
    return name if is_built_in(name) else None


def is_one_function(given: object) -> bool:
    """And not a list of them."""
    is_line = isinstance(given, tuple | list) and bool(given) and isinstance(given[-1], Real)
    return is_line or isinstance(given, str | os.PathLike | Thresholds)


def _split(given: Any) -> tuple[CriterionSpec | None, Any]:
    """Any criteria that it names; and a file, a result, or a slope and an intercept."""
    if not is_one_function(given):
        raise ImeError(
            f"{given!r:.60} is no threshold function; give (slope, intercept), the result of "
            "`thresholds`, or its folder"
        )
    if isinstance(given, tuple | list):
        return (given[0], tuple(given[1:])) if len(given) == 3 else (None, tuple(given))
    if not isinstance(given, str) or os.path.exists(given):  # noqa: PTH110
        return None, given
    pair, _, rest = given.partition("=") if "+" in given.partition("=")[0] else ("", "", given)
    if not rest:
        return None, given
    try:
        return pair or None, tuple(map(float, rest.replace("−", "-").split(",")))
    except ValueError:
        return pair or None, rest


def _from_numbers(line: Sequence[Any], criteria: Sequence[str]) -> ThresholdFunction:
    if len(line) != 2 or not all(isinstance(each, Real) for each in line) or not _is_line(*line):
        raise ImeError(
            "a function takes a slope of 0 or more and an intercept, like 0.3,-6.5, "
            f"not {','.join(map(str, line))}"
        )
    slope, intercept = map(float, line)
    if len(criteria) != 2:
        raise ImeError(
            "a slope and an intercept are for one pair of criteria; name it, as in "
            f"--function rank+entropy={slope:g},{intercept:g}"
        )
    label = f"slope {slope:g}, intercept {intercept:g}"
    return ThresholdFunction((criteria[0], criteria[1]), slope, intercept, label)


def _from_results(
    saved: Mapping[str, Any], file: Path, pairs: set[tuple[str, ...]]
) -> ThresholdFunction:
    try:
        if saved.get("functions"):
            saved = _of_sweep(saved, file, pairs)
        first, second = map(str, saved["criteria"])
        slope, intercept = float(saved["slope"]), float(saved["intercept"])
        if slope < 0 and saved.get("level") is not None:
            log.warning(f"{file}: {NEGATIVE_SLOPE}")
            slope = 0.0
            intercept = float(saved["level"])
        provenance = saved.get("recipe", {})
        function = ThresholdFunction(
            (first, second),
            slope,
            intercept,
            label="grid" if saved["search"] == "grid" else "learnt",
            file=file,
            dev_hash=str(provenance.get("dev_hash")),
            unit=provenance.get("unit"),
            order=provenance.get("order"),
            sizes=tuple(int(sample["ngrams"]) for sample in saved.get("samples", ())),
            sources=dict(provenance.get("sources", {})),
        )
    except ImeError:
        raise
    except MALFORMED:
        raise ImeError(f"{file} holds no threshold function; {_CURE}") from None
    if not _is_line(slope, intercept):
        raise ImeError(f"{file} needs a finite intercept and a slope of 0 or more; {_CURE}")
    return function


def _of_sweep(saved: Mapping[str, Any], file: Path, pairs: set[tuple[str, ...]]) -> Record:
    """One of the functions that a sweep learnt, in the form that `thresholds` stores."""
    learnt = {tuple(r["criterion"].partition(" (")[0].split("+")): r for r in saved["functions"]}
    chosen = [each for each in learnt if each in pairs or not pairs]
    if len(chosen) != 1:
        names = ["+".join(each) for each in learnt]
        raise ImeError(
            f"{file} has functions for {', '.join(names)}; name one, as in "
            f"--function {names[0]}={file}"
        )
    record: Record = learnt[chosen[0]]
    samples = [r for r in saved["best_pairs"] if r["criterion"] == record["criterion"]]
    return record | {
        "criteria": chosen[0],
        "search": "lines",
        "samples": samples,
        "recipe": saved["recipe"],
    }


def _is_line(slope: float, intercept: float) -> bool:
    return 0 <= slope < math.inf and math.isfinite(intercept)
