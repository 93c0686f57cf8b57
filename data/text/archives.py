"""The files inside a file: it may be compressed, or an archive, or both. All are streamed."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any, NamedTuple

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.base.progress import Advance

_HEAD_BYTES = 512
_DEEPEST = 6  # layers of compression and archives
_MOST_HELD = (
    500_000_000  # bytes of a nested zip or Parquet file, held in memory because it needs seeking
)
_TAR, _ZIP, _PARQUET = rb"(?s).{257}ustar[\0 ]", rb"PK\x03\x04|PK\x05\x06", rb"PAR1[\x00-\x1f]"
_SAVE_AS_TEXT, _UNPACK = "save its text as plain text or CSV", "unpack it, or make a zip of it"
# By a file's first bytes: what kind of file it is, and what to tell the user to do.
_BINARY = {
    rb"%PDF-\d": ("a PDF", _SAVE_AS_TEXT),
    rb"\xd0\xcf\x11\xe0": ("a Word or Excel file", _SAVE_AS_TEXT),
    rb"\{\\rtf\d": ("an RTF document", _SAVE_AS_TEXT),
    rb"SQLite format 3\0": ("an SQLite database", _SAVE_AS_TEXT),
    rb"ARROW1\0|\xff\xff\xff\xff..\0\0": ("an Arrow table", "save it as Parquet"),
    rb"\x80[\x02-\x05]": ("a Python pickle", _SAVE_AS_TEXT),
    rb"\x93NUMPY|\x89HDF": ("a file of arrays", _SAVE_AS_TEXT),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", _UNPACK),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", "give text"),
    rb"(?s)RIFF....(WAVE|WEBP|AVI )|ID3[\x02-\x04]|fLaC\0|OggS\0": ("a media file", "give text"),
    rb"\x7fELF|MZ\x90\0": ("a program", "give text"),
    rb"\x89IME": ("an .ime model", "give text here"),
    rb"\x40\x15\0\0.CS": ("a Sogou word pack", "give it by itself, as a dictionary or word list"),
}
_ZIPPED_DOCUMENTS = {
    "[Content_Types].xml": "a Word or Excel file",
    "mimetype": "an e-book or document",
}


class NotText(ImeError):
    """Bytes that fit no encoding."""


class Member(NamedTuple):
    """A fully unpacked file. It can be read only until the next member is asked for."""

    name: str  # for messages, like corpus.zip/news/a.txt
    head: bytes  # its first bytes, which `read` gives too
    read: Callable[[int], bytes]
    seekable: Callable[[], IO[bytes]]  # gives the whole file as a seekable stream

    @property
    def is_parquet(self) -> bool:
        return re.match(_PARQUET, self.head) is not None

    @property
    def suffixes(self) -> set[str]:
        return {suffix.lower() for suffix in PurePosixPath(self.name).suffixes}

    def chunks(self, size: int) -> Iterator[bytes]:
        while chunk := self.read(size):
            yield chunk


def members(path: StrPath, advance: Advance | None = None) -> Generator[Member, None, None]:
    """The file itself, or those in an archive. `advance` is told of the bytes read from disk."""
    with _explained(str(path)), Path(path).open("rb") as file:
        stream: Any = _Watched(file, advance) if advance else file
        yield from _opened(str(path), stream, file.seekable(), 0)


def is_hidden(name: PurePath) -> bool:
    """Whether a path within a folder or an archive has a hidden part, such as .git or __MACOSX."""
    return any(re.match(r"\.(?!\.$)|__MACOSX$", part) for part in name.parts)


def optional_module(module: str, name: str, kind: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.removesuffix(".parquet")
        raise ImeError(f"{name} is {kind}, which needs a library; pip install {package}") from None


def _opened(name: str, stream: Any, seeks: bool, depth: int) -> Iterator[Member]:
    if depth > _DEEPEST:
        raise ImeError(f"{name} has archives over {_DEEPEST} deep; unpack some of them")
    whole = _Rewound(name, stream, seeks)
    for magic, decompressed in _COMPRESSORS.items():
        if re.match(magic, whole.head):
            yield from _opened(name, decompressed(whole), False, depth + 1)
            return
    for magic, files_in in ((_TAR, _tar_files), (_ZIP, _zip_files)):
        if re.match(magic, whole.head):
            yield from _readable(name, files_in(whole), depth + 1)
            return
    for magic, (kind, cure) in _BINARY.items():
        if re.match(magic, whole.head):
            raise _Binary(f"{name} is {kind}, and not text; {cure}")
    yield Member(name, whole.head, whole.read, whole.seekable_copy)


def _readable(name: str, files: Iterator[tuple[str, Any]], depth: int) -> Iterator[Member]:
    """An archive's members. A binary file only gets a warning, as users cannot easily remove it."""
    count, skipped = 0, []
    for own_name, stream in files:
        if is_hidden(PurePosixPath(own_name)):
            continue
        try:
            for member in _opened(f"{name}/{own_name}", stream, False, depth):
                count += 1
                yield member
        except _Binary as error:
            skipped.append(error)
    if not count:
        raise skipped[0] if skipped else ImeError(f"{name} has no files; check the archive")
    if skipped:
        first = str(skipped[0]).partition(", and not text")[0]
        more = f", with {len(skipped) - 1:,} more that are not text" * (len(skipped) > 1)
        log.warning(f"{first}, and is skipped{more}")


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


def _tar_files(whole: "_Rewound") -> Iterator[tuple[str, Any]]:
    stream: Any = whole
    with tarfile.open(fileobj=stream, mode="r|", tarinfo=_TarEntry, errors="replace") as archive:
        for entry in archive:
            if entry.isfile():
                yield entry.name, archive.extractfile(entry)
    while whole.read(1 << 20):  # so that the decompressor verifies its checksum
        pass


def _zip_files(whole: "_Rewound") -> Iterator[tuple[str, Any]]:
    with zipfile.ZipFile(whole.seekable_copy()) as archive:
        for mark in _ZIPPED_DOCUMENTS.keys() & archive.namelist():
            raise _Binary(
                f"{whole.name} is {_ZIPPED_DOCUMENTS[mark]}, and not text; {_SAVE_AS_TEXT}"
            )
        for entry in sorted(archive.infolist(), key=_zip_name):
            if entry.flag_bits & 1:
                raise ImeError(f"{whole.name} needs a password; unpack it first")
            if not entry.is_dir():
                with archive.open(entry) as stream:
                    yield _zip_name(entry), stream


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """Chinese Windows writes names in GBK, and some other systems in UTF-8 with no flag."""
    if entry.flag_bits & 0x800:
        return entry.filename
    raw = entry.filename.encode("cp437", "replace")
    utf8 = raw.decode(errors="replace")
    return raw.decode("gb18030", "replace") if "\ufffd" in utf8 else utf8


def _zstd(whole: Any) -> Any:
    module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return optional_module(module, whole.name, "compressed with Zstandard").ZstdFile(whole)


_COMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": lambda whole: gzip.GzipFile(fileobj=whole, mode="rb"),
    rb"BZh[1-9](1AY|\x17rE)": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
    rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18": _zstd,
}


class _Binary(NotText):
    """A file of a known kind that holds no plain text."""


class _Rewound:
    """A stream whose first bytes were looked at, and are read again."""

    def __init__(self, name: str, stream: Any, seeks: bool) -> None:
        self.name, self._stream, self._seeks = name, stream, seeks
        with _explained(name):
            self.head: bytes = stream.read(_HEAD_BYTES)
        self._unread: bytes = self.head

    def read(self, size: int) -> bytes:
        start, self._unread = self._unread[:size], self._unread[size:]
        with _explained(self.name):
            rest: bytes = self._stream.read(size - len(start))
        return start + rest

    def seekable_copy(self) -> IO[bytes]:
        """The file itself if it is seekable on disk, or else a copy in memory."""
        if self._seeks:
            stream: IO[bytes] = self._stream
            stream.seek(0)
            return stream
        held = io.BytesIO()
        while chunk := self.read(1 << 20):
            if held.write(chunk) and held.tell() > _MOST_HELD:
                raise ImeError(
                    f"{self.name} is over {_MOST_HELD:,} bytes, and cannot be read as a stream; "
                    "unpack it first"
                )
        return held


class _Watched(io.BufferedIOBase):
    """A file that reports the bytes read from it."""

    def __init__(self, file: io.BufferedReader, advance: Advance) -> None:
        self._file, self._advance = file, advance

    def read(self, size: int | None = -1) -> bytes:
        self._advance(len(chunk := self._file.read(size)))
        return chunk

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def seekable(self) -> bool:
        return self._file.seekable()

    def readable(self) -> bool:
        return True


@contextmanager
def _explained(name: str) -> Iterator[None]:
    damage = EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, tarfile.TarError
    try:
        yield
    except NotImplementedError as error:  # as for Deflate64, which Windows uses for large files
        raise ImeError(f"cannot read {name}: {error}; unpack it first") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise ImeError(f"cannot read {name}: {error.strerror}; check the path") from error
        if isinstance(error, (OSError, *damage)) or type(error).__name__ == "ZstdError":
            raise ImeError(f"{name} is a damaged archive ({error}); get a whole copy") from error
        raise
