"""Building the packed model that makes the fewest errors within a budget."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

from ime.base import defaults
from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.errors import ImeError, log
from ime.base.files import as_paths
from ime.base.flags import Default, takes
from ime.base.parallel import scheduled
from ime.base.progress import note
from ime.base.sizes import parse_size
from ime.base.spill import within
from ime.building.adapting import Adapter
from ime.building.model_builder import ModelBuilder
from ime.building.preparing import prepared
from ime.building.settings_search import choose_settings
from ime.data.corpora.corpus import Corpus, as_corpus, corpus_like, corpus_provenance
from ime.data.corpora.corpus_files import corpus_files, corpus_without
from ime.data.dictionaries.font_characters import characters_file, read_characters
from ime.data.dictionaries.terms import read_word_lists
from ime.data.held_out.tuning_split import as_documents, is_copied, split_last, split_off
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.han import han_only, is_han, require_one_script
from ime.data.lexicon.vocabulary import warn_of_unreadable
from ime.data.lexicon.word_lists import WordLists
from ime.data.sets.eval_sets import EvalSet, annotated_set, read_set
from ime.data.words.corpus_words import clause_words, words_of
from ime.data.words.numerals import SPELT_SHARE
from ime.data.words.segmentation import MARKED_SHARE, Cutting
from ime.data.words.tokens import Words
from ime.decoder.decoder import Decoder
from ime.eval.cer import line_errors
from ime.eval.scoring import convert_set
from ime.lm.counting.sources import Sources, source_weights
from ime.lm.model import Provenance
from ime.lm.packing.layout import PackedModel
from ime.models.budget import Budget
from ime.models.model import Model, as_model, files_of, model_output, typical_text
from ime.models.resizing import drawable, terms_of
from ime.options.models import BuildOptions

_LEAST_BUDGET, _LEAST_FLASH = 256_000, 200_000
_GENERAL_CHARACTERS = 1_000_000  # a text of fewer lacks many everyday words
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

    `base` is the option `--from`: a model to adapt to the corpus and to `words`, with no search.
    The result's `recipe["cer"]` then has the CER of both models on held-out text.
    """
    job = _Job(options)
    checkpoint = Checkpoint(folder_beside(options.output))
    with model_output(options.output, job.inputs, options.force) as save:
        with within(job.memory):
            packed = _searched(job, checkpoint) if options.base is None else _adapted(job)
        save(model := Model(packed))
    checkpoint.clear()
    return model


def _searched(job: "_Job", checkpoint: Checkpoint) -> PackedModel:
    corpus, dev = job.read_dev()
    text = job.read_words(corpus, spelt=SPELT_SHARE)
    _warn_if_little(text)
    rest, tuning = _tuning_text(text, dev)
    by_source = _learnt_weights(text, tuning) if dev and tuning and not job.weights else {}
    builder = ModelBuilder(rest, job.budget, job.weights, job.lists, by_source, job.characters)
    settings = choose_settings(builder, tuning, job.weights, checkpoint)
    if len(rest.stream) < _NEARLY_ALL * len(text.stream):
        builder = ModelBuilder(text, job.budget, job.weights, job.lists, {}, job.characters)
    warn_of_unreadable(builder.estimator.lexicon(settings.vocabulary))
    return builder.make(settings, job.provenance(tuning, by_source))


def _adapted(job: "_Job") -> PackedModel:
    """Text that was held out for the score is used in the end too."""
    base, weight = as_model(job.options.base, job.corpus.encoding), job.options.text_weight
    adapter = Adapter(base, job.budget, job.lists, job.characters, job.weights)
    corpus, held_out = job.read_dev()
    text = rest = None
    if job.has_text:
        text = job.read_words(corpus, adapter.has_marks)
        scripts = {str(corpus): typical_text(text.counts, [*text.counts.values()])}
        require_one_script(scripts | {"the model": base._typical_text}, "give --simplify")
        rest, held_out = (text, held_out) if held_out else _hold_out(text, split_last)
    provenance = job.provenance(None, {}, terms_of(base.recipe))
    if held_out and rest and is_copied(held_out.text, rest):
        log.warning(
            f"most of {held_out.name} is also in the training text, so its CER is too low; "
            "remove the corpus's repeats, or give other text with --dev"
        )
    if held_out:
        trial = adapter.make(rest, weight, provenance)
        before, after = (_cer(each, held_out) for each in (base._decodable, trial))
        note(f"CER on {held_out.name}: {after:.2%}, against {before:.2%} for the base model")
        provenance["cer"] = {"set": held_out.name, "base": before, "adapted": after}
    return adapter.make(text, weight, provenance)


def _cer(model: PackedModel, lines: EvalSet) -> float:
    errors = line_errors(lines.text, convert_set(Decoder(model, fragments=True), lines))
    return round(sum(errors) / sum(map(len, lines.text)), 4)


def _warn_if_little(text: Words) -> None:
    characters = sum(len(word) * count for word, count in text.counts.items() if is_han(word))
    if characters < _GENERAL_CHARACTERS:
        log.warning(
            f"a model of only {characters:,} characters will be poor at general typing; "
            "to adapt a general model to this text, add --from 1MB"
        )


class _Job:
    """One call of `build`. Its options are checked on construction, before any slow work."""

    def __init__(self, options: BuildOptions) -> None:
        self.options = options
        self.corpus = as_corpus(options.corpus)
        self._dev = None if options.dev is None else corpus_like(self.corpus, options.dev)
        total = None if isinstance(options.budget, Default) else options.budget
        self.budget = Budget.parse(total, options.flash, options.ram, defaults.BUDGET)
        self.memory = None if options.memory is None else parse_size(options.memory)
        self.weights = _checked(options.weights or {})
        self.word_lists = as_paths(options.words) if options.words else []
        self.has_text = options.base is None or bool(self.corpus.paths)
        least = _LEAST_FLASH if self.budget.is_flash else _LEAST_BUDGET
        if options.base is None and self.budget.size < least:
            raise ImeError(
                f"a budget of {self.budget.size:,} bytes is too small: the smallest size possible "
                f"is {least:,} bytes; raise --{self.budget.option} to {least // 1000}KB or more"
            )
        if not (self.has_text or self.word_lists):
            raise ImeError("--from needs a corpus or --words; to resize a model, use ime prune")
        if (weight := options.text_weight) is not None:
            if options.base is None or not self.has_text:
                raise ImeError("--text-weight weighs a corpus against --from; give both")
            _require_weight("--text-weight", weight)

    @property
    def inputs(self) -> list[Path]:
        texts = [each for each in (self.has_text and self.corpus, self._dev) if each]
        others = *files_of(self.options.base), *characters_file(self.options.characters)
        return [*self.word_lists, *others, *chain(*map(corpus_files, texts))]

    @cached_property
    def lists(self) -> WordLists:
        return read_word_lists(self.word_lists, self.corpus.encoding, self.options.words_format)

    @cached_property
    def characters(self) -> Characters:
        return read_characters(self.options.characters, self.corpus.encoding)

    def read_dev(self) -> tuple[Corpus, EvalSet | None]:
        """The corpus without the dev set, and that set."""
        if not self._dev:
            return self.corpus, None
        dev = read_set(self._dev)
        if (
            length := sum(map(len, dev.text))
        ) < _FEW_TUNING_CHARACTERS and self.options.base is None:
            log.warning(
                f"--dev has only {length:,} characters, so chance may decide the settings; "
                "give 10,000 or more, or leave --dev out"
            )
        return corpus_without(self.corpus, self._dev, dev.text), dev

    def read_words(self, corpus: Corpus, marks: bool = True, spelt: float = 0) -> Words:
        _ = self.characters  # a bad file is refused before the slow work
        text = words_of(corpus, how=Cutting(self.lists.added, MARKED_SHARE if marks else 0, spelt))
        if not any(map(han_only, text.types)):
            raise ImeError(f"{corpus} has no Chinese text; check the path and --encoding")
        _check_domains(self.weights, text)
        return text if corpus.segmented else prepared(text, self.lists)

    def provenance(
        self, tuning: EvalSet | None, by_source: Mapping[str, float], terms: Sequence[str] = ()
    ) -> Provenance:
        if_given = {
            "weights": self.weights,
            "word_lists": [path.name for path in self.word_lists],
            "terms": " ".join(drawable({*self.lists.wanted, *terms}, self.characters)),
            "sources_weighed": len(by_source),
            "tuned_on": tuning and tuning.name,
            "tuning_characters": tuning and sum(map(len, tuning.text)),
        }
        given = {key: value for key, value in if_given.items() if value}
        text = corpus_provenance(self.corpus) if self.has_text else {}
        return text | self.budget.provenance | self.characters.provenance | given


def _tuning_text(text: Words, dev: EvalSet | None) -> tuple[Words, EvalSet | None]:
    """The words to train on while the settings are chosen, and the set to choose them on."""
    rest, tuning = _hold_out(text, split_off) if dev is None else (text, dev)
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


def _hold_out(
    words: Words, split: Callable[[Words], tuple[Words, Words]]
) -> tuple[Words, EvalSet | None]:
    rest, part = split(words)
    held_out = as_documents(part)
    if sum(len(han_only("".join(d.paragraphs))) for d in held_out) >= _LEAST_TUNING_CHARACTERS:
        return rest, annotated_set("held-out text", held_out)
    log.warning("too little text to hold any out, so the model is not tuned or scored; give --dev")
    return words, None


def _checked(weights: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(weights, Mapping):
        raise ImeError(f'weights are a dictionary, like {{"chat": 3}}, not {weights!r}')
    for domain, weight in weights.items():
        _require_weight(f"the weight of {domain}", weight)
    return {domain: float(weights[domain]) for domain in sorted(weights)}


def _require_weight(name: str, weight: object) -> None:
    if not isinstance(weight, int | float) or not 1 / _MOST_WEIGHT <= weight <= _MOST_WEIGHT:
        raise ImeError(f"{name} must be from {1 / _MOST_WEIGHT} to {_MOST_WEIGHT}, not {weight!r}")


def _check_domains(weights: Mapping[str, float], words: Words) -> None:
    domains = {fields["domain"] for fields in words.fields if "domain" in fields}
    if unknown := sorted(set(weights) - domains):
        cure = f"choose from {', '.join(sorted(domains)[:20])}" if domains else None
        raise ImeError(
            f"no document has the domain {unknown[0]!r} of --weights; "
            + (cure or 'use JSON Lines with a "domain" field')
        )
