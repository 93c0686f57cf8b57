"""Writing files so that a failure never harms what was there."""

import errno
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ime.base.errors import ImeError

StrPath = str | os.PathLike[str]

_NAMED = 40  # how many characters of a file's name go into its temporary draft's name


def as_paths(source: StrPath | Iterable[StrPath]) -> list[Path]:
    """One path or several, as a list."""
    items: list[Any] = (
        list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    )
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        raise ImeError(f"expected a path or a list of paths, not {source!r}")
    return [Path(item) for item in items]


def check_writable(path: StrPath, inputs: Iterable[Path] = ()) -> None:
    """Make the folder of `path`, so that long work can fail before it starts."""
    path = Path(path)
    if any(path.resolve() == source.resolve() for source in inputs):
        raise ImeError(f"{path} is also an input, and would be lost; choose another name")
    if path.is_dir():
        raise ImeError(f"{path} is a folder; name a file to write")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from error
    if path.exists() and not path.is_file():
        raise ImeError(f"cannot write {path}: it is not an ordinary file; name one that is")
    if not os.access(path.parent, os.W_OK):
        raise ImeError(f"cannot write {path}: its folder is read-only; choose another place")


@contextmanager
def replacing(path: StrPath, private: bool = False) -> Iterator[BinaryIO]:
    """Open a file that takes the name `path` only once it is whole and on disk.

    If `private`, only the file's owner may read it.
    """
    check_writable(path)
    target = Path(path).resolve()
    _remove_dead_drafts(target)
    draft = target.with_name(f".{target.name[:_NAMED]}.{os.getpid()}.{secrets.token_hex(4)}.part")
    try:
        draft.touch(0o600 if private else 0o666, exist_ok=False)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def _remove_dead_drafts(target: Path) -> None:
    """Delete the drafts of `target` left by processes that were killed while writing."""
    name = re.compile(re.escape(f".{target.name[:_NAMED]}.") + r"(\d{1,9})\.\w+\.part")
    with suppress(OSError):
        for found in filter(None, (name.fullmatch(each.name) for each in target.parent.iterdir())):
            import psutil  # slow to load

            if not psutil.pid_exists(int(found[1])):
                target.with_name(found[0]).unlink()


def _unwritable(path: StrPath, error: OSError) -> ImeError:
    cure = "free some space, or " * (error.errno in (errno.ENOSPC, errno.EDQUOT))
    if isinstance(error, PermissionError):  # as on Windows, for a file that is open or mapped
        cure = "close any program that uses it, or "
    return ImeError(f"cannot write {path}: {error.strerror}; {cure}choose another place")
