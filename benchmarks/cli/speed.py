"""Our speed and memory, as ratios to other programs in the same run.

usage: python -m benchmarks.cli.speed DATA WORK [convert|models|start|train|score|prune]...

DATA is laid out as benchmarks/README.md describes. WORK keeps the peers, which are built if they
are not there, and some gigabytes of texts and models.
"""

import json
import shutil
import sys
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.support.peers import built
from benchmarks.support.processes import IME, TEXTS, made, run
from ime.data.shipped_model import SHIPPED_MODEL
from ime.runtime.toolchain import compile_convert

ENGINES = "googlepinyin", "libime", "libpinyin", "sunpinyin"
GOOGLE_SYLLABLES, GOOGLE_KEYS = 9, 39  # the most that it takes at once
ROUNDS, LONG_ROUNDS = 7, 3
REPEATS = 5  # of the test set, so that our start-up's noise is small beside our work
KNESER_NEY = "--segmented", "--smoothing", "kneser-ney"
LMPLZ_MEMORY = "2G"
FORMS = "ime", "arpa"
THRESHOLD = "1e-7"


def show(title, ratios, target=""):
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if len(ratios) > 1 else ""
    print(f"{title}: {median(ratios):.2f} ×{spread}{target and '; target '}{target}", flush=True)


def middle(runs):
    return sorted(runs)[len(runs) // 2]


def in_turn(rounds, *jobs):
    """Each job's results. They take turns, so that a slow spell falls on all alike."""
    return list(zip(*([job() for job in jobs] for _ in range(rounds)), strict=True))


def time_ratios(ours, theirs):
    return [a.seconds / b.seconds for a, b in zip(ours, theirs, strict=True)]


class Bench:
    def __init__(self, data, work):
        self.data, self.work, self.missing = Path(data).resolve(), Path(work).resolve(), set()
        self.work.mkdir(parents=True, exist_ok=True)

    def convert(self):
        """Google Pinyin's driver searches a longer line several times, so those are left out."""
        test = self.data / "testsets/balanced-test.tsv"
        lines = [line.split("\t")[0] + "\n" for line in test.read_text("utf-8").splitlines()]
        lines = [n for n in lines if len(n.split()) <= GOOGLE_SYLLABLES and len(n) <= GOOGLE_KEYS]

        def rate(command, lines, cores=1):
            syllables = len("".join(lines).split())
            return syllables / self._beyond_start(command, "".join(lines), lines[0], cores)

        ours, runtime = (*IME, "convert"), compile_convert(self.work / "ime-convert")
        run(*ours, "nihao")
        peers = {name: program for name in ENGINES if (program := self._peer(name))}
        jobs = [lambda n=n: rate(ours, lines * REPEATS, n) for n in (1, 2)]
        jobs.append(lambda: rate([runtime, SHIPPED_MODEL], lines * REPEATS))
        for name, program in peers.items():
            jobs.append(lambda p=program, n=name: rate([p], lines[:: 1 if n == ENGINES[0] else 20]))
        one, two, in_c, *others = in_turn(ROUNDS, *jobs)
        targets = {"Python": "≥ 3", "ime-convert": "≥ 3.5"}
        for title, rates in (("Python", one), ("ime-convert", in_c)):
            print(f"{title}: {median(rates):,.0f} syllables a second on one core")
            for name, theirs in zip(peers, others, strict=True):
                ratios = [a / b for a, b in zip(rates, theirs, strict=True)]
                show(
                    f"  against {name}'s rate", ratios, targets[title] if name == ENGINES[0] else ""
                )
        ratios = [b / a for a, b in zip(one, two, strict=True)]
        show("Python's two cores against one", ratios, "≥ 1.7")
        beam, exact = (
            100 * json.loads(run(*IME, "eval", test, "--json", *more).output)["cer"]
            for more in ((), ("--exact",))
        )
        print(f"  CER {beam:.3f}, and {exact:.3f} by exact search; target within 0.05")

    def models(self):
        """The shipped model against each other one in WORK/models, on one core."""
        test = (self.data / "testsets/balanced-test.tsv").read_text("utf-8").splitlines()
        lines = [line.split("\t")[0] + "\n" for line in test] * REPEATS
        others = sorted(self.work.glob("models/*.ime"))
        commands = [(*IME, "convert", "-m", model) for model in (SHIPPED_MODEL, *others)]
        for command in commands:
            run(*command, "nihao")
        jobs = (partial(self._beyond_start, c, "".join(lines), lines[0], 1) for c in commands)
        ours, *theirs = in_turn(ROUNDS, *jobs)
        for model, times in zip(others, theirs, strict=True):
            ratios = [a / b for a, b in zip(ours, times, strict=True)]
            show(f"our time against {model.name}'s", ratios)

    def start(self):
        ours = *IME, "convert", "nihao"
        with TemporaryDirectory() as empty:
            print(f"first conversion: {run(*ours, NUMBA_CACHE_DIR=empty)}; target ≤ 15 s")
        run(*ours)
        for command, library, target in ((ours, "numba", 3.5), ((*IME, "--help"), "numpy", 2.5)):
            peer = sys.executable, "-c", f"import {library}"
            a, b = in_turn(ROUNDS, lambda c=command: run(*c), lambda p=peer: run(*p))
            show(f"{' '.join(command[2:])} against {peer[2]}", time_ratios(a, b), f"≤ {target}")
            print(f"  ours {middle(a)}; theirs {middle(b)}")

    def train(self):
        if not (lmplz := self._peer("kenlm/lmplz")):
            return
        ours, outputs = (*IME, "train", *KNESER_NEY), [self.work / f"ours.{f}" for f in FORMS]
        for output in outputs:  # compiles the kernels
            run(*ours, self._sample(100_000), "-o", output)
        for order in (3, 5):
            jobs = [partial(run, *ours, self._text, "--order", order, "-o", o) for o in outputs]
            options = "-o", order, "-S", LMPLZ_MEMORY, "-T", self.work, "--text", self._text
            theirs = partial(run, lmplz, *options, "--arpa", outputs[-1])
            *each, peer = in_turn(LONG_ROUNDS, *jobs, theirs)
            print(f"training order {order} by lmplz, to .arpa: {middle(peer)}")
            for form, own in zip(FORMS, each, strict=True):
                show(f"  ours, to .{form}, {middle(own)}", time_ratios(own, peer), "≤ 0.7")
                memory = [a.megabytes / b.megabytes for a, b in zip(own, peer, strict=True)]
                show("    memory", memory, "≤ 1")
        for output in outputs:
            output.unlink()

    def score(self):
        if not (query := self._peer("kenlm/query")):
            return
        build = query.with_name("build_binary"), "-T", self.work, "-S", "2G", "trie", self._arpa
        trie = made(self.work / "model.trie", lambda path: run(*build, path))
        text = self._sample(20_000_000)
        ours = *IME, "ppl", "/dev/stdin", "--segmented", "-m", self._model, "--json"
        theirs = query, "-v", "summary", trie
        first = self._sample(10)
        run(*ours, stdin=first)
        jobs = [
            lambda c=c, t=t: run(*c, stdin=t, cores=1)
            for c in (ours, theirs)
            for t in (text, first)
        ]
        a, a_start, b, b_start = in_turn(LONG_ROUNDS, *jobs)
        rounds = zip(a, a_start, b, b_start, strict=True)
        ratios = [(y.seconds - y0.seconds) / (x.seconds - x0.seconds) for x, x0, y, y0 in rounds]
        show("scoring on one core, against query's rate, start-up aside", ratios, "≥ 1")
        show("  with start-up", time_ratios(b, a))
        print(f"  ours {middle(a)}; theirs {middle(b)}")
        print(f"  {a[0].output.strip()}; {' '.join(b[0].output.split())}")

    def prune(self):
        if not shutil.which("irstlm"):
            self.missing.add("irstlm (Debian's package of that name)")
            return
        tools = Path(run("irstlm", "path").output.strip())
        sort = tools / "sort-lm.pl", "-ilm", self._arpa, "-tmpdir", self.work, "-olm"
        arpa = made(self.work / "sorted.arpa", lambda path: run(*sort, path))
        output = self.work / "pruned.arpa"
        theirs = partial(run, tools / "prune-lm", f"-t={THRESHOLD},{THRESHOLD}", arpa, output)
        theirs()
        with output.open(encoding="utf-8") as file:
            sizes = [line.split("=")[1].strip() for line in file.readlines(200) if "=" in line]
        jobs = []
        for source in (self._model, arpa):
            ours = *IME, "prune", "-o", output.with_suffix(source.suffix), "--ngrams"
            run(*ours, 100, self._small(source.suffix))
            # Its threshold is for another measure, so we keep as many n-grams.
            jobs.append(partial(run, *ours, sum(map(int, sizes[1:])), source))
        *each, peer = in_turn(LONG_ROUNDS, *jobs, theirs)
        print(f"pruning by prune-lm, .arpa to .arpa: {middle(peer)}; {' + '.join(sizes)} n-grams")
        for form, own in zip(FORMS, each, strict=True):
            show(f"  ours, .{form} to .{form}, {middle(own)}", time_ratios(own, peer), "≤ 0.5")

    def _beyond_start(self, command, text, first, cores):
        """Seconds, less those for the first line alone."""
        seconds, file = [], self.work / "keys.txt"
        for keys in (text, first):
            file.write_text(keys, "utf-8")
            seconds.append(run(*command, stdin=file, cores=cores).seconds)
        return seconds[0] - seconds[1]

    def _peer(self, name):
        if not (program := built(self.work, name)):
            self.missing.add(name)
        return program

    @property
    def _text(self):
        corpus = self.data / "corpus/train"
        return made(self.work / "words.txt", lambda path: run(*TEXTS, "segmented", corpus, path))

    @property
    def _model(self):
        train = *IME, "train", self._text, *KNESER_NEY, "-o"
        return made(self.work / "model.ime", lambda path: run(*train, path))

    @property
    def _arpa(self):
        export = *IME, "export", self._model, "-o"
        return made(self.work / "model.arpa", lambda path: run(*export, path))

    def _small(self, suffix):
        train = *IME, "train", self._sample(100_000), *KNESER_NEY, "-o"
        return made(self.work / f"small{suffix}", lambda path: run(*train, path))

    def _sample(self, characters):
        """New text like the corpus, from our model of it."""
        draw = *TEXTS, "sampled", self._model
        name = f"sample-{characters}.txt"
        return made(self.work / name, lambda path: run(*draw, path, characters, "spaced"))


def main(data, work, *trials):
    if not Path(data, "corpus/train").is_dir():
        sys.exit(f"{data} has no corpus/train; benchmarks/README.md says what DATA holds")
    bench = Bench(data, work)
    for trial in trials or ("convert", "start", "train", "score", "prune"):
        getattr(bench, trial)()
    if bench.missing:
        print(f"Not found, and so not measured: {', '.join(sorted(bench.missing))}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
