"""Whether some letters are the pinyin of a text."""

import re
from functools import cache

from ime.data.lexicon.han import has_han
from ime.data.lexicon.syllables import plain_keys

_LETTERS = re.compile("[a-z]+")
_VOWELS = re.compile("[aeiouv]+")
_SHAPE = re.compile(r"(?>[^aeiouv]{0,4}+[aeiouv]{1,5}+)*+(?:ng?)?r?|[^aeiouv]+")
_UMLAUT = re.compile("(?<=[jqxy])v|(?<=[ln])v(?=e)")


def chunks(pinyin: str) -> list[str]:
    return _LETTERS.findall(plain_keys(pinyin))


def fits(pinyin: str, han: str) -> bool:
    """Whether there may be a syllable for each character, going by the shape of the letters."""
    shaped = [chunk for chunk in chunks(pinyin) if _SHAPE.fullmatch(chunk)]
    vowels = [_VOWELS.findall(chunk) for chunk in shaped]
    fewest = sum(max(len(groups), 1) for groups in vowels)
    most = sum(len("".join(groups) or chunk) for groups, chunk in zip(vowels, shaped, strict=True))
    if len(shaped) == fewest > 1:  # a space after each syllable
        most = fewest
    erhua = sum(chunk.endswith("r") and chunk not in ("er", "r") for chunk in shaped)
    return 0 < fewest <= len(han) <= most + erhua and not has_han(pinyin)


def spells(pinyin: str, han: str) -> bool:
    """Whether the letters are known readings of these characters. It takes longer than `fits`."""
    letters = _UMLAUT.sub("u", "".join(chunks(pinyin)))
    ends = {0}
    if not letters or not has_han(han):
        return False
    from ime.data.lexicon.readings import character_readings  # slow to load, and seldom needed

    for character in han:
        readings = [_UMLAUT.sub("u", each) for each in character_readings(character)]
        ends = {at + len(each) for at in ends for each in readings if letters.startswith(each, at)}
    return len(letters) in ends


def letters_of_pinyin(text: str) -> int:
    """How many of a text's letters are in words that are made of syllables."""
    return sum(len(chunk) for chunk in chunks(text) if _syllable_run().fullmatch(chunk))


@cache
def _syllable_run() -> re.Pattern[str]:
    from ime.data.lexicon.readings import all_syllables

    return re.compile(f"(?>{'|'.join(sorted(all_syllables(), key=len, reverse=True))})++")
