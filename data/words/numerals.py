"""Spelling out numbers. Text writes most in digits, but people type them in characters too."""

import random
import re
import zlib
from functools import partial

from ime.data.lexicon.han import HAN

# Of paragraphs. The rest teach the model what stands beside digits.
SPELT_SHARE = 0.3
NUMERALS = "零一二两三四五六七八九十百千万亿点"

_NUMBER = re.compile(  # before Chinese, its punctuation or a per cent sign; not in a code or a date
    rf"(?<![\w.,:/+-])(?:0|[1-9]\d{{0,8}})(?:\.\d\d?)?(?:%|(?=[{HAN}，。！？；]))", re.ASCII
)
_YEAR = re.compile(r"(?:1\d|20)\d\d年")
_LARGE_TWO = re.compile("(?<![十百千万零点])二(?=[千万亿])")
_LONG_NUMERAL = re.compile(rf"(?<!\S)(?:[{NUMERALS}] ?){{4,}}(?<! )(?!\S)")
_COUNTED_IN_ORDER = "月日号楼级"  # so that 2 before them is 二, and not 两
_PLAIN_DIGITS = 2  # a number with more, apart from its last zeros, may be a secret


def with_numbers_spelt(paragraph: str, share: float) -> str:
    """The paragraph's hash says whether it is among the `share` that are changed."""
    draw = zlib.crc32(paragraph.encode())
    if draw >= share * 2**32 or not _NUMBER.search(paragraph):
        return paragraph
    return _NUMBER.sub(partial(_spelt, random.Random(_NUMBER.sub("", paragraph))), paragraph)


def with_numerals_apart(spaced: str) -> str:
    """Cut long numbers into characters. jieba's cuts vary, and hide how few patterns there are."""
    return _LONG_NUMERAL.sub(lambda number: " ".join(number[0].replace(" ", "")), spaced)


def _spelt(rng: random.Random, found: re.Match[str]) -> str:
    from cn2an import an2cn  # slow to load

    text, number = found.string, found[0].removesuffix("%")
    if (year := _YEAR.match(text, found.start())) and year.end() == found.end() + 1:
        return str(an2cn(number, "direct"))
    if len(number.replace(".", "").rstrip("0")) > _PLAIN_DIGITS:  # so another takes its place
        whole, point, part = number.partition(".")
        number = f"{rng.randrange(10 ** len(whole) // 10, 10 ** len(whole))}{point}"
        number += "".join(rng.choices("123456789", k=len(part)))
    if found[0].endswith("%"):
        return f"百分之{an2cn(number)}"
    is_ordinal = text.endswith("第", 0, found.start()) or text[found.end()] in _COUNTED_IN_ORDER
    return "两" if number == "2" and not is_ordinal else _LARGE_TWO.sub("两", an2cn(number))
