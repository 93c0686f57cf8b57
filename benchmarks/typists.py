"""The shipped model under each way of typing, beside other engines.

usage: typists.py {styles,latency,history,export} DATA [NAME=COMMAND…]

DATA is laid out as docs/results.md describes. Each COMMAND is a peer that takes raw keys.
"""

import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tune_typing import longest_documents

import ime
from ime.data.sets import read_set

LONG_LINES = 150
SYLLABLES = 30


def some_lines(folder, lines):
    path = Path(folder, "lines.tsv")
    path.write_text("\n".join(f"{pinyin}\t{text}" for pinyin, text in lines), "utf-8")
    return path


def styles(data, peers):
    test = data / "testsets/balanced-test.tsv"
    engines = {"ours": ime.Engine.load(), "ours, --slips": ime.Engine.load(slips=True)}
    engines |= {name: ime.OutsideEngine(command) for name, command in peers.items()}
    for name, engine in engines.items():
        names = ["spaced", "run-together", "half-initials", "initials", "slips"]
        names = names[1:3] if name in peers else names
        cers = (f"{s} {ime.evaluate(test, engine, style=s).cer:.2%}" for s in names)
        print(name, *cers, sep=" | ", flush=True)


def latency(data, _):
    """On the set's first clauses, and on clauses joined to every length up to 30 syllables."""
    test, rng = read_set(data / "testsets/balanced-test.tsv"), random.Random(0)
    usual = [(line.pinyin, line.text) for line in test.lines if len(line.text) <= SYLLABLES]
    long = []
    for number in range(LONG_LINES):
        pinyin, text = zip(*rng.sample(usual, SYLLABLES), strict=True)
        size = 1 + number % SYLLABLES
        long.append((" ".join(" ".join(pinyin).split()[:size]), "".join(text)[:size]))
    trials = [(style, {}) for style in ("run-together", "half-initials", "initials")]
    with TemporaryDirectory() as folder:
        for style, options in [*trials, ("slips", {"slips": True, "fuzzy": "all"})]:
            engine = ime.Engine.load(**options)
            short, timed = (
                ime.evaluate(some_lines(folder, lines), engine, style=style, top=5, typist=True)
                for lines in (usual[:2000], long)
            )
            print(
                f"{style} {options}: top-5 {short.top_k_accuracy:.1%}, "
                f"{short.keystrokes_per_character:.2f} keys for each character, "
                f"median {timed.latency_median_ms:.2f} ms, 99% {timed.latency_p99_ms:.2f} ms",
                flush=True,
            )


def history(data, _):
    with TemporaryDirectory() as folder:
        for document in longest_documents(data / "corpus/test.jsonl.xz", folder, 4):
            result = ime.evaluate(document, learn=True, against=ime.Model.load())
            print(
                f"{document.stem}, {result.characters:,} characters: {result.against_cer:.2%} to "
                f"{result.cer:.2%} ({result.difference_low:+.2%} to {result.difference_high:+.2%})"
            )


def export(data, _):
    sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
    import libime

    with TemporaryDirectory() as folder:
        sizes = {path.name: path.stat().st_size for path in ime.export(None, folder, to="libime")}
        engine = ime.OutsideEngine(libime.command(Path(folder)))
        cer = ime.evaluate(data / "testsets/balanced-test.tsv", engine).cer
    print(f"libime with our export: {cer:.2%}, {sizes['zh_CN.lm'] + sizes['sc.dict']:,} bytes")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    trial = {each.__name__: each for each in (styles, latency, history, export)}[sys.argv[1]]
    trial(Path(sys.argv[2]), dict(peer.split("=", 1) for peer in sys.argv[3:]))
