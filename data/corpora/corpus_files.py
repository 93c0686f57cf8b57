"""The files of a corpus, and those that are kept out of it."""

import os
import re
from collections.abc import Iterable, Iterator
from copy import copy
from pathlib import Path

from ime.base.errors import ImeError
from ime.base.files import file_identity
from ime.base.outputs import written_in
from ime.data.corpora.builtin_corpus import builtin_files
from ime.data.corpora.copies import compared_text
from ime.data.corpora.corpus import Corpus, KeptOut
from ime.data.files.archives import is_hidden
from ime.data.files.reader import Reader
from ime.data.lexicon.han import has_han

_MODEL_NAME = re.compile(r"(?i)\.(ime|arpa|dict\.yaml)(\.(gz|bz2|xz|zst))?$")


def corpus_files(corpus: Corpus) -> list[Path]:
    files = [file for path in corpus.paths for file in list_files(path)] or builtin_files()
    if kept := [file for file in files if file not in corpus._kept_out.files]:
        return kept
    raise all_kept_out(corpus)


def all_kept_out(corpus: Corpus) -> ImeError:
    return ImeError(
        f"all of {corpus} is also tested or tuned on, so nothing is left to train on; "
        "give other text as --test or --dev, or leave that option out"
    )


def list_files(path: Path) -> list[Path]:
    """The file itself, or those under a folder, except hidden files, models and our outputs."""
    if has_han(path.name) and not path.suffix and not os.path.exists(path):  # noqa: PTH110
        raise ImeError(
            f"cannot read {path!s:.200}: no such file or folder; check the path, or in Python "
            "give sentences as Corpus(text=…)"
        )
    found = sorted(_files_under(path, set()), key=Path.as_posix) if path.is_dir() else [path]
    if not found:
        raise ImeError(f"{path} has no files; name a folder of text or JSON Lines")
    if missing := [file for file in found if not file.exists()]:
        raise ImeError(f"cannot read {missing[0]}: no such file or folder; check the path")
    return found


def _files_under(folder: Path, seen: set[tuple[int, int]]) -> Iterator[Path]:
    """Links are followed, and a folder that has two names is read once."""
    seen.add(file_identity(folder))
    ours = written_in(folder)
    for path in sorted(folder.iterdir()):
        if is_hidden(Path(path.name)):
            continue
        if path.is_dir():
            yield from {*_files_under(path, seen)} - ours if file_identity(path) not in seen else ()
        elif (path.is_file() or not path.exists()) and path not in ours and not is_model(path.name):
            yield path


def is_model(name: str) -> bool:
    return _MODEL_NAME.search(name) is not None


def corpus_without(corpus: Corpus, other: Corpus, lines: Iterable[str]) -> Corpus:
    """A corpus that is read without the files of `other`, and without copies of its `lines`."""
    theirs = {*map(file_identity, corpus_files(other))}
    shared = {file for file in corpus_files(corpus) if file_identity(file) in theirs}
    rest = copy(corpus)
    (names, files, earlier) = corpus._kept_out
    text = compared_text(lines, corpus.segmented)
    rest._kept_out = KeptOut((*names, str(other)), files | shared, earlier + text)
    return rest


def reader_of(corpus: Corpus) -> Reader:
    return Reader(corpus.encoding, corpus.field, corpus.skip_bad_lines)
