"""The time and the oracle CER of n-best lists, beside those of another release.

usage: python -m benchmarks.input.nbest DATA [OTHER]

OTHER is a clone of that release. The two take turns, on the first lines of balanced-dev.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from ime.data.shipped_model import SHIPPED_MODEL

SIZES = 1, 10, 30, 100, 300, 1000
LINES, TIMED_LINES, ROUNDS = 1000, 100, 3
SLOWEST_OTHER = 100  # its longer lists may take hours

# It uses only what every release offers.
MEASURE = """
import json, sys, time
from rapidfuzz.distance.Levenshtein import distance
import ime

engine, pairs, sizes = ime.Engine.load(sys.argv[1]), *json.load(sys.stdin)
engine.candidates("ni hao", 2)
found = {}
for n in sizes:
    start = time.process_time()
    lists = [engine.candidates(pinyin, n) for pinyin, _ in pairs]
    ms = 1000 * (time.process_time() - start) / len(pairs)
    errors = sum(min(distance(t, each) for each in own) for (_, t), own in zip(pairs, lists))
    found[n] = ms, 100 * errors / sum(len(text) for _, text in pairs)
print(json.dumps(found))
"""


def measure(clone, pairs, sizes):
    """Milliseconds a line and the oracle's CER, by the length of the lists."""
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, SHIPPED_MODEL.resolve()],
        input=json.dumps([pairs, sizes]).encode(),
        stdout=subprocess.PIPE,
        cwd=clone,
        env=os.environ | {"PYTHONPATH": str(clone)},
        check=True,
    )
    return {int(n): figures for n, figures in json.loads(done.stdout).items()}


def main(data, other=None):
    lines = Path(data, "testsets/balanced-dev.tsv").read_text("utf-8").splitlines()[:LINES]
    pairs = [line.split("\t") for line in lines]
    clones = {"ours": (Path(__file__).parents[2], SIZES)}
    if other:
        clones["other"] = Path(other).resolve(), [n for n in SIZES if n <= SLOWEST_OTHER]
    rounds = [
        {
            name: measure(clone, pairs[:TIMED_LINES], sizes)
            for name, (clone, sizes) in clones.items()
        }
        for _ in range(ROUNDS)
    ]
    for name, (clone, sizes) in clones.items():
        oracles = measure(clone, pairs, [n for n in sizes if n in (1, 10, 100)])
        for n in sizes:
            ms = median(each[name][n][0] for each in rounds)
            oracle = f", oracle CER {oracles[n][1]:.3f}%" if n in oracles else ""
            print(f"{name}, {n:,}: {ms:.2f} ms a line{oracle}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
