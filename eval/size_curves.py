"""The curves of a sweep: each criterion's models, measured at each size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from ime.base.parallel import run_all
from ime.decoder.budget import fit_budget
from ime.eval import curve_statistics
from ime.eval.bootstrap import estimate
from ime.eval.curve_statistics import EngineRun, Record, ResampledFigures
from ime.eval.pruning_bench import Bench, Measurement
from ime.lm.model import Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import idf
from ime.lm.pruning.losses import compute_losses
from ime.lm.pruning.pruner import Pruner, by_quantiles

_IDF_EXPONENTS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)


@dataclass(frozen=True)
class Row:
    criterion: str
    ngrams: int  # above unigrams
    bytes: int  # as a budget counts them
    cer: float
    perplexity: float
    cer_low: float | None
    cer_high: float | None
    mean_log_rank: float
    mean_entropy: float
    perplexity_low: float | None = None
    perplexity_high: float | None = None


@dataclass(frozen=True)
class Sweep:
    """Its fields are the keys of results.json, which docs/reference/studies.md describes."""

    rows: list[Row]
    best: Row
    budget: int
    baseline: str
    recipe: Provenance
    contenders: list[Record]
    differences: list[Record]
    size_ratios: list[Record]
    overlaps: list[Record]
    correlations: list[Record]
    domains: list[Record]
    confusions: list[Record]
    overall: list[Record] = field(default_factory=list)
    engines: list[Record] = field(default_factory=list)


def run_sweep(
    bench: Bench,
    rankings: Mapping[str, Pruner],
    sizes: Sequence[int],
    budget: int,
    engines: Sequence[EngineRun],
    provenance: Provenance,
) -> tuple[Sweep, PackedModel]:
    """The results, and the best model within the budget. The first ranking is the baseline."""
    setup = bench.setup
    baseline = next(iter(rankings))
    total = len(rankings[baseline])

    def sizes_for(ranking: Pruner) -> list[int]:
        filling = fit_budget(lambda size: setup.pack(ranking.keep(size)), len(ranking), budget)
        return sorted({*sizes, sum(filling.sizes[1:])})

    each = run_all(sizes_for, rankings.values(), "Fitting the budget", setup.workers)
    points = [(name, size) for name, own in zip(rankings, each, strict=True) for size in own]
    trials = bench.run([(rankings[name], size) for name, size in points], "Scoring models")
    curves: dict[str, list[Measurement]] = {name: [] for name in rankings}
    for (name, _), trial in zip(points, trials, strict=True):
        curves[name].append(trial)

    samples = ResampledFigures(bench, trials)
    best = {
        name: min((trial for trial in curve if trial.bytes <= budget), key=bench.cer)
        for name, curve in curves.items()
    }
    contenders = curve_statistics.contenders(samples, best)
    winner = contenders[0]["criterion"]
    packed = setup.pack(rankings[winner].keep(best[winner].ngrams))
    sweep = Sweep(
        rows=[_row(samples, name, trial) for name, curve in curves.items() for trial in curve],
        best=_row(samples, winner, best[winner]),
        budget=budget,
        baseline=baseline,
        recipe=provenance,
        contenders=contenders,
        differences=curve_statistics.differences(samples, curves),
        size_ratios=curve_statistics.size_ratios(samples, curves, baseline, total),
        overlaps=curve_statistics.overlaps(rankings, sizes),
        correlations=curve_statistics.correlations(samples),
        domains=curve_statistics.by_domain(bench, samples, best),
        confusions=curve_statistics.confusions(bench.test.text, bench.outputs(packed)),
        overall=curve_statistics.overall(samples, curves, [n for n in sizes if 0 < n < total]),
        engines=curve_statistics.engine_scores(bench, samples, engines, best[winner]),
    )
    return sweep, packed


def _row(samples: ResampledFigures, criterion: str, trial: Measurement) -> Row:
    cer: Record = estimate("cer", samples.cer[trial])
    return Row(
        criterion,
        trial.ngrams,
        trial.bytes,
        mean_log_rank=float(samples.mean_log_rank[trial][0]),
        mean_entropy=float(samples.mean_entropy[trial][0]),
        **cer | estimate("perplexity", samples.perplexity[trial]),
    )


def tune_idf(dev: Bench, sizes: Sequence[int]) -> float:
    """The exponent that gives the lowest perplexity on dev text, over all the sizes."""
    model = dev.setup.model

    def log_prob(exponent: float) -> float:
        ranking = by_quantiles([compute_losses(model, "idf", partial(idf, exponent=exponent))])
        return sum(dev.log_prob(ranking.keep(size)) for size in sizes)

    found = run_all(log_prob, _IDF_EXPONENTS, "Tuning the IDF exponent", dev.setup.workers)
    return _IDF_EXPONENTS[found.index(max(found))]
