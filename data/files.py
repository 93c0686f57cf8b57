"""Writing files so that a failure never harms what was there."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ime.data.errors import ImeError

StrPath = str | os.PathLike[str]

_NAMED = 40  # characters of a file's name in that of its draft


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
        raise _unwritable(path, error.strerror) from error
    if path.exists() and not path.is_file():
        raise _unwritable(path, "it is not an ordinary file")
    if not os.access(path.parent, os.W_OK):
        raise _unwritable(path, "its folder is read-only")


@contextmanager
def replacing(path: StrPath, private: bool = False) -> Iterator[BinaryIO]:
    """Open a file that takes the name `path` only once it is whole and on disk.

    Only its owner may read a `private` one.
    """
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:_NAMED]}.{secrets.token_hex(8)}.part")
    try:
        draft.touch(0o600 if private else 0o666, exist_ok=False)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error.strerror) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def drafts_of(path: Path) -> list[Path]:
    """Those that `replacing` has not finished."""
    return list(path.parent.glob(f".{path.name[:_NAMED]}.*.part"))


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def _unwritable(path: StrPath, reason: str | None) -> ImeError:
    return ImeError(f"cannot write {path}: {reason}; free some space or choose another place")
