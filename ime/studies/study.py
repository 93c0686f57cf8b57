"""What `sweep`, `thresholds` and `compare` share: a folder, and the command that repeats one."""

import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.errors import require_range
from ime.base.files import StrPath, as_paths, shareable
from ime.base.fingerprints import file_fingerprint, fingerprint
from ime.base.flags import values_of
from ime.base.outputs import FolderKind, Output, open_output
from ime.base.parallel import check_workers
from ime.data.corpora.corpus import as_corpus, corpus_like
from ime.data.corpora.corpus_files import corpus_files
from ime.decoder.packing_presets import pack_lossless, pack_small
from ime.eval.bootstrap import check_seed
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.options.models import NgramOptions
from ime.options.studies import PruningStudyOptions, StudyOptions
from ime.training.plan import TrainingPlan


class Study:
    """Its options are checked on construction. `ngrams` are those of its models."""

    def __init__(self, options: StudyOptions, *, ngrams: NgramOptions) -> None:
        self.options = options
        self.corpus = as_corpus(options.corpus)
        self.plan = TrainingPlan(
            self.corpus, hold_out=options.hold_out, **values_of(NgramOptions, ngrams)
        )
        check_workers(options.workers)
        check_seed(options.seed)
        self.test_paths = given_paths(options.test)
        self.dev_paths = given_paths(options.dev)

    @property
    def pack(self) -> Callable[[BackoffModel], PackedModel]:
        return pack_lossless if self.options.lossless else pack_small

    @cached_property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(Path(self.options.output) / ".resume")

    @cached_property
    def corpus_hash(self) -> str:
        return file_fingerprint(corpus_files(self.corpus))

    @contextmanager
    def open(self, files: list[str], own: object, inputs: Iterable[Path] = ()) -> Iterator[Output]:
        """Claim the study's folder. `own` is the settings that only this kind of study has."""
        sets = [
            corpus_files(corpus_like(self.corpus, paths)) if paths else []
            for paths in (self.test_paths, self.dev_paths)
        ]
        shared = (
            self.plan.provenance,
            self.options.lossless,
            self.options.seed,
            self.options.whole_clauses,
        )
        settings = fingerprint(own, shared, self.corpus_hash, *map(file_fingerprint, sets))
        inputs = chain(inputs, corpus_files(self.corpus), *sets)
        kind = FolderKind("study", files, settings)
        with open_output(Path(self.options.output), kind, inputs, self.options.force) as output:
            _ = self.checkpoint  # which hashes the source code before any slow work
            yield output
        self.checkpoint.clear()

    def command_line(self, name: str, **own: Any) -> str:
        """The command that repeats a study, without folder or workers, which change no figure."""
        training = replace(self.plan, hold_out=None).provenance
        shared: dict[str, Any] = {
            "test": self.test_paths,
            "dev": self.dev_paths,
            "hold_out": self.plan.hold_out,
        }
        shared |= {"lossless": self.options.lossless, "whole_clauses": self.options.whole_clauses}
        shared |= {"seed": self.options.seed}
        options = own | training | shared | own  # the study's own options come first, and win
        del options["corpus"]
        words = ["ime", name, *map(shareable, self.corpus.paths)]
        for key, given in options.items():
            flag = f"--{key.replace('_', '-')}"
            if key in ("test", "dev", "function"):
                words += (word for path in given for word in (flag, shareable(path)))
            elif given is True:
                words.append(flag)
            elif given or (key, given, options["unit"]) == ("vocabulary", 0, "word"):
                words += flag, ",".join(map(str, given)) if isinstance(given, list) else str(given)
        return " ".join(map(_quoted, [*words, "-o", "DIR"]))


def _quoted(word: str) -> str:
    """A shell reads ~ as the home folder only outside quotes."""
    return "~/" + shlex.quote(word[2:]) if word.startswith("~/") else shlex.quote(word)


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


def _given_sizes(options: PruningStudyOptions) -> list[int]:
    return [] if options.sizes is None else np.ravel(options.sizes).tolist()


def given_paths(given: StrPath | Iterable[StrPath] | None) -> list[Path]:
    return as_paths(given) if given else []
