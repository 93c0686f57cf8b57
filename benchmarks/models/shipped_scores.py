"""The shipped models' errors, the plot of those against bytes, and what their text is made of.

usage: python -m benchmarks.models.shipped_scores DATA WORK [MODEL…]

DATA is laid out as benchmarks/README.md describes. WORK is a folder. Any MODEL is scored too.
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.models.peer_scores import SCORES
from benchmarks.models.polyphones import polyphone_errors, read_polyphones
from benchmarks.models.ship import everyday_sets, held_out_sets, licence_classes, licensed_corpus
from benchmarks.support.by_document import by_document
from benchmarks.support.data import sets_in
from benchmarks.support.sampled_cer import sampled_cer
from ime.data.lexicon.han import han_only
from ime.data.sets.eval_sets import read_set
from ime.data.shipped_model import SHIPPED_MODELS
from ime.decoder.decoder import Decoder
from ime.eval.bootstrap import estimate
from ime.eval.reports.plots import render, size_axis
from ime.eval.scoring import convert_set
from ime.lm.files.ime_file import read_model
from ime.models.budget import total_bytes

PLOT = Path(__file__).parents[2] / "docs/results/cer-against-bytes.svg"


def cer(decoder, test):
    """In percent, and the ends of its 95% interval."""
    return list(estimate("", sampled_cer(test, convert_set(decoder, test))).values())


def show_model(data, path, tests):
    """Gives its bytes, and its CER on each test."""
    packed = read_model(path)
    decoder = Decoder(packed, fragments=True)
    scores = [cer(decoder, test) for test in tests]
    print(path.stem, *("{:.2f} ({:.2f}–{:.2f})".format(*each) for each in scores), sep=" | ")
    whole = (f"{cer(Decoder(packed), test)[0]:.2f}" for test in tests)
    print("  as whole clauses", *whole, sep=" | ")
    print(f"  n-grams {packed.sizes}, at {packed.bits_per_ngram:.1f} bits for each")
    if (stem := data / "testsets/cpp-dev").with_suffix(".sent").exists():
        wrong = polyphone_errors(decoder, read_polyphones(stem))
        print("  {}: {:.1%}, of those that pypinyin misreads {:.1%}".format(stem.name, *wrong))
    return total_bytes(packed), scores


def plot(sets, peers, sizes, scores):
    figure = Figure((11, 3.8), layout="constrained")
    for place, axes in enumerate(figure.subplots(1, len(sets), sharey=True, squeeze=False)[0]):
        middle, low, high = np.array(scores)[:, place].T
        axes.plot(sizes, middle, marker="o", markersize=4, label="our models, with 95% interval")
        axes.fill_between(sizes, low, high, alpha=0.2)
        for (name, peer), marker in zip(peers.items(), "s^vD", strict=True):
            cer, least, most = peer["cer"][sets[place]]
            style = {"fmt": marker, "color": "0.25", "fillstyle": "none", "capsize": 2}
            label = f"{name} {peer['version']}"
            axes.errorbar(peer["bytes"], cer, [[cer - least], [most - cer]], label=label, **style)
        size_axis(axes, "bytes", subs=(1,))
        axes.set(title=sets[place], ylim=(0, 25), ylabel="" if place else "CER (%)")
        axes.set_xlabel("size")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    PLOT.write_bytes(render(figure, "svg"))


def show_text(data):
    classes, sizes = licence_classes(data), Counter()
    with licensed_corpus(data) as corpus, corpus.open("rb") as lines:
        for record in map(json.loads, lines):
            kinds = ["all", f"class {classes.get(record['source'])}", record["domain"]]
            if record.get("style") == "model-written":
                kinds.append("model-written")
            sizes.update(dict.fromkeys(kinds, len(han_only(record["text"]))))
    for kind, size in sizes.most_common():
        print(f"{kind}: {size:,} characters, {size / sizes['all']:.1%}")


def main(data, work, *others):
    data, sets = Path(data), sets_in(data)
    tests = [read_set(by_document(data, name, work)) for name in sets]
    tests += [*held_out_sets(data), *everyday_sets(data)]
    print("model", *(Path(test.name).stem for test in tests), sep=" | ")
    found = [show_model(data, path, tests) for path in SHIPPED_MODELS.values()]
    peers = json.loads(SCORES.read_text())
    if all([*peer["cer"]] == sets for peer in peers.values()):
        plot(sets, peers, *zip(*found, strict=True))  # or else the peers were scored on other text
    for path in others:
        show_model(data, Path(path), tests)
    show_text(data)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
