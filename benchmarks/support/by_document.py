"""Give each clause of balanced-test or balanced-dev the id of the document that it came from.

usage: python -m benchmarks.support.by_document DATA NAME FOLDER

The clauses of one document go wrong together, so intervals must resample documents. A clause that
several documents have goes to one of them at random.
"""

import json
import lzma
import random
import sys
from collections import defaultdict
from pathlib import Path

from ime.data.lexicon.han import clauses, normalize
from ime.data.sets.eval_sets import read_set


def by_document(data, name, folder):
    """The path of a set, with documents if they can be found. It is written to `folder` once."""
    given, path = Path(data, f"testsets/{name}.tsv"), Path(folder, f"{name}.tsv")
    if not name.startswith("balanced-"):
        return given
    if not path.exists():
        holders, rng = defaultdict(list), random.Random(0)
        source = Path(data, f"corpus/{name.removeprefix('balanced-')}.jsonl.xz")
        for number, record in enumerate(lzma.decompress(source.read_bytes()).splitlines()):
            for clause in clauses(normalize(json.loads(record)["text"])):
                holders[clause].append(number)
        rows = [
            f"{line.pinyin}\t{line.text}\t{rng.choice(holders[line.text] or [''])}\n"
            for line in read_set(given).lines
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("pinyin\ttext\tdocument\n" + "".join(rows), "utf-8")
    return path


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    print(by_document(*sys.argv[1:]))
