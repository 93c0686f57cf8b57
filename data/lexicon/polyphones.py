"""How people read characters that have several readings, where pypinyin gives only one."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import chain, islice, product, repeat
from typing import cast

from pypinyin.constants import PHRASES_DICT
from pypinyin_dict.pinyin_data.cc_cedict import pinyin_dict

from ime.data.lexicon.lexicon import split_word
from ime.data.lexicon.readings import annotate, character_readings
from ime.data.lexicon.syllables import Reading, toneless

# The readings of common characters that stand alone as words. No dictionary says how often each
# is meant, so these shares are a language model's estimates. They overrule word lists, whose shares
# can be far out: Android's reads three in four of 地 as di.
LONE_READINGS: dict[str, dict[str, float]] = {
    "的": {"de": 0.999, "di": 0.001},
    "给": {"gei": 0.99, "ji": 0.01},
    "了": {"le": 0.98, "liao": 0.02},
    "都": {"dou": 0.97, "du": 0.03},
    "呢": {"ne": 0.99, "ni": 0.01},
    "哦": {"o": 0.85, "e": 0.15},
    "呗": {"bei": 0.98, "bai": 0.02},
    "还": {"hai": 0.88, "huan": 0.12},  # huan is raised, since context rules out most of 还 hai
    "着": {"zhe": 0.88, "zhao": 0.1, "zhuo": 0.02},
    "得": {"de": 0.8, "dei": 0.2},
    "地": {"de": 0.8, "di": 0.2},
    "谁": {"shei": 0.5, "shui": 0.5},
    "长": {"chang": 0.6, "zhang": 0.4},
    "行": {"xing": 0.65, "hang": 0.35},
    "曾": {"ceng": 0.9, "zeng": 0.1},
    "系": {"xi": 0.92, "ji": 0.08},
    "重": {"zhong": 0.6, "chong": 0.4},
    "传": {"chuan": 0.9, "zhuan": 0.1},
    "率": {"lv": 0.85, "shuai": 0.15},
    "乐": {"le": 0.85, "yue": 0.15},
    "调": {"diao": 0.55, "tiao": 0.45},
    "血": {"xue": 0.7, "xie": 0.3},
    "藏": {"cang": 0.7, "zang": 0.3},
    "落": {"luo": 0.85, "la": 0.15},
    "弹": {"tan": 0.55, "dan": 0.45},
    "勒": {"le": 0.7, "lei": 0.3},
    "觉": {"jue": 0.6, "jiao": 0.4},
    "薄": {"bao": 0.75, "bo": 0.25},
    "盛": {"sheng": 0.7, "cheng": 0.3},
    "佛": {"fo": 0.7, "fu": 0.3},
    "似": {"si": 0.7, "shi": 0.3},
    "熟": {"shu": 0.6, "shou": 0.4},
    "露": {"lu": 0.6, "lou": 0.4},
    "削": {"xiao": 0.6, "xue": 0.4},
    "剥": {"bao": 0.6, "bo": 0.4},
    "粘": {"zhan": 0.6, "nian": 0.4},
    "幢": {"zhuang": 0.8, "chuang": 0.2},
    "朴": {"pu": 0.5, "piao": 0.5},
}

_MOST_READINGS = 16
_RARE = 0.1  # of the uses of a lone character


@cache
def common_readings() -> dict[str, set[str]]:
    """The syllables that each character has in pypinyin's phrases. Its others are mostly rare."""
    common: defaultdict[str, set[str]] = defaultdict(set)
    for phrase, reading in PHRASES_DICT.items():
        for character, syllables in zip(phrase, reading, strict=False):
            common[character].update(map(toneless, syllables))
    return dict(common)


@cache
def lone_readings(character: str) -> dict[str, float]:
    """The share of each reading of a lone character. Empty if its usual reading is not in doubt."""
    recorded = character_readings(character)
    listed = toneless(pinyin_dict.get(ord(character), "").partition(",")[0])
    in_doubt = {recorded[0]: 0.5, listed: 0.5} if listed in recorded[1:] else {}
    return LONE_READINGS.get(character, in_doubt)


def word_readings(word: str) -> dict[Reading, float]:
    """The share of each reading of a word. A character with no reading has an empty syllable."""
    recorded = [*map(character_readings, word)]
    if max(map(len, recorded)) <= 1:
        return {tuple([each[0] if each else "" for each in recorded]): 1.0}
    first = annotate(word)
    in_phrase = repeat(word in PHRASES_DICT)
    options = [*map(_character_shares, word, first, _looked_up(word), in_phrase)]
    if max(map(len, options)) == 1:  # as for most words
        return {tuple(chain(*options)): 1.0}
    choices = islice(product(*(shares.items() for shares in options)), _MOST_READINGS)
    pairs = (zip(*choice, strict=True) for choice in choices)
    return {syllables: math.prod(shares) for syllables, shares in pairs}


def has_lesser_reading(
    first: str, second: str, listed: Mapping[str, Mapping[Reading, float]]
) -> bool:
    """Whether two words are a known phrase, in which a lone character has a lesser reading.

    A reading that is rare for the lone character does not count: 中的 is seldom the idiom zhong di.
    """
    if shares := listed.get(phrase := first + second):
        reading = max(shares, key=shares.__getitem__)
    elif phrase in _phrases():
        reading = tuple(toneless(syllables[0]) for syllables in _phrases()[phrase])
    else:
        return False
    lone = ((word, reading[end]) for word, end in ((first, 0), (second, -1)) if len(word) == 1)
    return any(_RARE <= lone_readings(word).get(syllable, 0) < 0.5 for word, syllable in lone)


@cache
def _character_shares(
    character: str, first: str, listed: Reading, in_phrase: bool
) -> dict[str, float]:
    """The shares of a character's syllables in a word, from pypinyin and from a dictionary.

    pypinyin's syllable, `first`, gets half, and the dictionary's, `listed`, share the other half.
    Both sources have mistakes, and people type those too: pypinyin reads 还款 as hai kuan. Where
    neither knows the word, the character is read as when it is alone.
    """
    recorded = character_readings(character)
    if known := [syllable for syllable in recorded if syllable in listed]:
        return {s: (s == first) / 2 + (s in known) / 2 / len(known) for s in (first, *known)}
    guessed = recorded[:1] == (first,) and not in_phrase
    return lone_readings(character) if guessed and lone_readings(character) else {first: 1.0}


def _looked_up(word: str) -> list[Reading]:
    """Each character's syllables in the CC-CEDICT phrase that covers it in this word, if any."""
    phrases = _phrases()
    pieces = (phrases[p] if len(p) > 1 else [()] for p in split_word(word, phrases))
    return [(*map(toneless, syllables),) for piece in pieces for syllables in piece]


@cache
def _phrases() -> dict[str, list[list[str]]]:
    from pypinyin_dict.phrase_pinyin_data.cc_cedict import phrases_dict  # slow to load

    return cast(dict[str, list[list[str]]], phrases_dict)
