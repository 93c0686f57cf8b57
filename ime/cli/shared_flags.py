"""The flags that several commands have, where a function takes a Python object."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Annotated

import ime
from ime.base import defaults
from ime.base.flags import Argument, Flag, Heading
from ime.cli.command import FlagsOf, Given
from ime.data.corpora.corpus import Corpus

MODEL_FORMS = (
    "An .ime or ARPA file, or the name of a model that ships with ime: 256KB, 1MB, 2MB (the "
    "default) or 8MB"
)

CorpusPaths = Annotated[
    Sequence[Path],
    Argument(
        "[CORPUS]...",
        "Files, archives or folders of text, JSON, CSV or Parquet. By default, the built-in "
        "corpus.",
        Path,
        repeated=True,
    ),
]
CorpusFlags = Annotated[Given, FlagsOf(Corpus)]
SetFlags = Annotated[Given, FlagsOf(Corpus, without=("share", "subunit", "clusters"))]
ModelFlag = Annotated[Path | None, Flag("MODEL", f"{MODEL_FORMS}.", Path, names="--model -m")]
ModelArgument = Annotated[Path | None, Argument("[MODEL]", f"{MODEL_FORMS}.", Path)]
Json = Annotated[bool, Flag("", "Print one JSON object.", names="--json")]
UseHistory = Annotated[
    bool,
    Flag(
        "",
        "Use what `ime type` has learnt and the words that you imported, without changing them.",
        under=Heading.HISTORY,
    ),
]
HistoryFolder = Annotated[
    Path | None,
    Flag(
        "DIR",
        "The folder that holds what `ime type` has learnt. By default, your user data folder.",
        Path,
        under=Heading.HISTORY,
    ),
]


_Program = partial(Flag, under=Heading.PROGRAMS)


@dataclass(frozen=True)
class Programs:
    """The flags that give outside engines."""

    engine: Annotated[
        Sequence[str],
        _Program(
            "CMD",
            "Score this program. It must answer each line of pinyin on standard input with one "
            "line of Chinese.",
            repeated=True,
        ),
    ] = ()
    engine_bytes: Annotated[
        Sequence[str],
        _Program("SIZE", "The size of each --engine, in the same order.", repeated=True),
    ] = ()
    engine_name: Annotated[
        Sequence[str],
        _Program(
            "LABEL",
            "The name of each --engine, in the same order. By default, its program's name.",
            repeated=True,
        ),
    ] = ()
    timeout: Annotated[
        float, _Program("SECONDS", "How long to wait for an --engine to answer one line.", float)
    ] = defaults.TIMEOUT
    context: Annotated[
        bool,
        _Program(
            "", "Send an --engine the preceding Chinese text and a tab before each line of pinyin."
        ),
    ] = False

    def engines(self) -> "list[ime.OutsideEngine]":
        for option, given in (("bytes", self.engine_bytes), ("name", self.engine_name)):
            if given and len(given) != len(self.engine):
                raise ime.ImeError(f"give an --engine-{option} for each --engine, or none")
        if self.context and not self.engine:
            raise ime.ImeError("a context is for a program; give one with --engine")
        made = partial(ime.OutsideEngine, timeout=self.timeout, context=self.context)
        each = zip_longest(self.engine, self.engine_bytes, self.engine_name)
        return [made(command, bytes=size, name=name) for command, size, name in each]


ProgramFlags = Annotated[Given, FlagsOf(Programs)]


def read_history(wanted: bool, folder: Path | None) -> "ime.History | None":
    if folder and not folder.exists():
        raise ime.ImeError(f"there is no folder {folder}; check --history-folder")
    return ime.History.open(folder) if wanted or folder else None


def use_small_pages() -> None:
    """For a command that passes over most of its memory once, before it loads NumPy.

    Huge pages gain it little, and a virtual machine may take seconds to hand out a gigabyte.
    """
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
