"""The one place where bytes become text."""

import codecs
import io
from collections.abc import Iterator

from ime.base.errors import ImeError
from ime.data.text.archives import NotText
from ime.data.text.encoding import DAMAGE, detect, error_handler


def decode(
    chunks: Iterator[bytes],
    name: str,
    encoding: str | None = None,
    cure: str = ", or give --encoding",
    marks_damage: bool = False,
) -> Iterator[str]:
    """Decode each chunk as soon as it arrives. Every line ending becomes a newline.

    Bytes that are not text are an error. With `marks_damage`, each becomes `DAMAGE` instead.
    """
    newlines, number = io.IncrementalNewlineDecoder(None, translate=True), 1
    try:
        for piece in _decoded(chunks, encoding, marks_damage):
            # A byte-order mark may stand anywhere in files that were joined.
            yield (text := newlines.decode(piece.replace("\ufeff", "")))
            number += text.count("\n")
    except _Undecodable as error:
        raise NotText(f"{name}, line {number}: {error}; save it as UTF-8 text{cure}") from None
    yield newlines.decode("", final=True)


class _Undecodable(Exception):
    pass


def _decoded(chunks: Iterator[bytes], encoding: str | None, marks_damage: bool) -> Iterator[str]:
    errors = error_handler(marks_damage)
    decoder = _decoder(encoding, errors) if encoding else None
    end = 0
    while True:
        chunk = next(chunks, b"")
        start, end = end, end + len(chunk)
        # ASCII reads the same in UTF-8, GBK and Big5, so the choice waits for other bytes.
        if decoder is None and not (chunk.isascii() and b"\0" not in chunk):
            encoding = detect(chunk, at_start=start == 0)
            decoder = _decoder(encoding, errors)
        try:
            text = decoder.decode(chunk, final=not chunk) if decoder else chunk.decode()
        except UnicodeDecodeError as error:
            yield error.object[: error.start].decode(str(encoding), "ignore")
            offset = end - len(error.object) + error.start
            shown = {"cp950": "Big5", "gb18030": "GBK or gb18030"}.get(str(encoding), encoding)
            raise _Undecodable(f"the byte at offset {offset} is not {shown}") from None
        except UnicodeError as error:
            raise _Undecodable(str(error)) from None
        text, nul, _ = (text.replace("\0", DAMAGE) if marks_damage else text).partition("\0")
        yield text
        if nul:
            offset = start + chunk.find(0)
            raise _Undecodable(f"the byte at offset {offset} is zero, so this is not text")
        if not chunk:
            return


def _decoder(encoding: str, errors: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # refuses codecs that are not for text
        return codecs.getincrementaldecoder(encoding)(errors)
    except LookupError:
        raise ImeError(f"unknown encoding {encoding!r}; try utf-8, gb18030 or big5") from None
