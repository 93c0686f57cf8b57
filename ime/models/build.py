"""Building the packed model that makes the fewest errors within a budget."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ime.base import defaults
from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.errors import ImeError, log
from ime.base.files import StrPath, as_paths
from ime.base.parallel import scheduled
from ime.base.progress import note
from ime.base.sizes import parse_size
from ime.base.spill import within
from ime.data.lexicon.han import han_only
from ime.data.lexicon.vocabulary import warn_of_unreadable
from ime.data.text.corpus import (
    Corpus,
    CorpusSource,
    as_corpus,
    corpus_files,
    corpus_like,
    corpus_provenance,
    corpus_without,
)
from ime.data.text.corpus_words import clause_words, words_of
from ime.data.text.dictionaries import read_word_lists
from ime.data.text.eval_sets import EvalSet, SetSource, annotated_set, read_set
from ime.data.text.segmentation import MARKED_SHARE, Cutting
from ime.data.text.tokens import Words
from ime.data.text.tuning_split import as_documents, is_copied, split_off
from ime.lm.counting.new_words import with_new_words
from ime.lm.counting.sources import Sources, source_weights
from ime.lm.packing.layout import PackedModel
from ime.models.design_search import DesignSearch, first_design
from ime.models.model import Model, model_output
from ime.models.model_builder import MOST_ROUNDS, ModelBuilder

_LEAST_BUDGET = 256_000
_LEAST_TUNING_CHARACTERS = 200
_FEW_TUNING_CHARACTERS = 1000  # of --dev, on which designs differ by only a few errors
_MOST_WEIGHT = 1000
_NEARLY_ALL = 0.98  # if tuning trained on a smaller share of the text, rebuild from all of it


@scheduled
def build(
    corpus: CorpusSource = None,
    *,
    output: StrPath | None = None,
    budget: int | str = defaults.BUDGET,
    dev: SetSource | None = None,
    weights: Mapping[str, float] | None = None,
    words: StrPath | Iterable[StrPath] | None = None,
    words_format: str | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Model:
    """Search for the model of a corpus that makes the fewest conversion errors within `budget`.

    `budget` limits the model's `total_bytes`: its file, and all that decoding takes. Training
    settings are chosen on the sample text `dev`, or else on text held out of the corpus. `weights`
    maps values of the documents' `domain` field, such as "chat", to the weight of those documents
    in training. With `dev` and no `weights`, documents are grouped by their `source` or `domain`
    field, and groups that resemble `dev` get more weight. `words` names files of words to add to
    the vocabulary, and `words_format` is their format, as for `History.import_dictionary`.

    `memory` limits the process's RAM, and `scheduler` is the address of a Dask cluster to work on.
    With an `output`, the model is saved there, and repeating an interrupted call resumes the build.
    `force` lets the model replace a file that is not an earlier model of ours.
    """
    corpus = as_corpus(corpus)
    size = parse_size(budget)
    weights = _checked(weights or {})
    if size < _LEAST_BUDGET:
        raise ImeError(
            f"a budget of {size:,} bytes is too small: the smallest size possible is "
            f"{_LEAST_BUDGET:,} bytes; raise --budget to 256KB or more"
        )
    list_paths = as_paths(words) if words else []
    texts = [corpus] if dev is None else [corpus, corpus_like(corpus, dev)]
    checkpoint = Checkpoint(folder_beside(output))
    with model_output(output, chain(list_paths, *map(corpus_files, texts)), force) as save:
        with within(None if memory is None else parse_size(memory)):
            model = Model(_build(corpus, size, dev, weights, list_paths, words_format, checkpoint))
        save(model)
    checkpoint.clear()
    return model


def _build(
    corpus: Corpus,
    size: int,
    dev: Corpus | SetSource | None,
    weights: dict[str, float],
    list_paths: Sequence[StrPath],
    words_format: str | None,
    checkpoint: Checkpoint,
) -> PackedModel:
    tuning = None
    if dev is not None:
        tuning = read_set(dev := corpus_like(corpus, dev))
        corpus = corpus_without(corpus, dev, tuning.text)
    if tuning and (length := sum(map(len, tuning.text))) < _FEW_TUNING_CHARACTERS:
        log.warning(
            f"--dev has only {length:,} characters, so chance may decide the settings; "
            "give 10,000 or more, or leave --dev out"
        )
    lists = read_word_lists(list_paths, corpus.encoding, words_format)
    text = words_of(corpus, how=Cutting(lists.added, MARKED_SHARE))
    if not any(map(han_only, text.types)):
        raise ImeError(f"{corpus} has no Chinese text; check the path and --encoding")
    _check_domains(weights, text)
    if not corpus.segmented:
        text = with_new_words(text)
    rest, tuning = _hold_out(text) if tuning is None else (text, tuning)
    if tuning and is_copied(tuning.text, rest):
        log.warning(
            f"most of {tuning.name} is also in the training text, so the settings are not tuned; "
            "remove the corpus's repeats, or give other text with --dev"
        )
        rest, tuning = text, None

    by_source = _learnt_weights(text, tuning) if tuning and dev is not None and not weights else {}
    builder = ModelBuilder(rest, size, weights, lists, by_source)
    given: dict[str, object] = {
        "weights": weights,
        "word_lists": [Path(path).name for path in list_paths],
    }
    given["sources_weighed"] = len(by_source)
    provenance = (
        corpus_provenance(corpus) | {"budget": size} | {k: v for k, v in given.items() if v}
    )
    design = first_design(builder)
    if tuning:
        provenance |= {"tuned_on": tuning.name, "tuning_characters": sum(map(len, tuning.text))}
        design = DesignSearch(builder, tuning, weights, checkpoint).best(design)
    else:
        design = replace(design, rounds=MOST_ROUNDS)
    if len(rest.stream) < _NEARLY_ALL * len(text.stream):
        builder = ModelBuilder(text, size, weights, lists)
    warn_of_unreadable(builder.estimator.lexicon(design.vocabulary))
    return builder.make(design, provenance)


def _learnt_weights(words: Words, tuning: EvalSet) -> dict[str, float]:
    sources = Sources.of(words)
    if len(sources.names) < 2:
        return {}
    found = source_weights(words, sources, clause_words(tuning))
    note("Weights by source: " + ", ".join(f"{name} {w:.2g}" for name, w in found.items()))
    return found


def _hold_out(words: Words) -> tuple[Words, EvalSet | None]:
    rest, part = split_off(words)
    held_out = as_documents(part)
    if sum(len(han_only("".join(d.paragraphs))) for d in held_out) >= _LEAST_TUNING_CHARACTERS:
        return rest, annotated_set("held-out text", held_out)
    log.warning(
        "too little text to hold any out, so the settings are not tuned; give more, or --dev"
    )
    return words, None


def _checked(weights: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(weights, Mapping):
        raise ImeError(f'weights are a dictionary, like {{"chat": 3}}, not {weights!r}')
    for domain, weight in weights.items():
        if not isinstance(weight, int | float) or not 1 / _MOST_WEIGHT <= weight <= _MOST_WEIGHT:
            raise ImeError(
                f"the weight of {domain} must be from {1 / _MOST_WEIGHT} to {_MOST_WEIGHT}, "
                f"not {weight!r}"
            )
    return {domain: float(weights[domain]) for domain in sorted(weights)}


def _check_domains(weights: Mapping[str, float], words: Words) -> None:
    domains = {fields["domain"] for fields in words.fields if "domain" in fields}
    if unknown := sorted(set(weights) - domains):
        cure = f"choose from {', '.join(sorted(domains)[:20])}" if domains else None
        raise ImeError(
            f"no document has the domain {unknown[0]!r} of --weights; "
            + (cure or 'use JSON Lines with a "domain" field')
        )
