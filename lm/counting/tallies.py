"""Where a trie's n-grams stand in text, and their statistics from the documents that hold them.

The trie is taken a branch at a time: the n-grams that begin with a range of words.
"""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import lean_kernel, wide
from ime.base.parallel import cores, in_order
from ime.base.progress import stage
from ime.base.spill import PART, Array, Spool, each_part, forget, joined, read, room
from ime.data.lexicon.lexicon import BOS
from ime.data.words.tokens import Tokens, sentence_slices
from ime.lm.counts import CountTrie
from ime.lm.trie import ROOT, Trie, longest_ngram, successor

_UNIT = 2**24  # values are added as integers, so a sum is the same in any order
_NODE_BYTES = 60  # while it is tallied
_LARGEST_BRANCH = 32 * PART  # a larger one falls out of the processor's cache, and is no quicker

_Branch = list[slice]  # its nodes of each order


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


def mean_by_ngram(counted: CountTrie, tokens: Tokens, values: Floats) -> Floats:
    """For each node, the mean of its document's value over its occurrences, or 1 if unseen."""

    def mean(sums: Array, nodes: slice) -> Array:
        seen = read(counted.counts.occurrences, nodes)
        return np.where(seen > 0, sums / _UNIT / seen.clip(1), 1).astype(np.float32)

    return _tallied(counted.trie, tokens, np.rint(values * _UNIT), False, mean)


def sources_by_ngram(trie: Trie, tokens: Tokens, sources: Ints) -> Ints:
    """For each node, how many sources contain it. `sources` numbers each document's, under 64."""
    bits = np.uint64(1) << sources.astype(np.uint64)
    return _tallied(trie, tokens, bits, True, lambda found, _: np.bitwise_count(found))


def _tallied(
    trie: Trie, tokens: Tokens, values: Array, unite: bool, finish: Callable[[Array, slice], Array]
) -> Array:
    """For each node, the sum of its documents' `values` (or with `unite`, OR), after `finish`."""
    values = values.astype(np.uint64)
    slices = sentence_slices(tokens.stream)

    def tally(branch: _Branch) -> list[Array]:
        words, contexts = (joined([a[n] for n in branch]) for a in (trie.word, trie.context))
        nodes = [np.arange(each.start, each.stop, dtype=np.int32) for each in branch]
        first = np.append(contexts.searchsorted(np.concatenate(nodes)), len(words))
        found = np.zeros(len(words), np.uint64)
        for part in slices:
            text = read(tokens.stream, part), tokens.document_ends - part.start
            _tally(words, first, len(nodes[0]), *text, values, unite, found)
        return [*map(finish, np.split(found, np.cumsum([*map(len, nodes)])), branch)]

    root = finish(np.zeros(1, np.uint64), trie.nodes(0))
    branches = list(_branches(trie))
    orders = [Spool(root.dtype) for _ in range(trie.order)]
    with stage("Finding n-grams", len(branches)) as advance:
        for found in in_order(tally, branches, ahead=0):
            for spool, each in zip(orders, found, strict=True):
                spool.append(each)
            advance(1)
    return Spool(root.dtype, chain([root], *(each_part(each.array()) for each in orders))).array()


def _branches(trie: Trie) -> Iterator[_Branch]:
    starts = [np.arange(1, trie.bounds[2] + 1, dtype=np.int32)]  # by order, and by first word
    for _ in range(1, trie.order):
        starts.append(trie.context.searchsorted(starts[-1]).astype(np.int32))
        forget(trie.context)
    before = np.array(starts, np.int64).sum(axis=0)
    size = room(cores() * _NODE_BYTES, _LARGEST_BRANCH)
    cuts = np.unique(before[:-1] // size, return_index=True)[1].tolist()
    for low, high in pairwise([*cuts, len(before) - 1]):
        yield [slice(int(each[low]), int(each[high])) for each in starts]


@lean_kernel
def _tally(
    words: Ints,
    first: Ints,
    unigrams: int,
    stream: Ints,
    document_ends: Ints,
    values: Ints,
    unite: bool,
    found: Ints,
) -> None:
    document = np.searchsorted(document_ends, 0)
    for start, word in enumerate(stream):
        while document_ends[document] <= start:
            document += 1
        node = wide(word - words[0])
        value = values[document]
        if node >= unigrams:
            continue
        for position in range(start + 1, len(stream) + 1):
            if node < 0:
                break
            found[node] = found[node] | value if unite else found[node] + value
            node = successor(words, first, node, stream[min(position, len(stream) - 1)])
