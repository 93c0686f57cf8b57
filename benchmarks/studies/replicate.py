"""Run the studies of the replication pages. `benchmarks.studies.claims` gives their figures.

usage: python -m benchmarks.studies.replicate DATA WORK [STUDY...]

DATA is laid out as benchmarks/README.md describes. Each study is one `ime` command, and writes to
WORK/STUDY. Finished ones are skipped. With a smaller corpus than ours, the models are smaller too.
"""

import math
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.support.by_document import by_document

CORPUS_BYTES = 50_000_000  # compressed. A corpus of this size or more has the sizes below
SETS = "--test {test} --dev {dev}"

# Gao and Zhang: a pure back-off character bigram on 26M characters, at the sizes of their Table 3.
PAPER_MODEL = "--unit char --order 2 --smoothing absolute-backoff --share 0.48 --lossless"
PAPER = f"{PAPER_MODEL} {SETS}"
PAPER_PAIRS = f"{PAPER} --sizes 100000,140000,200000,275000,400000,570000,750000"
PAPER_SIZES = "100000,140000,200000,275000,400000,485000,570000,750000,900000,1080000,2000000"
PAIRS = (
    "rank+entropy",
    "probability+entropy",
    "rank+probability",
    "rank+entropy-joint",
    "rank+entropy-unweighted",
)
USUAL = "--criteria probability,rank,entropy,cutoff,relative-entropy,rank+entropy --lossless"
SIZES = "--sizes 125000,250000,500000,1000000,2000000"

# Gao and Lee: a back-off word bigram. 2MB is 250,000 bigrams at Gao and Zhang's 8 bytes each.
BIGRAM = "--order 2 --smoothing katz --lossless --baseline cutoff --sizes 100000,250000,1000000"
MIXTURES = "--criteria cutoff,distribution,distribution:2,distribution:3,distribution:4"
SUBUNITS = {
    "document": f"--subunit document {MIXTURES},poisson,idf,idf:1 {SETS}",
    "domain": f"--subunit domain {MIXTURES} {SETS}",
    "domain-clusters": f"--subunit domain --clusters 105 {MIXTURES} {SETS}",
    "style": f"--subunit style {MIXTURES} {SETS}",
    "style-clusters": f"--subunit style --clusters 220 {MIXTURES} {SETS}",
    "time": f"--subunit time {MIXTURES} {SETS}",
    "new-domain": f"--subunit domain --clusters 105 {MIXTURES} --hold-out domain=literature",
    "new-period": f"--subunit time {MIXTURES} --hold-out date=2024..",
}

# Moore and Quirk's methods, in the order of their tables.
ELEVEN = (
    "katz,absolute,absolute-backoff,absolute-backoff+tied,kneser-ney,kneser-ney-interpolated+tied,"
    "ordinary-ney,ordinary-ney+tied,ordinary-chen-goodman,ordinary,ordinary-delta"
)
SEVEN = "absolute katz absolute-backoff absolute-backoff+tied kneser-ney ordinary ordinary-delta"
SELECTED = ",".join(f"{name},{name}+selection" for name in SEVEN.split())
GOODMAN = "jelinek-mercer,katz,absolute,kneser-ney-backoff,kneser-ney-interpolated,kneser-ney"
AT_2MB = f"{GOODMAN},absolute-backoff,ordinary,ordinary-delta,katz+selection,ordinary+selection"
PERPLEXITY = f"compare --perplexity-only --workers 1 {SETS}"

STUDIES = {
    **{pair: f"thresholds --criteria {pair} {PAPER_PAIRS}" for pair in PAIRS},
    "grid": f"thresholds --criteria rank+entropy --grid {PAPER_PAIRS}",
    "paper": f"sweep {PAPER} --sizes {PAPER_SIZES} --criteria probability,rank,entropy,"
    "entropy-joint,entropy-unweighted,abs-probability,abs-rank,abs-entropy "
    + " ".join(f"--function {{work}}/{pair}/results.json" for pair in PAIRS),
    # Their test set had 500,000 characters, and so has this.
    "paper-large": f"sweep {PAPER_MODEL} --test {{data}}/corpus/test.jsonl.xz "
    "--sizes 100000,140000,200000,275000,400000,570000,750000,900000,2000000 "
    "--criteria probability,rank,rank-all,entropy,cutoff "
    "--function {work}/rank+entropy/results.json",
    "char-2": f"sweep --unit char --order 2 {USUAL} {SIZES} {SETS}",
    "char-3": f"sweep --unit char --order 3 {USUAL} {SIZES} {SETS}",
    "word-2": f"sweep --order 2 {USUAL} {SIZES} {SETS}",
    "word-3": f"sweep --order 3 {USUAL} {SIZES} {SETS}",
    **{name: f"sweep {BIGRAM} {options}" for name, options in SUBUNITS.items()},
    "eleven": f"compare --orders 4 --lossless --methods {ELEVEN},ordinary-kneser-ney {SETS}",
    "selection": f"{PERPLEXITY} --orders 3,4,7 --methods {SELECTED}",
    "orders": f"{PERPLEXITY} --orders 1,2,3,4,5,6,7,8,9,10 "
    "--methods katz,kneser-ney,ordinary+selection",
    "amounts": f"{PERPLEXITY} --shares 0.001,0.01,0.1,1 --methods {GOODMAN}",
    "2MB": f"compare --budget 2MB --methods {AT_2MB} {SETS}",
    # The best of those again, on dev text, to choose for `ime build`.
    "2MB-dev": "compare --budget 2MB --test {data}/corpus/dev.jsonl.xz "
    "--methods absolute,katz,absolute-backoff,ordinary,ordinary-ney,ordinary-delta",
}


def size_scale(data):
    """The factor on every model's size. Bigrams grow about as the square root of the text."""
    size = sum(file.stat().st_size for file in Path(data, "corpus/train").iterdir())
    return min(round(math.sqrt(size / CORPUS_BYTES), 2), 1)


def scaled(study, scale):
    def sizes(listed):
        return ",".join(str(round(int(size) * scale)) for size in listed[0].split(","))

    return re.sub(r"(?<=--sizes )\S+", sizes, study)


def main(data, work, *names):
    sets = {role: by_document(data, f"balanced-{role}", work) for role in ("test", "dev")}
    scale, failed = size_scale(data), []
    Path(work, "scale.txt").write_text(str(scale))
    for name in names or STUDIES:
        if (Path(work) / name / "report.html").exists():
            continue
        parts = scaled(STUDIES[name], scale).split()
        command = [part.format(data=data, work=work, **sets) for part in parts]
        command += [f"{data}/corpus/train", "--whole-clauses", "-o", f"{work}/{name}"]
        print(shlex.join(["ime", *command]), flush=True)
        start = time.perf_counter()
        if subprocess.run([sys.executable, "-m", "ime", *command]).returncode:
            failed.append(name)  # as where it holds out a domain that the corpus lacks
        print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)
    if failed:
        sys.exit(f"these studies failed: {', '.join(failed)}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
