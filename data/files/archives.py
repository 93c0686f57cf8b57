"""The files inside a file, which may be compressed, an archive, or both. All are streamed."""

import io
import re
import tarfile
import zipfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

import chardet
from xopen import xopen

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.base.limits import MOST_HELD_BYTES, MOST_HELD_LINES
from ime.base.progress import Advance

_CHUNK_BYTES, _HEAD_BYTES = 1 << 18, 512
_DEEPEST = 6  # archives
_MOST_BUFFERED = 500_000_000  # bytes of a nested zip or Parquet file, which needs seeking
_TAR, _ZIP, _PARQUET = rb"(?s).{257}ustar[\0 ]", rb"PK\x03\x04|PK\x05\x06", rb"PAR1[\x00-\x1f]"
_SAVE_AS_TEXT = "save its text as plain text or CSV"
_MISTAKEN = {  # by their first bytes: files that chardet has no name for, and the cure for each
    rb"\xd0\xcf\x11\xe0|\{\\rtf\d": ("a Word or Excel file", _SAVE_AS_TEXT),
    rb"\x80[\x02-\x05]|\x93NUMPY|\x89HDF|\xff{4}..\0\0": ("a file of arrays", _SAVE_AS_TEXT),
    rb"\x89IME": ("an .ime model", "give text here"),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file with `git lfs pull`"),
}


class NotText(ImeError):
    """A file that holds no text that we can read."""


class Member(NamedTuple):
    """An unpacked file. It can be read only until the next member is asked for."""

    name: str  # for messages, like corpus.zip/news/a.txt
    head: bytes  # its first bytes, which the stream gives too
    stream: IO[bytes]

    @property
    def is_parquet(self) -> bool:
        return re.match(_PARQUET, self.head) is not None

    def chunks(self) -> Iterator[bytes]:
        while chunk := self.stream.read(_CHUNK_BYTES):
            yield chunk

    def seekable(self) -> IO[bytes]:
        """The file itself if it lies on disk, or else a copy in memory."""
        if self.stream.seekable():
            return self.stream
        if len(content := self.stream.read(_MOST_BUFFERED + 1)) > _MOST_BUFFERED:
            raise ImeError(f"{self.name} is over {_MOST_BUFFERED:,} bytes; unpack it first")
        return io.BytesIO(content)


def members(path: StrPath, advance: Advance | None = None) -> Generator[Member, None, None]:
    """The file itself, or those in an archive. `advance` is told of the bytes read from disk."""
    with _explained(str(path)), Path(path).open("rb") as file:
        yield from _unpacked(_member(str(path), file, file.seekable(), advance), 0)


def held_members(paths: Iterable[StrPath]) -> list[Member]:
    """The files of a test set, transcript or dictionary, in memory and within the limits."""
    held, size, lines = [], 0, 0
    for member in (each for path in paths for each in members(path)):
        content = io.BytesIO()
        for chunk in member.chunks():
            size += content.write(chunk)
            lines += max(chunk.count(b"\n"), chunk.count(b"\r"))
            require_holdable(member.name, lines, size)
        content.seek(0)
        held.append(member._replace(stream=content))
    return held


def only_file(path: StrPath, files: Iterable[Member]) -> Iterator[Member]:
    for count, member in enumerate(files):
        if count:
            raise ImeError(f"{path} holds several files, like {member.name}; unpack the one to use")
        yield member


def require_holdable(name: str, lines: int, size: int = 0) -> None:
    if lines > MOST_HELD_LINES or size > MOST_HELD_BYTES:
        raise ImeError(
            f"{name} has over {MOST_HELD_LINES:,} lines or {MOST_HELD_BYTES:,} bytes, "
            "the most for a test set, transcript or dictionary; give a part of it"
        )


def is_hidden(name: PurePath) -> bool:
    """Whether a path within a folder or an archive has a hidden part, such as .git or __MACOSX."""
    return any(
        re.match(r"\.(?!\.$)|(__MACOSX|Thumbs\.db|desktop\.ini)$", part) for part in name.parts
    )


def _unpacked(member: Member, depth: int) -> Iterator[Member]:
    name = member.name
    if depth > _DEEPEST:
        raise ImeError(f"{name} has archives over {_DEEPEST} deep; unpack some of them")
    if (plain := xopen(member.stream, "rb", threads=0)) is not member.stream:
        member = _member(name, plain)
    if re.match(_TAR, member.head):
        yield from _readable(name, _tar_files(member), depth + 1)
    elif re.match(_ZIP, member.head):
        yield from _readable(name, _zip_files(member), depth + 1)
    else:
        for start, (kind, cure) in _MISTAKEN.items():
            if re.match(start, member.head):
                raise NotText(f"{name} is {kind}; {cure}")
        if not re.search("^text/|octet-stream|parquet", kind := _media_type(member.head)):
            raise NotText(f"{name} is not text, but {kind}; unpack it, or {_SAVE_AS_TEXT}")
        yield member


def _media_type(head: bytes) -> str:
    found = chardet.detect(
        head, include_encodings=["ascii"], empty_input_encoding="ascii", no_match_encoding=None
    )
    return str(found["mime_type"])


def _readable(name: str, files: Iterator[tuple[str, Any]], depth: int) -> Iterator[Member]:
    """An archive's members. A binary file only gets a warning, as users cannot easily remove it."""
    count, skipped = 0, []
    for own_name, stream in files:
        try:
            if not is_hidden(PurePath(own_name)):
                for member in _unpacked(_member(f"{name}/{own_name}", stream), depth):
                    count += 1
                    yield member
        except NotText as error:
            skipped.append(error)
    if not count:
        raise skipped[0] if skipped else ImeError(f"{name} has no files; check the archive")
    if skipped:
        log.warning(f"{skipped[0]}. Files that are skipped in {name}: {len(skipped):,}")


class _TarEntry(tarfile.TarInfo):
    """By itself, tarfile takes a damaged or missing header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(error) from None


def _tar_files(tar: Member) -> Iterator[tuple[str, Any]]:
    with tarfile.open(
        fileobj=tar.stream, mode="r|", tarinfo=_TarEntry, encoding="cp437"
    ) as archive:
        for entry in filter(tarfile.TarInfo.isfile, archive):
            name = entry.pax_headers.get("path") or _name(entry.name)
            yield name, archive.extractfile(entry)
    for _ in tar.chunks():  # so that the decompressor verifies its checksum
        pass


def _zip_files(member: Member) -> Iterator[tuple[str, Any]]:
    def name(entry: zipfile.ZipInfo) -> str:
        return entry.filename if entry.flag_bits & 0x800 else _name(entry.orig_filename)

    with zipfile.ZipFile(member.seekable()) as archive:
        if {"[Content_Types].xml", "mimetype"} & {*archive.namelist()}:
            raise NotText(f"{member.name} is an e-book, or a Word or Excel file; {_SAVE_AS_TEXT}")
        for entry in sorted(archive.infolist(), key=name):
            if entry.flag_bits & 1:
                raise ImeError(f"{member.name} needs a password; unpack it first")
            if not entry.is_dir():
                with archive.open(entry) as stream:
                    yield name(entry), stream


def _name(as_cp437: str) -> str:
    """A name whose encoding the archive does not state. Chinese Windows writes GBK."""
    raw = as_cp437.encode("cp437")
    found = chardet.detect(raw, include_encodings=["utf-8", "gb18030"], no_match_encoding="gb18030")
    return raw.decode(found["encoding"] or "utf-8", "backslashreplace")


def _member(name: str, source: Any, seeks: bool = False, advance: Advance | None = None) -> Member:
    stream = io.BufferedReader(_Stream(name, source, seeks, advance))
    return Member(name, stream.peek()[:_HEAD_BYTES], stream)


class _Stream(io.RawIOBase):
    """Reports the bytes that are read from a source, and explains its faults."""

    def __init__(self, name: str, source: Any, seeks: bool, advance: Advance | None) -> None:
        self._name, self._source, self._seeks, self._advance = name, source, seeks, advance

    def readinto(self, buffer: Any) -> int:
        with _explained(self._name):
            size: int = self._source.readinto(buffer)
        if self._advance:
            self._advance(size)
        return size

    def seek(self, offset: int, whence: int = 0) -> int:
        return int(self._source.seek(offset, whence))

    def seekable(self) -> bool:
        return self._seeks

    def readable(self) -> bool:
        return True


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (ImeError, MemoryError):
        raise
    except NotImplementedError as error:  # as for Deflate64, which Windows uses for large files
        raise ImeError(f"cannot read {name}: {error}; unpack it first") from error
    except Exception as error:  # each decompressor has errors of its own
        if isinstance(error, OSError) and error.strerror:
            raise ImeError(f"cannot read {name}: {error.strerror}; check the path") from error
        raise ImeError(f"{name} is a damaged archive ({error}); get a whole copy") from error
