"""Counting n-grams."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ime.data.arrays import Floats, Ints, run_starts
from ime.data.kernels import kernel
from ime.data.lexicon import BOS, EOS, Lexicon
from ime.data.progress import stage
from ime.data.tokens import Tokens
from ime.lm.trie import Trie


@dataclass(frozen=True, eq=False)
class Counts:
    """What the training text says of each node of a trie."""

    occurrences: Ints
    subunits: Ints  # how many of the text's subunits hold the n-gram
    subunit_total: int
    weight: Floats | None = None  # the mean over its occurrences, if some text counts for more

    def weighted(self, nodes: slice, counts: NDArray[Any] | None = None) -> Floats:
        """The occurrences of some nodes, or other `counts` of them, times their weights."""
        counts = np.asarray(self.occurrences[nodes] if counts is None else counts, np.float64)
        return counts if self.weight is None else counts * self.weight[nodes]

    def tokens(self, trie: Trie) -> int:
        """In the training text, sentence ends among them."""
        return int(self.occurrences[trie.nodes(1)].sum())

    def frequencies(self, trie: Trie, nodes: slice | Ints) -> Floats:
        """Occurrences for each token of the text, where <s> has those of </s>."""
        counts = self.occurrences[nodes]
        counts = np.where(trie.word[nodes] == BOS, self.occurrences[1 + EOS], counts)
        return np.asarray(counts / self.tokens(trie))

    def inserted(self, places: Ints) -> "Counts":
        """With unseen n-grams before these nodes."""
        grown = (np.insert(each, places, 0) for each in (self.occurrences, self.subunits))
        return Counts(next(grown), next(grown), self.subunit_total)

    def select(self, kept: Ints | slice) -> "Counts":
        weight = None if self.weight is None else self.weight[kept]
        return Counts(self.occurrences[kept], self.subunits[kept], self.subunit_total, weight)


@dataclass(frozen=True, eq=False)
class Tally:
    """The n-grams of a text, with their counts."""

    lexicon: Lexicon
    trie: Trie
    counts: Counts

    def up_to(self, order: int) -> "Tally":
        trie = self.trie.up_to(order)
        return Tally(self.lexicon, trie, self.counts.select(slice(len(trie))))

    def counted(self, continuation: bool) -> Ints:
        """By node: its occurrences, or the counts of Kneser and Ney 1995."""
        return self._continuations if continuation else self.counts.occurrences

    @cached_property
    def _continuations(self) -> Ints:
        """The distinct words before each n-gram. With none, as at the top order, occurrences."""
        trie = self.trie
        before = np.bincount(trie.suffix[trie.prunable], minlength=len(trie)).astype(np.int32)
        return np.where(before > 0, before, self.counts.occurrences)


def count_ngrams(tokens: Tokens, lexicon: Lexicon, order: int) -> Tally:
    """Every n-gram within a sentence, and a unigram for every word, seen or not."""
    stream, documents, vocabulary = tokens.stream, len(tokens.document_ends), len(lexicon)
    subunit = np.repeat(
        np.arange(documents, dtype=np.int32), np.diff(tokens.document_ends, prepend=0)
    )
    with stage("Counting n-grams", order) as advance:
        by_word, starts = _positions_by_word(stream, vocabulary)
        occurrences = np.diff(starts)
        occurrences[BOS] = 0  # it is given, never predicted
        # Rows are context, word, occurrences and subunits.
        unigrams = np.zeros((4, 1 + vocabulary), np.int32)
        unigrams[1:, 1:] = np.arange(vocabulary), occurrences, _spread(by_word, starts, subunit)
        levels: list[Ints] = [unigrams]
        bounds = [0, 1, 1 + vocabulary]
        ending_at = stream + 1
        advance(1)
        for _ in range(2, order + 1):
            levels.append(_extend(stream, subunit, by_word, ending_at, bounds[-1]))
            bounds.append(bounds[-1] + levels[-1].shape[1])
            advance(1)
    context, word, occurrences, subunits = np.concatenate(levels, axis=1)
    trie = Trie(context, word, np.array(bounds))
    return Tally(lexicon, trie, Counts(occurrences, subunits, documents))


def _positions_by_word(stream: Ints, vocabulary: int) -> tuple[Ints, Ints]:
    starts = run_starts(np.bincount(stream, minlength=vocabulary))
    return _scatter(stream, starts.copy()), starts


@kernel
def _scatter(stream: Ints, slots: Ints) -> Ints:
    positions = np.empty(len(stream), np.int32)
    for position, word in enumerate(stream):
        positions[slots[word]] = position
        slots[word] += 1
    return positions


@kernel
def _spread(positions: Ints, starts: Ints, subunit: Ints) -> Ints:
    """The number of subunits that each run of rising positions falls in."""
    spread = np.zeros(len(starts) - 1, np.int32)
    for run in range(len(spread)):
        last = -1
        for position in positions[starts[run] : starts[run + 1]]:
            spread[run] += subunit[position] != last
            last = subunit[position]
    return spread


@kernel
def _extend(stream: Ints, subunit: Ints, by_word: Ints, ending_at: Ints, nodes: int) -> Ints:
    """The next order's n-grams, numbered from `nodes`.

    `ending_at` holds the node of the current order that ends at each position, or -1, and is
    brought up to the next. A counting sort of `by_word` on that context sorts the n-grams.
    """
    slots = np.zeros(nodes + 1, np.int32)
    for position in range(len(stream)):
        if stream[position] == EOS:
            ending_at[position] = -1
        elif ending_at[position] >= 0:
            slots[ending_at[position] + 1] += 1
    for context in range(nodes):
        slots[context + 1] += slots[context]
    ordered = np.empty(slots[nodes], np.int32)
    for position in by_word:
        if position and ending_at[position - 1] >= 0:
            ordered[slots[ending_at[position - 1]]] = position
            slots[ending_at[position - 1]] += 1

    ending_at[:] = -1
    level = np.zeros((4, len(ordered)), np.int32)
    size = start = 0
    for context in range(nodes):
        word = last = -1
        for position in ordered[start : slots[context]]:
            if stream[position] != word:
                word, last = stream[position], -1
                level[0, size], level[1, size] = context, word
                size += 1
            level[2, size - 1] += 1
            level[3, size - 1] += subunit[position] != last
            last = subunit[position]
            ending_at[position] = nodes + size - 1
        start = slots[context]
    return level[:, :size].copy()
