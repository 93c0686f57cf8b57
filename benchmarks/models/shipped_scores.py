"""The figures of the shipped models: their errors, and what their text is made of.

usage: python -m benchmarks.models.shipped_scores DATA WORK [MODEL…]

DATA is laid out as docs/results.md describes. WORK is a folder. Any MODEL is scored too.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from benchmarks.models.budgets import cer
from benchmarks.models.ship import HELD_OUT, documents_of, licensed_corpus
from benchmarks.support.by_document import by_document
from ime.data.lexicon.han import han_only
from ime.data.shipped_model import SHIPPED_MODELS
from ime.data.text.eval_sets import read_set
from ime.decoder.decoder import Decoder
from ime.lm.files.ime_file import read_model

SETS = "balanced-test", "tsinghua-2023", "aishell3", "rime-compare-2026"


def show_text(data):
    sources, sizes = json.loads((data / "corpus/sources.json").read_text("utf-8")), Counter()
    with licensed_corpus(data) as corpus, corpus.open("rb") as lines:
        for record in map(json.loads, lines):
            kinds = ["all", f"class {sources[record['source']]['class']}", record["domain"]]
            kinds += ["model-written"] * (record.get("style") == "model-written")
            sizes.update(dict.fromkeys(kinds, len(han_only(record["text"]))))
    for kind, size in sizes.most_common():
        print(f"{kind}: {size:,} characters, {size / sizes['all']:.1%}")


def main(data, work, *others):
    data = Path(data)
    tests = [read_set(by_document(data, name, work)) for name in SETS]
    with documents_of(data, HELD_OUT, "held-out") as held_out:
        tests.append(read_set(held_out))
    print("model", *SETS, "held-out sources", "n-grams", "bits for each", sep=" | ")
    for model in [*SHIPPED_MODELS.values(), *map(Path, others)]:
        packed = read_model(model)
        decoder = Decoder(packed, fragments=True)
        scores = ("{:.2f} ({:.2f}–{:.2f})".format(*cer(decoder, test)) for test in tests)
        print(model.stem, *scores, packed.sizes, f"{packed.bits_per_ngram:.1f}", sep=" | ")
    show_text(data)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
