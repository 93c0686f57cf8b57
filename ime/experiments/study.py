"""What every study starts from: a trained model, and text that it has not seen."""

import shlex
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.base.errors import ImeError, log, require_range
from ime.base.files import StrPath, as_paths, check_writable
from ime.base.fingerprints import file_fingerprint, fingerprint
from ime.base.parallel import MOST_WORKERS
from ime.data.text.corpus import Corpus, corpus_files
from ime.data.text.corpus_words import words_of
from ime.data.text.documents import Document, read_documents
from ime.data.text.eval_sets import EvalSet, annotated_set, read_set
from ime.data.text.held_out import Selector, sample, without
from ime.data.text.tokens import Words
from ime.decoder.search_limits import pack_lossless, pack_small
from ime.eval.bench import Bench, Lab
from ime.eval.cer import digest
from ime.eval.nbest_lists import whole_words
from ime.lm.files.ime_file import full_model, to_container
from ime.lm.model import BackoffModel, Settings
from ime.lm.packing.layout import PackedModel
from ime.lm.smoothing.methods import parse_smoother
from ime.models.train_backoff import estimate


@dataclass(frozen=True)
class Setup:
    """The options that studies share."""

    corpus: Corpus
    training: Settings
    folder: Path
    test: list[Path]
    dev: list[Path]
    hold_out: str | None
    lossless: bool
    workers: int | None
    seed: int

    @property
    def pack(self) -> Callable[[BackoffModel], PackedModel]:
        return pack_lossless if self.lossless else pack_small

    @cached_property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.folder / ".resume")


@dataclass(frozen=True)
class Material:
    """A study's text."""

    documents: Iterator[Document]  # to train on
    tuning_words: Words | None  # for the smoother
    training: Settings
    key: str  # changes with any of the above
    test: EvalSet
    dev: EvalSet | None
    recipe: Settings


@dataclass(frozen=True)
class Study:
    lab: Lab
    test: Bench
    dev: Bench  # the test bench itself, if nothing is to be tuned
    recipe: Settings


def prepare(setup: Setup, tunes: bool, tuned_on: Collection[str] = ()) -> Study:
    """Train, or resume."""
    text = gather(setup, parse_smoother(setup.training["smoothing"]).tuned, tunes, tuned_on)

    def train() -> Container:
        words = words_of(setup.corpus, documents=text.documents)
        return to_container(estimate(words, text.training, text.tuning_words))

    model = full_model(setup.checkpoint.step(text.key, train))
    lab = Lab(model, setup.pack, setup.checkpoint, setup.workers, setup.seed)
    bench = Bench(lab, text.test)
    dev = Bench(lab, text.dev) if tunes and text.dev else bench
    return Study(lab, bench, dev, text.recipe | _describe(model))


def gather(
    setup: Setup, smoothing_tunes: bool, tunes: bool = False, tuned_on: Collection[str] = ()
) -> Material:
    """A study that `tunes` with no dev set splits one off its test set. A smoother does not.

    `tuned_on` has the hashes of the dev sets behind any functions that it uses.
    """
    require_range("--workers", 1 if setup.workers is None else setup.workers, 1, MOST_WORKERS)
    require_range("--seed", setup.seed, 0, 2**32 - 1)
    corpus, selector = setup.corpus, Selector(setup.hold_out) if setup.hold_out else None
    check_writable(setup.folder / "results.json")
    _ = setup.checkpoint  # which notes the code before any slow work

    dev = read_set(corpus._for(setup.dev)) if setup.dev else None
    dev = dev if tunes or smoothing_tunes else None
    tuning = dev.lines if dev and smoothing_tunes else []
    # Sampling also checks that the selector matches something.
    held_out = sample(corpus, selector) if selector or not setup.test else []
    if setup.test:
        test, held_out = read_set(corpus._for(setup.test)), []
    else:
        name = f"held-out text of {corpus}" + f" ({setup.hold_out})" * bool(selector)
        test = annotated_set(name, held_out, corpus.segmented)
    if _hash(test) in [*tuned_on, dev and _hash(dev)]:
        log.warning(f"{test.name} is both tuned on and scored, which flatters it; use other text")
    if (tunes and not dev) or _has_fifth(test, tuned_on):
        fifth, test = test.split()
        dev = dev or (fifth if tunes else None)

    training = setup.training | ({"hold_out": setup.hold_out} if selector else {})
    text = file_fingerprint(corpus_files(corpus))
    recipe = training | {"corpus_hash": text} | _describe_set("test", test)
    recipe |= _describe_set("dev", dev) if dev else {}
    recipe |= {"lossless": setup.lossless, "seed": setup.seed, "ime": version("pinyin-ime-lab")}
    documents = without(read_documents(corpus), held_out, selector)
    words = whole_words(dev) if dev and tuning else None
    key = fingerprint(text, training, held_out, tuning)
    return Material(documents, words, training, key, test, dev, recipe)


def given_paths(given: StrPath | Iterable[StrPath] | None) -> list[Path]:
    return as_paths(given) if given else []


def command_line(name: str, setup: Setup, **own: Any) -> str:
    """The command that repeats a study, but for its folder. Workers change no figure."""
    shared = {key: getattr(setup, key) for key in ("test", "dev", "hold_out", "lossless", "seed")}
    options = own | setup.training | shared | own  # its own options come first, and win
    del options["corpus"]
    words = ["ime", name, *map(str, setup.corpus.paths)]
    for key, given in options.items():
        flag = f"--{key.replace('_', '-')}"
        if key in ("test", "dev", "function"):
            words += (word for path in given for word in (flag, str(path)))
        elif given is True:
            words.append(flag)
        elif given or (key, given, options["unit"]) == ("vocabulary", 0, "word"):
            words += flag, ",".join(map(str, given)) if isinstance(given, list) else str(given)
    return shlex.join([*words, "-o", "DIR"])


def _describe(model: BackoffModel) -> Settings:
    assert model.counts
    return {
        "training_tokens": model.counts.tokens(model.trie),
        "subunits": model.counts.subunit_total,
        "unigrams": len(model.lexicon),
        "unpruned_ngrams": model.trie.prunable_count,
    }


def _describe_set(role: str, lines: EvalSet) -> Settings:
    return {
        role: lines.name,
        f"{role}_characters": sum(map(len, lines.text)),
        f"{role}_passages": len(set(lines.passages)),
        f"{role}_hash": _hash(lines),
    }


def _hash(lines: EvalSet) -> str:
    return digest(lines.pinyin + lines.text)


def _has_fifth(test: EvalSet, hashes: Collection[str]) -> bool:
    """Whether the fifth that would be split off a set is one of these."""
    try:
        return bool(hashes) and _hash(test.split()[0]) in hashes
    except ImeError:  # too small ever to have been split
        return False
