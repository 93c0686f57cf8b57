"""The versioned JSON files in a user's folder."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout

from ime.base.errors import MALFORMED, ImeError, log
from ime.base.files import check_writable, replacing

T = TypeVar("T")

HISTORY, DICTIONARY = "history.json", "dictionary.json"
# In version 2, a history may have traditional forms, and a dictionary may have shortcuts.
VERSIONS = {HISTORY: 2, DICTIONARY: 2}
_LOCK_SECONDS = 30


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Lock a file, to read it and write it back. The system frees the lock if its holder dies."""
    lock = path.with_name(f"{path.name}.lock")
    check_writable(lock)
    try:
        with FileLock(lock, timeout=_LOCK_SECONDS):
            yield
    except Timeout:
        raise ImeError(f"another program holds {lock}; close it and try again") from None
    except OSError as error:
        raise ImeError(f"cannot lock {lock}: {error.strerror}; choose another folder") from error


def read(path: Path, parse: Callable[[dict[str, Any]], T]) -> T | None:
    """None if there is no file. A damaged one is set aside, with a warning."""
    try:
        data = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise ImeError(f"cannot read {path}: {error.strerror}; check its permissions") from error
    try:
        stored = json.loads(data)
        ours = isinstance(stored, dict) and type(stored.get("version")) is int
        if ours and stored["version"] <= VERSIONS[path.name]:
            return parse(stored)
    except MALFORMED:
        names = (path.with_name(f"{path.name}.damaged-{number}") for number in count(1))
        aside = next(name for name in names if not name.exists())
        with suppress(OSError):
            if path.read_bytes() == data:  # or another program has just saved a sound one
                path.replace(aside)
        log.warning(f"{path} is damaged, so it starts afresh; the old file is now {aside.name}")
        return None
    if not ours:
        raise ImeError(f"{path} is some other program's; keep the history in a folder of its own")
    raise ImeError(f"{path} is from a later release; upgrade pinyin-ime-lab to use it")


def damaged_copies(folder: Path) -> list[Path]:
    """The files that `read` has set aside."""
    return [path for name in VERSIONS for path in folder.glob(f"{name}.damaged-*")]


def write(path: Path, content: dict[str, Any]) -> None:
    stored = {"version": VERSIONS[path.name], **content}
    with replacing(path, private=True) as file:
        file.write(json.dumps(stored, ensure_ascii=False, separators=(",", ":")).encode())


def stamp(path: Path) -> object:
    """A value that changes whenever the file is written."""
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size
    return None
