"""Telling the encoding of Chinese or pinyin text from its bytes."""

import codecs
import unicodedata

from ime.data.lexicon.han import is_common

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


def detect(sample: bytes, at_start: bool) -> str:
    """The encoding of `sample`, which may stop within a character.

    Where nothing fits, the answer is UTF-8, so that decoding fails at the offending byte.
    """
    if at_start:
        for mark, encoding in _MARKS:
            if sample.startswith(mark):
                return encoding
    if is_utf8(sample):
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
    return "gb18030" if is_list and "gb18030" in candidates else "utf-8"


def is_utf8(sample: bytes) -> bool:
    return b"\0" not in sample and _decode(sample, "utf-8") is not None


def _decode(sample: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(sample) or None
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
