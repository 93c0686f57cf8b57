"""Opening an output. We replace only what we wrote.

A file shows by its content that we wrote it. A folder has a manifest of the files that we wrote
there, with their hashes, so a file that the user has edited since counts as the user's own.
"""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO, TypedDict

from ime.base.errors import MALFORMED, ImeError
from ime.base.files import StrPath, check_writable, drafting, file_identity, replacing, synced
from ime.base.fingerprints import content_hash

MANIFEST, _LOCK = ".ime-outputs.json", ".ime-outputs.lock"
_VERSION = 1
_MOST_NAMED = 10  # files, in a message


@dataclass(frozen=True)
class FileKind:
    name: str  # like "a model"
    is_ours: Callable[[Path], bool]
    is_private: bool = False  # whether only its owner may read a new one


@dataclass(frozen=True)
class FolderKind:
    name: str  # its key in the manifest, like "study"
    files: Collection[str]  # all that it may write
    settings: str = ""  # an earlier output is replaced only if it had the same


class Output:
    """The files of one output. They take their names together, once all are whole."""

    def __init__(self, path: Path, renames: ExitStack, private: bool = False) -> None:
        self.path, self._renames, self._private = path, renames, private
        self.drafts: dict[str, Path] = {}

    @contextmanager
    def open(self, name: str = "") -> Iterator[BinaryIO]:
        """Open a file of a folder, or with no name the output itself."""
        self.drafts[name] = self._renames.enter_context(drafting(self.path / name, self._private))
        with synced(self.drafts[name]) as file:
            yield file

    def write(self, content: bytes | str, name: str = "") -> None:
        with self.open(name) as file:
            file.write(content if isinstance(content, bytes) else content.encode(errors="replace"))


@contextmanager
def open_output(
    path: StrPath, kind: FileKind | FolderKind, inputs: Iterable[StrPath] = (), force: bool = False
) -> Iterator[Output]:
    """Claim a file or a folder. Enter this before the slow work, so that a refusal comes at once.

    An earlier output of the same kind is replaced. `force` also replaces a user's own files, or an
    output with other settings. Nothing replaces one of the `inputs`, or a folder that is in use.
    """
    path = Path(path)
    read = {file_identity(each) for each in map(Path, inputs) if each.exists()}
    if isinstance(kind, FileKind):
        _check_file(path, kind, read, force)
        with ExitStack() as renames:
            yield Output(path, renames, kind.is_private and not path.exists())
            _check_file(path, kind, read, force)  # again, since hours may have passed
        return
    with _locked(path):
        _Folder(path, kind).check(read, force)
        with ExitStack() as renames:
            yield (output := Output(path, renames))
            (folder := _Folder(path, kind)).check(read, force)
            folder.replace(output.drafts, renames.close)


def written_in(folder: Path) -> set[Path]:
    """The files that a folder's manifest lists."""
    entries = _read_manifest(folder).values()
    return {folder / name for entry in entries for name, _ in entry["files"]}


def _check_file(path: Path, kind: FileKind, inputs: Collection[object], force: bool) -> None:
    _check_not_input(path, inputs)
    check_writable(path)
    if _has_content(path) and not force and not kind.is_ours(path):
        raise ImeError(
            f"{path} is not {kind.name} that ime wrote, and would be lost; "
            "choose another name, or give --force"
        )


def _check_not_input(path: Path, inputs: Collection[object]) -> None:
    if path.exists() and file_identity(path) in inputs:
        raise ImeError(f"{path} is also an input, and would be lost; write somewhere else")


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock if its holder dies."""
    from filelock import FileLock, Timeout  # slow to load

    if folder.exists() and not folder.is_dir():
        raise ImeError(f"{folder} is a file; name a folder to write")
    check_writable(folder / _LOCK)
    try:
        lock = FileLock(folder / _LOCK).acquire(timeout=0)
    except Timeout:
        raise ImeError(
            f"another run is writing to {folder}; wait for it, or choose another folder"
        ) from None
    with lock:
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()


class _Entry(TypedDict):
    settings: str
    files: list[tuple[str, str]]  # names and hashes


class _Folder:
    """A folder as it is now. Outputs of several kinds may share it."""

    def __init__(self, path: Path, kind: FolderKind) -> None:
        self._path = path
        self._kind = kind
        self._entries = _read_manifest(path)
        self._earlier = self._entries.pop(kind.name, _Entry(settings=kind.settings, files=[]))
        others = [file for entry in self._entries.values() for file in entry["files"]]
        self._of_others = self._unchanged(others)
        self._own = self._unchanged(self._earlier["files"])
        self._names = sorted({*kind.files, *self._own})  # all that may be replaced or removed

    def check(self, inputs: Collection[object], force: bool) -> None:
        for path in (self._path / name for name in self._names):
            _check_not_input(path, inputs)
            if path.exists():
                check_writable(path)
        if force:
            return
        unlisted = (name for name in self._names if name not in self._own | self._of_others)
        if theirs := [name for name in unlisted if _has_content(self._path / name)]:
            if len(theirs) > _MOST_NAMED:
                theirs[_MOST_NAMED:] = [f"and {len(theirs) - _MOST_NAMED} more"]
            raise ImeError(
                f"{self._path} has files that are edited or not recorded as ime's, and would be "
                f"lost: {', '.join(theirs)}; choose another folder, or give --force"
            )
        if self._own and self._earlier["settings"] != self._kind.settings:
            raise ImeError(
                f"{self._path} has a finished {self._kind.name} with other settings or text, which "
                "would be lost; choose another folder, or give --force"
            )

    def replace(self, drafts: dict[str, Path], rename: Callable[[], None]) -> None:
        """Put the drafts in place, and remove each old file that would pass for a new one."""
        assert drafts.keys() <= {*self._kind.files}
        files = [(name, content_hash(draft)) for name, draft in drafts.items()]
        self._record([*self._earlier["files"], *files])  # so that a kill leaves no file unlisted
        rename()
        for name in {*self._names} - drafts.keys() - self._of_others:
            (self._path / name).unlink(missing_ok=True)
        self._record(files)

    def _unchanged(self, files: Iterable[tuple[str, str]]) -> set[str]:
        there = ((name, known) for name, known in files if (self._path / name).is_file())
        return {name for name, known in there if content_hash(self._path / name) == known}

    def _record(self, files: list[tuple[str, str]]) -> None:
        own = {self._kind.name: _Entry(settings=self._kind.settings, files=files)}
        with replacing(self._path / MANIFEST) as file:
            file.write(json.dumps({"version": _VERSION, "outputs": self._entries | own}).encode())


def _read_manifest(folder: Path) -> dict[str, _Entry]:
    """By kind of output. With a damaged manifest, no file is known to be ours."""
    with suppress(FileNotFoundError, *MALFORMED):
        stored = json.loads((folder / MANIFEST).read_bytes())
        if stored["version"] <= _VERSION:
            return {
                kind: _Entry(
                    settings=entry["settings"],
                    files=[(name, known) for name, known in entry["files"] if _is_inside(name)],
                )
                for kind, entry in stored["outputs"].items()
            }
    return {}


def _is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.is_absolute() and ".." not in path.parts and not {*name} & {*"\\:\0"}
