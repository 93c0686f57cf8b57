"""How syllables are written: lower case, no tones, ü as v."""

import re
import unicodedata
from functools import cache

Reading = tuple[str, ...]

# Interjections with no vowel, or none on a keyboard, are typed as these.
_TYPED_AS = {"n": "en", "ng": "en", "m": "mu", "hm": "hen", "hng": "heng", "ê": "ei"}

_TONE_MARKS = "\u0300\u0301\u0304\u0306\u030c"  # a breve often stands in for a caron
_UNMARK = str.maketrans("ɑɡ’‘", "ag''", _TONE_MARKS)
_U_UMLAUT = re.compile("u\u0308|(?<=[ln])u:")
_BREAK = re.compile(r"[1-5']")


def plain_keys(pinyin: str) -> str:
    """Pinyin as lower-case letters, with an apostrophe for each tone digit."""
    if not pinyin.isascii():
        pinyin = unicodedata.normalize("NFKD", pinyin).lower().translate(_UNMARK)
    return _BREAK.sub("'", _U_UMLAUT.sub("v", pinyin.lower()))


def split_syllables(pinyin: str) -> list[str]:
    """The plain keys between spaces, apostrophes and tone digits."""
    return plain_keys(pinyin).replace("'", " ").split()


@cache
def toneless(syllable: str) -> str:
    """A dictionary's syllable, such as `lüè`, as the lexicon writes it."""
    plain = unicodedata.normalize("NFC", plain_keys(syllable))
    return _TYPED_AS.get(plain, plain)
