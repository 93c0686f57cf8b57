"""The `sweep` study: CER against size, for each pruning criterion."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path

from ime.base.errors import ImeError
from ime.base.files import shareable
from ime.base.fingerprints import function_fingerprint
from ime.base.flags import takes
from ime.base.parallel import run_all, scheduled
from ime.base.sizes import parse_size
from ime.eval import curve_statistics as statistics
from ime.eval.curve_statistics import Curves, EngineRun, ResampledFigures
from ime.eval.reports.report import write_report
from ime.eval.reports.sweep_page import FILES, sweep_page
from ime.eval.results import Sweep
from ime.eval.scoring import Measurement
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import Criterion
from ime.lm.pruning.criterion_names import IN_SEARCH, USUAL_CRITERIA, CriterionSpec, parse_criteria
from ime.lm.pruning.modified_difference import ModifiedDifferencePruner
from ime.lm.pruning.pruner import Pruner, by_quantiles
from ime.lm.pruning.threshold_pairs import ThresholdFunction, along_function, read_function
from ime.models.budget import fit_budget
from ime.options.studies import SweepOptions
from ime.studies.bench import Bench, benches, losses_by, train_model, tune_criteria
from ime.studies.other_engines import OtherEngines
from ime.studies.study import Study, check_sizes, given_paths, wanted_sizes
from ime.studies.texts import read_texts


@scheduled
@takes(SweepOptions)
def sweep(options: SweepOptions) -> Sweep:
    """Measure character error rate against model size for each pruning criterion.

    `criteria` is a list of criteria as `prune` takes them, or a dictionary of them by the names for
    their curves. `functions` is the option `--function`. `engines` is a list of other engines to
    score, or a dictionary of them by name. An engine is drawn in the plot only if its size in bytes
    is known.

    The report goes to the folder `output`. The result's attributes are the keys of results.json,
    which docs/reference/studies.md lists. The records in `rows` and `best` are objects with
    attributes, and all other records are dictionaries.
    """
    criteria = _Criteria(options)
    engines = OtherEngines(options.engines, options.whole_clauses)
    study = Study(replace(options, whole_clauses=engines.whole_clauses), ngrams=options)
    settings = "sweep", criteria.settings, engines.settings
    with study.open(FILES, settings, [*criteria.paths, *engines.files]) as folder:
        texts = read_texts(study, study.plan.smoother.tuned, criteria.tunes, criteria.tuned_on)
        model, provenance = train_model(study, texts)
        test, dev = benches(study, model, texts)
        runs = engines.run(texts.test)
        sizes = criteria.sizes(model)
        tuned = tune_criteria(dev, criteria.singles, sizes)
        pruners = criteria.rank(test, tuned)
        measured = _measure(test, pruners, sizes, criteria.budget)

        provenance = {"command": criteria.command(study, sizes)} | provenance | tuned
        provenance |= criteria.provenance | engines.provenance
        result, best = _results(test, pruners, measured, sizes, criteria.budget, runs, provenance)
        folder.write(best.container.as_bytes(), "best.ime")
        write_report(asdict(result), sweep_page(result), folder)
    return result


class _Criteria:
    """What a sweep compares: criteria, pairs of them, and pairs with a learnt function."""

    def __init__(self, options: SweepOptions) -> None:
        check_sizes(options)
        self._options = options
        self.budget = parse_size(options.budget)
        self.paths = given_paths(options.functions)
        self._own = dict[str, Criterion]()
        self._learnt = {function.name: function for function in _read_functions(self.paths)}
        plain = [*self._parsed(options.criteria or USUAL_CRITERIA)]
        self._criteria = {name: "+".join(parts) for name, parts in plain}
        self._parts = dict(plain)
        self._parts |= {n: parse_criteria(f.criteria, self._own) for n, f in self._learnt.items()}
        if len(self._parts) < len(plain) + len(self.paths):
            raise ImeError("two curves have the same name; give each criterion or function once")
        usual = (name for name, parts in self._criteria.items() if parts == "probability")
        self._baseline = options.baseline or next(usual, plain[0][0])
        if self._baseline not in self._parts:
            raise ImeError(f"--baseline must be one of the curves: {', '.join(self._parts)}")

        self.singles = {n: each for parts in self._parts.values() for n, each in parts.items()}
        self.tunes = "idf" in self.singles
        self.tuned_on = [function.dev_hash for function in self._learnt.values()]

    def sizes(self, model: BackoffModel) -> list[int]:
        """The n-gram counts to measure, up to the whole model's."""
        total = model.trie.prunable_count
        wanted = wanted_sizes(self._options, total, 0.01, 1)
        sizes = sorted({total, *(min(size, total) for size in wanted)})
        for function in self._learnt.values():
            function.warn_if_far(model, sizes[:-1])
        return sizes

    def rank(self, bench: Bench, tuned: Provenance) -> dict[str, Pruner]:
        """Each curve's way to prune, with the baseline's first."""
        by_loss = {name: each for name, each in self.singles.items() if name not in IN_SEARCH}
        losses = losses_by(bench, by_loss, tuned)

        def pruner(name: str) -> Pruner:
            if IN_SEARCH.keys() & self._parts[name]:
                return ModifiedDifferencePruner(bench.model, *self._parts[name])
            parts = [losses[part] for part in self._parts[name]]
            function = self._learnt.get(name)
            return along_function(parts, function) if function else by_quantiles(parts)

        names = sorted(self._parts, key=lambda name: name != self._baseline)
        pruners = run_all(pruner, names, "Ranking n-grams", bench.workers)
        return dict(zip(names, pruners, strict=True))

    @property
    def settings(self) -> object:
        code = [*map(function_fingerprint, self._own.values())]
        sizes = self._options.points, self._options.sizes, self.budget
        return self._criteria, code, [*self._learnt.values()], self._baseline, sizes

    @property
    def provenance(self) -> Provenance:
        found: Provenance = {}
        if labels := {name: parts for name, parts in self._criteria.items() if name != parts}:
            found["curves"] = labels
        for name, function in self._learnt.items():
            found[name] = f"slope {function.slope!r}, intercept {function.intercept!r}"
        return found

    def command(self, study: Study, sizes: list[int]) -> str:
        return study.command_line(
            "sweep",
            criteria=[*self._criteria.values()],
            function=self.paths,
            baseline=self._criteria.get(self._baseline, self._baseline),
            budget=self.budget,
            sizes=sizes,
        )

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


def _read_functions(paths: Sequence[Path]) -> list[ThresholdFunction]:
    """Read threshold functions. Any that would share a name are told apart by their paths."""
    found = [read_function(path) for path in paths]
    names = [function.name for function in found]
    return [
        replace(function, search=shareable(path)) if names.count(function.name) > 1 else function
        for function, path in zip(found, paths, strict=True)
    ]


def _measure(
    bench: Bench, pruners: Mapping[str, Pruner], sizes: Sequence[int], budget: int
) -> dict[str, list[Measurement]]:
    """Each curve, at each of the sizes and at the size that fills the budget."""

    def sizes_for(ranking: Pruner) -> list[int]:
        full = fit_budget(lambda size: bench.study.pack(ranking.keep(size)), len(ranking), budget)
        return sorted({*sizes, sum(full.sizes[1:])})

    each = run_all(sizes_for, pruners.values(), "Fitting the budget", bench.workers)
    points = [(name, size) for name, own in zip(pruners, each, strict=True) for size in own]
    trials = bench.run([(pruners[name], size) for name, size in points], "Scoring models")
    curves: dict[str, list[Measurement]] = {name: [] for name in pruners}
    for (name, _), trial in zip(points, trials, strict=True):
        curves[name].append(trial)
    return curves


def _results(
    bench: Bench,
    pruners: Mapping[str, Pruner],
    curves: Curves,
    sizes: Sequence[int],
    budget: int,
    engines: Sequence[EngineRun],
    provenance: Provenance,
) -> tuple[Sweep, PackedModel]:
    """The results, and the best model within the budget."""
    baseline = next(iter(pruners))
    total = len(pruners[baseline])
    samples = ResampledFigures(bench.scorer, [*chain(*curves.values())], bench.study.options.seed)
    best = {
        name: min((trial for trial in curve if trial.bytes <= budget), key=bench.cer)
        for name, curve in curves.items()
    }
    contenders = statistics.contenders(samples, best)
    winner = contenders[0]["criterion"]
    packed = bench.study.pack(pruners[winner].keep(best[winner].ngrams))
    sweep = Sweep(
        rows=[
            statistics.row(samples, name, trial)
            for name, curve in curves.items()
            for trial in curve
        ],
        best=statistics.row(samples, winner, best[winner]),
        budget=budget,
        baseline=baseline,
        recipe=provenance,
        contenders=contenders,
        differences=statistics.differences(samples, curves),
        size_ratios=statistics.size_ratios(samples, curves, baseline, total),
        overlaps=statistics.overlaps(pruners, sizes),
        correlations=statistics.correlations(samples),
        domains=statistics.by_domain(samples, best),
        confusions=statistics.confusions(bench.scorer.test.text, bench.scorer.outputs(packed)),
        overall=statistics.overall(samples, curves, [n for n in sizes if 0 < n < total]),
        engines=statistics.engine_scores(samples, engines, best[winner]),
    )
    return sweep, packed
