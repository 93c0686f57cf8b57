"""Run the studies behind docs/results/composed-models.md, and print its tables.

usage: python -m benchmarks.studies.techniques DATA WORK [STUDY...]

DATA is laid out as benchmarks/README.md describes. Each study is one `ime compare`, and writes to
WORK/STUDY. Finished ones are skipped. With no STUDY it runs all, and then prints and plots.
"""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

from matplotlib.figure import Figure

from ime.eval.reports.plots import render
from ime.lm.composed.presets import FORMULAS

PLOT = Path(__file__).parents[2] / "docs/results/cer-against-entropy.svg"
SHARES = 0.01, 0.1, 1
KATZ, KNESER_NEY = "trigram+katz", "trigram"
TECHNIQUES = "5-gram", "skip-pairs-4", "fullibmpredict", "cache-conditional", "sentences"
VARIANTS = [
    *(name for name in FORMULAS if not name.startswith(("everything", "sentences"))),
    *(f"sentences+types={2**power}" for power in range(8)),
    "sentences-5-gram",
    *(f"{name}+katz" for name in TECHNIQUES),
]
# In this order, each finds most of its tables at hand. They take the classes of `everything`.
COMBINED = [
    "everything",
    *(f"everything-no-{name}" for name in ("caches", "types", "skipping", "clusters", "5-grams")),
    "everything+katz",
]


def studies(work):
    """Names, and functions that give their methods and other options."""

    def combined(share, names):
        found = results(work, "everything" if share == 1 else "everything-small")["composed"]
        [best] = (recipe for recipe in found if recipe["share"] == share)
        numbers = "+predictive={predictive}+conditional={conditional}".format(**best)
        return [name + numbers * ("clusters" not in name) for name in names]

    def techniques(share):
        return [KATZ, KNESER_NEY, *TECHNIQUES, *combined(share, COMBINED[: 7 if share == 1 else 2])]

    quick = "--perplexity-only --shares"
    yield "everything", lambda: (["katz", "kneser-ney", "everything"], "")
    yield "everything-small", lambda: (["everything"], f"{quick} 0.01,0.1")
    for share in SHARES:
        yield f"techniques-{share}", lambda s=share: (techniques(s), f"--shares {s}")
        more = [] if share == 1 else COMBINED[2:]
        yield (
            f"variants-{share}",
            lambda s=share, more=more: ([*VARIANTS, *combined(s, more)], f"{quick} {s}"),
        )


def run(data, work, name, methods, options):
    command = [sys.executable, "-m", "ime", "compare", data / "corpus/train", *options.split()]
    command += ["--test", data / "corpus/test.jsonl.xz", "--dev", data / "corpus/dev.jsonl.xz"]
    command += ["--whole-clauses"]
    start = time.perf_counter()
    process = subprocess.Popen([*command, "--methods", ",".join(methods), "-o", work / name])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed")
    cost = {"minutes": (time.perf_counter() - start) / 60, "GB": usage.ru_maxrss * 1024 / 1e9}
    (work / name / "cost.json").write_text(json.dumps(cost))


def results(work, name):
    return json.loads((work / name / "results.json").read_text("utf-8"))


def short(method):
    return method.partition("+predictive")[0]


def report(work):
    rows, designs, gaps = {}, {}, {}
    for share in SHARES:
        for study in (results(work, f"{kind}-{share}") for kind in ("variants", "techniques")):
            rows |= {(short(row["method"]), share): row for row in study["rows"]}
            designs |= {(short(row["method"]), share): row for row in study["composed"]}
        gaps |= {(short(r["method"]), short(r["against"]), share): r for r in study["differences"]}

    print("method: perplexity (% against Katz, against Kneser-Ney; bits against it) [classes]")
    for method in dict.fromkeys(method for method, _ in rows):
        cells = []
        for share in SHARES:
            own, *bases = (rows[name, share]["perplexity"] for name in (method, KATZ, KNESER_NEY))
            numbers = [
                n for n in map(designs[method, share].get, ("predictive", "conditional")) if n
            ]
            changes = ", ".join(f"{100 * (own / base - 1):+.1f}" for base in bases)
            cells.append(f"{own:.1f} ({changes}; {math.log2(own / bases[1]):+.3f}) {numbers or ''}")
        print(f"{method}: {' | '.join(cells)} | {rows[method, 1]['bytes'] / 1e9:.2f}GB")

    print("method: CER, with corrected caches, of the oracle; and CER less that of others")
    converted = {key: row for key, row in rows.items() if row["cer"] is not None}
    for (method, share), row in converted.items():
        cers = (
            f"{100 * row[key]:.2f}" for key in ("cer", "corrected_cer", "oracle_cer") if row[key]
        )
        print(f"{method}, {row['training_tokens']:,} tokens: {', '.join(cers)}", end="")
        for other in (KATZ, KNESER_NEY, "everything"):
            if gap := gaps.get((method, other, share)):
                base = rows[other, share]["cer"]
                ends = (100 * gap["cer_difference" + end] / base for end in ("", "_low", "_high"))
                print("; {} {:+.1f}% ({:+.1f} to {:+.1f})".format(other, *ends), end="")
        print()
    for row in results(work, "everything")["rows"]:
        print(row["method"], f"{row['perplexity']:.1f} {row['cer']:.2%} {row['bytes']:,} bytes")
    print((work / "everything/cost.json").read_text())
    plot(converted)


def plot(rows):
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    methods = list(dict.fromkeys(method for method, _ in rows))
    for share, axes in zip(SHARES, figure.subplots(1, len(SHARES)), strict=True):
        for place, method in enumerate(methods):
            if row := rows.get((method, share)):
                bits, style = math.log2(row["perplexity"]), f"C{place % 10}{'os'[place // 10]}"
                axes.plot(bits, 100 * row["cer"], style, label=method)
                if row["corrected_cer"]:
                    axes.plot(bits, 100 * row["corrected_cer"], style, fillstyle="none")
        title = f"{rows[KATZ, share]['training_tokens']:,} tokens"
        axes.set(title=title, xlabel="entropy (bits a token)", ylabel="CER (%)")
        axes.grid(alpha=0.3)
    axes.plot([], [], "ko", fillstyle="none", label="with caches of corrected text")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    PLOT.write_bytes(render(figure, "svg"))


def main(data, work, *names):
    data, work = Path(data), Path(work)
    for name, settings in studies(work):
        if (name in names or not names) and not (work / name / "cost.json").exists():
            run(data, work, name, *settings())
    if not names:
        report(work)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
