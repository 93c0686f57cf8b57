"""Where a trie's n-grams stand in text."""

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import kernel, lean_kernel
from ime.base.parallel import run_all
from ime.data.lexicon.lexicon import BOS
from ime.data.text.tokens import sentence_slices
from ime.lm.trie import ROOT, Trie, longest_ngram


def ngram_positions(trie: Trie, stream: Ints) -> Ints:
    """For each token, the node of the longest n-gram that ends with it."""
    ending, links = np.empty(len(stream), np.int32), (trie.word, trie.first, trie.suffix)
    parts = sentence_slices(stream)
    run_all(lambda part: _walk(*links, stream[part], ending[part]), parts, "Finding n-grams")
    return ending


def mean_by_ngram(trie: Trie, stream: Ints, values: Floats) -> Floats:
    """For each node, the mean of the values where it ends. It is 1 for one that is not there."""
    return _means(ngram_positions(trie, stream), trie.suffix, values)


@lean_kernel
def _walk(words: Ints, first: Ints, suffix: Ints, stream: Ints, ending: Ints) -> None:
    node = ROOT
    for position, word in enumerate(stream):
        context = ROOT if word == BOS else node if node < len(first) - 1 else suffix[node]
        node = ending[position] = longest_ngram(words, first, suffix, context, word)


@kernel
def _means(ending: Ints, suffix: Ints, values: Floats) -> Floats:
    sums = np.zeros((len(suffix), 2))
    for position, node in enumerate(ending):
        sums[node, 0] += values[position]
        sums[node, 1] += 1
    means = np.ones(len(suffix), np.float32)
    for node in range(len(suffix) - 1, 0, -1):  # each before its suffix, which ends where it does
        if sums[node, 1]:
            means[node] = sums[node, 0] / sums[node, 1]
            sums[suffix[node], 0] += sums[node, 0]
            sums[suffix[node], 1] += sums[node, 1]
    return means
