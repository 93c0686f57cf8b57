"""Writing files so that a failure never harms what was there."""

import errno
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ime.base.errors import ImeError

StrPath = str | os.PathLike[str]
Paths = StrPath | Iterable[StrPath]

_HOME_FOLDERS = "home", "Users"  # where systems keep them
_NAMED = 40  # how many characters of a file's name go into its temporary draft's name


def as_paths(source: StrPath | Iterable[StrPath]) -> list[Path]:
    """One path or several, as a list."""
    items: list[Any] = (
        list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    )
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        raise ImeError(f"expected a path or a list of paths, not {source!r}")
    return [Path(item) for item in items]


def file_identity(path: Path) -> tuple[int, int]:
    """The same for every name of a file, through links and in any letter case."""
    status = path.stat()
    return status.st_dev, status.st_ino


def is_home(folder: Path) -> bool:
    return folder in (Path.home(), Path.home().resolve()) or folder.parent.name in _HOME_FOLDERS


def shareable(path: StrPath) -> str:
    """A path as a report may show it: one in a home folder is relative, or starts with ~."""
    whole = Path(os.path.normpath(Path(path).absolute()))
    if (home := next(filter(is_home, (whole, *whole.parents)), None)) is None:
        return str(path)
    if Path.cwd().is_relative_to(home):
        return os.path.relpath(whole)
    return f"~/{whole.relative_to(home).as_posix()}"


def check_writable(path: Path) -> None:
    """Make the folder of `path`, and check that a file can be written there."""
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
    """Open a file of our own, such as a checkpoint. A user's output goes through `open_output`."""
    with drafting(Path(path), private) as draft, synced(draft) as file:
        yield file


@contextmanager
def drafting(path: Path, private: bool = False) -> Iterator[Path]:
    """A hidden file that takes the name `path` at the end, with the mode of any file it replaces.

    If `private`, only the file's owner may read it.
    """
    check_writable(path)
    target = path.resolve()
    _remove_dead_drafts(target)
    draft = target.with_name(f".{target.name[:_NAMED]}.{os.getpid()}.{secrets.token_hex(4)}.part")
    inherits = target.exists() and not private
    try:
        draft.touch(0o600 if private or inherits else 0o666, exist_ok=False)
        yield draft
        if inherits:
            _copy_permissions(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def synced(path: Path) -> Iterator[BinaryIO]:
    """Open a file to write, and see that it is on disk at the end."""
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _copy_permissions(old: Path, new: Path) -> None:
    if sys.platform != "win32":
        with suppress(OSError):  # only root may give a file away
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    with suppress(OSError):  # some file systems have no modes
        shutil.copymode(old, new)


def _remove_dead_drafts(target: Path) -> None:
    """Delete the drafts of `target` left by processes that were killed while writing."""
    name = re.compile(re.escape(f".{target.name[:_NAMED]}.") + r"(\d{1,9})\.\w+\.part")
    with suppress(OSError):
        for found in filter(None, (name.fullmatch(each.name) for each in target.parent.iterdir())):
            import psutil  # slow to load

            if not psutil.pid_exists(int(found[1])):
                target.with_name(found[0]).unlink()


def _unwritable(path: StrPath, error: OSError) -> ImeError:
    cure = "free some space, or " if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
    if isinstance(error, PermissionError):  # as on Windows, for a file that is open or mapped
        cure = "close any program that uses it, or "
    return ImeError(f"cannot write {path}: {error.strerror}; {cure}choose another place")
