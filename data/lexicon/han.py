"""Han characters: which they are, and the clauses that they form."""

import re
import unicodedata
from functools import cache

from ime.base.errors import ImeError

HAN = "〇\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"

_CLAUSE = re.compile(f"[{HAN}]+")
_ANY_HAN = re.compile(f"[{HAN}\u2e80-\u2fd5]")
_STOP = re.compile(r"[。！？!?\n]|\.(?!\w)")

# Radicals and compatibility ideographs, which PDFs hold in place of ordinary characters.
_LOOK_ALIKE = re.compile("[\u2e80-\u2fdf\uf900-\ufaff\U0002f800-\U0002fa1f]")
_OTHER_HIGH_BYTES = bytes(set(range(256)) - set(b"\x2e\x2f\xf9\xfa\xd8"))
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]")
# Radicals that are whole simplified characters, and that NFKC leaves or makes traditional.
_RADICALS = dict(
    zip(
        "⺎⺏⺐⺒⺓⺞⺠⻁⻄⻅⻆⻉⻋⻑⻒⻓⻔⻘⻙⻚⻛⻜⻝⻡⻢⻣⻤⻥⻦⻧⻨⻩⻪⻬⻮⻰⻳⼾⾭",
        "兀尣尢巳幺歺民虎西见角贝车長镸长门青韦页风飞食首马骨鬼鱼鸟卤麦黄黾齐齿龙龟户青",
        strict=True,
    )
)
# About a third of a text's characters belong to its script alone: to Big5, or to GB2312.
_TELLING_SHARE = 0.1
_TRADITIONAL = 1
_SCRIPT_SAMPLE = 1_000_000  # characters


def normalize(text: str) -> str:
    """Read look-alike code points as ordinary characters, and drop invisible ones."""
    return without_look_alikes(_INVISIBLE.sub("", text))


def without_look_alikes(text: str) -> str:
    # UTF-16's high bytes show that most text has no look-alikes, in a third of a search's time.
    if not text.encode("utf-16-le", "surrogatepass")[1::2].translate(None, _OTHER_HIGH_BYTES):
        return text
    return _LOOK_ALIKE.sub(
        lambda match: _RADICALS.get(match[0]) or unicodedata.normalize("NFKC", match[0]), text
    )


def clauses(text: str) -> list[str]:
    """The runs of Han characters in normalised text. Anything else ends a clause."""
    return _CLAUSE.findall(text)


def gaps(text: str) -> list[str]:
    """The non-Han text before each clause, and after the last clause."""
    return _CLAUSE.split(text)


def joins(text: str) -> list[bool]:
    """For each clause, whether its sentence goes on after it."""
    after = gaps(text)[1:]
    return [*(not ends_sentence(gap) for gap in after[:-1]), False] if after else []


def ends_sentence(gap: str) -> bool:
    """Whether the text between two clauses ends a sentence."""
    return _STOP.search(gap) is not None


def han_only(text: str) -> str:
    return "".join(clauses(normalize(text)))


def has_han(text: str) -> bool:
    return _ANY_HAN.search(text) is not None


def count_han(text: str) -> int:
    return 0 if text.isascii() else len(han_only(text))


def is_han(word: str) -> bool:
    return _CLAUSE.fullmatch(word) is not None


def mostly_traditional(han: str) -> bool:
    return [*map(_script_of, han)].count(_TRADITIONAL) > _TELLING_SHARE * len(han)


def require_one_script(texts: dict[str, str], cure: str) -> None:
    """Refuse to compare texts, given by their names, if they are in different scripts."""
    scripts = {}
    for name, text in texts.items():
        han = han_only(text[:_SCRIPT_SAMPLE])
        lead = sum(map(_script_of, han))
        if abs(lead) > _TELLING_SHARE * len(han):
            scripts["traditional" if lead > 0 else "simplified"] = name
    if len(scripts) > 1:
        raise ImeError(
            f"{scripts['traditional']} is in traditional script, and {scripts['simplified']} in "
            f"simplified; {cure}"
        )


@cache
def _script_of(character: str) -> int:
    """1 if it is only traditional, and −1 if it is only simplified."""
    return bool(character.encode("big5", "ignore")) - bool(character.encode("gb2312", "ignore"))


def is_common(character: str) -> bool:
    """Whether a character is among the 3,755 of GB2312's first level."""
    return b"\xb0\xa1" <= character.encode("gb2312", "ignore") <= b"\xd7\xf9"


@cache
def gb2312() -> str:
    """The 6,763 characters of GB2312."""
    codes = (bytes([row, cell]) for row in range(0xB0, 0xF8) for cell in range(0xA1, 0xFF))
    decoded = (code.decode("gb2312", "ignore") for code in codes)
    return "".join(filter(is_han, decoded))
