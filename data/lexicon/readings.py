"""Readings of characters and words, from pypinyin."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby
from typing import cast

from pypinyin.constants import PHRASES_DICT, PINYIN_DICT
from pypinyin.seg.mmseg import seg

from ime.data.lexicon.syllables import Reading, toneless


@cache
def character_readings(character: str) -> tuple[str, ...]:
    """Every recorded syllable of a character, its usual one first. Empty if none is known."""
    recorded = PINYIN_DICT.get(ord(character))
    return tuple(dict.fromkeys(map(toneless, recorded.split(",")))) if recorded else ()


def annotate(text: str) -> Reading:
    """One syllable for each character, and an empty one where a character has no reading.

    The result is that of pypinyin's `lazy_pinyin`, which would take five times as long.
    """
    syllables: list[str] = []
    for piece in [text] if text in PHRASES_DICT else text if len(text) < 3 else _cut(text):
        if piece in PHRASES_DICT:
            syllables += [toneless(choices[0]) for choices in PHRASES_DICT[piece]]
        else:
            syllables += character_readings(piece)[:1] or [""]
    return tuple(syllables)


def _cut(text: str) -> Iterable[str]:
    """Cut text into pypinyin's phrases and single characters."""
    if all(map(character_readings, text)):
        return cast(Iterable[str], seg.cut(text))
    runs = groupby(text, lambda character: bool(character_readings(character)))
    return [piece for _, run in runs for piece in seg.cut("".join(run))]


@cache
def all_syllables() -> set[str]:
    return {*map(toneless, {s for listed in PINYIN_DICT.values() for s in listed.split(",")})}
