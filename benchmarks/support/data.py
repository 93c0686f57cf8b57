"""Lay out a corpus as the folder DATA that the other scripts read.

usage: python -m benchmarks.support.data DATA [CORPUS…]

With no CORPUS, it takes the built-in one. A twentieth of the documents become the dev text, and as
many the test text, up to a limit for each.
"""

import json
import lzma
import random
import sys
from collections import Counter
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from urllib.parse import quote

import ime
from ime.data.corpora.documents import read_documents, text_hash
from ime.data.sets.eval_sets import read_set

SETS = "balanced-test", "tsinghua-2023", "aishell3", "rime-compare-2026"
HELD_SHARE = 0.05
CHARACTERS = {"dev": 150_000, "test": 500_000}  # the most
CLAUSES = {"dev": 10_000, "test": 20_000}


def sets_in(data, names=SETS):
    """The names of those test sets that DATA has. Only ours has the sets from outside."""
    return [name for name in names if Path(data, f"testsets/{name}.tsv").exists()]


def write_corpus(folder, corpus):
    (folder / "train").mkdir(parents=True)
    sizes = Counter()
    with ExitStack() as stack:
        file = cache(lambda name: stack.enter_context(lzma.open(folder / name, "wb", preset=1)))
        for document in read_documents(corpus):
            text, domain = "\n".join(document.paragraphs), document.fields.get("domain", "all")
            part = {0: "dev", 1: "test"}.get(int(text_hash(text) / HELD_SHARE))
            if not part or sizes[part] >= CHARACTERS[part]:
                part = f"train/{quote(domain, safe='')}"
            sizes[part] += len(text)
            record = {"domain": domain, "source": domain, **document.fields, "text": text}
            record |= {"bundle": True} if document.bundle else {}
            file(f"{part}.jsonl.xz").write(json.dumps(record, ensure_ascii=False).encode() + b"\n")
    if not all(map(sizes.get, CHARACTERS)):
        sys.exit(f"{corpus} has too few documents to hold any out; give more text")


def write_sets(data):
    (data / "testsets").mkdir(exist_ok=True)
    for part, most in CLAUSES.items():
        lines = read_set(data / f"corpus/{part}.jsonl.xz").lines
        drawn = random.Random(0).sample(lines, min(most, len(lines)))
        rows = "".join(f"{line.pinyin}\t{line.text}\n" for line in drawn)
        (data / f"testsets/balanced-{part}.tsv").write_text(rows, "utf-8")


def main(data, *paths):
    if Path(data, "corpus").exists():
        sys.exit(f"{data} already has a corpus; name a new folder")
    write_corpus(Path(data, "corpus"), ime.Corpus(*paths))
    write_sets(Path(data))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
