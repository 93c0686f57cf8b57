"""The time and memory of significance-based selection for a word 5-gram, from raw text to its file.

usage: python -m benchmarks.lm.selection DATA

DATA is laid out as benchmarks/README.md describes.
"""

import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.models.reference_models import ime

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    options = "--order", 5, "--smoothing", "ordinary+selection"
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        said = ime(
            "train", Path(sys.argv[1], "corpus/train"), *options, "-o", Path(folder, "m.ime")
        )
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    print(f"{said.decode()}{time.perf_counter() - start:.0f} s, {peak / 1e9:.1f}GB")
