"""The `sweep` study: CER against size, for each pruning criterion."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ime.base import defaults
from ime.base.errors import ImeError
from ime.base.files import StrPath, shareable
from ime.base.fingerprints import function_fingerprint
from ime.base.parallel import run_all, scheduled
from ime.base.sizes import parse_size
from ime.data.text.corpus import CorpusSource, as_corpus
from ime.data.text.eval_sets import SetSource
from ime.eval.curve_statistics import EngineRun
from ime.eval.reports.report import write_report
from ime.eval.reports.sweep_page import FILES, sweep_page
from ime.eval.size_curves import Sweep, run_sweep
from ime.experiments.evaluate import conversions
from ime.experiments.study import prepare_study, study_losses
from ime.experiments.study_options import SizeOptions, StudyOptions, given_paths
from ime.experiments.systems import (
    AnyEngine,
    System,
    named_engines,
    on_one_protocol,
    settings_of,
    size_of,
)
from ime.lm.model import Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import (
    IN_SEARCH,
    USUAL_CRITERIA,
    Criterion,
    CriterionSpec,
    parse_criteria,
)
from ime.lm.pruning.modified_difference import ModifiedDifferencePruner
from ime.lm.pruning.pruner import Pruner, by_quantiles
from ime.lm.pruning.threshold_pairs import ThresholdFunction, along_function, read_function
from ime.models.model import files_of
from ime.models.training_options import Discounts, TrainingOptions


@scheduled
def sweep(
    corpus: CorpusSource = None,
    *,
    output: StrPath,
    test: SetSource | None = None,
    dev: SetSource | None = None,
    hold_out: str | None = None,
    criteria: Sequence[CriterionSpec] | Mapping[str, CriterionSpec] | None = None,
    functions: StrPath | Iterable[StrPath] | None = None,
    baseline: str | None = None,
    budget: int | str = defaults.BUDGET,
    points: int = defaults.POINTS,
    sizes: Sequence[int] | None = None,
    unit: str = defaults.UNIT,
    order: int = defaults.ORDER,
    smoothing: str = defaults.SMOOTHING,
    discounts: Discounts | None = None,
    vocabulary: int | None = None,
    lossless: bool = False,
    workers: int | None = None,
    seed: int = defaults.SEED,
    scheduler: str | None = None,
    engines: Sequence[AnyEngine] | Mapping[str, AnyEngine] = (),
    whole_clauses: bool = False,
    force: bool = False,
) -> Sweep:
    """Measure character error rate against model size for each pruning criterion.

    The report goes to the folder `output`. With no `test`, some documents of the corpus are held
    out as the test set. `criteria` is a list of criteria as `prune` takes them, or a dictionary of
    them by the names for their curves.

    `functions` are results.json files from `thresholds`, and each adds a curve
    for pruning by its two criteria. `engines` is a list of other engines to score, or a dictionary
    of them by name. An engine is drawn in the plot only if its size in bytes is known.

    The result's attributes are the keys of results.json, which docs/reference/studies.md lists. The
    records in `rows` and `best` are objects with attributes, and all other records are
    dictionaries.
    """
    training = TrainingOptions(
        as_corpus(corpus), unit, order, smoothing, discounts, vocabulary, hold_out=hold_out
    )
    wanted = SizeOptions(points, sizes)
    limit = parse_size(budget)
    curves = _Curves(criteria, given_paths(functions), baseline)
    given = named_engines(engines)
    systems, whole_clauses = on_one_protocol(given, whole_clauses)
    options = StudyOptions(
        training,
        output=output,
        test=test,
        dev=dev,
        lossless=lossless,
        workers=workers,
        seed=seed,
        whole_clauses=whole_clauses,
        force=force,
    )
    engines_as_given = {name: settings_of(system) for name, system in systems.items()}
    settings = "sweep", curves.settings, wanted, limit, engines_as_given
    with options.open(FILES, settings, [*curves.paths, *files_of(*given.values())]) as folder:
        result, best = _measure(options, curves, wanted, limit, systems)
        folder.write(best.container.as_bytes(), "best.ime")
        write_report(asdict(result), sweep_page(result), folder)
    return result


class _Curves:
    """What a sweep compares: criteria, pairs of them, and pairs with a learnt function."""

    def __init__(
        self,
        criteria: Sequence[CriterionSpec] | Mapping[str, CriterionSpec] | None,
        paths: list[Path],
        baseline: str | None,
    ) -> None:
        self.paths = paths
        self._own = dict[str, Criterion]()
        self.learnt = {function.name: function for function in _read_functions(paths)}
        plain = [*self._parsed(criteria or USUAL_CRITERIA)]
        self.criteria = {name: "+".join(parts) for name, parts in plain}
        self.parts = dict(plain)
        self.parts |= {n: parse_criteria(f.criteria, self._own) for n, f in self.learnt.items()}
        if len(self.parts) < len(plain) + len(paths):
            raise ImeError("two curves have the same name; give each criterion or function once")
        usual = (name for name, parts in self.criteria.items() if parts == "probability")
        self.baseline = baseline or next(usual, plain[0][0])
        if self.baseline not in self.parts:
            raise ImeError(f"--baseline must be one of the curves: {', '.join(self.parts)}")

    @property
    def settings(self) -> object:
        code = [*map(function_fingerprint, self._own.values())]
        return self.criteria, code, [*self.learnt.values()], self.baseline

    def _parsed(
        self, criteria: Sequence[CriterionSpec] | Mapping[str, CriterionSpec]
    ) -> Iterator[tuple[str, dict[str, Criterion]]]:
        if isinstance(criteria, Mapping):
            for name, spec in criteria.items():
                yield str(name), parse_criteria({name: spec} if callable(spec) else spec, self._own)
            return
        specs = criteria.split(",") if isinstance(criteria, str) else criteria
        for spec in [specs] if callable(specs) else specs:
            parts = parse_criteria(spec, self._own)
            yield "+".join(parts), parts


def _measure(
    options: StudyOptions,
    curves: _Curves,
    wanted: SizeOptions,
    budget: int,
    systems: Mapping[str, System],
) -> tuple[Sweep, PackedModel]:
    singles = {name: each for parts in curves.parts.values() for name, each in parts.items()}
    learnt = curves.learnt.values()
    study = prepare_study(options, "idf" in singles, [function.dev_hash for function in learnt])
    runs = [
        EngineRun(name, size_of(system), conversions(system, study.test.test))
        for name, system in systems.items()
    ]
    model = study.setup.model
    total = model.trie.prunable_count
    sizes = sorted({total, *(min(size, total) for size in wanted.counts(total, 0.01, 1))})
    for function in learnt:
        function.warn_if_far(model, sizes[:-1])
    losses = study_losses(study, {n: c for n, c in singles.items() if n not in IN_SEARCH}, sizes)

    def rank(name: str) -> Pruner:
        if IN_SEARCH.keys() & curves.parts[name]:
            return ModifiedDifferencePruner(model, *curves.parts[name])
        parts = [losses[part] for part in curves.parts[name]]
        function = curves.learnt.get(name)
        return along_function(parts, function) if function else by_quantiles(parts)

    names = sorted(curves.parts, key=lambda name: name != curves.baseline)
    ranked = run_all(rank, names, "Ranking n-grams", options.workers)
    losses.clear()  # the losses are large, and no longer needed

    command = options.command_line(
        "sweep",
        criteria=[*curves.criteria.values()],
        function=curves.paths,
        baseline=curves.criteria.get(curves.baseline, curves.baseline),
        budget=budget,
        sizes=sizes,
    )
    provenance: Provenance = {"command": command} | study.provenance
    if labels := {name: parts for name, parts in curves.criteria.items() if name != parts}:
        provenance["curves"] = labels
    provenance |= {f.name: f"slope {f.slope!r}, intercept {f.intercept!r}" for f in learnt}
    provenance |= {f"engine {name}": "|".join(each._signature()) for name, each in systems.items()}
    rankings = dict(zip(names, ranked, strict=True))
    return run_sweep(study.test, rankings, sizes, budget, runs, provenance)


def _read_functions(paths: Sequence[Path]) -> list[ThresholdFunction]:
    """Read threshold functions. Any that would share a name are told apart by their paths."""
    found = [read_function(path) for path in paths]
    names = [function.name for function in found]
    return [
        replace(function, search=shareable(path)) if names.count(function.name) > 1 else function
        for function, path in zip(found, paths, strict=True)
    ]
