"""The one place where bytes become lines of text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.limits import LONGEST_LINE
from ime.base.progress import Advance
from ime.data.text.encoding import detect, is_utf8

_CHUNK_BYTES = 1 << 18
_COMPRESSORS: dict[bytes, Callable[[io.BufferedReader], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9](1AY|\x17rE)": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}


class NotText(ImeError):
    """Bytes that fit no encoding."""


def read_lines(
    path: StrPath, encoding: str | None = None, advance: Advance | None = None
) -> Iterator[str]:
    """Stream the lines of a plain or compressed file. `advance` is told of the bytes read."""
    return decode_lines(_file_chunks(path, advance, _CHUNK_BYTES), str(path), encoding)


def read_blocks(path: StrPath, advance: Advance | None = None) -> Iterator[bytes]:
    """Many lines at a time, with their endings, in UTF-8. What starts as that is not checked."""
    chunks = _file_chunks(path, advance, 8 * _CHUNK_BYTES)
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    if first.isascii() or b"\n" not in first or not is_utf8(first):
        yield from map(str.encode, _decode_blocks(chunks, str(path), None, LONGEST_LINE))
        return
    unfinished: list[bytes] = []
    for chunk in chunks:
        if end := chunk.rfind(b"\n") + 1:
            yield b"".join([*unfinished, memoryview(chunk)[:end]]).removeprefix(codecs.BOM_UTF8)
            unfinished.clear()
        unfinished.append(chunk[end:])
        if sum(map(len, unfinished)) > 4 * LONGEST_LINE:
            raise _too_long(f"a line of {path}", LONGEST_LINE)
    yield b"".join([*unfinished, b"\n"]) if any(unfinished) else b""


def _file_chunks(path: StrPath, advance: Advance | None, size: int) -> Iterator[bytes]:
    try:
        with Path(path).open("rb") as file:
            yield from _chunks(file, advance, size)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        if isinstance(error, OSError) and error.strerror:
            raise ImeError(f"cannot read {path}: {error.strerror}; check the path") from error
        raise ImeError(f"{path} is a damaged archive ({error}); get a whole copy") from error


def _chunks(file: io.BufferedReader, advance: Advance | None, size: int) -> Iterator[bytes]:
    head = file.peek(8)
    stream = next(
        (open_(file) for magic, open_ in _COMPRESSORS.items() if re.match(magic, head)), file
    )
    done = 0
    while chunk := stream.read(size):
        if advance and file.seekable():
            advance(file.tell() - done)
            done = file.tell()
        yield chunk


def decode_lines(chunks: Iterator[bytes], name: str, encoding: str | None = None) -> Iterator[str]:
    """Lines without their endings."""
    return chain.from_iterable(decode_batches(chunks, name, encoding))


def decode_batches(
    chunks: Iterator[bytes], name: str, encoding: str | None = None, longest: int = LONGEST_LINE
) -> Iterator[list[str]]:
    """The lines that each chunk ends, as soon as it has come."""
    for block in _decode_blocks(chunks, name, encoding, longest, ", or give --encoding"):
        # A byte-order mark may stand anywhere in files that were joined.
        yield block.replace("\ufeff", "").split("\n")[:-1]


def _decode_blocks(
    chunks: Iterator[bytes], name: str, encoding: str | None, longest: int, cure: str = ""
) -> Iterator[str]:
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    unfinished, number = io.StringIO(), 1
    try:
        for text in _decode(chunks, encoding):
            text = text.removeprefix("\ufeff") if number == 1 else text
            text = newlines.decode(text)
            if (long := _first_long_line(unfinished.tell(), text, longest)) is not None:
                raise _too_long(f"{name}, line {number + long}", longest)
            lines, end, rest = text.rpartition("\n")
            if end:
                yield "".join([unfinished.getvalue(), lines, end])
                unfinished, number = io.StringIO(), number + lines.count("\n") + 1
            unfinished.write(rest)
    except _Undecodable as error:
        raise NotText(f"{name}, line {number}: {error}; save it as UTF-8 text{cure}") from None
    last = unfinished.getvalue()
    if newlines.decode("", final=True) or last:
        yield last + "\n"


def _first_long_line(begun: int, text: str, longest: int) -> int | None:
    """Its place among the lines of `text`, the first of which has `begun` characters already."""
    if begun + len(text) <= longest:
        return None
    first, *others = map(len, text.split("\n"))
    return next((i for i, size in enumerate([begun + first, *others]) if size > longest), None)


def _too_long(where: str, longest: int) -> ImeError:
    return ImeError(f"{where} has over {longest:,} characters; divide it into lines")


class _Undecodable(Exception):
    pass


def _decode(chunks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    decoder = _decoder(encoding) if encoding else None
    end = 0
    while True:
        chunk = next(chunks, b"")
        start, end = end, end + len(chunk)
        # ASCII reads the same in UTF-8, GBK and Big5, so the choice waits for other bytes.
        if decoder is None and not (chunk.isascii() and b"\0" not in chunk):
            encoding = detect(chunk, at_start=start == 0)
            decoder = _decoder(encoding)
        try:
            text = decoder.decode(chunk, final=not chunk) if decoder else chunk.decode()
        except UnicodeDecodeError as error:
            yield error.object[: error.start].decode(str(encoding), "ignore")
            offset = end - len(error.object) + error.start
            raise _Undecodable(f"the byte at offset {offset} is not {encoding}") from None
        except UnicodeError as error:
            raise _Undecodable(str(error)) from None
        text, nul, _ = text.partition("\0")
        yield text
        if nul:
            offset = start + chunk.find(0)
            raise _Undecodable(f"the byte at offset {offset} is zero, so this is not text")
        if not chunk:
            return


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # refuses codecs that are not for text
        return codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise ImeError(f"unknown encoding {encoding!r}; try utf-8, gb18030 or big5") from None
