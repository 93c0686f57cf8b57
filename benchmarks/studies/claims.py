"""The figures of the replication pages, as Markdown tables.

usage: python -m benchmarks.studies.claims WORK

WORK holds the studies of benchmarks.studies.replicate. Those not yet run are left out.
"""

import json
import sys
from pathlib import Path
from statistics import mean

from benchmarks.studies.replicate import PAIRS, SUBUNITS
from ime.eval.reports.plots import figure_of, overlap_plot, render

ANCHORS = 140_000, 275_000, 570_000, 750_000  # probability's sizes, in the range of their Table 3
KEPT = 0.4, 0.9  # the shares of the bigrams over which overlap is averaged
ENTROPIES = "entropy", "entropy-joint", "entropy-unweighted"
MIXTURES = "distribution", "distribution:2", "distribution:3", "distribution:4"
PLOT = Path(__file__).parents[2] / "docs/results/overlap.svg"


def sized(study, *sizes):
    """Sizes for our corpus, as `replicate` scaled them for the corpus of a study."""
    return [round(size * study["scale"]) for size in sizes]


def figure(record, name, form, scale=100, shift=0):
    values = (record[name + end] for end in ("", "_low", "_high"))
    value, low, high = ("?" if v is None else format((v + shift) * scale, form) for v in values)
    return f"{value} ({low} to {high})"


def find(records, **wanted):
    return next(r for r in records if all(r[key] == value for key, value in wanted.items()))


def table(title, heading, rows):
    if not (rows := list(rows)):
        return
    print(f"\n{title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print("|", " | ".join(map(str, row)), "|")


def ratio(study, criterion, anchor):
    record = find(study["size_ratios"], criterion=criterion, baseline_ngrams=anchor)
    return figure(record, "ngrams_ratio", ".0f")


def change(study, criterion, size, against="cutoff"):
    record = find(study["differences"], criterion=criterion, against=against, ngrams=size)
    return figure(record, "perplexity_ratio", "+.1f", shift=-1), figure(
        record, "cer_difference", "+.2f"
    )


def size_ratios(study):
    anchors = sized(study, *ANCHORS)
    cers = [find(study["rows"], criterion="probability", ngrams=n)["cer"] for n in anchors]
    names = list(dict.fromkeys(r["criterion"] for r in study["size_ratios"]))
    heading = ["criterion", *(f"{c:.1%} ({n:,})" for c, n in zip(cers, anchors, strict=True))]
    rows = ([name, *(ratio(study, name, n) for n in anchors)] for name in names)
    table(
        f"Size at equal CER on {study['recipe']['test']}, in percent of probability's",
        heading,
        rows,
    )


def overlaps(study):
    pairs = [("probability", "rank")]
    pairs += [(first, second) for second in ENTROPIES for first in ("probability", "rank")]
    total, rows, drawn = study["recipe"]["unpruned_ngrams"], [], []
    for first, second in pairs:
        found = [r for r in study["overlaps"] if (r["first"], r["second"]) == (first, second)]
        large = [r for r in found if KEPT[0] <= round(r["ngrams"] / total, 2) <= KEPT[1]]
        means = (
            mean(r[key] for r in some) for some in (large, found) for key in ("overlap", "chance")
        )
        rows.append([f"{first}, {second}", *(f"{share:.1%}" for share in means)])
        drawn += found if second != ENTROPIES[-1] else []
    table("Mean overlap", ["pair", "40–90% kept", "chance", "all sizes", "chance"], rows)
    PLOT.write_bytes(render(figure_of(overlap_plot(drawn, order=2)), "svg"))


def paper(study):
    size_ratios(study)
    overlaps(study)
    methods = "pearson", "spearman", "kendall"
    rows = (
        [
            r["measure"],
            *(f"{figure(r, m, '.3f', 1)}, best in {r[m + '_share_best']:.0%}" for m in methods),
        ]
        for r in study["correlations"]
    )
    table("Correlation with CER", ["measure", *methods], rows)


def functions(studies):
    rows = []
    for name in (name for name in (*PAIRS, "grid") if name in studies):
        study = studies[name]
        means = (
            find(study["tests"], method=m, ngrams=None) for m in ("best pair", *study["criteria"])
        )
        fit = (figure(study, key, ".2f", 1) for key in ("slope", "intercept"))
        as_good = sum(r["as_good"] for r in study["trials"])
        rows.append(
            [
                name,
                f"{as_good} of {len(study['trials'])}",
                *fit,
                *(figure(r, "function_above", "+.3f") for r in means),
            ]
        )
    heading = ["pair", "as good", "slope", "intercept", "best pair", "first", "second"]
    table("Functions, and their mean CER less each rival's, in points", heading, rows)


def other_models(studies):
    criteria = "rank", "entropy", "cutoff", "relative-entropy", "rank+entropy"
    rows = []
    for name, anchor in {
        "char-2": 250_000,
        "char-3": 500_000,
        "word-2": 500_000,
        "word-3": 500_000,
    }.items():
        if study := studies.get(name):
            [anchor] = sized(study, anchor)
            cer = find(study["rows"], criterion="probability", ngrams=anchor)["cer"]
            rows.append(
                [name, f"{cer:.1%} ({anchor:,})", *(ratio(study, c, anchor) for c in criteria)]
            )
    table("Size at equal CER in other models", ["model", "CER", *criteria], rows)


def distributions(studies):
    if study := studies.get("document"):
        sizes, exponent = sized(study, 250_000, 1_000_000), study["recipe"]["idf_exponent"]
        rows = (
            [c, *(text for n in sizes for text in change(study, c, n))]
            for c in ("idf", "idf:1", "poisson")
        )
        title = f"By document, against the cutoff (idf tuned to {exponent:g})"
        table(title, ["criterion", *["perplexity %", "CER"] * 2], rows)
        rows = ([f"{n:,}", c, *change(study, "idf", n, c)] for n in sizes for c in MIXTURES)
        table("IDF against the K mixtures", ["bigrams", "K", "perplexity %", "CER"], rows)
    found = {name: study for name in SUBUNITS if (study := studies.get(name))}
    for size in sized(next(iter(found.values())), 100_000, 250_000, 1_000_000) if found else ():
        rows = [
            [
                name,
                study["recipe"]["subunits"],
                *("; ".join(change(study, c, size)) for c in MIXTURES),
            ]
            for name, study in found.items()
        ]
        title = f"K mixtures against the cutoff at {size:,} bigrams, in perplexity; CER"
        table(title, ["study", "subunits", *(f"K = {k}" for k in "1234")], rows)


def methods(name, study):
    """Each against the first method, or if it has selection, against itself without."""
    rows = []
    for r in study["rows"]:
        base = r["method"].removesuffix("+selection")
        against = (
            base if base != r["method"] and name == "selection" else study["rows"][0]["method"]
        )
        same = {key: r[key] for key in ("method", "order", "share")} | {"against": against}
        gaps = [
            text
            for gap in study["differences"]
            if same.items() <= gap.items()
            for text in (
                figure(gap, "perplexity_ratio", "+.1f", shift=-1),
                "" if r["cer"] is None else figure(gap, "cer_difference", "+.2f"),
            )
        ]
        sizes = (f"{r[key]:,}" for key in ("order", "training_tokens", "parameters"))
        cer = f"{r['cer']:.2%}" if r["cer"] else ""
        rows.append([r["method"], *sizes, f"{r['perplexity']:.1f}", cer, *gaps])
    heading = ["method", "order", "tokens", "parameters", "perplexity", "CER", "change %", "points"]
    table(name, heading, rows)


def main(work):
    scale, paths = float((work / "scale.txt").read_text()), work.glob("*/results.json")
    studies = {path.parent.name: json.loads(path.read_bytes()) | {"scale": scale} for path in paths}
    if "paper" in studies:
        paper(studies["paper"])
    if "paper-large" in studies:
        size_ratios(studies["paper-large"])
    functions(studies)
    other_models(studies)
    distributions(studies)
    for name in ("eleven", "selection", "orders", "amounts", "2MB", "2MB-dev"):
        if name in studies:
            methods(name, studies[name])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
