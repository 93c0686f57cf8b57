"""Keeping passwords, user names and the like out of a model's vocabulary.

Such a word may be frequent, but only because one sentence is repeated, as in a signature or a log.
"""

import re
from collections import defaultdict
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from ime.base.spill import Spool, each_part
from ime.data.lexicon.context_marks import LATIN, has_latin
from ime.data.lexicon.han import clauses
from ime.data.text.tokens import Words

LEAST_SENTENCES = 20  # distinct ones, for a Latin word to be a word of a model

_SENTENCE = re.compile("[^。！？!?]+")
_LETTERS = re.compile(r"[a-z\d]+")


class LatinWords:
    """Counts the sentences that each Latin word occurs in. Only their Chinese tells them apart."""

    def __init__(self, segmented: bool) -> None:
        self._segmented = segmented
        self._sentences: defaultdict[str, set[int]] = defaultdict(set)

    def count(self, paragraph: str) -> None:
        if not has_latin(paragraph):
            return
        for sentence in [paragraph] if self._segmented else _SENTENCE.findall(paragraph):
            for word in self._words(sentence):
                if len(seen := self._sentences[word]) < LEAST_SENTENCES:
                    seen.add(hash("".join(clauses(sentence))))

    def without_rare(self, words: Words) -> Words:
        """The same text, with the mark of an unknown Latin word in place of each rare one."""
        ids: dict[str, int] = {}
        types = (LATIN if self._is_rare(word) else word for word in words.types)
        new = np.array([ids.setdefault(word, len(ids)) for word in types], np.int32)
        stream = Spool(np.int32, map(new.take, each_part(words.stream)))
        return replace(words, types=[*ids], stream=stream.array())

    def _words(self, sentence: str) -> list[str]:
        if self._segmented:
            return [*filter(has_latin, sentence.split())]
        return _LETTERS.findall(normalize("NFKC", sentence).lower())

    def _is_rare(self, word: str) -> bool:
        return has_latin(word) and len(self._sentences.get(word, ())) < LEAST_SENTENCES
