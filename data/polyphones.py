"""How people read characters that have several readings, where pypinyin gives only one."""

import math
from collections import defaultdict
from functools import cache
from itertools import islice, product

from pypinyin.constants import PHRASES_DICT
from pypinyin_dict.pinyin_data.cc_cedict import pinyin_dict

from ime.data.readings import annotate, character_readings
from ime.data.syllables import Reading, toneless
from ime.data.tokens import split_word

# The readings of common characters that stand alone as words. No dictionary says how often each
# is meant, so these shares are a language model's estimates.
_LONE_READINGS: dict[str, dict[str, float]] = {
    "了": {"le": 0.98, "liao": 0.02},
    "都": {"dou": 0.97, "du": 0.03},
    "呢": {"ne": 0.99, "ni": 0.01},
    "哦": {"o": 0.85, "e": 0.15},
    "呗": {"bei": 0.98, "bai": 0.02},
    "还": {"hai": 0.75, "huan": 0.25},  # more than its due, since context rules out most of 还 hai
    "着": {"zhe": 0.88, "zhao": 0.1, "zhuo": 0.02},
    "得": {"de": 0.8, "dei": 0.2},
    "地": {"de": 0.55, "di": 0.45},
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

# Pairs that are made one word, with the syllable of the first character. Apart, the bigram would
# be lost among those of its usual reading, and pruned.
JOINED_WORDS = {
    f"还{word}": "huan"
    for word in ("钱", "书", "账", "回", "完", "了", "回去", "不起", "房贷", "贷款", "信用卡")
}

_MOST_READINGS = 16

_toneless = cache(toneless)


@cache
def common_readings() -> dict[str, set[str]]:
    """The syllables that each character has in pypinyin's phrases. The rest are mostly rare."""
    common: defaultdict[str, set[str]] = defaultdict(set)
    for phrase, reading in PHRASES_DICT.items():
        for character, syllables in zip(phrase, reading, strict=False):
            common[character].update(map(_toneless, syllables))
    return dict(common)


def lone_readings(character: str) -> dict[str, float]:
    """The shares of a lone character's readings, or none if its usual one is not in doubt."""
    recorded = character_readings(character)
    listed = _toneless(pinyin_dict.get(ord(character), "").partition(",")[0])
    in_doubt = {recorded[0]: 0.5, listed: 0.5} if listed in recorded[1:] else {}
    return _LONE_READINGS.get(character, in_doubt)


def word_readings(word: str) -> dict[Reading, float]:
    """The share of each reading of a word. A character with no reading has an empty syllable.

    Half goes to pypinyin's and half to a second opinion, since each has mistakes, and people type
    those too: pypinyin reads 还款 as hai kuan.
    """
    first = annotate(word)
    if all(len(character_readings(character)) <= 1 for character in word):
        return {first: 1.0}
    shares = defaultdict(float, {first: 0.5})
    options = (each.items() for each in _second_opinion(word, first))
    for choice in islice(product(*options), _MOST_READINGS):
        syllables, parts = zip(*choice, strict=True)
        shares[syllables] += 0.5 * math.prod(parts)
    return shares


def _second_opinion(word: str, first: Reading) -> list[dict[str, float]]:
    """For each character, its syllables in CC-CEDICT's phrases, or else as when it is alone."""
    from pypinyin_dict.phrase_pinyin_data.cc_cedict import phrases_dict  # slow to load

    if word in JOINED_WORDS:
        return [{syllable: 1.0} for syllable in (JOINED_WORDS[word], *first[1:])]
    options: list[dict[str, float]] = []
    for piece in split_word(word, phrases_dict):
        for place, character in enumerate(piece):
            found = {first[len(options)]: 1.0}
            if len(piece) > 1:
                listed = [_toneless(each) for each in phrases_dict[piece][place]]
                known = [each for each in character_readings(character) if each in listed]
                found = {syllable: 1 / len(known) for syllable in known} or found
            elif word not in PHRASES_DICT:
                found = lone_readings(character) or found
            options.append(found)
    return options
