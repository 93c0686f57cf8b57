"""A user's imported words, as they are stored and as one model can type them."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from ime.data.lexicon.han import is_han
from ime.data.lexicon.lexicon import Lexicon
from ime.data.lexicon.word_lists import USUAL_TERM
from ime.decoder.phrases import Phrase, Phrases
from ime.decoder.search_result import Word
from ime.lm.packing.layout import PackedModel

# Caps the total probability of imported words that the model has, since the model ranks them
# better than a table of frequencies does.
_MOST_KNOWN = 2e-3


class DictionaryIndex:
    """A word with one of the model's syllables for each character joins the lattice.

    Any other entry is a shortcut: its text is offered only when exactly its keys are typed.
    """

    def __init__(self, model: PackedModel, offsets: Mapping[Word, float]) -> None:
        self.phrases = Phrases()
        self.shortcuts = dict[str, list[str]]()
        number = cache(model.syllable_number)
        words = []
        others = []
        for (text, pinyin), offset in offsets.items():
            syllables = pinyin.split()
            fits = is_han(text) and len(text) == len(syllables) <= Lexicon.LONGEST_WORD
            if fits and min(map(number, syllables)) >= 0:
                words.append(Phrase(text, pinyin, math.log(USUAL_TERM * 10**offset)))
            else:
                others.append((offset, "".join(syllables), text))
        for _, keys, text in sorted(others, key=lambda other: -other[0]):
            self.shortcuts.setdefault(keys, []).append(text)
        self.phrases.add(model, words)
        self.phrases.cap_known_words(_MOST_KNOWN)


def parse_dictionary(stored: dict[str, Any]) -> dict[Word, float]:
    """Raises one of `MALFORMED` if it is not sound."""
    terms = {(text, pinyin): float(offset) for text, pinyin, offset in stored["words"]}
    for (text, pinyin), offset in terms.items():
        if not (str.encode(text) and str.encode(pinyin).split() and abs(offset) < 10):
            raise ValueError(f"{text!r} has no keys, or an offset that is out of range")
    return terms
