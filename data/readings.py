"""Readings of characters and words, from pypinyin."""

from functools import cache
from itertools import groupby

from pypinyin.constants import PHRASES_DICT, PINYIN_DICT
from pypinyin.seg.mmseg import seg

from ime.data.syllables import Reading, toneless


@cache
def character_readings(character: str) -> tuple[str, ...]:
    """Every recorded syllable of a character, its usual one first. Empty if none is known."""
    recorded = PINYIN_DICT.get(ord(character))
    return tuple(dict.fromkeys(map(toneless, recorded.split(",")))) if recorded else ()


def annotate(text: str) -> Reading:
    """One syllable for each character, and an empty one where a character has no reading.

    They are those of `lazy_pinyin`, which would take five times as long.
    """
    runs = groupby(text, lambda character: bool(character_readings(character)))
    syllables: list[str] = []
    for run in [text] if all(map(character_readings, text)) else ("".join(r) for _, r in runs):
        for piece in seg.cut(run):
            if piece in PHRASES_DICT:
                syllables += [toneless(choices[0]) for choices in PHRASES_DICT[piece]]
            else:
                syllables += character_readings(piece)[:1] or [""]
    return tuple(syllables)
