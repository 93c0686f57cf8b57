"""Comparing the curves of a sweep. Each function gives the records of one table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats
from ime.base.errors import log
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.cer import line_errors
from ime.eval.results import Record, Row
from ime.eval.scoring import Measurement, SetScorer
from ime.lm.pruning.pruner import Pruner, Ranking

Curves = Mapping[str, Sequence[Measurement]]  # by criterion, each by rising size

_MOST_DOMAINS = 50
_MEASURES = "ngrams", "bytes"


class EngineRun(NamedTuple):
    """Another engine's conversions of a study's test set."""

    name: str
    bytes: int | None
    outputs: list[str]


class ResampledFigures:
    """Each trial's figures, on the real set and on every resample."""

    def __init__(self, scorer: SetScorer, trials: Sequence[Measurement], seed: int) -> None:
        self.scorer = scorer
        self.bootstrap = Bootstrap(scorer.test, seed)
        self.trials = list(dict.fromkeys(trials))

        def rates(name: str, per: Floats) -> dict[Measurement, Floats]:
            rows = self.bootstrap.rates([trial.totals[name] for trial in self.trials], per)
            return dict(zip(self.trials, rows, strict=True))

        self.cer = rates("errors", scorer.characters)
        self.perplexity = {t: np.exp(-r) for t, r in rates("log_prob", scorer.tokens).items()}
        self.mean_log_rank = rates("log_rank", scorer.tokens)
        self.mean_entropy = rates("entropy", scorer.tokens)


def row(
    samples: ResampledFigures, criterion: str, trial: Measurement, thresholds: list[float]
) -> Row:
    cer: Record = estimate("cer", samples.cer[trial])
    return Row(
        criterion,
        trial.ngrams,
        trial.bytes,
        mean_log_rank=float(samples.mean_log_rank[trial][0]),
        mean_entropy=float(samples.mean_entropy[trial][0]),
        thresholds=thresholds,
        **cer | estimate("perplexity", samples.perplexity[trial]),
    )


def contenders(samples: ResampledFigures, best: Mapping[str, Measurement]) -> list[Record]:
    """Each criterion's best model within the budget, against the best of all. Best first."""
    names = sorted(best, key=lambda name: (samples.cer[best[name]][0], best[name].bytes))
    cers = np.array([samples.cer[best[name]] for name in names])
    lowest = cers[:, 1:] == np.fmin.reduce(cers[:, 1:])
    shares = (lowest / np.maximum(lowest.sum(axis=0), 1)).mean(axis=1)
    return [
        {"criterion": name, "ngrams": best[name].ngrams, "bytes": best[name].bytes}
        | estimate("cer", cer)
        | estimate("behind", cer - cers[0])
        | {"share_best": float(share)}
        for name, cer, share in zip(names, cers, shares, strict=True)
    ]


def overall(samples: ResampledFigures, curves: Curves, sizes: Sequence[int]) -> list[Record]:
    """Each criterion's mean CER over some sizes, against the lowest such mean. Best first."""
    at = {name: {trial.ngrams: trial for trial in curve} for name, curve in curves.items()}
    if not sizes:
        return []
    # Take the nearest size: pruning while back-off weights are sought may miss a size by a little.
    cers = {
        name: np.array([samples.cer[own[min(own, key=lambda n: abs(n - size))]] for size in sizes])
        for name, own in at.items()
    }
    lowest = np.min([cer[:, 0] for cer in cers.values()], axis=0)
    names = sorted(cers, key=lambda name: cers[name][:, 0].mean())
    return [
        {"criterion": name, "sizes": len(sizes), "leads": int((cers[name][:, 0] == lowest).sum())}
        | estimate("cer", cers[name].mean(axis=0))
        | estimate("behind", (cers[name] - cers[names[0]]).mean(axis=0))
        for name in names
    ]


def engine_scores(
    samples: ResampledFigures, engines: Sequence[EngineRun], best: Measurement
) -> list[Record]:
    """Each other engine's CER, and how far that is above the CER of the `best` model."""
    errors = [np.array(line_errors(samples.scorer.test.text, engine.outputs)) for engine in engines]
    return [
        {"engine": engine.name, "bytes": engine.bytes}
        | estimate("cer", cer)
        | estimate("above_best", cer - samples.cer[best])
        for engine, cer in zip(
            engines, samples.bootstrap.rates(errors, samples.scorer.characters), strict=True
        )
    ]


def differences(samples: ResampledFigures, curves: Curves) -> list[Record]:
    """Each criterion against each one before it, at every n-gram count that both have."""
    return [
        {"criterion": name, "against": other, "ngrams": ours.ngrams}
        | estimate("cer_difference", samples.cer[ours] - samples.cer[theirs])
        | estimate("perplexity_ratio", samples.perplexity[ours] / samples.perplexity[theirs])
        for other, name in combinations(curves, 2)
        for ours in curves[name]
        for theirs in curves[other]
        if ours.ngrams == theirs.ngrams and ours is not theirs
    ]


def size_ratios(
    samples: ResampledFigures, curves: Curves, baseline: str, total: int
) -> list[Record]:
    """The size at which each criterion reaches each of the baseline's CERs, over the baseline's.

    The whole model, of `total` n-grams, is on every curve, so its CER says nothing.
    """
    anchors = [trial for trial in curves[baseline] if 0 < trial.ngrams < total]
    return [
        {"criterion": name, "baseline_ngrams": anchor.ngrams, "cer": float(samples.cer[anchor][0])}
        | _ratios(samples, curves[name], curves[baseline], samples.cer[anchor])
        for name in curves
        for anchor in anchors
        if name != baseline
    ]


def sizes_at_cer(
    samples: ResampledFigures, curves: Curves, pruners: Mapping[str, Pruner], cer: float | None
) -> list[Record]:
    """The size at which each curve comes down to one CER (Gao and Zhang 2002, tables 1 and 5).

    The first curve is the baseline. By default, the CER is that of its middle pruned model.
    """
    (baseline, first), *_ = curves.items()
    total = len(pruners[baseline])
    pruned = [float(samples.cer[trial][0]) for trial in first if 0 < trial.ngrams < total]
    if not pruned:
        return []
    cer = cer or pruned[len(pruned) // 2]
    target = np.full_like(samples.cer[first[0]], cer)
    records = []
    for name, curve in curves.items():
        record: Record = {"criterion": name, "cer": cer}
        for measure in _MEASURES:
            found = _log_size(samples, curve, measure, target)
            sizes = estimate(measure, np.where(np.isfinite(found), np.exp(found), found))
            record |= {key: size and round(size) for key, size in sizes.items()}
        size = record["ngrams"]
        record |= _ratios(samples, curve, first, target)
        record["thresholds"] = pruners[name].thresholds(size) if size and size < total else []
        records.append(record)
    if records[0]["ngrams"] is None:
        least = min(samples.cer[trial][0] for trial in first)
        log.warning(
            f"the curve of {baseline} runs from a CER of {pruned[0]:.2%} to {least:.2%}, so it has "
            f"no size at {cer:.2%}; give a --cer between those, or other --sizes"
        )
    return records


def _ratios(
    samples: ResampledFigures,
    curve: Sequence[Measurement],
    baseline: Sequence[Measurement],
    target: Floats,
) -> Record:
    record: Record = {}
    for measure in _MEASURES:
        ours, theirs = (_log_size(samples, each, measure, target) for each in (curve, baseline))
        with np.errstate(invalid="ignore"):
            gap = ours - theirs
        record |= estimate(f"{measure}_ratio", np.where(gap == -np.inf, gap, np.exp(gap)))
    return record


def _log_size(
    samples: ResampledFigures, curve: Sequence[Measurement], measure: str, target: Floats
) -> Floats:
    curve = [trial for trial in curve if trial.ngrams]
    sizes = np.log([getattr(trial, measure) for trial in curve])
    return first_reaching(sizes, np.array([samples.cer[trial] for trial in curve]), target)


def first_reaching(sizes: Floats, cers: Floats, target: Floats) -> Floats:
    """The least size at which a curve, joined by straight lines, is down to the target.

    `cers` has a row for each size and a column for each target. Nothing is extrapolated: the answer
    is −∞ if the curve starts below the target, and ∞ if it never gets there.
    """
    reached = cers <= target
    after = reached.argmax(axis=0)
    before = np.maximum(after - 1, 0)
    columns = np.arange(len(target))
    high, low = cers[before, columns], cers[after, columns]
    along = (high - target) / np.where(high > low, high - low, 1)
    found = sizes[before] + along * (sizes[after] - sizes[before])
    return np.select([~reached.any(axis=0), cers[0] < target], [np.inf, -np.inf], found)


def overlaps(rankings: Mapping[str, Pruner], sizes: Sequence[int]) -> list[Record]:
    """The share of the n-grams pruned by one criterion that another prunes too, at equal size."""
    records = []
    nested = {name: r for name, r in rankings.items() if isinstance(r, Ranking)}
    for (first, ours), (second, theirs) in combinations(nested.items(), 2):
        total = len(ours)
        kept = np.zeros(len(ours.model.trie), np.bool_)
        for size in sorted(size for size in sizes if size < total):
            kept[ours.nodes[:size]] = True
            pruned = total - size
            by_both = pruned - (size - int(np.count_nonzero(kept[theirs.nodes[:size]])))
            shares = {"overlap": by_both / pruned, "chance": pruned / total}
            records.append({"first": first, "second": second, "ngrams": size} | shares)
    return records


def correlations(samples: ResampledFigures) -> list[Record]:
    """The correlation of each language-model measure with CER, over all the distinct models."""
    if len(samples.trials) < 3:
        return []
    cer = np.array(list(samples.cer.values()))
    measures = ("mean_log_rank", "perplexity", "mean_entropy")
    methods = {"pearson": _pearson, "spearman": _spearman, "kendall": _kendall}
    records: list[Record] = [{"measure": measure} for measure in measures]
    for name, method in methods.items():
        values = (np.array(list(getattr(samples, measure).values())) for measure in measures)
        with np.errstate(invalid="ignore"):  # constant input gives NaN
            found = np.array([method(each, cer) for each in values])
        strongest = np.abs(found[:, 1:]) == np.abs(found[:, 1:]).max(axis=0)
        for record, sampled, wins in zip(records, found, strongest, strict=True):
            record |= estimate(name, sampled) | {f"{name}_share_best": float(wins.mean())}
    return records


# These take a column for each resample. scipy.stats takes them in turn, and is slow to load.
def _pearson(x: Floats, y: Floats) -> Floats:
    x, y = x - x[0], y - y[0]  # so that a constant is exactly 0
    return _cosine([(x - x.mean(axis=0), y - y.mean(axis=0))])


def _spearman(x: Floats, y: Floats) -> Floats:
    return _pearson(np.asarray(sum(_signs(x))), np.asarray(sum(_signs(y))))


def _kendall(x: Floats, y: Floats) -> Floats:
    return _cosine(zip(_signs(x), _signs(y), strict=True))


def _signs(values: Floats) -> Iterator[Floats]:
    """How all the rows compare with each. Their sum is linear in a row's rank."""
    return (np.sign(values - row) for row in values)


def _cosine(parts: Iterable[tuple[Floats, Floats]]) -> Floats:
    xy, xx, yy = np.sum([[(x * y).sum(0), (x * x).sum(0), (y * y).sum(0)] for x, y in parts], 0)
    cosine: Floats = np.clip(xy / np.sqrt(xx * yy), -1, 1)
    return cosine


def by_domain(samples: ResampledFigures, best: Mapping[str, Measurement]) -> list[Record]:
    """CER in each domain of the test set, largest first, if it has more than one."""
    domains = np.array([line.domain for line in samples.scorer.test.lines])
    sizes: Counter[str] = Counter()
    for line in samples.scorer.test.lines:
        sizes[line.domain] += len(line.text)
    records = []
    for domain, size in (+sizes).most_common(_MOST_DOMAINS if len(sizes) > 1 else 0):
        within = domains == domain
        errors = [trial.totals["errors"] * within for trial in best.values()]
        rates = samples.bootstrap.rates(errors, samples.scorer.characters * within)
        records += [
            {"domain": domain, "characters": size, "criterion": name} | estimate("cer", cer)
            for name, cer in zip(best, rates, strict=True)
        ]
    return records
