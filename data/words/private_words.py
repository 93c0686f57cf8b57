"""Keeping passwords, user names and the like out of a model's vocabulary.

Such a word may be frequent, but only because one phrase is repeated, as in a signature or a log.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from ime.base.spill import Spool, each_part
from ime.data.lexicon.context_marks import LATIN, has_latin
from ime.data.lexicon.han import HAN, han_only
from ime.data.words.tokens import Words

LEAST_SENTENCES = 20  # distinct ones, for a Latin word to be a word of a model

_SENTENCE = re.compile("[^。！？!?]+")
_CLAUSE = re.compile(f"([{HAN}]+)")
_LETTERS = re.compile(r"[a-z\d]+")


class LatinWords:
    """Counts the sentences that each Latin word occurs in.

    Only the Chinese next to the word tells them apart, so a signature is one sentence wherever it
    stands. The words of an e-mail address are not counted.
    """

    def __init__(self, segmented: bool) -> None:
        self._segmented = segmented
        self._sentences: defaultdict[str, set[int]] = defaultdict(set)

    def count(self, paragraph: str) -> None:
        if not has_latin(paragraph):
            return
        for words, chinese in self._words_in_context(paragraph):
            for word in words:
                if len(seen := self._sentences[word]) < LEAST_SENTENCES:
                    seen.add(hash(chinese))

    def without_rare(self, words: Words) -> Words:
        """The same text, with the mark of an unknown Latin word in place of each rare one."""
        ids: dict[str, int] = {}
        types = (LATIN if self._is_rare(word) else word for word in words.types)
        new = np.array([ids.setdefault(word, len(ids)) for word in types], np.int32)
        stream = Spool(np.int32, map(new.take, each_part(words.stream)))
        return replace(words, types=[*ids], stream=stream.array())

    def _words_in_context(self, paragraph: str) -> Iterator[tuple[list[str], str]]:
        if self._segmented:
            tokens = [token for token in paragraph.split() if has_latin(token) and "@" not in token]
            yield tokens, han_only(paragraph)
            return
        for sentence in _SENTENCE.findall(normalize("NFKC", paragraph).lower()):
            parts = ["", *_CLAUSE.split(sentence), ""]  # clauses, and the gaps between them
            for before, gap, after in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
                plain = " ".join(token for token in gap.split() if "@" not in token)
                yield _LETTERS.findall(plain), before + after

    def _is_rare(self, word: str) -> bool:
        return has_latin(word) and len(self._sentences.get(word, ())) < LEAST_SENTENCES
