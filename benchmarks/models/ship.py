"""Rebuild the shipped models, byte for byte. docs/results/model-card.md describes them.

usage: python -m benchmarks.models.ship DATA [NAME…]

DATA is laid out as benchmarks/README.md describes. A NAME is 256KB, 1MB or 2MB. With none, it
builds all three. It prints the time and the memory that each took.
"""

import json
import lzma
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ime.data.shipped_model import SHIPPED_MODELS

LICENCE_CLASSES = ("A", "B")
# Neither counted nor tuned on, to show what carries over to text from elsewhere.
HELD_OUT = "bilibili-comments", "cs-self-learning", "scp-cn"
# Readings and frequencies of everyday words, and the standard characters.
WORD_LISTS = "android-pinyinime/rawdict_65105_freq.txt", "pinyin-data/kTGHZ2013.txt"


def word_lists(data):
    return [data / "wordlists" / name for name in WORD_LISTS]


@contextmanager
def documents_of(data, sources, name):
    """A file of the training documents of some sources."""
    with TemporaryDirectory() as folder:
        corpus = Path(folder, f"{name}.jsonl")
        with corpus.open("wb") as kept:
            for part in ("train", "more"):
                for file in sorted((data / "corpus" / part).glob("*.jsonl.xz")):
                    with lzma.open(file) as lines:
                        kept.writelines(n for n in lines if json.loads(n)["source"] in sources)
        yield corpus


def licensed_corpus(data):
    """The documents whose licences let us ship a model of them, less those held out."""
    sources = json.loads((data / "corpus/sources.json").read_text("utf-8"))
    allowed = {name for name, source in sources.items() if source["class"] in LICENCE_CLASSES}
    return documents_of(data, allowed.difference(HELD_OUT), "open-sources")


def timed_build(*arguments):
    """Runs `ime build`, and gives its time and its peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "ime", "build", *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the build failed")
    return {"minutes": (time.perf_counter() - start) / 60, "GB": usage.ru_maxrss * 1024 / 1e9}


def main(data, *names):
    options = ["--dev", Path(data, "corpus/dev.jsonl.xz"), "--memory", "4GB"]
    options += [each for path in word_lists(Path(data)) for each in ("--words", path)]
    with licensed_corpus(Path(data)) as corpus:
        for name in names or SHIPPED_MODELS:
            print(name, timed_build(corpus, *options, "--budget", name, "-o", SHIPPED_MODELS[name]))


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= SHIPPED_MODELS.keys():
        sys.exit(__doc__)
    main(*sys.argv[1:])
