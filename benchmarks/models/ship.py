"""Rebuild the shipped models. docs/results/model-card.md describes them.

usage: python -m benchmarks.models.ship DATA [NAME…]

DATA is laid out as benchmarks/README.md describes. A NAME is a shipped model's, like 2MB. With
none, it builds them all. It prints the time and the memory that each took.
"""

import json
import lzma
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from ime.data.corpora.corpus import Corpus
from ime.data.corpora.documents import read_documents
from ime.data.sets.eval_sets import annotated_set, read_set
from ime.data.shipped_model import CORPUS_NAME, SHIPPED_MODELS
from ime.data.words.model_written import STYLE

MEMORY = "8GB"
LICENCE_CLASSES = ("A", "B")
# Neither counted nor tuned on, to show what carries over to text from elsewhere.
HELD_OUT = "bilibili-comments", "cs-self-learning", "scp-cn"
# Readings and frequencies of everyday words, and the standard characters.
WORD_LISTS = "android-pinyinime/rawdict_65105_freq.txt", "pinyin-data/kTGHZ2013.txt"
# One document in so many is tuned on, of the general dev text and of the everyday. More everyday
# text would cost too much on other text. The smallest model lacks room for both, and is for chat.
USUAL_STEPS, TUNING_STEPS = (1, 2), {"256KB": (4, 1)}
SHARES = {2: "half", 4: "quarter"}


def word_lists(data):
    """Those that DATA has."""
    return [path for name in WORD_LISTS if (path := data / "wordlists" / name).exists()]


def dev_files(data):
    """Text like the corpus's, and everyday text if DATA has it."""
    return sorted(data.glob("corpus/*dev.jsonl.xz"))


@contextmanager
def tuning_files(data, name="2MB"):
    """A share of the documents of each dev file, so that the sources are weighed for a mix."""
    with TemporaryDirectory() as folder:
        files = dev_files(data)
        for index, step in enumerate(TUNING_STEPS.get(name, USUAL_STEPS)[: len(files)]):
            if step > 1:
                with lzma.open(files[index]) as lines:
                    files[index] = Path(folder, f"{SHARES[step]}-of-{files[index].stem}")
                    files[index].write_bytes(b"".join(islice(lines, 0, None, step)))
        yield files


def licence_classes(data):
    """By source. A corpus of your own has none, and all of it is used."""
    path = data / "corpus/sources.json"
    sources = json.loads(path.read_text("utf-8")) if path.exists() else {}
    return {name: source["class"] for name, source in sources.items()}


@contextmanager
def documents_of(data, is_wanted, name):
    """A file of the training documents whose sources are wanted."""
    with TemporaryDirectory() as folder:
        corpus = Path(folder, name)
        with corpus.open("wb") as kept:
            for part in ("train", "more"):
                for file in sorted((data / "corpus" / part).glob("*.jsonl.xz")):
                    with lzma.open(file) as lines:
                        kept.writelines(n for n in lines if is_wanted(json.loads(n)["source"]))
        yield corpus


def licensed_corpus(data):
    """The documents whose licences let us ship a model of them, less those held out."""
    classes = licence_classes(data)

    def is_wanted(source):
        return not classes or (classes.get(source) in LICENCE_CLASSES and source not in HELD_OUT)

    return documents_of(data, is_wanted, CORPUS_NAME)


def held_out_sets(data):
    """A list of one set, of the sources that are held out, or of none if DATA lacks them."""
    with documents_of(data, HELD_OUT.__contains__, "held-out.jsonl") as corpus:
        return [read_set(corpus)] if corpus.stat().st_size else []


def everyday_sets(data):
    """A list of one set, of the everyday dev text that people wrote, if DATA has that."""
    files = (read_documents(Corpus(path)) for path in dev_files(data)[1:])
    by_people = ([each for each in file if each.fields.get("style") != STYLE] for file in files)
    return [annotated_set("everyday", documents) for documents in by_people]


def timed_build(*arguments):
    """Runs `ime build`, and gives its time and its peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "ime", "build", *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the build failed")
    return {"minutes": (time.perf_counter() - start) / 60, "GB": usage.ru_maxrss * 1024 / 1e9}


def main(data, *names):
    options = ["--memory", MEMORY]
    options += [each for path in word_lists(Path(data)) for each in ("--words", path)]
    with licensed_corpus(Path(data)) as corpus:
        for name in names or SHIPPED_MODELS:
            with tuning_files(Path(data), name) as tuning:
                own = [each for path in tuning for each in ("--dev", path)]
                own += "--budget", name, "-o", SHIPPED_MODELS[name]
                print(name, timed_build(corpus, *options, *own))


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= SHIPPED_MODELS.keys():
        sys.exit(__doc__)
    main(*sys.argv[1:])
