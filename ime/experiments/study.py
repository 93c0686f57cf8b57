"""What every study starts from: a trained model, and text that it has not seen."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version

from ime.base.container import Container
from ime.base.errors import ImeError, log
from ime.base.fingerprints import fingerprint
from ime.base.parallel import run_all
from ime.data.text.copies import Copies
from ime.data.text.corpus import corpus_files, corpus_like, corpus_without
from ime.data.text.corpus_formats import Document
from ime.data.text.corpus_words import whole_words, words_of
from ime.data.text.documents import read_documents
from ime.data.text.eval_sets import EvalSet, annotated_set, read_set
from ime.data.text.held_out import DocumentFilter, HeldOut, sample, without
from ime.data.text.tokens import Words
from ime.eval.cer import digest
from ime.eval.ngram_errors import with_error_rates
from ime.eval.pruning_bench import Bench, StudySetup
from ime.eval.size_curves import tune_idf
from ime.experiments.study_options import StudyOptions
from ime.lm.files.ime_file import full_model, to_container
from ime.lm.model import BackoffModel, Provenance
from ime.lm.pruning.criteria import Criterion, idf
from ime.lm.pruning.losses import NgramLosses, compute_losses
from ime.models.train_backoff import BackoffTrainer, lexicon_of

_MOST_SHARED = 1 / 5  # of a dev set's lines. Stock phrases make up far fewer


@dataclass(frozen=True)
class StudyTexts:
    documents: Iterator[Document]  # to train on
    kept_out: dict[str, int]  # how much of the corpus was test text, once the documents are read
    tuning_words: Words | None  # for the smoother
    key: str  # changes with these texts, and with the options of training
    test: EvalSet
    dev: EvalSet | None
    provenance: Provenance


@dataclass(frozen=True)
class Study:
    setup: StudySetup
    test: Bench
    dev: Bench  # the test bench itself, if nothing is to be tuned
    provenance: Provenance


def prepare_study(options: StudyOptions, tunes: bool, tuned_on: Collection[str] = ()) -> Study:
    """Train a study's model, or load it from the checkpoint, and set up the test and dev sets."""
    text = read_texts(options, options.training.smoother.tuned, tunes, tuned_on)

    def train() -> Container:
        words = words_of(options.corpus, documents=text.documents)
        lexicon = lexicon_of(words.counts, options.training)
        trainer = BackoffTrainer(words, lexicon, options.training, text.tuning_words)
        trained = to_container(trainer.model())
        return Container(trained.header | {"kept_out": text.kept_out}, trained.arrays)

    saved = options.checkpoint.step(text.key, train)
    model = full_model(saved)
    setup = StudySetup(
        model,
        options.pack,
        options.checkpoint,
        options.workers,
        options.seed,
        options.whole_clauses,
    )
    bench = Bench(setup, text.test)
    dev = Bench(setup, text.dev) if tunes and text.dev else bench
    return Study(setup, bench, dev, text.provenance | saved.header["kept_out"] | _describe(model))


def study_losses(
    study: Study, criteria: Mapping[str, Criterion], sizes: Sequence[int]
) -> dict[str, NgramLosses]:
    """Each criterion's losses. For `idf` with no exponent, one is tuned and added to the name."""
    named = {name: (name, criterion) for name, criterion in criteria.items()}
    if "idf" in criteria:
        exponent = study.provenance["idf_exponent"] = tune_idf(study.dev, sizes)
        named["idf"] = f"idf:{exponent:g}", partial(idf, exponent=exponent)

    model = with_error_rates(criteria, study.setup.model)

    def sorted_losses(name: str) -> NgramLosses:
        losses = compute_losses(model, *named[name])
        _ = losses.order
        return losses

    found = run_all(sorted_losses, named, "Computing losses", study.setup.workers)
    return dict(zip(named, found, strict=True))


def read_texts(
    options: StudyOptions,
    smoothing_tunes: bool,
    tunes: bool = False,
    tuned_on: Collection[str] = (),
) -> StudyTexts:
    """Read a study's training, test and dev texts.

    With `tunes` and no dev set, one is held out. `smoothing_tunes` alone holds none out.
    `tuned_on` has the hashes of the dev sets that the study's threshold functions were learnt on.
    """
    corpus, training = options.corpus, options.training
    document_filter = DocumentFilter(training.hold_out) if training.hold_out else None
    given: dict[str, EvalSet] = {}
    for role, paths in (("test", options.test_paths), ("dev", options.dev_paths)):
        if paths:
            given[role] = read_set(source := corpus_like(corpus, paths))
            corpus = corpus_without(corpus, source, given[role].text)

    dev = given.get("dev") if tunes or smoothing_tunes else None
    tuning = dev.lines if dev and smoothing_tunes else []
    # What is not given is held out. Sampling also checks that the selector matches something.
    lacks = "test" not in given or (tunes and not dev)
    held_out = sample(corpus, document_filter) if document_filter or lacks else HeldOut()
    if "test" not in given:
        test = _held_out_set(options, held_out, is_scored=True)
    elif lacks:
        test = given["test"]
        dev = _held_out_set(options, held_out, is_scored=False)
    else:
        test = given["test"]
        held_out = HeldOut()
    _require_unseen(test, dev, tuned_on)
    if (tunes and not dev) or _has_fifth(test, tuned_on):
        fifth, test = test.split()
        dev = dev or (fifth if tunes else None)
    if options.whole_clauses:  # so that no outside engine gets a context either
        test = EvalSet(test.name, [line._replace(context="") for line in test.lines])

    provenance = training.provenance | {"corpus_hash": options.corpus_hash}
    provenance |= _describe_set("test", test) | (_describe_set("dev", dev) if dev else {})
    provenance |= {
        "lossless": options.lossless,
        "whole_clauses": options.whole_clauses,
        "seed": options.seed,
        "ime": version("pinyin-ime-lab"),
    }
    kept_out: dict[str, int] = {}
    documents = read_documents(corpus, counts=kept_out)
    documents = without(documents, held_out, document_filter, corpus.segmented)
    words = whole_words(dev) if dev and tuning else None
    unseen = held_out, [each.text for each in given.values()], corpus_files(corpus)
    key = fingerprint(options.corpus_hash, training.provenance, unseen, tuning)
    return StudyTexts(documents, kept_out, words, key, test, dev, provenance)


def _held_out_set(options: StudyOptions, held_out: HeldOut, is_scored: bool) -> EvalSet:
    corpus, selector = options.corpus, options.training.hold_out
    apart = bool(held_out.sources or selector)
    name = f"held-out {'documents' if apart else 'paragraphs'} of "
    name += str(corpus) if corpus.paths else "the built-in corpus"
    if selector:
        name += f" ({selector})"
    if is_scored and not apart:
        log.warning(
            f"{corpus} has too few documents to hold out whole ones, so its test paragraphs "
            "come from documents that are trained on, which flatters the models; "
            "give --test, or divide the text with --document"
        )
    return annotated_set(name, held_out.documents, corpus.segmented)


def _require_unseen(test: EvalSet, dev: EvalSet | None, tuned_on: Collection[str]) -> None:
    if _hash(test) in tuned_on:
        raise ImeError(f"a --function was learnt on {test.name}; give other text as --test")
    if dev:
        left = Copies("".join(test.text), segmented=False).removed_from(dev.text)
        if _hash(dev) == _hash(test) or len(left) < (1 - _MOST_SHARED) * len(dev.lines):
            raise ImeError(
                f"{dev.name} repeats the test set, which must not be tuned on; "
                "give other text as --dev, or leave that option out"
            )


def _describe(model: BackoffModel) -> Provenance:
    assert model.counts
    return {
        "training_tokens": model.counts.tokens(model.trie),
        "subunits": model.counts.subunit_total,
        "unigrams": len(model.lexicon),
        "unpruned_ngrams": model.trie.prunable_count,
    }


def _describe_set(role: str, lines: EvalSet) -> Provenance:
    return {
        role: lines.name,
        f"{role}_characters": sum(map(len, lines.text)),
        f"{role}_passages": len(set(lines.passages)),
        f"{role}_hash": _hash(lines),
    }


def _hash(lines: EvalSet) -> str:
    return digest(lines.pinyin + lines.text)


def _has_fifth(test: EvalSet, hashes: Collection[str]) -> bool:
    """Whether the fifth that would be split off `test` as a dev set has one of these hashes."""
    try:
        return bool(hashes) and _hash(test.split()[0]) in hashes
    except ImeError:  # too small ever to have been split
        return False
