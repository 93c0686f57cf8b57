"""Rebuild the shipped model, byte for byte. docs/model-card.md describes it.

usage: python -m benchmarks.models.ship DATA [OUTPUT]

DATA is laid out as docs/results.md describes. OUTPUT is data/default.ime unless given.
"""

import json
import lzma
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ime.data.shipped_model import SHIPPED_MODEL

LICENCE_CLASSES = ("A", "B")
# Toward messages and everyday prose. `benchmarks.models.tune_build weights` measures them.
WEIGHTS = {
    "conversation": 3,
    "reviews": 3,
    "forum": 2,
    "qa": 1.5,
    "literature": 1.5,
    "technical": 0.5,
    "legal": 0.3,
}
# Readings and frequencies of everyday words, and the standard characters.
WORD_LISTS = "android-pinyinime/rawdict_65105_freq.txt", "pinyin-data/kTGHZ2013.txt"


def word_lists(data):
    return [data / "wordlists" / name for name in WORD_LISTS]


@contextmanager
def licensed_corpus(data):
    """A file of the training documents whose licences let us ship a model of them."""
    sources = json.loads((data / "corpus/sources.json").read_text("utf-8"))
    with TemporaryDirectory() as folder:
        corpus = Path(folder, "open-sources.jsonl")
        with corpus.open("wb") as kept:
            for file in sorted((data / "corpus/train").glob("*.jsonl.xz")):
                with lzma.open(file) as lines:
                    for line in lines:
                        if sources[json.loads(line)["source"]]["class"] in LICENCE_CLASSES:
                            kept.write(line)
        yield corpus


def main(data, output=SHIPPED_MODEL):
    weights = ",".join(f"{domain}={weight}" for domain, weight in WEIGHTS.items())
    options = ["--budget", "2MB", "--dev", data / "corpus/dev.jsonl.xz", "--weights", weights]
    options += [each for path in word_lists(data) for each in ("--words", path)]
    with licensed_corpus(data) as corpus:
        command = [sys.executable, "-m", "ime", "build", corpus, *options, "-o", output]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
