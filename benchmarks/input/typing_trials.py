"""The shipped model under each way of typing, beside other engines.

usage: python -m benchmarks.input.typing_trials TRIAL DATA [NAME=COMMAND…]

TRIAL is styles, words, pieces, predictions, syllables, latency, history, dictionary or export.
DATA is laid out as benchmarks/README.md describes. Each COMMAND is a peer that takes raw keys.
"""

import random
import sys
from collections import defaultdict
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ime
from benchmarks.input.slipping_typist import first_candidates
from benchmarks.input.tune_typing import keys_saved
from benchmarks.models.ship import word_lists
from benchmarks.support.by_document import by_document
from benchmarks.support.data import sets_in
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.documents import read_documents
from ime.data.dictionaries.terms import read_terms
from ime.data.sets.eval_sets import read_set
from ime.decoder.keys.keyboard import Keyboard
from ime.eval.cer import line_errors
from ime.eval.typing_styles import in_pieces, typed_lines
from ime.evaluation.evaluator import Evaluator
from ime.input.engine import as_engine
from ime.options.engines import EvaluateOptions

WHOLE_STYLES = "spaced", "run-together", "half-initials", "initials", "slips"
BATCH = 2500
LONG_LINES = 150
SYLLABLES = 30
DOMAIN_CHARACTERS = 10_000


def some_lines(folder, lines):
    path = Path(folder, "lines.tsv")
    path.write_text("\n".join(f"{pinyin}\t{text}" for pinyin, text in lines), "utf-8")
    return path


def styles(data, peers):
    """A line on which a peer aborts counts as right for it."""
    path = data / "testsets/balanced-test.tsv"
    for name, options in {"ours": {}, "ours, --slips": {"slips": True}}.items():
        engine = ime.Engine.load(**options)
        cers = (f"{s} {ime.evaluate(path, engine, style=s).cer:.2%}" for s in WHOLE_STYLES)
        print(name, *cers, sep=" | ", flush=True)
    test = read_set(path)
    for (name, command), style in product(peers.items(), ("run-together", "half-initials")):
        keys = ["".join(typed) for typed in typed_lines(test, style, Keyboard(), seed=0)]
        found = answers(ime.OutsideEngine(command), keys)
        outputs = [text if it is None else it for it, text in zip(found, test.text, strict=True)]
        cer = ime.score(test.text, outputs).cer
        print(f"{name} | {style} {cer:.2%} | aborted on {found.count(None)} lines", flush=True)


def words(data, peers):
    """Single words that come out wrong, and then the CER of one to three words at a time."""
    for name in sets_in(data, ("balanced-test", "aishell3")):
        with TemporaryDirectory() as folder:
            path = by_document(data, name, folder)
            sets = [in_pieces(read_set(path), "words-alone", most) for most in (1, 3)]
            for style in ("words-alone", "words"):
                one, few = (ime.evaluate(path, style=style, most_words=most) for most in (1, 3))
                print(name, style, f"{1 - one.sentence_accuracy:.2%} wrong, CER {few.cer:.2%}")
        for peer, command in peers.items():
            one, few = (peer_score(command, test) for test in sets)
            print(
                name, peer, f"{1 - one.sentence_accuracy:.2%} wrong, CER {few.cer:.2%}", flush=True
            )


def peer_score(command, test):
    """Each distinct input is converted once, since a peer's lines are independent."""
    keys = [pinyin.replace(" ", "") for pinyin in test.pinyin]
    distinct = [*dict.fromkeys(keys)]
    found = dict(zip(distinct, answers(ime.OutsideEngine(command), distinct), strict=True))
    pairs = zip(keys, test.text, strict=True)
    return ime.score(test.text, [text if found[k] is None else found[k] for k, text in pairs])


def syllables(data, peers):
    """First candidates beside the peers', and whether a session offers each standard character."""
    engine = ime.Engine.load()
    session, known = ime.Session(engine, page_size=9), as_engine(engine)._decoder.model.syllables
    firsts = zip(*(answers(ime.OutsideEngine(each), known) for each in peers.values()), strict=True)
    agreed = {s: found[0] for s, found in zip(known, firsts, strict=False) if len(set(found)) == 1}
    same = sum(engine.convert(syllable) == text for syllable, text in agreed.items())
    print(f"The peers agree on {len(agreed)} syllables, and we on {same} of those")
    offered = set()
    for syllable in known:
        session.reset()
        session.press(syllable)
        while (
            offered.update((text, syllable) for text in session.candidates) or session.turn_page()
        ):
            pass
    for path in (path for path in word_lists(data) if path.stem == "kTGHZ2013"):
        standard = {(term.text, *term.reading) for term in read_terms(path)}
        print(f"{len(dict(standard)):,} characters in {len(standard):,} readings")
        print("Not offered:", sorted(standard - offered))


def dictionary(data, _):
    """What an import of words that the model knows does to its errors."""
    for path in (None, *word_lists(data)):
        history = ime.History()
        count = path and history.import_dictionary(path)
        engine = ime.Engine.load(history=history)
        cer = ime.evaluate(data / "testsets/balanced-test.tsv", engine).cer
        print(f"{path and path.name}, {count} words: {cer:.2%}", flush=True)


def answers(engine, lines):
    """None for each line that the engine dies on."""
    try:
        if len(lines) <= BATCH:
            return [text for [text] in engine._lists(lines, [], 1)]
    except ime.ImeError:
        if len(lines) == 1:
            return [None]
    return answers(engine, lines[: len(lines) // 2]) + answers(engine, lines[len(lines) // 2 :])


def latency(data, _):
    """On the set's first clauses, and on clauses joined to every length up to 30 syllables."""
    test, rng = read_set(data / "testsets/balanced-test.tsv"), random.Random(0)
    usual = [(line.pinyin, line.text) for line in test.lines if len(line.text) <= SYLLABLES]
    long = []
    for number in range(LONG_LINES):
        pinyin, text = zip(*rng.sample(usual, SYLLABLES), strict=True)
        size = 1 + number % SYLLABLES
        long.append((" ".join(" ".join(pinyin).split()[:size]), "".join(text)[:size]))
    trials = [
        (style, {}) for style in ("run-together", "words", "nine-keys", "half-initials", "initials")
    ]
    with TemporaryDirectory() as folder:
        for style, options in [*trials, ("slips", {"slips": True, "fuzzy": "all"})]:
            engine = ime.Engine.load(**options)
            short, timed = (
                ime.evaluate(some_lines(folder, lines), engine, style=style, top=5, typist=True)
                for lines in (usual[:1000], long)
            )
            print(
                f"{style} {options}: CER {short.cer:.2%}, top-5 {short.top_k_accuracy:.1%}, "
                f"{short.keystrokes_per_character:.2f} keys for each character, "
                f"median {timed.latency_median_ms:.2f} ms, 99% {timed.latency_p99_ms:.2f} ms",
                flush=True,
            )


def domain_texts(corpus, folder):
    """A file for each domain: its longest documents, until there is enough text."""
    by_domain = defaultdict(list)
    for document in read_documents(Corpus(corpus, subunit="document")):
        by_domain[document.fields["domain"]].append("\n".join(document.paragraphs))
    for domain, texts in sorted(by_domain.items()):
        text = "\n".join(sorted(texts, key=len, reverse=True))[:DOMAIN_CHARACTERS]
        Path(folder, f"{domain}.txt").write_text(text, "utf-8")
        yield Path(folder, f"{domain}.txt")


def history(data, _):
    """A typist who picks wrongly now and then, on the longest documents of every domain."""
    with TemporaryDirectory() as folder:
        for document in domain_texts(data / "corpus/test.jsonl.xz", folder):
            for in_words in (False, True):
                (test, before), (_, after) = (
                    first_candidates(document, in_words, learn) for learn in (False, True)
                )
                errors = [np.array(line_errors(test.text, each), float) for each in (after, before)]
                change = Evaluator(test, EvaluateOptions(test.name)).difference(*errors)
                size = len("".join(test.text))
                print(
                    f"{document.stem}, {size:,} characters, {in_words=}:",
                    f"{errors[1].sum() / size:.2%} to {errors[0].sum() / size:.2%}",
                    f"({change['difference_low']:+.2%} to {change['difference_high']:+.2%})",
                    flush=True,
                )


def pieces(data, _):
    """Pieces that come out wrong, where a word may be cut in two."""
    with TemporaryDirectory() as folder:
        for name in ("balanced-dev", "aishell3"):
            test = read_set(data / f"testsets/{name}.tsv")
            path = some_lines(folder, [*zip(test.pinyin, test.text, strict=True)][:BATCH])
            print(f"{name}: {1 - ime.evaluate(path, style='pieces').sentence_accuracy:.2%} wrong")


def predictions(data, _):
    for name in ("balanced-test", "aishell3"):
        print(f"{name}: {keys_saved(data / f'testsets/{name}.tsv')}")


def export(data, _):
    sys.path.append(str(Path(__file__).parents[2] / "tests/support"))
    import libime

    if reason := libime.missing():
        sys.exit(f"this trial {reason}")
    with TemporaryDirectory() as folder:
        sizes = {path.name: path.stat().st_size for path in ime.export(None, folder, to="libime")}
        engine = ime.OutsideEngine(libime.command(Path(folder)))
        cer = ime.evaluate(data / "testsets/balanced-test.tsv", engine).cer
    print(f"libime with our export: {cer:.2%}, {sizes['zh_CN.lm'] + sizes['sc.dict']:,} bytes")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    trial = {
        each.__name__: each
        for each in (
            styles,
            words,
            pieces,
            predictions,
            syllables,
            latency,
            history,
            dictionary,
            export,
        )
    }[sys.argv[1]]
    trial(Path(sys.argv[2]), dict(peer.split("=", 1) for peer in sys.argv[3:]))
