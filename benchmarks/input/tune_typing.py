"""The dev-set trials behind the defaults of typing, with the shipped model.

usage: python -m benchmarks.input.tune_typing {initials,slips,history} DATA

DATA is laid out as docs/results.md describes. Only its dev sets are read.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import ime
from ime.data.text.corpus import Corpus
from ime.data.text.documents import read_documents
from ime.input import learning
from ime.input.engine import converter_of

LINES = 2500


def with_rules(changes, **options):
    engine = ime.Engine.load(**options)
    decoder = converter_of(engine).decoder
    decoder.use_rules(decoder.rules._replace(**changes))
    return engine


def some_clauses(data, folder):
    lines = (data / "testsets/balanced-dev.tsv").read_text("utf-8").splitlines()
    Path(folder, "dev.tsv").write_text("\n".join(lines[:LINES]), "utf-8")
    return Path(folder, "dev.tsv")


def compare(data, trials, styles, **options):
    with TemporaryDirectory() as folder:
        dev = some_clauses(data, folder)
        for changes in trials:
            engine = with_rules(changes, **options)
            print(changes, end="")
            for style in styles:
                start, cer = time.process_time(), ime.evaluate(dev, engine, style=style).cer
                print(f"  {style} {cer:.2%} ({time.process_time() - start:.1f} s)", end="")
            print(flush=True)


def initials(data):
    trials = [{"partial_penalty": penalty} for penalty in (-0.1, -0.5, -1.0, -2.0)]
    trials += [{"completion_penalty": penalty} for penalty in (-2.0, -3.0, -5.0, -99.0)]
    compare(data, trials, ("run-together", "half-initials", "initials"))


def slips(data):
    compare(data, [{}], ("run-together", "slips"))
    trials = [{"slip_penalty": penalty} for penalty in (-6.0, -7.0, -8.0, -10.0)]
    compare(data, trials, ("run-together", "slips"), slips=True)


def longest_documents(corpus, folder, count):
    """The longest of each domain that is one continuous text, as files."""
    longest = {}
    for document in read_documents(Corpus(corpus, subunit="document")):
        text, domain = "\n".join(document.paragraphs), document.fields["domain"]
        longest[domain] = max(longest.get(domain, ""), text, key=len)
    for domain in sorted(longest, key=lambda domain: -len(longest[domain]))[:count]:
        Path(folder, f"{domain}.txt").write_text(longest[domain], "utf-8")
        yield Path(folder, f"{domain}.txt")


def history(data):
    with TemporaryDirectory() as folder:
        documents = list(longest_documents(data / "corpus/dev.jsonl.xz", folder, 6))
        usual = {name: getattr(learning, name) for name in ("_WEIGHT", "_DELAY")}
        trials = [None, {}, *({"_WEIGHT": usual["_WEIGHT"] * f} for f in (0.3, 3))]
        trials += [{"_DELAY": int(usual["_DELAY"] * f)} for f in (0.3, 3)]
        for changes in trials:
            vars(learning).update(usual | (changes or {}))
            scores = [ime.evaluate(each, learn=changes is not None) for each in documents]
            cer = sum(s.errors for s in scores) / sum(s.characters for s in scores)
            unrelated = ime.evaluate(some_clauses(data, folder), learn=changes is not None).cer
            print(changes, f"documents {cer:.2%}, unrelated clauses {unrelated:.2%}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    {"initials": initials, "slips": slips, "history": history}[sys.argv[1]](Path(sys.argv[2]))
