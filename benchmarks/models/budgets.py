"""CER against bytes for `ime build`, with intervals, and the plot in docs/results.md.

usage: python -m benchmarks.models.budgets DATA WORK [BYTES…]

DATA is laid out as docs/results.md describes. Models are kept in the folder WORK, and one that is
there is not built again. With BYTES, it only builds those.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.models.polyphones import EVERYDAY, polyphone_errors, read_polyphones
from benchmarks.models.reference_models import SETS
from benchmarks.models.ship import timed_build
from benchmarks.support.by_document import by_document
from ime.data.shipped_model import SHIPPED_MODEL
from ime.data.text.eval_sets import read_set
from ime.decoder.decoder import Decoder
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.cer import convert_set, line_errors
from ime.eval.reports.plots import render, size_axis
from ime.lm.files.ime_file import read_model
from ime.lm.packing.budget import total_bytes

BUDGETS = (256_000, 512_000, 1_071_858, 2_000_000, 8_000_000, 32_000_000)
PLOT = Path(__file__).parents[2] / "docs/cer-against-bytes.svg"


def build(data, work, budget):
    """The model's path. Beside it are the seconds and the peak memory that it took."""
    model = work / f"build-{budget}.ime"
    if not model.exists():
        cost = timed_build(data / "corpus/train", "--budget", str(budget), "-o", model)
        model.with_suffix(".json").write_text(json.dumps(cost))
    return model


def cer(decoder, test):
    """In percent, and the ends of its 95% interval."""
    errors = np.array(line_errors(test.text, convert_set(decoder, test)))
    [rates] = Bootstrap(test, seed=0).rates([errors], np.array([len(text) for text in test.text]))
    return list(estimate("", 100 * rates).values())


def read_peers(data):
    """Bytes, then the CER on each set, from the table that comes with the test sets."""
    table = (data / "testsets/README.md").read_text("utf-8").partition("| engine |")[2]
    rows = [line.split("|")[1:6] for line in table.splitlines()[2:] if line.startswith("|")]
    return {
        name.split(",")[0].strip(" `"): [float(n.replace(",", "").strip() or "nan") for n in row]
        for name, *row in rows
        if "trial" not in name
    }


def plot(ours, shipped, peers):
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    for place, axes in enumerate(figure.subplots(1, len(SETS), sharey=True)):
        middle, low, high = np.array([scores[place] for scores in ours]).T
        axes.plot(BUDGETS, middle, marker="o", markersize=4, label="ime build, with 95% interval")
        axes.fill_between(BUDGETS, low, high, alpha=0.2)
        axes.plot(2e6, shipped[place][0], "*", markersize=9, label="shipped model")
        for (name, (size, *cers)), marker in zip(peers.items(), "s^vDPX", strict=True):
            axes.plot(size, cers[place], marker, color="0.25", fillstyle="none", label=name)
        size_axis(axes, "bytes", subs=(1, 3))
        axes.set(title=SETS[place], ylim=(0, 24), ylabel="" if place else "CER (%)")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    PLOT.write_bytes(render(figure, "svg"))


def main(data, work, *only):
    data, work = Path(data), Path(work)
    work.mkdir(parents=True, exist_ok=True)
    models = [build(data, work, int(budget)) for budget in only or BUDGETS]
    if only:
        return
    tests = [read_set(by_document(data, name, work)) for name in SETS]
    scores = []
    for model in [*models, SHIPPED_MODEL]:
        packed = read_model(model)
        decoder = Decoder(packed, fragments=True)
        scores.append([cer(decoder, test) for test in tests])
        print(model.name, f"{total_bytes(packed):,} bytes", packed.sizes, packed.provenance)
        print(f"  {packed.bits_per_ngram:.2f} bits for each n-gram")
        print("  " + " | ".join("{:.2f} ({:.2f} to {:.2f})".format(*each) for each in scores[-1]))
        for stem in (data / "testsets/cpp-dev", EVERYDAY):
            wrong = polyphone_errors(decoder, read_polyphones(stem))
            print("  {}: {:.1%}, of those that pypinyin misreads {:.1%}".format(stem.name, *wrong))
        if model in models:
            print("  " + model.with_suffix(".json").read_text(), flush=True)
    plot(scores[:-1], scores[-1], read_peers(data))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
