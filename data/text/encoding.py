"""Telling the encoding of Chinese or pinyin text from its bytes."""

import codecs
import unicodedata
from contextlib import suppress
from functools import partial

from ime.data.lexicon.han import is_common

DAMAGE = "\udcff"  # stands for a byte that could not be read. No decoded text holds it

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF16 = ("utf-16-le", "utf-16-be")
_LEGACY = ("gb18030", "cp950")  # supersets of GBK and of Big5
_SAMPLE_CHARACTERS = 4000
_LEAST_ORDINARY_SHARE = 0.75
_FEWEST_LISTED = 100
_MOST_DAMAGE = 0.1  # of the characters that are not ASCII


def detect(sample: bytes, at_start: bool) -> str:
    """The encoding of `sample`, which may stop within a character.

    If no encoding fits, the closest is returned, so that decoding fails at the offending byte.
    """
    if at_start:
        for mark, encoding in _MARKS:
            if sample.startswith(mark):
                return encoding
    if is_utf8(sample) or _is_damaged_utf8(sample):
        return "utf-8"
    candidates = _UTF16 if b"\0" in sample else _LEGACY + _UTF16
    # Wrong decodings often succeed, but they give rare characters.
    shares = {name: _ordinary_share(_decode(sample, name) or "") for name in candidates}
    best = max(shares, key=shares.__getitem__)
    if shares[best] >= _LEAST_ORDINARY_SHARE:
        return best
    # A list of characters, as in a model or a dictionary, has as many rare ones as common ones.
    listed = [c for c in _decode(sample, "gb18030") or "" if not c.isascii()][:_SAMPLE_CHARACTERS]
    known = sum(bool(c.encode("gb2312", "ignore")) for c in listed)
    is_list = known >= max(_LEAST_ORDINARY_SHARE * len(listed), _FEWEST_LISTED)
    return "gb18030" if is_list and "gb18030" in candidates else _despite_damage(sample)


def is_utf8(sample: bytes) -> bool:
    return b"\0" not in sample and _decode(sample, "utf-8") is not None


def error_handler(marks_damage: bool) -> str:
    """The name of our codec error handler, which first tries bad Big5 as Hong Kong's Big5-HKSCS."""
    return f"ime-{'marking' if marks_damage else 'strict'}"


def _mend(error: UnicodeError, marks_damage: bool) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    if error.encoding in ("cp950", "big5"):
        with suppress(UnicodeError):
            return error.object[error.start : error.start + 2].decode("big5hkscs"), error.start + 2
    if not marks_damage:
        raise error
    # Skip just one byte where the encoding allows, since the next byte may end the line.
    return DAMAGE, error.end if error.encoding.startswith(("utf-16", "utf-32")) else error.start + 1


for _marks in (False, True):
    codecs.register_error(error_handler(_marks), partial(_mend, marks_damage=_marks))


def _marked(sample: bytes, encoding: str) -> str:
    return codecs.getincrementaldecoder(encoding)(error_handler(True)).decode(sample)


def _is_damaged_utf8(sample: bytes) -> bool:
    """Text in another encoding seldom forms even a few characters of UTF-8 in a row."""
    telling = [c for c in _marked(sample, "utf-8") if not c.isascii()]
    return len(telling) > 20 and telling.count(DAMAGE) < _MOST_DAMAGE * len(telling)


def _despite_damage(sample: bytes) -> str:
    shares = {name: _ordinary_share(_marked(sample, name)) for name in ("utf-8", *_LEGACY)}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= _LEAST_ORDINARY_SHARE else "utf-8"


def _decode(sample: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)(error_handler(False)).decode(sample) or None
    except UnicodeError:
        return None


def _ordinary_share(text: str) -> float:
    telling = [c for c in text if not c.isascii()][:_SAMPLE_CHARACTERS]
    return sum(map(_is_ordinary, telling)) / len(telling) if telling else float(bool(text))


def _is_ordinary(character: str) -> bool:
    """Whether this is punctuation, a pinyin vowel or a first-level GB2312 or Big5 character."""
    return (
        is_common(character)
        or b"\xa4\x40" <= character.encode("big5", "ignore") <= b"\xc6\x7e"
        or character in "，。、；：？！“”‘’（）《》「」【】…—·"
        or unicodedata.normalize("NFKD", character)[0].isascii()
    )
