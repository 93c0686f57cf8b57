"""Perplexity and CER against size for Moore and Quirk's pruned models (their figures 4 to 6).

usage: python -m benchmarks.studies.pruned_smoothers DATA WORK

DATA is laid out as benchmarks/README.md describes. Finished points wait in the folder WORK. It
prints each curve at some sizes, and draws the plot in docs/results/smoothing.md.
"""

import json
import sys
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ime
from benchmarks.studies.replicate import size_scale
from ime.data.sets.eval_sets import read_set
from ime.data.words.corpus_words import words_of
from ime.decoder.packing_presets import pack_lossless
from ime.eval.reports.plots import render, size_axis
from ime.eval.scoring import SetScorer
from ime.models.model import as_model
from ime.studies.compare import measure_method
from ime.training.plan import TrainingPlan
from ime.training.train_backoff import BackoffTrainer, lexicon_of

PLOT = Path(__file__).parents[2] / "docs/results/pruned-smoothers.svg"
SIZES = (1_000_000, 2_000_000, 4_000_000, 8_000_000)  # parameters, for a corpus as large as ours
BEST, FULLY, PARTLY = (
    "ordinary+selection",
    "modified-weighted-difference",
    "modified-weighted-difference-partial",
)
THRESHOLDS = (4e-7, 1.3e-7, 5e-8, 2e-8)
# Their Table 2, and heavier pruning: the order, and the least count kept at each order from 2.
CUTOFFS = [(3, "20"), (3, "9"), (3, "5"), (4, "5"), (4, "3"), (4, "1/3"), (4, "1/2"), (7, "1/2")]

# A point is a smoother, an order, a criterion and its threshold.
CURVES = {
    f"{BEST}, order 10, modified difference": [(BEST, 10, FULLY, t) for t in THRESHOLDS],
    "kneser-ney, their cutoffs": [("kneser-ney", n, "cutoff", least) for n, least in CUTOFFS],
    **{
        f"{smoother}, order 3, {criterion}": [(smoother, 3, criterion, t) for t in thresholds]
        for smoother in (BEST, "kneser-ney")
        for criterion, thresholds in (
            (FULLY, THRESHOLDS),
            (PARTLY, THRESHOLDS),
            ("relative-entropy", (3e-7, 8e-8, 2.5e-8, 8e-9)),
            ("cutoff", (17, 7, 3, 2)),
        )
    },
    f"ordinary, order 3, {FULLY}": [("ordinary", 3, FULLY, t) for t in THRESHOLDS],
}


def measurer(data):
    corpus = ime.Corpus(data / "corpus/train")
    options = TrainingPlan(corpus, order=10, smoothing=BEST)
    words = words_of(corpus)
    lexicon = lexicon_of(words.counts, options)
    scorer = SetScorer(lexicon, read_set(data / "testsets/balanced-test.tsv"), whole_clauses=True)
    unpruned = lru_cache(1)(BackoffTrainer(words, lexicon, options, None).model)

    def point(smoother, order, criterion, threshold):
        model = ime.prune(ime.Model(unpruned(smoother, order)), criterion, threshold=threshold)
        trial = measure_method(scorer, as_model(model)._backoff, pack_lossless)
        perplexity = np.exp(-trial.arrays["log_prob"].sum() / scorer.tokens.sum())
        cer = 100 * trial.arrays["errors"].sum() / scorer.characters.sum()
        return trial.header["row"]["parameters"], perplexity, cer

    return point


def plot(curves):
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    for column, axes in enumerate(figure.subplots(1, 2), 1):
        for name, points in curves.items():
            axes.plot(points[:, 0], points[:, column], marker="o", markersize=4, label=name)
        size_axis(axes, "parameters")
        axes.set(xlabel="parameters", ylabel=("perplexity", "CER (%)")[column - 1])
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    PLOT.write_bytes(render(figure, "svg"))


def main(data, work):
    work.mkdir(parents=True, exist_ok=True)
    point, curves = cache(lambda: measurer(data)), {}
    sizes = size_scale(data) * np.array(SIZES)
    print("| parameters |", " | ".join(f"{size:,.0f}" for size in sizes), "|")
    for name, settings in CURVES.items():
        paths = [work / "-".join(map(str, each)).replace("/", "_") for each in settings]
        for path, setting in zip(paths, settings, strict=True):
            if not path.exists():
                path.write_text(json.dumps(point()(*setting)))
        points = curves[name] = np.array(sorted(json.loads(path.read_text()) for path in paths))
        perplexities, cers = (
            np.interp(np.log(sizes), np.log(points[:, 0]), column, np.nan, np.nan)
            for column in points.T[1:]
        )
        cells = (f"{p:.0f} ({c:.2f})" for p, c in zip(perplexities, cers, strict=True))
        print("|", name, "|", " | ".join(cells).replace("nan (nan)", ""), "|", flush=True)
    plot(dict(list(curves.items())[:2]))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
