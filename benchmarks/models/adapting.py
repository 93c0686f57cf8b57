"""Adapting and resizing the shipped models: the choice of the defaults, and their scores.

usage: python -m benchmarks.models.adapting DATA tune|scores

DATA is laid out as benchmarks/README.md describes, with a trade's text in corpus/trade.
"""

import sys
import time
from itertools import product
from pathlib import Path
from unittest.mock import patch

import ime
from ime.data.files.lines import read_lines

TUNED = {  # the values that are tried for each constant, one constant at a time
    "ime.base.defaults.TEXT_WEIGHT": (0.05, 0.1, 0.15, 0.2),
    "ime.building.adapting.DISCOUNT": (0.7, 0.8, 0.9, 0.95),
    "ime.building.adapting.UNIGRAM_FACTOR": (1, 1.5, 2.5),
}
TUNED_IN_RESIZING = {
    "ime.models.resizing.WORDS_FACTOR": (200, 240, 280),
    "ime.models.resizing._UNIGRAM_BITS": (5, 8),
}
RESIZED = (
    ("1MB", {"budget": "700KB"}),
    ("8MB", {"budget": "4MB"}),
    ("8MB", {"budget": "2MB"}),
    ("2MB", {"budget": "1.4MB"}),
    ("1MB", {"budget": "400KB"}),
    ("1MB", {"flash": "700KB", "ram": "24KB"}),
    ("1MB", {"flash": "700KB", "ram": "24KB", "characters": "gb2312"}),
)


def show(name, model, sets):
    cers = (f"{path.stem} {100 * ime.evaluate(path, model).cer:.2f}" for path in sets)
    print(f"{name}: {', '.join(cers)}", flush=True)


def tune(data, trade):
    sets = data / "testsets/balanced-dev.tsv", trade / "dev.txt"
    options = {"base": "1MB", "budget": "1MB", "dev": trade / "dev.txt"}
    for name, values in TUNED.items():
        for value in values:
            with patch(name, value):
                show(f"{name} {value}", ime.build(trade / "train.txt", **options), sets)
    for lines in (5, 50):
        short = ime.Corpus(text=[*read_lines(trade / "train.txt")][:lines])
        for value in (0, 5000, 20_000):
            with patch("ime.building.adapting.HALF_WEIGHT", value):
                show(f"{lines} lines, HALF_WEIGHT {value}", ime.build(short, **options), sets)
    for name, values in TUNED_IN_RESIZING.items():
        for value, (model, limits) in product(values, RESIZED[:3]):
            with patch(name, value):
                show(f"{name} {value}, {model} {limits}", ime.prune(model, **limits), sets[:1])


def scores(data, trade):
    sets = trade / "test.txt", data / "testsets/aishell3.tsv"
    text, terms = trade / "train.txt", trade / "terms.txt"
    show("1MB", "1MB", sets)
    show("the text alone", ime.build(text, words=terms, budget="1MB"), sets)
    given = {"terms": (None, terms), "text": (text, None), "both": (text, terms)}
    for name, (corpus, words) in given.items():
        start = time.perf_counter()
        model = ime.build(corpus, base="1MB", words=words, budget="1MB")
        show(f"1MB with {name}, in {time.perf_counter() - start:.0f} s", model, sets)
    board = ime.build(text, base="1MB", words=terms, **RESIZED[-1][1])
    show(f"1MB with both, {RESIZED[-1][1]}", board, sets)
    for model, limits in RESIZED:
        show(f"{model} {limits}", ime.prune(model, **limits), sets[1:])


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[2] not in ("tune", "scores"):
        sys.exit(__doc__)
    globals()[sys.argv[2]](Path(sys.argv[1]), Path(sys.argv[1], "corpus/trade"))
