"""Training an unpruned model: from one corpus, from a mix of several, or composed of parts."""

from contextlib import AbstractContextManager
from functools import cache, cached_property
from pathlib import Path

from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.errors import ImeError
from ime.base.files import as_paths
from ime.base.fingerprints import file_fingerprint
from ime.base.flags import takes, values_of
from ime.base.parallel import scheduled
from ime.base.sizes import parse_size
from ime.base.spill import resident, within
from ime.data.corpora.corpus import Corpus, as_corpus, corpus_like, corpus_provenance
from ime.data.corpora.corpus_files import corpus_files
from ime.lm.composed.recipes import Recipe
from ime.lm.files.arpa_writer import is_arpa
from ime.models.model import Model, files_of, model_output
from ime.options.models import NgramOptions, TrainOptions
from ime.training.plan import TrainingPlan
from ime.training.train_backoff import train_backoff
from ime.training.train_composed import train_composed
from ime.training.train_mixed import train_mixed

_SECONDS_WORTH_SAVING = 60
_USUAL_MEMORY = 10**9  # beside what the process has already


@scheduled
@takes(TrainOptions)
def train(options: TrainOptions) -> Model:
    """Train an unpruned model on a corpus, by default the built-in one.

    `recipe` may be a `Recipe`, and `first_pass` a `Model`. With an `output`, the model is saved
    there, and repeating an interrupted call resumes the training.
    """
    job = _Job(options)
    with model_output(options.output, job.inputs, options.force) as save:
        with job.bounded():
            if job.recipe:
                composed = train_composed(job.plan, job.recipe, options.first_pass, job.checkpoint)
                model = Model(composed)
            elif options.mix:
                model = Model(train_mixed(job.plan, job.checkpoint))
            else:
                model = Model(train_backoff(job.plan, job.checkpoint, job.writes_arpa))
        save(model)
    job.checkpoint.clear()
    return model


class _Job:
    """One call of `train`. Options that clash are refused on construction, before any slow work."""

    def __init__(self, options: TrainOptions) -> None:
        corpus = as_corpus(options.corpus)
        self.options = options
        self.plan = TrainingPlan(
            corpus,
            may_close=True,
            dev=None if options.dev is None else corpus_like(corpus, options.dev),
            word_lists=tuple(as_paths(options.words) if options.words else ()),
            words_format=options.words_format,
            marks=bool(options.marks),
            **values_of(NgramOptions, options),
        )
        self.recipe = None if options.recipe is None else Recipe.load(options.recipe)
        self._refuse_clashes()

    def _refuse_clashes(self) -> None:
        plan, recipe = self.plan, self.recipe
        if self.options.first_pass is not None and not recipe:
            raise ImeError("--first-pass makes the lists for a composed model; give --recipe too")
        if self.options.first_pass is not None and not plan.is_default:
            raise ImeError("--first-pass is trained already; drop --order and the options like it")
        if recipe and (plan.marks or plan.word_lists):
            raise ImeError(
                "a composed model has jieba's words and plain clauses; drop --marks and --words"
            )
        if self.options.mix and recipe:
            raise ImeError("--mix makes a back-off model; train that, and give it as --first-pass")
        if plan.dev and not (plan.smoother.tuned or self.options.mix or recipe):
            name = plan.smoothing
            raise ImeError(f"{name} is not tuned; drop --dev, or give {name}+tuned")
        if (unbounded := self._unbounded_option) and self.options.memory is not None:
            raise ImeError(f"{unbounded} needs all the counts in memory; drop it, or drop --memory")
        if recipe and self.writes_arpa:
            raise ImeError("ARPA cannot hold a composed model; name the output like model.ime")

    @property
    def inputs(self) -> list[Path]:
        return [*self._files, *files_of(self.options.recipe, self.options.first_pass)]

    @property
    def writes_arpa(self) -> bool:
        return self.options.output is not None and is_arpa(self.options.output)

    def bounded(self) -> AbstractContextManager[None]:
        """Keeps the process to `memory`, or to a usual amount where the options allow that."""
        if self.options.memory is not None:
            return within(parse_size(self.options.memory))
        return within(None if self._unbounded_option else resident() + _USUAL_MEMORY, warn=False)

    @cached_property
    def checkpoint(self) -> Checkpoint:
        """Files are hashed only when a step is saved or sought, so their times are noted now, in
        case they change before then.
        """
        _ = self.plan.lists  # so that a missing word list is reported by name
        as_read = [file.stat().st_mtime_ns for file in self._files]
        options = [*map(corpus_provenance, self._texts)], self.plan.provenance, self.options.mix
        inputs = cache(lambda: (file_fingerprint(self._files), as_read, options))
        return Checkpoint(folder_beside(self.options.output), inputs, _SECONDS_WORTH_SAVING)

    @property
    def _unbounded_option(self) -> str | None:
        """The first option given that needs all the counts in memory."""
        smoother = self.plan.smoother
        given = {
            "--recipe": self.recipe,
            "--mix": self.options.mix,
            "--clusters": self.plan.corpus.clusters,
            f"--smoothing {self.plan.smoothing}": smoother.tuned or smoother.selection,
        }
        return next((name for name, value in given.items() if value), None)

    @property
    def _texts(self) -> list[Corpus]:
        return [text for text in (self.plan.corpus, self.plan.dev) if text]

    @cached_property
    def _files(self) -> list[Path]:
        texts = (file for text in self._texts for file in corpus_files(text))
        return [*texts, *self.plan.word_lists]
