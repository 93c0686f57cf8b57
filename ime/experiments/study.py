"""What every study starts from: a trained model, and text that it has not seen."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version

from ime.base.container import Container
from ime.base.errors import ImeError, log
from ime.base.files import check_writable
from ime.base.fingerprints import file_fingerprint, fingerprint
from ime.base.parallel import run_all
from ime.data.text.corpus import corpus_files, corpus_like
from ime.data.text.corpus_words import whole_words, words_of
from ime.data.text.documents import read_documents
from ime.data.text.eval_sets import EvalSet, annotated_set, read_set
from ime.data.text.held_out import DocumentFilter, HeldOut, sample, without
from ime.data.text.records import Document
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


@dataclass(frozen=True)
class StudyTexts:
    documents: Iterator[Document]  # to train on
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
        return to_container(
            BackoffTrainer(words, lexicon, options.training, text.tuning_words).model()
        )

    model = full_model(options.checkpoint.step(text.key, train))
    setup = StudySetup(model, options.pack, options.checkpoint, options.workers, options.seed)
    bench = Bench(setup, text.test)
    dev = Bench(setup, text.dev) if tunes and text.dev else bench
    return Study(setup, bench, dev, text.provenance | _describe(model))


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

    With `tunes` and no dev set, one is split off the test set. `smoothing_tunes` alone splits none.
    `tuned_on` has the hashes of the dev sets that the study's threshold functions were learnt on.
    """
    corpus, training = options.corpus, options.training
    document_filter = DocumentFilter(training.hold_out) if training.hold_out else None
    check_writable(options.folder / "results.json")
    _ = options.checkpoint  # which hashes the source code before any slow work

    dev = read_set(corpus_like(corpus, options.dev_paths)) if options.dev_paths else None
    dev = dev if tunes or smoothing_tunes else None
    tuning = dev.lines if dev and smoothing_tunes else []
    # Sampling also checks that the selector matches something.
    sampled = document_filter or not options.test_paths
    held_out = sample(corpus, document_filter) if sampled else HeldOut()
    if options.test_paths:
        test, held_out = read_set(corpus_like(corpus, options.test_paths)), HeldOut()
    else:
        apart = bool(held_out.sources or document_filter)
        name = f"held-out {'documents' if apart else 'paragraphs'} of "
        name += str(corpus) if corpus.paths else "the built-in corpus"
        name += f" ({training.hold_out})" * bool(document_filter)
        test = annotated_set(name, held_out.documents, corpus.segmented)
        if not apart:
            log.warning(
                f"{corpus} has too few documents to hold out whole ones, so its test paragraphs "
                "come from documents that are trained on, which flatters the models; "
                "give --test, or divide the text with --document"
            )
    if _hash(test) in [*tuned_on, dev and _hash(dev)]:
        log.warning(f"{test.name} is both tuned on and scored, which flatters it; use other text")
    if (tunes and not dev) or _has_fifth(test, tuned_on):
        fifth, test = test.split()
        dev = dev or (fifth if tunes else None)

    text = file_fingerprint(corpus_files(corpus))
    provenance = training.provenance | {"corpus_hash": text} | _describe_set("test", test)
    provenance |= _describe_set("dev", dev) if dev else {}
    provenance |= {
        "lossless": options.lossless,
        "seed": options.seed,
        "ime": version("pinyin-ime-lab"),
    }
    documents = without(read_documents(corpus), held_out, document_filter)
    words = whole_words(dev) if dev and tuning else None
    key = fingerprint(text, training.provenance, held_out, tuning)
    return StudyTexts(documents, words, key, test, dev, provenance)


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
