"""From bytes to lines of text, within the limit on their length."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import chardet

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.limits import LONGEST_LINE
from ime.base.progress import Advance
from ime.data.files.archives import NotText, members, only_file
from ime.data.lexicon.han import has_han

DAMAGE = "\udcff"  # stands for bytes that could not be read. No decoded text holds it

_UNICODE = "utf-8", "utf-8-sig", "utf-16", "utf-32"
_ENCODINGS = *_UNICODE, "utf-16-le", "utf-16-be", "gb18030", "big5hkscs"
_NOT_ASCII = re.compile(rb"(?s)(?>[\x80-\xff].?)++")  # a character's second byte may be ASCII
_SAMPLE_BYTES = 4000  # enough for a list of rare characters. Damage within them hides the encoding
_BLOCK_BYTES = 1 << 21
_BOM = "\ufeff"

codecs.register_error("ime-damage", lambda error: (DAMAGE, error.end))  # type: ignore[attr-defined]


def read_lines(
    path: StrPath, encoding: str | None = None, advance: Advance | None = None
) -> Iterator[str]:
    """Stream the lines of one file, which may be compressed, or alone in an archive."""
    for file in only_file(path, members(path, advance)):
        yield from lines_of(decode(file.chunks(), file.name, encoding), file.name)


def read_blocks(path: StrPath, encoding: str | None, advance: Advance) -> Iterator[bytes]:
    """Blocks of whole lines in UTF-8. A UTF-8 file is not decoded, which would triple the time."""
    for file in only_file(path, members(path, advance)):
        first = file.stream.read(_BLOCK_BYTES)
        chunks = chain([first], iter(partial(file.stream.read, _BLOCK_BYTES), b""))
        if first.isascii() or b"\n" not in first or _encoding(first, encoding) != "utf-8":
            yield from map(str.encode, _blocks(decode(chunks, file.name, encoding), file.name))
            continue
        for chunk in chunks:
            if len(rest := file.stream.readline(LONGEST_LINE + 1)) > LONGEST_LINE:
                raise too_long(f"a line of {file.name}")
            yield b"".join([chunk, rest, b"" if (rest or chunk).endswith(b"\n") else b"\n"])


def decode(
    chunks: Iterable[bytes], name: str, encoding: str | None = None, marks_damage: bool = False
) -> Iterator[str]:
    """Decode each chunk as soon as it arrives. Every line ending becomes a newline.

    Bytes that are not text are an error. With `marks_damage`, they become `DAMAGE` instead.
    """
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    decoder = None
    number = 1
    try:
        for chunk in chain(chunks, [b""]):
            # ASCII reads the same in UTF-8, GBK and Big5, so the choice waits for other bytes.
            if not decoder and (encoding or not chunk.isascii() or b"\0" in chunk):
                encoding = _encoding(chunk, encoding)
                decoder = codecs.getincrementaldecoder(encoding)("ime-damage")
            text = decoder.decode(chunk, not chunk) if decoder else chunk.decode()
            text = newlines.decode(text.replace("\0", DAMAGE), not chunk)
            text = text.removeprefix(_BOM).replace(f"\n{_BOM}", "\n")  # files may have been joined
            sound, damage, _ = (text, "", "") if marks_damage else text.partition(DAMAGE)
            yield sound
            number += sound.count("\n")
            if damage:
                raise UnicodeError
    except UnicodeError:
        raise NotText(
            f"{name}, line {number} is not text in {encoding}; save it as UTF-8 text, or give "
            "--encoding. If a corpus is damaged, give --skip-bad-lines"
        ) from None


def _encoding(chunk: bytes, given: str | None) -> str:
    """Chinese in Unicode is never another encoding, so one option serves files of both kinds."""
    # The sample is short, so it has no ASCII and no repeats, which tell nothing.
    sample = chunk if b"\0" in chunk else b" ".join(dict.fromkeys(_NOT_ASCII.findall(chunk)))
    found = chardet.detect(
        sample,
        max_bytes=_SAMPLE_BYTES,
        include_encodings=_ENCODINGS,
        no_match_encoding="utf-8",
        compat_names=False,
    )["encoding"]
    try:
        "".encode(given or "utf-8")
    except LookupError:
        raise ImeError(f"unknown encoding {given!r}; try utf-8, gb18030 or big5") from None
    if given and not (found in _UNICODE and _is_chinese(chunk, found)):
        return given
    return found or "utf-8"


def _is_chinese(sample: bytes, encoding: str) -> bool:
    text = codecs.getincrementaldecoder(encoding)("ime-damage").decode(sample)
    return DAMAGE not in text and has_han(text)


def lines_of(pieces: Iterable[str], name: str) -> Iterator[str]:
    """Lines without their endings."""
    return chain.from_iterable(line_batches(pieces, name))


def line_batches(
    pieces: Iterable[str], name: str, longest: int = LONGEST_LINE
) -> Iterator[list[str]]:
    """For each piece of text, as soon as it arrives, the lines that it completes."""
    return (block.split("\n")[:-1] for block in _blocks(pieces, name, longest))


def _blocks(pieces: Iterable[str], name: str, longest: int = LONGEST_LINE) -> Iterator[str]:
    """Regroup pieces of text into blocks of whole lines, with their endings."""
    unfinished, number = "", 1
    for piece in pieces:
        if len(unfinished) + len(piece) > longest:
            for place, line in enumerate((unfinished + piece).split("\n"), number):
                if len(line) > longest:
                    raise too_long(f"{name}, line {place}", longest)
        lines, end, rest = piece.rpartition("\n")
        if end:
            yield unfinished + lines + end
            unfinished = ""
            number = number + lines.count("\n") + 1
        unfinished += rest
    if unfinished:
        yield unfinished + "\n"


def too_long(place: str, longest: int = LONGEST_LINE) -> ImeError:
    return ImeError(f"{place} has over {longest:,} characters; divide it into lines")
