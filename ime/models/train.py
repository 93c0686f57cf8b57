"""Training an unpruned model: from one corpus, from a mix of several, or composed of parts."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from ime.base import defaults
from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.errors import ImeError
from ime.base.files import StrPath, as_paths
from ime.base.fingerprints import file_fingerprint
from ime.base.parallel import scheduled
from ime.base.sizes import parse_size
from ime.base.spill import resident, within
from ime.data.text.corpus import (
    Corpus,
    CorpusSource,
    as_corpus,
    corpus_files,
    corpus_like,
    corpus_provenance,
)
from ime.lm.composed.recipes import Recipe
from ime.lm.files.arpa_writer import is_arpa
from ime.models.model import Model, files_of, model_output
from ime.models.train_backoff import train_backoff
from ime.models.train_composed import train_composed
from ime.models.train_mixed import train_mixed
from ime.models.training_options import Discounts, TrainingOptions

_SECONDS_WORTH_SAVING = 60
_USUAL_MEMORY = 10**9  # beside what the process has already


@scheduled
def train(
    corpus: CorpusSource = None,
    *,
    output: StrPath | None = None,
    unit: str = defaults.UNIT,
    order: int = defaults.ORDER,
    smoothing: str = defaults.SMOOTHING,
    discounts: Discounts | None = None,
    vocabulary: int | None = None,
    dev: CorpusSource = None,
    mix: bool = False,
    recipe: Recipe | StrPath | None = None,
    first_pass: Model | StrPath | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    words: StrPath | Iterable[StrPath] | None = None,
    words_format: str | None = None,
    marks: bool = False,
    force: bool = False,
) -> Model:
    """Train an unpruned model on a corpus, by default the built-in one.

    `vocabulary` limits the number of words, not counting single characters. The default is 25,000,
    or no limit for a `segmented` corpus. `words` names files of words to add to the vocabulary, and
    `words_format` is their format, as for `History.import_dictionary`. If `marks` is true, the
    model keeps tokens for numbers, Latin words and punctuation, which help to predict the next
    word. `build` always does so.

    Smoothing parameters and mixture weights that need tuning use the text `dev`, or else text held
    out of the corpus. With `mix`, a model is trained on each path of the corpus, and the models are
    interpolated. With a `recipe`, the result is a composed model (see `Recipe`), which reranks the
    candidates of the model `first_pass`. By default, that first model is trained too, with the
    other options.

    `memory` limits the process's RAM, and `scheduler` is the address of a Dask cluster to work on.
    With an `output`, the model is saved there, and repeating an interrupted call resumes the
    training. `force` lets the model replace a file that is not an earlier model of ours.
    """
    corpus = as_corpus(corpus)
    dev = None if dev is None else corpus_like(corpus, dev)
    options = TrainingOptions(
        corpus,
        unit,
        order,
        smoothing,
        discounts,
        vocabulary,
        may_close=True,
        dev=dev,
        word_lists=tuple(as_paths(words) if words else ()),
        words_format=words_format,
        marks=bool(marks),
    )
    job = _Job(options, output, mix, recipe, first_pass, memory)
    with model_output(output, job.inputs, force) as save:
        with job.bounded():
            if job.recipe:
                model = Model(train_composed(options, job.recipe, first_pass, job.checkpoint))
            elif mix:
                model = Model(train_mixed(options, job.checkpoint))
            else:
                model = Model(train_backoff(options, job.checkpoint, job.writes_arpa))
        save(model)
    job.checkpoint.clear()
    return model


@dataclass(frozen=True)
class _Job:
    """One call of `train`. Options that clash are refused on construction, before any slow work."""

    options: TrainingOptions
    output: StrPath | None
    mix: bool
    recipe_source: Recipe | StrPath | None
    first_pass: Model | StrPath | None
    memory: int | str | None

    def __post_init__(self) -> None:
        options, recipe = self.options, self.recipe
        if self.first_pass is not None and not recipe:
            raise ImeError("--first-pass makes the lists for a composed model; give --recipe too")
        if self.first_pass is not None and not options.is_default:
            raise ImeError("--first-pass is trained already; drop --order and the options like it")
        if recipe and (options.marks or options.word_lists):
            raise ImeError(
                "a composed model has jieba's words and plain clauses; drop --marks and --words"
            )
        if self.mix and recipe:
            raise ImeError("--mix makes a back-off model; train that, and give it as --first-pass")
        if options.dev and not (options.smoother.tuned or self.mix or recipe):
            name = options.smoothing
            raise ImeError(f"{name} is not tuned; drop --dev, or give {name}+tuned")
        if (unbounded := self._unbounded_option) and self.memory is not None:
            raise ImeError(f"{unbounded} needs all the counts in memory; drop it, or drop --memory")
        if recipe and self.writes_arpa:
            raise ImeError("ARPA cannot hold a composed model; name the output like model.ime")

    @cached_property
    def recipe(self) -> Recipe | None:
        return None if self.recipe_source is None else Recipe.load(self.recipe_source)

    @property
    def inputs(self) -> list[Path]:
        return [*self._files, *files_of(self.recipe_source, self.first_pass)]

    @property
    def writes_arpa(self) -> bool:
        return self.output is not None and is_arpa(self.output)

    def bounded(self) -> AbstractContextManager[None]:
        """Keeps the process to `memory`, or to a usual amount where the options allow that."""
        if self.memory is not None:
            return within(parse_size(self.memory))
        return within(None if self._unbounded_option else resident() + _USUAL_MEMORY, warn=False)

    @cached_property
    def checkpoint(self) -> Checkpoint:
        """Files are hashed only when a step is saved or sought, so their times are noted now, in
        case they change before then.
        """
        _ = self.options.lists  # so that a missing word list is reported by name
        as_read = [file.stat().st_mtime_ns for file in self._files]
        options = [*map(corpus_provenance, self._texts)], self.options.provenance, self.mix
        inputs = cache(lambda: (file_fingerprint(self._files), as_read, options))
        return Checkpoint(folder_beside(self.output), inputs, _SECONDS_WORTH_SAVING)

    @property
    def _unbounded_option(self) -> str | None:
        """The first option given that needs all the counts in memory."""
        smoother = self.options.smoother
        given = {
            "--recipe": self.recipe,
            "--mix": self.mix,
            "--clusters": self.options.corpus.clusters,
            f"--smoothing {self.options.smoothing}": smoother.tuned or smoother.selection,
        }
        return next((name for name, value in given.items() if value), None)

    @property
    def _texts(self) -> list[Corpus]:
        return [text for text in (self.options.corpus, self.options.dev) if text]

    @cached_property
    def _files(self) -> list[Path]:
        texts = (file for text in self._texts for file in corpus_files(text))
        return [*texts, *self.options.word_lists]
