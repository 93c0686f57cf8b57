"""A test set cut into the pieces that people type at once: a word, or a few."""

import random
from collections.abc import Iterator

from ime.base.errors import ImeError, log
from ime.data.lexicon.syllables import split_syllables
from ime.data.text.eval_sets import EvalSet, Line
from ime.data.text.segmentation import jieba_cutter


def in_pieces(test: EvalSet, most_words: int, seed: int, with_context: bool) -> EvalSet:
    """The `pieces` as a test set, with a warning of how many lines had to be left out."""
    left_out = sum(len(split_syllables(line.pinyin)) != len(line.text) for line in test.lines)
    if 2 * left_out > len(test.lines):
        raise ImeError(f"{test.name} cannot be cut into words; put a space after each syllable")
    if left_out:
        log.warning(
            f"lines of {test.name} that are left out, since they do not have one spaced syllable "
            f"for each character: {left_out:,}"
        )
    return EvalSet(test.name, [*pieces(test, most_words, seed, with_context)])


def pieces(test: EvalSet, most_words: int, seed: int, with_context: bool) -> Iterator[Line]:
    """Cut each line into pieces of one to `most_words` jieba words, with their spaced pinyin.

    A piece's context is the true text before it, since a user commits only what is right.
    """
    rng = random.Random(seed)
    cut = jieba_cutter()
    for line, passage in zip(test.lines, test.passages, strict=True):
        syllables = split_syllables(line.pinyin)
        start = 0
        words = cut(line.text, False) if len(syllables) == len(line.text) else []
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
