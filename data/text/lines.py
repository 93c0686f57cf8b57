"""Reading a file as lines, within the limit on their length."""

import codecs
import io
from collections.abc import Iterable, Iterator
from itertools import chain

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.limits import LONGEST_LINE, MOST_HELD_BYTES, MOST_HELD_LINES
from ime.base.progress import Advance
from ime.data.text.archives import NotText, members
from ime.data.text.decoding import decode
from ime.data.text.encoding import is_utf8

CHUNK_BYTES = 1 << 18


class Held:
    """The files of a test set, transcript or dictionary, which are all in memory at once."""

    def __init__(self, name: object) -> None:
        self._name, self._bytes, self._lines = name, 0, 0

    def read(self, chunks: Iterable[bytes]) -> list[bytes]:
        """A file's bytes, before any is decoded, so that a refusal is quick."""
        kept = []
        for chunk in chunks:
            self.add(len(chunk), max(chunk.count(b"\n"), chunk.count(b"\r")))
            kept.append(chunk)
        return kept

    def add(self, size: int, lines: int) -> None:
        self._bytes += size
        self._lines += lines
        if self._bytes > MOST_HELD_BYTES or self._lines > MOST_HELD_LINES:
            raise ImeError(
                f"{self._name} has over {MOST_HELD_LINES:,} lines or {MOST_HELD_BYTES:,} bytes, "
                "the most for a test set, transcript or dictionary; give a part of it"
            )


def read_lines(
    path: StrPath, encoding: str | None = None, advance: Advance | None = None, held: bool = False
) -> Iterator[str]:
    """Stream the lines of one file, which may be compressed, or alone in an archive.

    If they are all to be `held` in memory, the file must be within the limits for that.
    """
    chunks = _file_chunks(path, advance, CHUNK_BYTES)
    return decode_lines(iter(Held(path).read(chunks)) if held else chunks, str(path), encoding)


def read_blocks(path: StrPath, advance: Advance | None = None) -> Iterator[bytes]:
    """Blocks of whole lines in UTF-8. If a file starts as UTF-8, the rest is not validated."""
    chunks = _file_chunks(path, advance, 8 * CHUNK_BYTES)
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    if first.isascii() or b"\n" not in first or not is_utf8(first):
        yield from map(
            str.encode, _blocks(decode(chunks, str(path), None, cure=""), str(path), LONGEST_LINE)
        )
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
    for count, member in enumerate(members(path, advance)):
        if count:
            raise ImeError(f"{path} holds several files, like {member.name}; unpack the one to use")
        if member.is_parquet:
            raise NotText(
                f"{member.name} is a Parquet table, which only a corpus may be; give text"
            )
        yield from member.chunks(size)


def decode_lines(chunks: Iterator[bytes], name: str, encoding: str | None = None) -> Iterator[str]:
    """Lines without their endings."""
    return chain.from_iterable(decode_batches(chunks, name, encoding))


def decode_batches(
    chunks: Iterator[bytes], name: str, encoding: str | None = None, longest: int = LONGEST_LINE
) -> Iterator[list[str]]:
    """For each chunk, as soon as it arrives, the lines that it completes."""
    return line_batches(decode(chunks, name, encoding), name, longest)


def line_batches(
    pieces: Iterable[str], name: str, longest: int = LONGEST_LINE
) -> Iterator[list[str]]:
    """Like `decode_batches`, for text that is already decoded."""
    return (block.split("\n")[:-1] for block in _blocks(pieces, name, longest))


def _blocks(pieces: Iterable[str], name: str, longest: int) -> Iterator[str]:
    """Regroup pieces of text into blocks of whole lines, with their endings."""
    unfinished, number = io.StringIO(), 1
    for text in pieces:
        if (long := _first_long_line(unfinished.tell(), text, longest)) is not None:
            raise _too_long(f"{name}, line {number + long}", longest)
        lines, end, rest = text.rpartition("\n")
        if end:
            yield "".join([unfinished.getvalue(), lines, end])
            unfinished, number = io.StringIO(), number + lines.count("\n") + 1
        unfinished.write(rest)
    if last := unfinished.getvalue():
        yield last + "\n"


def _first_long_line(begun: int, text: str, longest: int) -> int | None:
    """The index of the first overlong line. Line 0 has `begun` characters before `text` starts."""
    if begun + len(text) <= longest:
        return None
    first, *others = map(len, text.split("\n"))
    return next((i for i, size in enumerate([begun + first, *others]) if size > longest), None)


def _too_long(where: str, longest: int) -> ImeError:
    return ImeError(f"{where} has over {longest:,} characters; divide it into lines")
