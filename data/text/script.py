"""How converted text is written: its punctuation, and its script."""

import re
from collections.abc import Callable
from functools import cache, partial

CHINESE_MARKS = dict(zip(",.?!:;()<>[]\\~$", "，。？！：；（）《》【】、～￥", strict=True))
CHINESE_MARKS |= {"^": "……", "_": "——"}
QUOTES = {'"': ("“", "”"), "'": ("‘", "’")}

REGIONS = {"tw": "Taiwan", "hk": "Hong Kong"}  # with standards of traditional script

_CONVERTIBLE = re.compile("[^\0\ud800-\udfff]+")  # OpenCC stops at NUL, and fails on surrogates

ADDRESS = re.compile(  # of a site or a mailbox
    r"(?:(?<![a-z])(?:[a-z]++://|www\.)|(?<![\w.+-])[\w.+-]++@(?=[\w-]++\.\w))"
    r"(?>[.,:;?!]*+[\w/#%&=+~@-])++",
    re.ASCII,
)
_ANY_MARK = re.compile(
    f"{ADDRESS.pattern}|(?<=\\d),(?=\\d)|"
    f"(?:(?<![ ])[ ]*+)?([{re.escape(''.join([*CHINESE_MARKS, *QUOTES]))}])[ ]*",
    re.ASCII,
)


def chinese_mark(key: str, before: str) -> str:
    """What a key writes after some text. Quotes open and close, and 3.5 and x.cn keep their dot."""
    if key in QUOTES:
        opening, closing = QUOTES[key]
        return closing if _is_open(opening, closing, before) else opening
    latin = before[-1:].isascii() and before[-1:].isalnum()
    return key if latin and key in ".:_" else CHINESE_MARKS.get(key, key)


def chinese_punctuation(text: str) -> str:
    """Make punctuation full-width, and drop the spaces around it, since it has its own spacing."""
    pieces, place, before = [], 0, ""  # `before`: any open quotes, then the last character
    for found in _ANY_MARK.finditer(text):
        plain = text[place : found.start()]
        place = found.end()
        mark = found[1] and chinese_mark(found[1], before + plain)
        pieces.append(plain + (found[0] if mark == found[1] else mark))
        before += pieces[-1]
        before = "".join(a for a, b in QUOTES.values() if _is_open(a, b, before)) + before[-1]
    return "".join([*pieces, text[place:]])


def _is_open(opening: str, closing: str, text: str) -> bool:
    return text.rfind(opening) > text.rfind(closing)


def traditional_forms(text: str, region: str) -> list[str]:
    """The text in a region's traditional script, then, for one character, all its Big5 forms."""
    return [script_converter(f"s2{region}")(text), *_variants().get(text, "")]


@cache
def _variants() -> dict[str, str]:
    big5 = [c for c in map(chr, range(0x4E00, 0xA000)) if c.encode("cp950", "ignore")]
    variants: dict[str, str] = {}
    for form, simplified in zip(big5, script_converter("t2s")(" ".join(big5)).split(), strict=True):
        variants[simplified] = variants.get(simplified, "") + form
    return variants


@cache
def script_converter(name: str) -> Callable[[str], str]:
    """An OpenCC converter by name, such as `s2tw` from simplified script to Taiwan's."""
    from opencc import OpenCC  # slow to load

    convert = OpenCC(name).convert
    return partial(_CONVERTIBLE.sub, lambda text: str(convert(text[0])))
