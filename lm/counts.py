"""The counts of n-grams."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints
from ime.base.kernels import lean_kernel
from ime.base.spill import Spool, each_part, parts, read, room
from ime.data.lexicon.lexicon import BOS, EOS, Lexicon
from ime.lm.trie import Trie


@dataclass(frozen=True, eq=False)
class Counts:
    """What the training text says of each node of a trie."""

    occurrences: Ints
    subunits: Ints  # how many of the text's subunits hold the n-gram
    subunit_total: int
    weight: Floats | None = None  # mean weight of its occurrences, if the text is weighted
    sources: Ints | None = None  # how many of the text's sources hold it, if that was counted

    def weighted(self, nodes: slice, counts: NDArray[Any] | None = None) -> Floats:
        """The occurrences of some nodes, or other `counts` of them, times their weights."""
        counts = np.asarray(self.occurrences[nodes] if counts is None else counts, np.float64)
        return counts if self.weight is None else counts * read(self.weight, nodes)

    def tokens(self, trie: Trie) -> int:
        """The number of tokens in the training text, including sentence ends."""
        return int(self.occurrences[trie.nodes(1)].sum())

    def frequencies(self, trie: Trie, nodes: slice | Ints) -> Floats:
        """The nodes' counts divided by the number of tokens. <s> takes the count of </s>."""
        counts = self.occurrences[nodes]
        counts = np.where(trie.word[nodes] == BOS, self.occurrences[1 + EOS], counts)
        return np.asarray(counts / self.tokens(trie))

    def inserted(self, places: Ints) -> "Counts":
        """A copy with zero counts inserted before these nodes, and with no weights or sources."""
        grown = (np.insert(each, places, 0) for each in (self.occurrences, self.subunits))
        return Counts(next(grown), next(grown), self.subunit_total)

    def select(self, kept: Ints | slice) -> "Counts":
        return self.each(lambda column: column[kept])

    def each(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Counts":
        """A copy with `change` applied to every array."""
        weight, sources = (c if c is None else change(c) for c in (self.weight, self.sources))
        whole = change(self.occurrences), change(self.subunits), self.subunit_total
        return Counts(*whole, weight, sources)


@dataclass(frozen=True, eq=False)
class CountTrie:
    """The n-grams of a text, with their counts."""

    lexicon: Lexicon
    trie: Trie
    counts: Counts

    def up_to(self, order: int) -> "CountTrie":
        trie = self.trie.up_to(order)
        return CountTrie(self.lexicon, trie, self.counts.select(slice(len(trie))))

    def counted(self, continuation: bool, order: int) -> Ints:
        """The counts of one order: occurrences, or continuation counts (Kneser and Ney 1995)."""
        if continuation and order < self.trie.order:
            return self._continuations[order - 1]
        return self.counts.occurrences[self.trie.nodes(order)]

    @cached_property
    def _continuations(self) -> list[Ints]:
        """The number of distinct words before each n-gram. With none, as before <s>, its count."""
        trie, found = self.trie, []
        for order in range(1, trie.order):
            nodes = trie.nodes(order)
            spool = Spool(np.int32)
            occurrences = self.counts.occurrences[nodes]
            for block in parts(len(occurrences), room(4, len(occurrences))):
                before = np.zeros(block.stop - block.start, np.int32)
                for suffixes in each_part(trie.suffix[trie.nodes(order + 1)]):
                    _count_within(suffixes, nodes.start + block.start, before)
                for part in parts(len(before)):
                    seen = read(occurrences[block], part)
                    spool.append(np.where(before[part], before[part], seen))
                del before
            found.append(spool.array())
        return found


@lean_kernel
def _count_within(values: Ints, low: int, counts: Ints) -> None:
    for value in values:
        if 0 <= value - low < len(counts):
            counts[value - low] += 1
