"""Where a trie's n-grams stand in text."""

from collections.abc import Iterator

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import lean_kernel
from ime.base.parallel import in_order
from ime.base.progress import stage
from ime.base.spill import read
from ime.data.lexicon.lexicon import BOS
from ime.data.words.tokens import sentence_slices
from ime.lm.trie import ROOT, Trie, longest_ngram


def ngram_positions(trie: Trie, stream: Ints) -> Iterator[tuple[slice, Ints]]:
    """Each part of a stream, and for each of its tokens the longest n-gram that ends with it."""
    links = (trie.word, trie.first, trie.suffix)
    slices = sentence_slices(stream)

    def walk(part: slice) -> tuple[slice, Ints]:
        ending = np.empty(part.stop - part.start, np.int32)
        _walk(*links, read(stream, part), ending)
        return part, ending

    with stage("Finding n-grams", len(slices)) as advance:
        for found in in_order(walk, slices):
            yield found
            advance(1)


@lean_kernel
def _walk(words: Ints, first: Ints, suffix: Ints, stream: Ints, ending: Ints) -> None:
    node = ROOT
    for position, word in enumerate(stream):
        context = ROOT if word == BOS else node if node < len(first) - 1 else suffix[node]
        node = ending[position] = longest_ngram(words, first, suffix, context, word)
