"""The options that `sweep`, `thresholds` and `compare` share, checked on construction."""

import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.errors import require_range
from ime.base.files import StrPath, as_paths, shareable
from ime.base.fingerprints import file_fingerprint, fingerprint
from ime.base.outputs import FolderKind, Output, open_output
from ime.base.parallel import check_workers
from ime.data.text.corpus import Corpus, corpus_files, corpus_like
from ime.data.text.eval_sets import SetSource
from ime.decoder.packing_presets import pack_lossless, pack_small
from ime.eval.bootstrap import check_seed
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.models.training_options import TrainingOptions


@dataclass(frozen=True)
class StudyOptions:
    training: TrainingOptions
    _: KW_ONLY
    output: StrPath
    test: SetSource | None
    dev: SetSource | None
    lossless: bool
    workers: int | None
    seed: int
    whole_clauses: bool
    force: bool

    def __post_init__(self) -> None:
        check_workers(self.workers)
        check_seed(self.seed)

    @property
    def corpus(self) -> Corpus:
        return self.training.corpus

    @property
    def folder(self) -> Path:
        return Path(self.output)

    @cached_property
    def test_paths(self) -> list[Path]:
        return given_paths(self.test)

    @cached_property
    def dev_paths(self) -> list[Path]:
        return given_paths(self.dev)

    @property
    def pack(self) -> Callable[[BackoffModel], PackedModel]:
        return pack_lossless if self.lossless else pack_small

    @cached_property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.folder / ".resume")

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
        shared = self.training.provenance, self.lossless, self.seed, self.whole_clauses
        settings = fingerprint(own, shared, self.corpus_hash, *map(file_fingerprint, sets))
        inputs = chain(inputs, corpus_files(self.corpus), *sets)
        kind = FolderKind("study", files, settings)
        with open_output(self.folder, kind, inputs, self.force) as output:
            _ = self.checkpoint  # which hashes the source code before any slow work
            yield output
        self.checkpoint.clear()

    def command_line(self, name: str, **own: Any) -> str:
        """The command that repeats a study, without folder or workers, which change no figure."""
        training = replace(self.training, hold_out=None).provenance
        shared: dict[str, Any] = {
            "test": self.test_paths,
            "dev": self.dev_paths,
            "hold_out": self.training.hold_out,
        }
        shared |= {"lossless": self.lossless, "whole_clauses": self.whole_clauses}
        shared |= {"seed": self.seed}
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


@dataclass(frozen=True)
class SizeOptions:
    """The n-gram counts to try: these `sizes`, or else so many `points`."""

    points: int
    sizes: Sequence[int] | None

    def __post_init__(self) -> None:
        require_range("--points", self.points, 1, 1000)
        for size in self.sizes or ():
            require_range("each of --sizes", size, 0, 2**31)

    def counts(self, total: int, least: float, most: float) -> Sequence[int]:
        """The `sizes`, or else counts in a geometric series between two shares of `total`."""
        return self.sizes or [round(total * x) for x in np.geomspace(most, least, self.points)]


def given_paths(given: StrPath | Iterable[StrPath] | None) -> list[Path]:
    return as_paths(given) if given else []
