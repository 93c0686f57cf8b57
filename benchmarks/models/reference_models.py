"""CER of the reference models, with the time and memory that the 2MB one takes to make.

usage: python -m benchmarks.models.reference_models DATA WORK

DATA is laid out as benchmarks/README.md describes. Models are written to the folder WORK.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.support.data import sets_in


def ime(*arguments):
    command = [sys.executable, "-m", "ime", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def main(data, work):
    corpus, sets = data / "corpus/train", sets_in(data)
    work.mkdir(parents=True, exist_ok=True)
    start = time.perf_counter()
    ime("train", corpus, "-o", work / "word3.ime")
    ime("prune", work / "word3.ime", "-o", work / "word3-2MB.ime", "--budget", "2MB")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    print(f"raw text to 2MB: {time.perf_counter() - start:.0f} s, {peak / 1e9:.1f}GB")

    by_confusion = "--criterion", "confusion", "--budget", "2MB"
    ime("prune", work / "word3.ime", "-o", work / "word3-confusion.ime", *by_confusion)
    ime("train", corpus, "-o", work / "char2.ime", "--unit", "char", "--order", 2)
    by_probability = "--criterion", "probability", "--ngrams", 250_000
    ime("prune", work / "char2.ime", "-o", work / "char2-250k.ime", *by_probability)

    print("model", "n-grams", "bytes", *sets, sep=" | ")
    for name in ("char2", "char2-250k", "word3", "word3-2MB", "word3-confusion"):
        model = work / f"{name}.ime"
        info = json.loads(ime("info", model, "--json"))
        size = f"{info['total_bytes']:,}"
        scores = (ime("eval", data / f"testsets/{s}.tsv", "-m", model, "--json") for s in sets)
        cers = (f"{json.loads(score)['cer']:.2%}" for score in scores)
        print(name, f"{sum(info['ngrams'][1:]):,}", size, *cers, sep=" | ", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
