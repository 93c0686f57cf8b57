"""Chinese punctuation, and the keys that write it."""

import re

CHINESE_MARKS = dict(zip(",.?!:;()<>[]\\~$", "，。？！：；（）《》【】、～￥", strict=True))
CHINESE_MARKS |= {"^": "……", "_": "——"}
QUOTES = {'"': ("“", "”"), "'": ("‘", "’")}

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
