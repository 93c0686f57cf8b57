"""The ways in which a test set may be typed: by the clause, or a few words at a time."""

import random
from collections.abc import Callable, Iterator
from itertools import pairwise

from ime.base.defaults import MOST_WORDS, SEED
from ime.base.errors import ImeError, choose, log
from ime.data.lexicon.syllables import split_syllables
from ime.data.sets.eval_sets import EvalSet, Line
from ime.data.words.segmentation import jieba_cutter
from ime.decoder.keys.keyboard import Keyboard, neighbours

_SLIP_RATE = 0.1  # of syllables
_SWAP_SHARE = 0.25  # of slips. The rest hit a neighbouring key

TypedKeys = list[str]  # the keys of each syllable, with any separator after it
Style = Callable[[list[str], random.Random], TypedKeys]


def spaced(syllables: list[str], _: random.Random) -> TypedKeys:
    return [f"{syllable} " for syllable in syllables[:-1]] + syllables[-1:]


def run_together(syllables: list[str], _: random.Random) -> TypedKeys:
    return syllables


def initials(syllables: list[str], rng: random.Random, share: float = 1) -> TypedKeys:
    """Type a `share` of the syllables by their first letters.

    A syllable with no initial is typed whole, after an apostrophe if it follows a bare initial.
    """
    typed = [s if rng.random() >= share or s[0] in "aeo" else s[0] for s in syllables]
    pairs = zip(syllables, pairwise([*typed, " "]), strict=True)
    return [
        f"{keys}'" if keys != whole and after[0] in "aeo" else keys
        for whole, (keys, after) in pairs
    ]


def half_initials(syllables: list[str], rng: random.Random) -> TypedKeys:
    return initials(syllables, rng, 0.5)


def slips(syllables: list[str], rng: random.Random) -> TypedKeys:
    return [_slip(each, rng) if rng.random() < _SLIP_RATE else each for each in syllables]


STYLES: dict[str, Style] = {
    "spaced": spaced,
    "run-together": run_together,
    "initials": initials,
    "half-initials": half_initials,
    "slips": slips,
    "words": run_together,
    "words-alone": run_together,
    "pieces": run_together,
    "nine-keys": run_together,
}
IN_WORDS = "words", "words-alone"
IN_PIECES = *IN_WORDS, "pieces"


def typed_lines(test: EvalSet, style: str, keyboard: Keyboard, seed: int) -> list[TypedKeys]:
    """Each line's keys in a style. A line without one syllable per character is left as it is."""
    how = choose("style", style, STYLES)
    rng = random.Random(seed)
    if keyboard.double and "initials" in style:
        raise ImeError("double pinyin has no initials; choose another --style")
    if keyboard.nine_keys and ("initials" in style or style == "slips"):
        raise ImeError("nine keys have no initials or slips; choose another --style")
    in_code = keyboard.double or keyboard.nine_keys
    lines, whole = [], 0
    for line in test.lines:
        syllables = split_syllables(line.pinyin)
        if len(syllables) == len(line.text) and all(map(str.isalpha, syllables)):
            keys = map(keyboard.keys_for, syllables) if in_code else syllables
            lines.append(how(list(keys), rng))
            whole += 1
        else:
            lines.append([line.pinyin])
    if whole < len(lines) and (style != "spaced" or in_code):
        cure = "put a space after each syllable"
        if 2 * whole < len(lines):
            raise ImeError(f"{test.name} cannot be typed that way; {cure}")
        log.warning(f"{len(lines) - whole:,} lines of {test.name} are typed as they stand; {cure}")
    return lines


def typed_keys(
    test: EvalSet, style: str = "spaced", keyboard: Keyboard = Keyboard(), seed: int = SEED
) -> list[str]:
    """What an engine is given for each line."""
    return ["".join(typed) for typed in typed_lines(test, style, keyboard, seed)]


def _slip(keys: str, rng: random.Random) -> str:
    at = rng.randrange(len(keys))
    if at and rng.random() < _SWAP_SHARE:
        return keys[: at - 1] + keys[at] + keys[at - 1] + keys[at + 1 :]
    return keys[:at] + rng.choice(neighbours(keys[at]) or keys[at]) + keys[at + 1 :]


def in_pieces(test: EvalSet, style: str, most_words: int = MOST_WORDS, seed: int = SEED) -> EvalSet:
    """The `pieces` as a test set, with a warning of how many lines had to be left out."""
    left_out = sum(len(split_syllables(line.pinyin)) != len(line.text) for line in test.lines)
    if 2 * left_out > len(test.lines):
        raise ImeError(f"{test.name} cannot be cut into words; put a space after each syllable")
    if left_out:
        log.warning(
            f"lines of {test.name} that are left out, since they do not have one spaced syllable "
            f"for each character: {left_out:,}"
        )
    if style == "pieces":
        return EvalSet(test.name, [*pieces(test, 1, seed, True, halved=True)])
    return EvalSet(test.name, [*pieces(test, most_words, seed, style == "words")])


def pieces(
    test: EvalSet, most_words: int, seed: int, with_context: bool, halved: bool = False
) -> Iterator[Line]:
    """Cut each line into pieces of one to `most_words` jieba words, with their spaced pinyin.

    People do not always cut where jieba does, so `halved` cuts each word again after its second
    character. A piece's context is the true text before it: a user commits only what is right.
    """
    rng = random.Random(seed)
    cut = jieba_cutter()
    for line, passage in zip(test.lines, test.passages, strict=True):
        syllables = split_syllables(line.pinyin)
        start = 0
        words = cut(line.text, False) if len(syllables) == len(line.text) else []
        if halved:
            words = [part for word in words for part in (word[:2], word[2:]) if part]
        while words:
            count = rng.randint(1, most_words)
            end = start + sum(map(len, words[:count]))
            words = words[count:]
            yield line._replace(
                pinyin=" ".join(syllables[start:end]),
                text=line.text[start:end],
                passage=(test.name, passage),
                context=((line.context or line.preceding) + line.text[:start]) * with_context,
            )
            start = end
