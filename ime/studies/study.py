"""What `sweep`, `thresholds` and `compare` share: their inputs, a folder, and its provenance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath, shareable
from ime.base.fingerprints import file_fingerprint, fingerprint, function_fingerprint, versions
from ime.base.flags import values_of
from ime.base.outputs import FolderKind, Output, open_output
from ime.base.parallel import check_workers
from ime.data.corpora.corpus import (
    FOR_SETS,
    Corpus,
    CorpusSource,
    as_corpus,
    corpus_like,
    corpus_provenance,
)
from ime.data.corpora.corpus_files import corpus_files
from ime.decoder.packing_presets import pack_lossless, pack_small
from ime.eval.bootstrap import check_seed
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criterion_names import OwnCriteria
from ime.models.model import Model, as_model, files_of
from ime.models.resizing import editable
from ime.options.models import NgramOptions
from ime.options.studies import PruningStudyOptions, StudyOptions
from ime.studies.command import RecordedCommand
from ime.training.plan import TrainingPlan


class Study:
    """Its options are checked on construction.

    It is of a `model` that exists, or else of those that it trains with the options `ngrams`.
    """

    def __init__(
        self,
        options: StudyOptions,
        own: OwnCriteria,
        ngrams: NgramOptions,
        model: Model | StrPath | None = None,
    ) -> None:
        self.options = options
        self.own = own
        self.model = model
        self.corpus = as_corpus(options.corpus)
        self.plan = TrainingPlan(
            self.corpus, hold_out=options.hold_out, **values_of(NgramOptions, ngrams)
        )
        check_workers(options.workers)
        check_seed(options.seed)
        self.test = self._set(options.test)
        self.dev = self._set(options.dev)
        self.command = RecordedCommand(own, Path(options.output))
        if model is not None:
            self._require_no_training()

    @cached_property
    def given(self) -> Model | None:
        return None if self.model is None else as_model(self.model, self.corpus.encoding)

    @cached_property
    def pack(self) -> Callable[[BackoffModel], PackedModel]:
        if self.given and self.given.packed:
            return editable(self.given, self.options.lossless)[1]
        return pack_lossless if self.options.lossless else pack_small

    @cached_property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(Path(self.options.output) / ".resume")

    @cached_property
    def source_hash(self) -> str:
        """That of the corpus, or of the model that was given."""
        if isinstance(self.model, Model):
            return f"{self.model._container.checksum:08x}"
        return file_fingerprint(self._source_files)

    @contextmanager
    def open(self, files: list[str], own: object, inputs: Iterable[Path] = ()) -> Iterator[Output]:
        """Claim the study's folder. `own` is the settings that only this kind of study has."""
        options = self.options
        sets = [corpus_files(each) if each else [] for each in (self.test, self.dev)]
        reading = [each and corpus_provenance(each) for each in (self.test, self.dev)]
        shared = self.plan.provenance, options.lossless, options.seed, options.whole_clauses
        code = [*map(function_fingerprint, self.own.values())]
        texts = self.source_hash, reading, *map(file_fingerprint, sets)
        kind = FolderKind(
            "study", [*files, *self.command.files], fingerprint(own, shared, code, texts)
        )
        inputs = chain(inputs, self._source_files, self.own.files, *sets)
        with open_output(Path(options.output), kind, inputs, options.force) as output:
            _ = self.checkpoint  # which hashes the source code before any slow work
            for name, source in self.command.files.items():
                output.write(source, name)
            yield output
        self.checkpoint.clear()

    def provenance(self, name: str, figures: Provenance, **own: Any) -> Provenance:
        """The command `name` with its `own` options, some `figures`, and the code that was run."""
        found = {"command": self._command_line(name, own)} | figures | versions()
        if sources := self.command.sources:
            found["sources"] = {name: source.text for name, source in sources.items()}
        return found

    def _command_line(self, name: str, own: dict[str, Any]) -> str:
        """Without the folder or the workers, which change no figure."""
        command = self.command
        if self.model is None:
            source = replace(self.plan, hold_out=None).provenance
            if self.plan.unit == "word" and source["vocabulary"] == 0:
                source["vocabulary"] = "0"  # or it would pass for an option that was not given
        else:
            source = {"model": self._model_path()} | corpus_provenance(self.corpus)
        shared = {
            "test": command.paths(self.test),
            "dev": command.paths(self.dev),
            "hold_out": self.plan.hold_out,
            "lossless": self.options.lossless,
            "whole_clauses": self.options.whole_clauses,
            "seed": self.options.seed,
        }
        for each in filter(None, (self.test, self.dev)):
            if corpus_provenance(each) != corpus_provenance(corpus_like(self.corpus, each.paths)):
                command.rule_out("a set was given as a Corpus, with options of its own")
        rest = (source | shared).items()
        options = own | {key: value for key, value in rest if key not in {*own, "corpus"}}
        return command.line(name, command.paths(self.corpus), options)

    def _model_path(self) -> str | None:
        path = self.model._path if isinstance(self.model, Model) else self.model
        if path is None:
            self.command.rule_out("the model was not read from a file")
        return None if path is None else shareable(path)

    @property
    def _source_files(self) -> list[Path]:
        return corpus_files(self.corpus) if self.model is None else files_of(self.model)

    def _set(self, given: CorpusSource) -> Corpus | None:
        is_empty = given is None or (isinstance(given, list | tuple) and not given)
        return None if is_empty else corpus_like(self.corpus, given)

    def _require_no_training(self) -> None:
        if self.corpus.paths:
            raise ImeError("--model is studied as it is; drop the corpus, or give it as --test")
        if not self.test:
            raise ImeError("--model needs text that it was not trained on; give that as --test")
        usual = TrainingPlan(Corpus()).provenance
        for key, value in self.plan.provenance.items():
            if key not in FOR_SETS and value != usual.get(key):
                option = f"--{key.replace('_', '-')}"
                raise ImeError(f"{option} is for training, and --model is trained; drop {option}")


def check_sizes(options: PruningStudyOptions) -> None:
    require_range("--points", options.points, 1, 1000)
    for size in _given_sizes(options):
        require_range("each of --sizes", size, 0, 2**31)


def wanted_sizes(
    options: PruningStudyOptions, total: int, least: float, most: float
) -> Sequence[int]:
    """The n-gram counts that were given, or else a geometric series between shares of `total`."""
    shares = np.geomspace(most, least, options.points)
    return _given_sizes(options) or [round(total * share) for share in shares]


def pruned_sizes(sizes: Iterable[int], model: BackoffModel) -> list[int]:
    """Those at which a pair of thresholds can be learnt."""
    total = model.trie.prunable_count
    if pruned := sorted({size for size in sizes if 0 < size < total}):
        return pruned
    raise ImeError(f"the model has {total:,} n-grams to prune; give more text, or smaller --sizes")


def _given_sizes(options: PruningStudyOptions) -> list[int]:
    return [] if options.sizes is None else np.ravel(options.sizes).tolist()
