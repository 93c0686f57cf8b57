"""The dev-set trials behind the defaults of typing, with the shipped model.

usage: python -m benchmarks.input.tune_typing TRIAL DATA [MODEL]

TRIAL is initials, slips, erhua, history, predictions, cuts, latin or tones.
The last three may take another MODEL.
DATA is laid out as benchmarks/README.md describes. Only its dev sets are read.
"""

import re
import sys
import time
from collections import Counter
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pypinyin import Style, lazy_pinyin

import ime
from benchmarks.input.slipping_typist import first_candidates
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.han import han_only
from ime.data.lexicon.readings import annotate
from ime.data.sets.eval_sets import read_set
from ime.data.words.segmentation import jieba_cutter
from ime.decoder import latin_words, stretches
from ime.decoder.search.predictions import WORTHS
from ime.decoder.search.surroundings import CUTS
from ime.eval.cer import line_errors
from ime.eval.scoring import convert_set
from ime.eval.typing_styles import in_pieces
from ime.input import learning
from ime.input.engine import as_engine
from ime.input.session import _State

LINES = 2500
HAN, MIXED = re.compile("[\u4e00-\u9fff]+"), re.compile("[\u4e00-\u9fffA-Za-z0-9]+")


def with_rules(changes, **options):
    engine = ime.Engine.load(**options)
    decoder = as_engine(engine)._decoder
    decoder.rules = decoder.rules._replace(**changes)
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
    trials += [{"partial_penalty": penalty} for penalty in (-0.5, -1.0, -3.0)]
    compare(data, trials, ("run-together", "slips", "half-initials"), slips=True)


def erhua(data):
    """What it costs those who type initials."""
    trials = [{"erhua_penalty": penalty} for penalty in (0.0, -2.0, -3.0, -4.0)]
    compare(data, trials, ("half-initials", "initials"))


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
        factors = {"WEIGHT": (0.3, 3), "DELAY": (0.3, 3), "DISCOUNT": (0, 1.5)}
        factors["FAVOUR_IN_CONTEXT"] = 0, 0.5, 2, 10
        usual = {name: getattr(learning, name) for name in factors}
        trials = [
            {name: type(usual[name])(usual[name] * f)} for name in usual for f in factors[name]
        ]
        for changes in (None, {}, *trials):
            vars(learning).update(usual | (changes or {}))
            print(changes, end="")
            for name, texts in {
                "documents": documents,
                "unrelated": [some_clauses(data, folder)],
            }.items():
                for in_words in (False, True):
                    typed = (first_candidates(t, in_words, changes is not None) for t in texts)
                    scores = [ime.score(test.text, firsts) for test, firsts in typed]
                    cer = sum(s.errors for s in scores) / sum(s.characters for s in scores)
                    print(f" | {name} in {'words' if in_words else 'clauses'} {cer:.2%}", end="")
            print(flush=True)


def predictions(data):
    """A kernel holds its constants, so change `WORTHS` and run this again."""
    print(WORTHS, keys_saved(data / "testsets/balanced-dev.tsv"))
    with TemporaryDirectory() as folder:
        [chat] = longest_documents(data / "corpus/everyday-dev.jsonl.xz", folder, 1)
        print(WORTHS, keys_saved(chat))


def keys_saved(path):
    """Each word is typed and picked, unless the first page of predictions has what comes next.

    A prediction takes one key, and saves the letters of its pinyin.
    """
    test, session = read_set(path), ime.Session(learn=False)
    keys = saved = 0
    firsts = Counter()
    for line in test.lines[:LINES]:
        syllables, done = line.pinyin.split(), 0
        for end in accumulate(map(len, jieba_cutter()(line.text, False))):
            keys += len("".join(syllables[done:end])) + (done < end)
            while done < end < len(line.text):
                session._become(_State(written=line.text[:end], last=(line.text[done:end], "")))
                firsts.update(session.candidates[:1])
                right = [text for text in session.candidates if line.text.startswith(text, end)]
                done, end = end, end + max(map(len, right), default=0)
                saved += (letters := len("".join(syllables[done:end])))
                keys += letters + (done < end)
            done = max(done, end)
    particle = firsts["的"] / firsts.total()
    return f"{saved / keys:.2%} of keys saved; 的 is first after {particle:.1%} of words"


def cuts(data, model=None):
    """Errors by the input's length, as each row of `CUTS` varies, in the styles that use it."""
    dev, decoder = read_set(data / "testsets/balanced-dev.tsv"), as_engine(model)._decoder
    clauses = {"clauses": dev}
    alone, within = (
        {style: in_pieces(dev, style) for style in styles}
        for styles in (["words-alone"], ["words", "pieces"])
    )
    for row, tests in enumerate((clauses | alone, clauses | alone | within, within)):
        for cut in (-5, -3.5, -2.5, -1.5, -0.7, -0.3):
            decoder.cut_chances = CUTS.copy()
            decoder.cut_chances[row] = cut
            found = (f"{style} {errors_by_length(decoder, test)}" for style, test in tests.items())
            print(f"row {row} at {cut}:", *found, flush=True)


def errors_by_length(decoder, test):
    errors = line_errors(test.text, convert_set(decoder, test))
    return np.bincount([min(len(text), 6) for text in test.text], errors)[1:].astype(int)


def mixed_clauses(data, pattern):
    """The dev text's clauses that hold a pattern, each after its keys, which are run together."""
    for document in read_documents(Corpus(data / "corpus/dev.jsonl.xz")):
        for text in MIXED.findall("\n".join(document.paragraphs).replace(" ", "")):
            if re.search(pattern, text) and han_only(text):
                yield HAN.sub(lambda han: "".join(annotate(han[0])), text), text


def kept(engine, cases, n=1):
    """The share in which one of `n` conversions keeps just the right letters and digits."""

    def others(text):
        return re.findall("[A-Za-z0-9]+", text)

    right = [others(text) in map(others, engine.candidates(keys, n)) for keys, text in cases]
    return f"{np.mean(right):.1%} of {len(right)}"


def latin(data, model=None):
    engine = ime.Engine.load(model)
    kinds = {"capitals": "^[^0-9]*[A-Z][^0-9]*$", "lower case": "^[^0-9A-Z]*[a-z][^0-9A-Z]*$"}
    kinds = {name: [*mixed_clauses(data, pattern)] for name, pattern in kinds.items()}
    for letter, odd in ((-2.5, -7), (-3.2, -7), (-4, -7), (-3.2, -4), (-3.2, -10)):
        latin_words.LETTER, latin_words.ODD_CASE = letter, odd
        found = (f"{k} {kept(engine, c)}, in five {kept(engine, c, 5)}" for k, c in kinds.items())
        print(letter, odd, *found, sep=" | ", flush=True)


def tones(data, model=None):
    """Numbers should be kept. Tones should not, though neutral ones are left out."""
    engine, numbers = ime.Engine.load(model), [*mixed_clauses(data, "^[^A-Za-z]*[1-5][^A-Za-z]*$")]
    texts = read_set(data / "testsets/balanced-dev.tsv").text[:LINES]
    toned = [("".join(lazy_pinyin(text, Style.TONE3)), text) for text in texts]
    for at_all, untoned in ((0, -5), (-3, -5), (-6, -5), (-3, -2), (-3, -8)):
        stretches.TYPING_TONES, stretches.UNTONED_SYLLABLE = at_all, untoned
        print(at_all, untoned, f"numbers {kept(engine, numbers)}, tones {kept(engine, toned)}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    trials = {
        each.__name__: each
        for each in (initials, slips, erhua, history, predictions, cuts, latin, tones)
    }
    trials[sys.argv[1]](*map(Path, sys.argv[2:]))
