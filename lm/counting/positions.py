"""Where a trie's n-grams stand in text, and what the documents there say of them."""

from collections.abc import Iterator

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import lean_kernel
from ime.base.parallel import in_order
from ime.base.progress import stage
from ime.base.spill import Array, forget, parts, read
from ime.data.lexicon.lexicon import BOS
from ime.data.text.tokens import Tokens, sentence_slices
from ime.lm.counts import CountTrie
from ime.lm.trie import ROOT, Trie, longest_ngram


def ngram_positions(trie: Trie, stream: Ints) -> Iterator[tuple[slice, Ints]]:
    """Each part of a stream, and for each of its tokens the longest n-gram that ends with it."""
    links, slices = (trie.word, trie.first, trie.suffix), sentence_slices(stream)

    def walk(part: slice) -> tuple[slice, Ints]:
        ending = np.empty(part.stop - part.start, np.int32)
        _walk(*links, read(stream, part), ending)
        return part, ending

    with stage("Finding n-grams", len(slices)) as advance:
        for found in in_order(walk, slices):
            yield found
            advance(1)


def mean_by_ngram(counted: CountTrie, tokens: Tokens, values: Floats) -> Floats:
    """For each node, the mean of its documents' values over its occurrences, or 1 with none."""
    trie, occurrences = counted.trie, counted.counts.occurrences
    sums = _gathered(np.add, trie, tokens, values.astype(np.float64))
    means = np.ones(len(trie), np.float32)
    for part in parts(len(trie)):
        seen = read(occurrences, part)
        np.divide(sums[part], seen, out=means[part], where=seen > 0)
    return means


def sources_by_ngram(trie: Trie, tokens: Tokens, sources: Ints) -> Ints:
    """For each node, how many sources hold it. Each document's is a number under 64."""
    bits = np.uint64(1) << sources.astype(np.uint64)
    return np.asarray(np.bitwise_count(_gathered(np.bitwise_or, trie, tokens, bits)))


def _gathered(join: np.ufunc, trie: Trie, tokens: Tokens, values: Array) -> Array:
    """For each node, the values of the documents that it stands in, joined."""
    found = np.zeros(len(trie), values.dtype)
    for part, ending in ngram_positions(trie, tokens.stream):
        join.at(found, ending, values[tokens.documents(part)])
    for nodes in map(trie.nodes, range(trie.order, 1, -1)):  # a suffix ends where its n-gram does
        for part in parts(nodes.stop - nodes.start):
            join.at(found, trie.suffix[nodes][part], found[nodes][part].copy())
    forget(trie.word)
    forget(trie.suffix)
    return found


@lean_kernel
def _walk(words: Ints, first: Ints, suffix: Ints, stream: Ints, ending: Ints) -> None:
    node = ROOT
    for position, word in enumerate(stream):
        context = ROOT if word == BOS else node if node < len(first) - 1 else suffix[node]
        node = ending[position] = longest_ngram(words, first, suffix, context, word)
