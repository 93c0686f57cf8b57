"""Building the packed model that makes the fewest errors within a budget."""

from collections.abc import Mapping
from pathlib import Path

from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.errors import ImeError, log
from ime.base.files import as_paths
from ime.base.flags import takes
from ime.base.parallel import scheduled
from ime.base.progress import note
from ime.base.sizes import parse_size
from ime.base.spill import within
from ime.building.model_builder import ModelBuilder
from ime.building.settings_search import choose_settings
from ime.data.corpora.corpus import Corpus, as_corpus, corpus_like, corpus_provenance
from ime.data.corpora.corpus_files import corpus_files, corpus_without
from ime.data.dictionaries.terms import read_word_lists
from ime.data.held_out.tuning_split import as_documents, is_copied, split_off
from ime.data.lexicon.han import han_only
from ime.data.lexicon.vocabulary import warn_of_unreadable
from ime.data.lexicon.word_lists import WordLists
from ime.data.sets.eval_sets import EvalSet, annotated_set, read_set
from ime.data.words.corpus_words import clause_words, words_of
from ime.data.words.segmentation import MARKED_SHARE, Cutting
from ime.data.words.tokens import Words
from ime.lm.counting.new_words import with_new_words
from ime.lm.counting.sources import Sources, source_weights
from ime.lm.model import Provenance
from ime.models.model import Model, model_output
from ime.options.models import BuildOptions

_LEAST_BUDGET = 256_000
_LEAST_TUNING_CHARACTERS = 200
_FEW_TUNING_CHARACTERS = 1000  # of --dev, on which settings differ by only a few errors
_MOST_WEIGHT = 1000
_NEARLY_ALL = 0.98  # if tuning trained on a smaller share of the text, rebuild from all of it


@scheduled
@takes(BuildOptions)
def build(options: BuildOptions) -> Model:
    """Search for the model of a corpus that makes the fewest conversion errors within `budget`.

    `budget` limits the model's `total_bytes`. `weights` is a dictionary, like `{"chat": 3}`. With
    an `output`, the model is saved there, and repeating an interrupted call resumes the build.
    """
    job = _Job(options)
    checkpoint = Checkpoint(folder_beside(options.output))
    with model_output(options.output, job.inputs, options.force) as save:
        with within(job.memory):
            corpus, dev = job.read_dev()
            lists = read_word_lists(job.word_lists, corpus.encoding, options.words_format)
            text = job.read_words(corpus, lists)
            rest, tuning = _tuning_text(text, dev)
            by_source = _learnt_weights(text, tuning) if dev and tuning and not job.weights else {}
            builder = ModelBuilder(rest, job.budget, job.weights, lists, by_source)
            settings = choose_settings(builder, tuning, job.weights, checkpoint)
            if len(rest.stream) < _NEARLY_ALL * len(text.stream):
                builder = ModelBuilder(text, job.budget, job.weights, lists)
            warn_of_unreadable(builder.estimator.lexicon(settings.vocabulary))
            model = Model(builder.make(settings, job.provenance(tuning, by_source)))
        save(model)
    checkpoint.clear()
    return model


class _Job:
    """One call of `build`. Its options are checked on construction, before any slow work."""

    def __init__(self, options: BuildOptions) -> None:
        self._corpus = as_corpus(options.corpus)
        self._dev = None if options.dev is None else corpus_like(self._corpus, options.dev)
        self.budget = parse_size(options.budget)
        self.memory = None if options.memory is None else parse_size(options.memory)
        self.weights = _checked(options.weights or {})
        self.word_lists = as_paths(options.words) if options.words else []
        if self.budget < _LEAST_BUDGET:
            raise ImeError(
                f"a budget of {self.budget:,} bytes is too small: the smallest size possible is "
                f"{_LEAST_BUDGET:,} bytes; raise --budget to 256KB or more"
            )

    @property
    def inputs(self) -> list[Path]:
        dev = corpus_files(self._dev) if self._dev else []
        return [*self.word_lists, *corpus_files(self._corpus), *dev]

    def read_dev(self) -> tuple[Corpus, EvalSet | None]:
        """The corpus without the dev set, and that set."""
        if not self._dev:
            return self._corpus, None
        dev = read_set(self._dev)
        if (length := sum(map(len, dev.text))) < _FEW_TUNING_CHARACTERS:
            log.warning(
                f"--dev has only {length:,} characters, so chance may decide the settings; "
                "give 10,000 or more, or leave --dev out"
            )
        return corpus_without(self._corpus, self._dev, dev.text), dev

    def read_words(self, corpus: Corpus, lists: WordLists) -> Words:
        text = words_of(corpus, how=Cutting(lists.added, MARKED_SHARE))
        if not any(map(han_only, text.types)):
            raise ImeError(f"{corpus} has no Chinese text; check the path and --encoding")
        _check_domains(self.weights, text)
        return text if corpus.segmented else with_new_words(text)

    def provenance(self, tuning: EvalSet | None, by_source: Mapping[str, float]) -> Provenance:
        if_given = {
            "weights": self.weights,
            "word_lists": [path.name for path in self.word_lists],
            "sources_weighed": len(by_source),
            "tuned_on": tuning and tuning.name,
            "tuning_characters": tuning and sum(map(len, tuning.text)),
        }
        given = {key: value for key, value in if_given.items() if value}
        return corpus_provenance(self._corpus) | {"budget": self.budget} | given


def _tuning_text(text: Words, dev: EvalSet | None) -> tuple[Words, EvalSet | None]:
    """The words to train on while the settings are chosen, and the set to choose them on."""
    rest, tuning = _hold_out(text) if dev is None else (text, dev)
    if tuning and is_copied(tuning.text, rest):
        log.warning(
            f"most of {tuning.name} is also in the training text, so the settings are not tuned; "
            "remove the corpus's repeats, or give other text with --dev"
        )
        return text, None
    return rest, tuning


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
