"""The caches of the document in hand (Goodman 2001, section 6)."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.lm.cache import Cache
from ime.lm.composed.formula import Pattern
from ime.lm.composed.text import ClassMaps, Text

_KEY_BYTES, _SYMBOL_BYTES = 320, 40  # at most, as Python's objects

_Key = tuple[int, ...]  # a pattern's number, a context, and perhaps a target


class CacheCounts(NamedTuple):
    words: Ints  # by token: the number of words in the cache at that point
    counts: dict[Pattern, Floats]  # two rows, by token: counts of context, and of context + token


class Caches:
    """For each pattern, the counts of its contexts and n-grams in the last `size` words."""

    def __init__(self, patterns: Sequence[Pattern], classes: ClassMaps, size: int) -> None:
        self._patterns, self._classes, self._size = patterns, classes, size
        self.clear()

    @property
    def most_bytes(self) -> int:
        each = (2 * _KEY_BYTES + _SYMBOL_BYTES * (len(p.context) + 2) for p in self._patterns)
        return self._size * sum(each)

    def clear(self) -> None:
        self._cache: Cache[_Key] = Cache()
        self._window: deque[Sequence[_Key]] = deque()

    def add(self, text: Text) -> None:
        for keys in zip(*self._keys(text), strict=True):
            self._add(keys)

    def recall(self, text: Text) -> CacheCounts:
        """The cache counts for each token of the text, without adding the text to the caches."""
        counts = [[*map(self._cache.times.get, keys, repeat(0))] for keys in self._keys(text)]
        return self._recalled(np.full(len(text), len(self._window)), np.array(counts, np.float64))

    def follow(self, text: Text) -> CacheCounts:
        """The cache counts for each token. Each token is added after it is looked up."""
        words = np.zeros(len(text), np.int64)
        counts = []
        for place, keys in enumerate(zip(*self._keys(text), strict=True)):
            if text.opens[place]:
                self.clear()
            words[place] = len(self._window)
            counts.append([*map(self._cache.times.get, keys, repeat(0))])
            self._add(keys)
        return self._recalled(words, np.array(counts, np.float64).T)

    def _add(self, keys: Sequence[_Key]) -> None:
        self._cache.add(keys, 1)
        self._window.append(keys)
        if len(self._window) > self._size:
            self._cache.take_back(self._window.popleft())

    def _keys(self, text: Text) -> Iterator[Iterator[_Key]]:
        for number, pattern in enumerate(self._patterns):
            *context, target = self._classes.rows(pattern, text).T.tolist()
            yield zip(repeat(number), *context)
            yield zip(repeat(number), *context, target)

    def _recalled(self, words: Ints, counts: Floats) -> CacheCounts:
        pairs = counts.reshape(len(self._patterns), 2, len(words))
        return CacheCounts(words, dict(zip(self._patterns, pairs, strict=True)))
