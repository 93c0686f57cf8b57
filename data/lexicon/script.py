"""Converting between simplified and traditional script, with Taiwan's and Hong Kong's variants."""

import re
from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate, zip_longest

from ime.data.lexicon.han import clauses, gaps, gb2312
from ime.data.lexicon.syllables import toneless

REGIONS = {"tw": "Taiwan", "hk": "Hong Kong"}  # with standards of traditional script

_CONVERTIBLE = re.compile("[^\0\ud800-\udfff]+")  # OpenCC stops at NUL, and fails on surrogates
# Taiwan writes both 着 and the zhu of 著名 as 著, and OpenCC's tables mix the two up.
_ZHU = re.compile("著")
_AROUND = 3  # characters on each side that a word may reach
_MORE_ZHU_WORDS = "著有", "著者", "所著"


def simplified(text: str) -> str:
    text = script_converter("t2s")(text)
    if _leftover_variants().search(text):
        text = text.translate(_variants())
    return _ZHU.sub(lambda found: "著" if _is_zhu(text, found.start()) else "着", text)


def _is_zhu(text: str, place: int) -> bool:
    """Whether this 著 is in a word like 显著, and 着 would not cut the text into fewer words."""
    import rjieba  # loads its dictionary

    before, after = text[max(place - _AROUND, 0) : place], text[place + 1 : place + 1 + _AROUND]
    spans = (
        f"{before[start:]}著{after[:end]}"
        for start in range(len(before) + 1)
        for end in range(len(after) + 1)
    )
    if _zhu_words().isdisjoint(spans):
        return False
    zhu, zhe = (len(rjieba.cut(before + form + after, False)) for form in "著着")
    return zhu <= zhe


@cache
def _zhu_words() -> set[str]:
    from pypinyin.constants import PHRASES_DICT  # both are slow to load
    from pypinyin_dict.phrase_pinyin_data.cc_cedict import phrases_dict

    return {
        word
        for phrases in (PHRASES_DICT, phrases_dict)
        for word, reading in phrases.items()
        if "著" in word and toneless(reading[word.index("著")][0]) == "zhu"
    } | set(_MORE_ZHU_WORDS)


@cache
def _variants() -> dict[int, str]:
    """Regional forms that `t2s` leaves, like Hong Kong's 衞 for 卫."""
    standard = set(gb2312())
    others = " ".join(c for c in map(chr, range(0x4E00, 0xA000)) if c not in standard)
    regional = (script_converter(name)(others).split() for name in ("t2s", "tw2s", "hk2s"))
    return {
        ord(left): form
        for own, left, *forms in zip(others.split(), *regional, strict=True)
        for form in forms
        if own == left and form in standard
    }


@cache
def _leftover_variants() -> re.Pattern[str]:
    return re.compile(f"[{''.join(map(chr, _variants()))}]")


def traditional(text: str, region: str, words_of: Callable[[str], list[str]]) -> str:
    """OpenCC would find 头发 in 抬头发现, so each word of several characters is converted alone."""
    convert = script_converter(f"s2{region}")

    def by_words(clause: str) -> str:
        whole = convert(clause)
        if whole == "".join(map(convert, clause)):  # OpenCC found no phrase that matters
            return whole
        words = words_of(clause)
        starts = zip(words, accumulate(map(len, words), initial=0), strict=False)
        return "".join(convert(word) if word[1:] else whole[start] for word, start in starts)

    pieces = zip_longest(gaps(text), map(by_words, clauses(text)), fillvalue="")
    return "".join(gap + clause for gap, clause in pieces)


def traditional_forms(character: str) -> str:
    """The characters of Big5 that one simplified character may stand for."""
    return _big5_forms().get(character, "")


@cache
def _big5_forms() -> dict[str, str]:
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
