"""The caches of the document in hand (Goodman 2001, section 6)."""

from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.lm.cache import Cache
from ime.lm.composed.formula import Pattern
from ime.lm.composed.text import ClassMaps, Text

MOST_WORDS = 50_000  # a longer document is taken as several, which bounds the memory

_Key = tuple[int, ...]  # a pattern's number, a context, and perhaps a target


class Recalled(NamedTuple):
    words: Ints  # by token: how many the cache held
    counts: dict[Pattern, Floats]  # two rows: of each token's context, and of it in that context


class Caches:
    def __init__(self, patterns: Sequence[Pattern], classes: ClassMaps) -> None:
        self._patterns, self._classes = patterns, classes
        self._cache: Cache[_Key] = Cache()

    def clear(self) -> None:
        self._cache = Cache()

    def add(self, text: Text) -> None:
        self._open(False)
        self._cache.add(chain.from_iterable(self._keys(text)), len(text))

    def recall(self, text: Text) -> Recalled:
        """As the caches stand."""
        counts = [[*map(self._cache.times.get, keys, repeat(0))] for keys in self._keys(text)]
        return self._recalled(np.full(len(text), self._cache.clock), np.array(counts, np.float64))

    def follow(self, text: Text) -> Recalled:
        """Each token is recalled, and then added."""
        words, counts = np.zeros(len(text), np.int64), []
        tokens = zip(text.opens.tolist(), *self._keys(text), strict=True) if self._patterns else ()
        for place, (opens, *keys) in enumerate(tokens):
            self._open(opens)
            words[place] = self._cache.clock
            counts.append([*map(self._cache.times.get, keys, repeat(0))])
            self._cache.add(keys, 1)
        return self._recalled(words, np.array(counts, np.float64).T)

    def _open(self, new_document: bool) -> None:
        if new_document or self._cache.clock >= MOST_WORDS:
            self.clear()

    def _keys(self, text: Text) -> Iterator[Iterator[_Key]]:
        for number, pattern in enumerate(self._patterns):
            *context, target = self._classes.rows(pattern, text).T.tolist()
            yield zip(repeat(number), *context)
            yield zip(repeat(number), *context, target)

    def _recalled(self, words: Ints, counts: Floats) -> Recalled:
        pairs = counts.reshape(len(self._patterns), 2, len(words))
        return Recalled(words, dict(zip(self._patterns, pairs, strict=True)))
