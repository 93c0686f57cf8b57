"""The figures of the replication pages, as Markdown tables.

usage: python -m benchmarks.experiments.claims WORK

WORK holds the studies of benchmarks.experiments.replicate. Those not yet run are left out.
"""

import json
import sys
from pathlib import Path
from statistics import mean

ANCHORS = (
    140_000,
    275_000,
    570_000,
    750_000,
)  # probability's sizes, within the range of their Table 3
PAIRS = ("rank-entropy", "probability-entropy", "rank-probability", "rank-entropy-grid")
SUBUNITS = ("document", "domain", "domain-clusters", "style", "style-clusters", "time")
MIXTURES = ("distribution", "distribution:2", "distribution:3")


def figure(record, name, form, scale=100, shift=0):
    values = (record[name + end] for end in ("", "_low", "_high"))
    value, low, high = ("?" if v is None else format((v + shift) * scale, form) for v in values)
    return f"{value} ({low} to {high})"


def find(records, **wanted):
    return next(r for r in records if all(r[key] == value for key, value in wanted.items()))


def table(title, heading, rows):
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
    cers = [find(study["rows"], criterion="probability", ngrams=n)["cer"] for n in ANCHORS]
    names = list(dict.fromkeys(r["criterion"] for r in study["size_ratios"]))
    heading = ["criterion", *(f"{c:.1%} ({n:,})" for c, n in zip(cers, ANCHORS, strict=True))]
    rows = ([name, *(ratio(study, name, n) for n in ANCHORS)] for name in names)
    table(
        f"Size at equal CER on {study['recipe']['test']}, in percent of probability's",
        heading,
        rows,
    )


def paper(study):
    size_ratios(study)
    pairs = ("probability", "entropy"), ("probability", "rank"), ("rank", "entropy")
    rows = []
    for first, second in (*pairs, ("rank-all", "entropy")):
        found = [r for r in study["overlaps"] if (r["first"], r["second"]) == (first, second)]
        found = [r for r in found if r["ngrams"] >= ANCHORS[0]]
        shares = [r["overlap"] for r in found]
        figures = mean(shares), shares[0], shares[-1], mean(r["chance"] for r in found)
        rows.append([f"{first}, {second}", *(f"{share:.1%}" for share in figures)])
    table(
        "Overlap, from 140,000 to 900,000 bigrams",
        ["pair", "mean", "first", "last", "chance"],
        rows,
    )

    methods = "pearson", "spearman", "kendall"
    rows = (
        [
            r["measure"],
            *(f"{figure(r, m, '.3f', 1)}, best in {r[m + '_share_best']:.0%}" for m in methods),
        ]
        for r in study["correlations"]
    )
    table("Correlation with CER", ["measure", *methods], rows)


def searches(study):
    names = {"criterion": "rank+entropy (grid)", "against": "rank+entropy (lines)"}
    found = (r for r in study["differences"] if names.items() <= r.items())
    rows = ([f"{r['ngrams']:,}", figure(r, "cer_difference", "+.2f")] for r in found)
    table("The grid's function less that of the lines, in points of CER", ["n-grams", "gap"], rows)


def functions(studies):
    rows = []
    for name in (name for name in PAIRS if name in studies):
        study = studies[name]
        means = (
            find(study["tests"], method=m, ngrams=None) for m in ("best pair", *study["criteria"])
        )
        fit = (f"{study[key]:.2f}" for key in ("slope", "intercept", "r_squared"))
        rows.append(
            [
                name,
                len(study["trials"]),
                *fit,
                *(figure(r, "function_above", "+.3f") for r in means),
            ]
        )
    heading = ["pair", "models", "slope", "intercept", "R²", "best pair", "first", "second"]
    table("Functions, and their mean CER less each rival's, in points", heading, rows)


def other_models(studies):
    criteria = "rank", "entropy", "cutoff", "relative-entropy", "rank+entropy"
    rows = []
    for name, anchor in (
        ("char-2", 275_000),
        *((n, 500_000) for n in ("char-3", "word-2", "word-3")),
    ):
        if study := studies.get(name):
            cer = find(study["rows"], criterion="probability", ngrams=anchor)["cer"]
            rows.append(
                [name, f"{cer:.1%} ({anchor:,})", *(ratio(study, c, anchor) for c in criteria)]
            )
    table("Size at equal CER in other models", ["model", "CER", *criteria], rows)


def distributions(studies):
    if study := studies.get("document"):
        criteria = *MIXTURES, "idf", "idf:1", "poisson"
        rows = ([c, *change(study, c, 250_000), *change(study, c, 1_000_000)] for c in criteria)
        title = f"Documents, against the cutoff (idf tuned to {study['recipe']['idf_exponent']:g})"
        table(title, ["criterion", *["perplexity %", "CER"] * 2], rows)
        rows = ([f"{n:,}", *change(study, "idf", n, "distribution")] for n in (250_000, 1_000_000))
        table("IDF against the K mixture with K = 1", ["bigrams", "perplexity %", "CER"], rows)
    for size in (100_000, 250_000, 1_000_000):
        rows = [
            [
                name,
                study["recipe"]["subunits"],
                *(x for c in MIXTURES for x in change(study, c, size)),
            ]
            for name in (*SUBUNITS, "new-domain", "new-period")
            if (study := studies.get(name))
        ]
        heading = [
            "study",
            "subunits",
            *(f"K = {k}: {x}" for k in "123" for x in ("perplexity %", "CER")),
        ]
        table(f"K mixtures against the cutoff, at {size:,} bigrams", heading, rows)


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
                figure(gap, "cer_difference", "+.2f"),
            )
        ]
        sizes = (f"{r[key]:,}" for key in ("order", "training_tokens", "parameters"))
        cer = f"{r['cer']:.2%}" if r["cer"] else ""
        rows.append([r["method"], *sizes, f"{r['perplexity']:.1f}", cer, *gaps])
    heading = ["method", "order", "tokens", "parameters", "perplexity", "CER", "change %", "points"]
    table(name, heading, rows)


def main(work):
    studies = {
        path.parent.name: json.loads(path.read_bytes()) for path in work.glob("*/results.json")
    }
    if "paper" in studies:
        paper(studies["paper"])
    if "paper-large" in studies:
        size_ratios(studies["paper-large"])
    functions(studies)
    if "searches" in studies:
        searches(studies["searches"])
    other_models(studies)
    distributions(studies)
    for name in ("eleven", "selection", "orders", "amounts", "2MB", "2MB-dev"):
        if name in studies:
            methods(name, studies[name])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
