"""The `sweep` study: CER against size, for each pruning criterion."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ime.base.errors import ImeError
from ime.base.flags import takes
from ime.base.parallel import run_all, scheduled
from ime.base.sizes import parse_size
from ime.eval import curve_statistics as statistics
from ime.eval.curve_statistics import EngineRun, ResampledFigures
from ime.eval.error_analysis import confusions
from ime.eval.reports.report import write_report
from ime.eval.reports.results import Sweep
from ime.eval.reports.sweep_page import FILES
from ime.eval.results import Row
from ime.eval.scoring import Measurement
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.pruner import Pruner
from ime.models.budget import Budget, fit_budget
from ime.options.studies import SweepOptions
from ime.studies.bench import Bench, benches, losses_by, tune_criteria, whole_model
from ime.studies.curves import Curves
from ime.studies.other_engines import OtherEngines
from ime.studies.study import Study, check_sizes, wanted_sizes
from ime.studies.texts import read_texts
from ime.studies.threshold_results import Learnt


@scheduled
@takes(SweepOptions)
def sweep(options: SweepOptions) -> Sweep:
    """Measure character error rate against model size for each pruning criterion.

    `criteria` is a list of criteria as `prune` takes them, or a dictionary of them by the names for
    their curves. `learn` is a list of pairs. `functions` is the option `--function`, and may hold a
    result of `thresholds`, or `(pair, slope, intercept)`. `engines` is a list of other engines to
    score, or a dictionary of them by name. An engine is drawn in the plot only if its size in bytes
    is known.

    The report goes to the folder `output`. The result is described in docs/reference/results.md.
    """
    check_sizes(options)
    budget = parse_size(options.budget)
    cer = _parse_rate(options.cer)
    curves = Curves(options)
    engines = OtherEngines(options.engines, options.whole_clauses)
    options = replace(options, whole_clauses=engines.whole_clauses)
    study = Study(options, curves.own, options, options.model)
    settings = curves.settings, engines.settings, options.points, options.sizes, budget, cer
    inputs = [*(each.file for each in curves.functions if each.file), *engines.files]
    with study.open(FILES, settings, inputs) as folder:
        tuned_on = [function.dev_hash for function in curves.functions]
        texts = read_texts(study, study.plan.smoother.tuned, curves.tunes, tuned_on)
        model, figures = whole_model(study, texts)
        curves.suit(model)
        _require_room(study, model, budget)
        test, dev = benches(study, model, texts)
        runs = engines.run(texts.test)
        sizes = _sizes(options, model, curves)
        tuned = tune_criteria(dev, curves.singles, sizes)
        losses = losses_by(test, curves.singles, tuned)
        learnt = curves.learn(dev, losses, sizes)
        pruners = curves.rank(test, losses)
        measured = _measure(test, pruners, sizes, budget)

        figures |= tuned | curves.provenance | engines.provenance
        given = curves.options(study.command) | {"budget": budget, "sizes": sizes, "cer": cer}
        provenance = study.provenance("sweep", figures, **given, **engines.options(study.command))
        result, best = _results(test, pruners, measured, sizes, budget, cer, runs, provenance)
        result = _with_functions(result, learnt)
        folder.write(best.container.as_bytes(), "best.ime")
        write_report(result, folder)
    return result


def _parse_rate(given: float | str | None) -> float | None:
    """No useful CER is 100% or more, so a number from 1 up is a percentage too."""
    if given is None:
        return None
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    rate = round(number / 100, 12) if text.endswith("%") or number >= 1 else number
    if not 0 < rate < 1:
        raise ImeError(f"--cer takes an error rate like 13.8% or 0.138, not {given!r}")
    return rate


def _require_room(study: Study, model: BackoffModel, budget: int) -> None:
    """Refuse a budget that the unigrams alone exceed, before the slow work."""
    unigrams = model.select(np.arange(model.trie.prunable.start))
    fit_budget(lambda _: study.pack(unigrams), 0, Budget(budget))


def _sizes(options: SweepOptions, model: BackoffModel, curves: Curves) -> list[int]:
    """The n-gram counts to measure, up to the whole model's."""
    total = model.trie.prunable_count
    sizes = sorted({total, *(min(size, total) for size in wanted_sizes(options, total, 0.01, 1))})
    for function in curves.functions:
        function.warn_if_far(model, sizes[:-1])
    return sizes


def _measure(
    bench: Bench, pruners: Mapping[str, Pruner], sizes: Sequence[int], budget: int
) -> dict[str, list[Measurement]]:
    """Each curve, at each of the sizes and at the size that fills the budget."""

    def sizes_for(ranking: Pruner) -> list[int]:
        counts = {}  # by packed size, which has any free start's n-grams too

        def packed_with(size: int) -> PackedModel:
            packed = bench.study.pack(ranking.keep(size))
            counts[sum(packed.sizes)] = size
            return packed

        full = fit_budget(packed_with, len(ranking), Budget(budget))
        return sorted({*sizes, counts[sum(full.sizes)]})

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
    curves: statistics.Curves,
    sizes: Sequence[int],
    budget: int,
    cer: float | None,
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

    def row(name: str, trial: Measurement) -> Row:
        thresholds = pruners[name].thresholds(trial.ngrams) if trial.ngrams < total else []
        return statistics.row(samples, name, trial, thresholds)

    sweep = Sweep(
        rows=[row(name, trial) for name, curve in curves.items() for trial in curve],
        best=row(winner, best[winner]),
        budget=budget,
        baseline=baseline,
        recipe=provenance,
        contenders=contenders,
        differences=statistics.differences(samples, curves),
        size_ratios=statistics.size_ratios(samples, curves, baseline, total),
        overlaps=statistics.overlaps(pruners, sizes),
        correlations=statistics.correlations(samples),
        domains=statistics.by_domain(samples, best),
        confusions=confusions(bench.scorer.test.text, bench.scorer.outputs(packed)),
        overall=statistics.overall(samples, curves, [n for n in sizes if 0 < n < total]),
        engines=statistics.engine_scores(samples, engines, best[winner]),
        sizes_at_cer=statistics.sizes_at_cer(samples, curves, pruners, cer),
    )
    return sweep, packed


def _with_functions(result: Sweep, learnt: Mapping[str, Learnt]) -> Sweep:
    return replace(
        result,
        functions=[
            {"criterion": name} | each.line | {"doubts": "; ".join(each.fit.doubts)}
            for name, each in learnt.items()
        ],
        best_pairs=[
            {"criterion": name} | pair for name, each in learnt.items() for pair in each.best_pairs
        ],
    )
