"""The options that `sweep`, `thresholds` and `compare` share, checked on construction."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.errors import require_range
from ime.base.files import StrPath, as_paths
from ime.base.parallel import check_workers
from ime.data.text.corpus import Corpus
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

    def command_line(self, name: str, **own: Any) -> str:
        """The command that repeats a study, without folder or workers, which change no figure."""
        training = replace(self.training, hold_out=None).provenance
        shared: dict[str, Any] = {
            "test": self.test_paths,
            "dev": self.dev_paths,
            "hold_out": self.training.hold_out,
        }
        shared |= {"lossless": self.lossless, "seed": self.seed}
        options = own | training | shared | own  # the study's own options come first, and win
        del options["corpus"]
        words = ["ime", name, *map(str, self.corpus.paths)]
        for key, given in options.items():
            flag = f"--{key.replace('_', '-')}"
            if key in ("test", "dev", "function"):
                words += (word for path in given for word in (flag, str(path)))
            elif given is True:
                words.append(flag)
            elif given or (key, given, options["unit"]) == ("vocabulary", 0, "word"):
                words += flag, ",".join(map(str, given)) if isinstance(given, list) else str(given)
        return shlex.join([*words, "-o", "DIR"])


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
