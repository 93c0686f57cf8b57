"""Chinese punctuation, and the keys that write it."""

import re

from ime.data.lexicon.han import has_han

CHINESE_MARKS = dict(zip(",.?!:;()<>[]\\~$", "，。？！：；（）《》【】、～￥", strict=True))
CHINESE_MARKS |= {"^": "……", "_": "——", "`": "·"}
QUOTES = {'"': ("“", "”"), "'": ("‘", "’")}
CORNER_QUOTES = {'"': ("「", "」"), "'": ("『", "』")}  # of traditional script
Quotes = dict[str, tuple[str, str]]

_NAME_DOTS = re.compile("[·・‧•]")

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


def chinese_mark(key: str, before: str, quotes: Quotes = QUOTES) -> str:
    """What a key writes after some text. Quotes open and close, and 3.5 and x.cn keep their dot."""
    if key in quotes:
        opening, closing = quotes[key]
        return closing if _is_open(opening, closing, before) else opening
    return key if ends_in_latin(before) and key in ".:_" else CHINESE_MARKS.get(key, key)


def ends_in_latin(text: str) -> bool:
    """Whether its last character is an ASCII letter or digit."""
    return text[-1:].isascii() and text[-1:].isalnum()


def may_be_in_number(key: str, before: str) -> bool:
    """Whether only the next key can tell what this writes. The 1. that starts a line is no stop."""
    follows_digit = ends_in_latin(before) and before[-1].isdigit()
    return follows_digit and (key == "," or (key == "." and has_han(before.rpartition("\n")[2])))


def chinese_punctuation(text: str, quotes: Quotes = QUOTES) -> str:
    """Make punctuation full-width, and drop the spaces around it, since it has its own spacing."""
    pieces, place, before = [], 0, ""  # `before`: any open quotes, then the last character
    is_chinese = False
    for found in _ANY_MARK.finditer(text):
        plain = text[place : found.start()]
        place = found.end()
        is_chinese |= has_han(plain)
        is_stop = found[1] == "." and is_chinese and (found.end(1) < place or place == len(text))
        mark = found[1] and chinese_mark(found[1], "" if is_stop else before + plain, quotes)
        pieces.append(plain + (found[0] if mark == found[1] else mark))
        before += pieces[-1]
        before = "".join(a for a, b in quotes.values() if _is_open(a, b, before)) + before[-1]
    return "".join([*pieces, text[place:]])


def undotted(name: str) -> str:
    """Without the dots that divide a foreign name, for which no pinyin is typed."""
    return _NAME_DOTS.sub("", name)


def _is_open(opening: str, closing: str, text: str) -> bool:
    return text.rfind(opening) > text.rfind(closing)
