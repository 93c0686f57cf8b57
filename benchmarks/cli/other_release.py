"""This code beside another release: whether they give the same results, and which is quicker.

usage: python -m benchmarks.cli.other_release PYTHON CORPUS SET [results] [times] [reading]

PYTHON is that of an environment with the other release. CORPUS is some megabytes of text, and SET
has pinyin<TAB>hanzi lines. It exits with 1 if any result differs.
"""

import shutil
import sys
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cli.speed import in_turn, show, time_ratios
from benchmarks.support.processes import IME, run

SHIPPED = Path(__file__).parents[2] / "data/2MB.ime"
SMALL = "--unit char --order 2 --points 3 --test set.tsv"
# Each reads the keys, where it reads anything, and may use what those before it wrote.
COMMANDS = [
    "train {corpus} -o full.ime",
    "train {corpus} --order 4 --smoothing kneser-ney --memory 500MB -o bounded.ime",
    "train {corpus} --order 2 --smoothing ordinary+tuned+selection -o tuned.ime",
    "train {corpus} --smoothing katz -o full.arpa",
    "train {corpus} --unit char --discounts 0.6 --subunit time -o char.ime",
    "train {corpus} text.txt --mix --order 2 -o mixed.ime",
    "train {corpus} --share 0.2 --order 2 --recipe cache-conditional -o cached.ime",
    "train {corpus} --share 0.2 --recipe predict --first-pass shipped.ime -o classed.ime",
    "prune full.ime --budget 1MB -o packed.ime",
    "prune full.ime --criterion rank+entropy --ngrams 50000 -o pair.ime",
    "prune full.ime --criterion confusion --ngrams 50000 -o confusion.ime",
    "prune full.ime --criterion weighted-difference --threshold 2 -o difference.ime",
    "prune full.ime --criterion modified-weighted-difference --ngrams 50000 -o modified.ime",
    "prune tuned.ime --criterion modified-weighted-difference-partial --ngrams 9000 -o partial.ime",
    "prune full.arpa --ngrams 50000 -o pruned.arpa",
    "export full.arpa -o arpa.ime",
    "export packed.ime -o packed.arpa",
    "build {corpus} --budget 400KB -o built.ime",
    "convert -m shipped.ime",
    "convert -m shipped.ime -n 5 --slips --fuzzy all --traditional",
    "convert -m full.ime",
    "history --import text.txt --history-folder history",
    "convert -m shipped.ime --history-folder history",
    "convert -m shipped.ime --history-folder history -n 3",
    "explain zhongdashijian -m shipped.ime --expect 重大时间",
    "eval set.tsv -m shipped.ime --style half-initials --top 3 --learn --against packed.ime",
    "eval set.tsv -m cached.ime --corrected --against classed.ime",
    "ppl text.txt -m packed.ime",
    f"sweep {{corpus}} {SMALL} -o sweep",
    "sweep {corpus} --order 2 --points 2 --criteria idf,rank+entropy --budget 500KB -o held-out",
    f"thresholds {{corpus}} {SMALL} -o thresholds",
    "compare {corpus} --methods katz,ordinary-delta --budget 700KB --test set.tsv -o budget",
    "compare {corpus} --methods katz,skip-pairs-4 --orders 2,3 --shares 0.1 -o composed",
]
TIMED = {
    "--help": 15,
    "convert -m shipped.ime nihao": 15,
    "convert -m shipped.ime --workers 1": 15,
    "train {corpus} -o full.ime": 7,
    "prune full.ime --budget 1MB -o packed.ime": 7,
}
# All of the corpus is read, and almost none of it is trained on.
READING = {"train {corpus} --share 0.001 --unit char --order 1 -o read.ime": 7}
REPEATS = 10  # of the keys, where they are timed


class Release:
    """Runs commands in a folder of its own, which starts with the same files as the other's."""

    def __init__(self, command, folder, corpus, pairs):
        self.command, self.folder, self.corpus = command, folder, corpus
        keys = [pinyin for pinyin, *_ in pairs]
        files = {
            "set.tsv": map("\t".join, pairs),
            "text.txt": (text for _, text, *_ in pairs),
            "keys.txt": [*keys, *(line.replace(" ", "") for line in keys)],
            "many-keys.txt": keys * REPEATS,
        }
        folder.mkdir()
        shutil.copy(SHIPPED, folder / "shipped.ime")
        for name, lines in files.items():
            (folder / name).write_text("\n".join(lines) + "\n", "utf-8")

    def run(self, line, keys="keys.txt"):
        with chdir(self.folder):
            words = (word.format(corpus=self.corpus) for word in line.split())
            return run(*self.command, *words, stdin=keys)

    def files(self):
        found = filter(Path.is_file, self.folder.rglob("*"))
        return {str(file.relative_to(self.folder)): file.read_bytes() for file in found}


def results(ours, theirs):
    """Returns whether all that they print and write is the same."""
    printed = []
    for line in COMMANDS:
        printed.append(ours.run(line).output == theirs.run(line).output)
        print(f"{'same' if printed[-1] else 'OTHER'} output: {line}", flush=True)
    a, b = ours.files(), theirs.files()
    other = sorted(name for name in a | b if a.get(name) != b.get(name))
    print(f"of {len(a | b)} files, {len(other)} differ in any byte", *other)
    return all(printed) and not other


def times(ours, theirs, timed):
    for line, rounds in timed.items():
        jobs = (partial(each.run, line, "many-keys.txt") for each in (ours, theirs))
        a, b = (runs[1:] for runs in in_turn(1 + rounds, *jobs))  # the first compiles
        show(f"{line}, our time against theirs", time_ratios(a, b))


def main(python, corpus, test, *trials):
    pairs = [line.split("\t") for line in Path(test).read_text("utf-8").splitlines()]
    commands = {"ours": IME, "theirs": (Path(python).absolute(), *IME[1:])}
    with TemporaryDirectory() as folder:
        releases = [
            Release(command, Path(folder, name), Path(corpus).resolve(), pairs)
            for name, command in commands.items()
        ]
        same = "results" not in (trials or ["results"]) or results(*releases)
        for trial, timed in (("times", TIMED), ("reading", READING)):
            if trial in (trials or [trial]):
                times(*releases, timed)
    sys.exit(not same)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
