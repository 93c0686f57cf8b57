"""A study's texts: one to train on, and others that its models have not seen."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ime.base.errors import ImeError, log
from ime.base.fingerprints import fingerprint
from ime.data.corpora.copies import Copies
from ime.data.corpora.corpus_files import corpus_files, corpus_without
from ime.data.corpora.corpus_formats import Document
from ime.data.corpora.documents import read_documents
from ime.data.held_out.study_split import DocumentFilter, HeldOut, sample, without
from ime.data.sets.eval_sets import EvalSet, annotated_set, read_set
from ime.data.words.corpus_words import whole_words
from ime.data.words.tokens import Words
from ime.eval.scoring import describe_set, set_hash
from ime.lm.model import Provenance
from ime.studies.study import Study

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


def read_texts(
    study: Study,
    smoothing_tunes: bool,
    tunes: bool = False,
    tuned_on: Collection[str] = (),
) -> StudyTexts:
    """Read a study's training, test and dev texts.

    With `tunes` and no dev set, one is held out. `smoothing_tunes` alone holds none out.
    `tuned_on` has the hashes of the dev sets that the study's threshold functions were learnt on.
    """
    corpus = study.corpus
    plan = study.plan
    document_filter = DocumentFilter(plan.hold_out) if plan.hold_out else None
    given: dict[str, EvalSet] = {}
    for role, source in (("test", study.test), ("dev", study.dev)):
        if source:
            given[role] = read_set(source)
            corpus = corpus_without(corpus, source, given[role].text)

    dev = given.get("dev") if tunes or smoothing_tunes else None
    tuning = dev.lines if dev and smoothing_tunes else []
    # What is not given is held out. Sampling also checks that the selector matches something.
    lacks = study.model is None and ("test" not in given or (tunes and not dev))
    held_out = sample(corpus, document_filter) if document_filter or lacks else HeldOut()
    if "test" not in given:
        test = _held_out_set(study, held_out, is_scored=True)
    elif lacks:
        test = given["test"]
        dev = _held_out_set(study, held_out, is_scored=False)
    else:
        test = given["test"]
        held_out = HeldOut()
    _require_unseen(test, dev, tuned_on)
    if (tunes and not dev) or _has_fifth(test, tuned_on):
        fifth, test = test.split()
        dev = dev or (fifth if tunes else None)
        if study.model is not None and dev is fifth:
            log.warning(f"with no --dev, a fifth of {study.test} is tuned on, and is not scored")
    if study.options.whole_clauses:  # so that no outside engine gets a context either
        test = EvalSet(test.name, [line._replace(context="") for line in test.lines])

    provenance = describe_set("test", test) | (describe_set("dev", dev) if dev else {})
    provenance |= {
        "lossless": study.options.lossless,
        "whole_clauses": study.options.whole_clauses,
        "seed": study.options.seed,
    }
    if study.model is None:
        provenance = plan.provenance | {"corpus_hash": study.source_hash} | provenance
    kept_out: dict[str, int] = {}
    documents = read_documents(corpus, counts=kept_out)
    documents = without(documents, held_out, document_filter, corpus.segmented)
    words = whole_words(dev) if dev and tuning else None
    unseen = held_out, [each.text for each in given.values()], corpus_files(corpus)
    key = fingerprint(study.source_hash, plan.provenance, unseen, tuning)
    return StudyTexts(documents, kept_out, words, key, test, dev, provenance)


def _held_out_set(study: Study, held_out: HeldOut, is_scored: bool) -> EvalSet:
    corpus = study.corpus
    selector = study.plan.hold_out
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
    if set_hash(test) in tuned_on:
        raise ImeError(f"a --function was learnt on {test.name}; give other text as --test")
    if dev:
        left = Copies("".join(test.text), segmented=False).removed_from(dev.text)
        if set_hash(dev) == set_hash(test) or len(left) < (1 - _MOST_SHARED) * len(dev.lines):
            raise ImeError(
                f"{dev.name} repeats the test set, which must not be tuned on; "
                "give other text as --dev, or leave that option out"
            )


def _has_fifth(test: EvalSet, hashes: Collection[str]) -> bool:
    """Whether the fifth that would be split off `test` as a dev set has one of these hashes."""
    try:
        return bool(hashes) and set_hash(test.split()[0]) in hashes
    except ImeError:  # too small ever to have been split
        return False
