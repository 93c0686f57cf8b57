"""What a sweep compares: criteria, pairs of them, and pairs along a threshold function."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from ime.base.errors import ImeError, log
from ime.base.files import shareable
from ime.base.parallel import run_all
from ime.lm.model import BackoffModel, Provenance
from ime.lm.pruning.criteria import Criterion
from ime.lm.pruning.criterion_names import (
    IN_SEARCH,
    USUAL_CRITERIA,
    CriterionSpec,
    OwnCriteria,
    needs_counts,
    parse_criteria,
    parse_pair,
    require_counts,
)
from ime.lm.pruning.modified_difference import ModifiedDifferencePruner
from ime.lm.pruning.pruner import NgramLosses, Pruner, by_quantiles
from ime.lm.pruning.threshold_pairs import ThresholdFunction, along_function
from ime.models.threshold_functions import is_one_function, parse_function
from ime.options.studies import SweepOptions
from ime.studies.bench import Bench
from ime.studies.command import RecordedCommand
from ime.studies.study import pruned_sizes
from ime.studies.threshold_results import Learnt, learnt_from
from ime.studies.threshold_search import search

_PAPER_CRITERIA = "probability", "cutoff", "entropy", "rank"
_PAPER_PAIRED = "rank", "probability", "entropy"  # in this order, the pairs are their Table 4's


@dataclass
class _Curve:
    parts: dict[str, Criterion]
    function: ThresholdFunction | None = None  # that was given
    learns: bool = False  # whether the sweep learns one
    is_asked_for: bool = True  # and not only a default
    learnt: Learnt | None = field(default=None, repr=False)

    @property
    def criteria(self) -> str:
        return "+".join(self.parts)

    @property
    def is_plain(self) -> bool:
        return not (self.function or self.learns)


class Curves:
    """The options are checked on construction."""

    def __init__(self, options: SweepOptions) -> None:
        self.own = OwnCriteria()
        self._curves: dict[str, _Curve] = {}
        self._add_plain(options)
        self._add_functions(options.functions)
        self._add_learnt(options)
        self.baseline = self._baseline(options.baseline)
        self._curves[self.baseline].is_asked_for = True

    @property
    def singles(self) -> dict[str, Criterion]:
        return {n: each for curve in self._curves.values() for n, each in curve.parts.items()}

    @property
    def functions(self) -> list[ThresholdFunction]:
        return [curve.function for curve in self._curves.values() if curve.function]

    @property
    def tunes(self) -> bool:
        return "idf" in self.singles or any(curve.learns for curve in self._curves.values())

    @property
    def settings(self) -> object:
        curves = self._curves.items()
        return [(name, [*curve.parts], curve.function) for name, curve in curves], self.baseline

    def suit(self, model: BackoffModel) -> None:
        """With no counts, a criterion that needs them is refused. A default one is left out."""
        curves = self._curves
        require_counts(model, [n for c in curves.values() if c.is_asked_for for n in c.parts])
        unfit = [name for name, curve in curves.items() if any(map(needs_counts, curve.parts))]
        if unfit and not model.counts:
            log.warning(f"left out, since the model has no counts: {', '.join(unfit)}")
            self._curves = {name: curve for name, curve in curves.items() if name not in unfit}

    def learn(
        self, dev: Bench, losses: Mapping[str, NgramLosses], sizes: Sequence[int]
    ) -> dict[str, Learnt]:
        """Search each pair's thresholds, as `ime thresholds` does at these sizes."""
        for curve in self._curves.values():
            if curve.learns:
                sizes = pruned_sizes(sizes, dev.model)
                parts = [losses[name] for name in curve.parts]
                curve.learnt = learnt_from(search(dev, parts, sizes, grid=False), dev, parts, sizes)
        return {name: curve.learnt for name, curve in self._curves.items() if curve.learnt}

    def rank(self, bench: Bench, losses: Mapping[str, NgramLosses]) -> dict[str, Pruner]:
        """Each curve's way to prune, with the baseline's first."""

        def pruner(name: str) -> Pruner:
            curve = self._curves[name]
            if IN_SEARCH.keys() & curve.parts:
                return ModifiedDifferencePruner(bench.model, *curve.parts)
            parts = [losses[part] for part in curve.parts]
            function = curve.learnt.function if curve.learnt else curve.function
            return along_function(parts, function) if function else by_quantiles(parts)

        names = sorted(self._curves, key=lambda name: name != self.baseline)
        pruners = run_all(pruner, names, "Ranking n-grams", bench.workers)
        return dict(zip(names, pruners, strict=True))

    @property
    def provenance(self) -> Provenance:
        found: Provenance = {}
        plain = {name: curve.criteria for name, curve in self._curves.items() if curve.is_plain}
        if labels := {name: criteria for name, criteria in plain.items() if name != criteria}:
            found["curves"] = labels
        for name, curve in self._curves.items():
            if function := curve.function:
                found[name] = f"slope {function.slope!r}, intercept {function.intercept!r}"
        return found

    def options(self, command: RecordedCommand) -> dict[str, Any]:
        """Those that give the same curves on the command line."""
        curves = self._curves.values()
        baseline = self._curves[self.baseline]
        return {
            "criteria": [command.criteria(curve.parts) for curve in curves if curve.is_plain],
            "function": tuple(map(command.function, self.functions)),
            "learn": [command.criteria(curve.parts) for curve in curves if curve.learns],
            "baseline": baseline.criteria if baseline.is_plain else self.baseline,
        }

    def _add(self, name: str, curve: _Curve) -> None:
        if name in self._curves:
            raise ImeError(f"two curves are named {name}; give each criterion or function once")
        self._curves[name] = curve

    def _add_plain(self, options: SweepOptions) -> None:
        given = [*self._parsed(options.criteria or ())]
        defaults = _PAPER_CRITERIA if options.paper else () if given else USUAL_CRITERIA
        for name in defaults:
            if name not in dict(given):
                self._add(name, _Curve(parse_criteria(name), is_asked_for=False))
        for name, parts in given:
            self._add(name, _Curve(parts))

    def _add_functions(self, given: Any) -> None:
        if given is None:
            return
        pairs = [curve.parts for curve in self._curves.values() if len(curve.parts) == 2]
        specs = [given] if is_one_function(given) else given
        found = [parse_function(each, self.own, for_numbers=pairs) for each in specs]
        names = [function.name for function in found]
        for function in found:
            if names.count(function.name) > 1 and function.file:
                function = replace(function, label=shareable(function.file))
            self._add(function.name, _Curve(parse_criteria(function.criteria, self.own), function))

    def _add_learnt(self, options: SweepOptions) -> None:
        pairs = _listed(options.learn or ())
        if options.paper and not pairs:
            singles = (curve.criteria for curve in self._curves.values() if len(curve.parts) == 1)
            others = (n for n in singles if n not in _PAPER_CRITERIA and n not in IN_SEARCH)
            pairs = [*combinations(dict.fromkeys([*_PAPER_PAIRED, *others]), 2)]
        for spec in pairs:
            parts = parse_pair("--learn", spec, self.own)
            self._add(f"{'+'.join(parts)} (learnt)", _Curve(parts, learns=True))

    def _baseline(self, given: str | None) -> str:
        """A curve's name, or its criteria as `--criteria` had them."""
        if given in self._curves:
            return given
        by_criteria = {c.criteria: name for name, c in self._curves.items() if c.is_plain}
        if given is None:
            return by_criteria.get("probability", next(iter(self._curves)))
        if ".py:" in given and (name := "+".join(parse_criteria(given, self.own))) in by_criteria:
            return by_criteria[name]
        raise ImeError(f"--baseline must be one of the curves: {', '.join(self._curves)}")

    def _parsed(
        self, criteria: Sequence[CriterionSpec] | Mapping[str, CriterionSpec]
    ) -> Iterator[tuple[str, dict[str, Criterion]]]:
        if isinstance(criteria, Mapping):
            for name, spec in criteria.items():
                yield str(name), parse_criteria({name: spec} if callable(spec) else spec, self.own)
            return
        for spec in _listed(criteria):
            parts = parse_criteria(spec, self.own)
            yield "+".join(parts), parts


def _listed(specs: Sequence[CriterionSpec]) -> Sequence[CriterionSpec]:
    if isinstance(specs, str):
        return specs.split(",")
    return [specs] if callable(specs) else specs
