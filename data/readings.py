"""Readings of characters and words, from pypinyin."""

from functools import cache
from itertools import groupby

from pypinyin import Style, lazy_pinyin
from pypinyin.constants import PINYIN_DICT

from ime.data.syllables import Reading, toneless


@cache
def character_readings(character: str) -> tuple[str, ...]:
    """Every recorded syllable of a character, its usual one first. Empty if none is known."""
    recorded = PINYIN_DICT.get(ord(character))
    return tuple(dict.fromkeys(map(toneless, recorded.split(",")))) if recorded else ()


def annotate(text: str) -> Reading:
    """One syllable for each character, and an empty one where a character has no reading."""
    choices = [character_readings(character) for character in text]
    if all(len(choice) <= 1 for choice in choices):  # spares most words the slow look-up
        return tuple(choice[0] if choice else "" for choice in choices)
    syllables: list[str] = []
    for readable, characters in groupby(text, lambda c: bool(character_readings(c))):
        run = "".join(characters)
        syllables += map(toneless, lazy_pinyin(run, Style.TONE)) if readable else [""] * len(run)
    return tuple(syllables)
