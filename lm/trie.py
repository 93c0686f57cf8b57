"""N-grams of every order as one flat trie."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ime.base.arrays import Floats, Ints, in_runs, pair_keys
from ime.base.binary_search import first_at_least
from ime.base.bits import prefetch
from ime.base.kernels import inline_kernel, kernel, lean_kernel
from ime.base.parallel import in_order
from ime.base.spill import PART, read, take

ROOT = 0
MAX_ORDER = 10
MOST_NODES = 2**31 - 1

Family = tuple[slice, slice]  # some contexts, and the nodes that follow them

_IN_STEP = 128  # how many binary searches are interleaved


@dataclass(frozen=True, eq=False)
class Trie:
    """Each n-gram is a node: its context's node and one more word.

    Node 0 is the empty context, and node `1 + w` the unigram of word `w`. Nodes are sorted by
    (context, word), so each order is one slice, and so are the successors of a context.
    """

    context: Ints  # int32, by node
    word: Ints  # int32, by node
    bounds: Ints  # order n is the nodes from bounds[n] up to bounds[n + 1]
    known_suffix: Ints | None = None

    def __len__(self) -> int:
        return len(self.word)

    @property
    def order(self) -> int:
        return len(self.bounds) - 2

    def nodes(self, order: int) -> slice:
        return slice(int(self.bounds[order]), int(self.bounds[order + 1]))

    @property
    def prunable(self) -> slice:
        """The n-grams above unigrams."""
        return slice(int(self.bounds[2]), len(self))

    @property
    def prunable_count(self) -> int:
        return len(self) - int(self.bounds[2])

    @property
    def context_count(self) -> int:
        """The number of nodes below the top order, which come first in the trie."""
        return int(self.bounds[-2])

    @property
    def contexts_used(self) -> int:
        """The number of contexts that have successors, and so need a back-off weight."""
        return int(np.count_nonzero(np.diff(self.first)[1:]))

    @property
    def sizes(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        return [int(size) for size in np.diff(self.bounds[1:])]

    @cached_property
    def first(self) -> Ints:
        """The successors of context `h` are the nodes from first[h] up to first[h + 1]."""
        first = np.zeros(self.context_count + 1, np.int64)
        _count_successors(self.context, first)
        return np.cumsum(first, out=first)

    @cached_property
    def suffix(self) -> Ints:
        """For each node, the longest stored n-gram that it ends with, other than itself."""
        if self.known_suffix is not None:
            return self.known_suffix
        suffix = np.zeros(len(self), np.int32)
        first = self.first

        def fill(nodes: slice) -> None:
            shorter = suffix.take(self.context[nodes])
            suffix[nodes] = self.find(shorter, self.word[nodes])
            _back_off(self.word, first, suffix, shorter, nodes.start)

        for order in range(2, self.order + 1):
            list(in_order(fill, [nodes for _, nodes in self.families(order)]))
        return suffix

    def sum_by_context(self, order: int, values: Floats) -> Floats:
        """Add up one value for each n-gram of `order`, giving one for each of the order below."""
        first = self.first[self.bounds[order - 1] : self.bounds[order] + 1]
        return run_sums(first, np.asarray(values, np.float64))

    def find(self, contexts: Ints, words: Ints) -> Ints:
        """The node of each context followed by its word, or -1. A context of -1 also gives -1."""
        nodes, under = np.empty(len(contexts), np.int32), np.empty((_IN_STEP, 2), np.int32)
        _find(
            self.word, self.first, contexts.astype(np.int32), words.astype(np.int32), nodes, under
        )
        return nodes

    def ngrams(self, nodes: Ints, order: int) -> Ints:
        """A row of words for each of some nodes of one order."""
        words = np.empty((len(nodes), order), np.int32)
        for column in words.T[::-1]:
            column[:], nodes = take(self.word, nodes), take(self.context, nodes)
        return words

    def orders_of(self, nodes: Ints) -> Ints:
        """The length of each node's n-gram."""
        return self.bounds.searchsorted(nodes, "right") - 1

    def inserted(self, contexts: Ints, words: Ints) -> tuple["Trie", Ints]:
        """A trie with these n-grams added, which must be in node order.

        Also gives the old node that each new n-gram goes before.
        """
        keys = node_keys(self.context[1:], self.word[1:])
        places = 1 + keys.searchsorted(node_keys(contexts, words))
        before = np.bincount(places, minlength=len(self))[: self.context_count]
        moved = np.cumsum(1 + before, dtype=np.int32) - np.int32(1)
        context = moved[np.insert(self.context, places, contexts)]
        bounds = self.bounds + np.r_[0, contexts.searchsorted(self.bounds[:-1])]
        return Trie(context, np.insert(self.word, places, words), bounds), places

    def select(self, kept: Ints) -> "Trie":
        """The trie of these nodes, which are in order and include their own contexts."""
        renumbered = np.empty(self.context_count, np.int32)
        bounds = np.searchsorted(kept, self.bounds)
        renumbered[kept[: bounds[-2]]] = np.arange(bounds[-2])
        return Trie(renumbered[self.context[kept]], self.word[kept], bounds)

    def up_to(self, order: int) -> "Trie":
        bounds = self.bounds[: order + 2]
        suffix = None if self.known_suffix is None else self.known_suffix[: bounds[-1]]
        return Trie(self.context[: bounds[-1]], self.word[: bounds[-1]], bounds, suffix)

    def families(self, order: int) -> list[Family]:
        """Divide an order's n-grams into parts, keeping each context's successors together."""
        contexts, nodes = self.nodes(order - 1), self.nodes(order)
        cuts = [(contexts.start, nodes.start)]
        for end in range(nodes.start + PART, nodes.stop, PART):
            window = read(self.context, slice(end - PART, end + 1))
            if window[0] < window[-1]:
                cuts.append((int(window[-1]), end - PART + int(window.searchsorted(window[-1]))))
        cuts.append((contexts.stop, nodes.stop))
        return [(slice(a[0], b[0]), slice(a[1], b[1])) for a, b in pairwise(cuts)]

    def successors(self, contexts: Ints) -> tuple[Ints, Ints]:
        """The nodes that follow these contexts, and for each, its context's place among them."""
        return in_runs(self.first, contexts)


def node_keys(contexts: Ints, words: Ints) -> Ints:
    """A key for each n-gram, which rises as the nodes of a trie do: by context, and then word."""
    return pair_keys(contexts, words)


def node_order(contexts: Ints, words: Ints) -> Ints:
    """The indexes that sort n-grams as the nodes of a trie are. Equal ones keep their order."""
    return np.argsort(node_keys(contexts, words), kind="stable")


def are_in_node_order(contexts: Ints, words: Ints) -> bool:
    """Whether n-grams are in node order, with no repeats. Uses less memory than `node_keys`."""
    same_context = contexts[1:] == contexts[:-1]
    return bool(((contexts[1:] > contexts[:-1]) | same_context & (words[1:] > words[:-1])).all())


@inline_kernel
def successor(words: Ints, first: Ints, context: int, word: int) -> int:
    """The node of `context` followed by `word`, or -1."""
    node = first_at_least(words, first[context], first[context + 1], word)
    return node if node < first[context + 1] and words[node] == word else -1


@inline_kernel
def longest_ngram(words: Ints, first: Ints, suffix: Ints, context: int, word: int) -> int:
    """The node of `word` after as much of `context` as is stored with it."""
    while context != ROOT:
        node = successor(words, first, context, word)
        if node >= 0:
            return node
        context = suffix[context]
    return 1 + word


@lean_kernel
def _count_successors(contexts: Ints, counts: Ints) -> None:
    counts[0] = 1  # the root is no context's successor
    for context in contexts[1:]:
        counts[context + 1] += 1


@kernel
def run_sums(first: Ints, values: Floats) -> Floats:
    sums = np.zeros(len(first) - 1)
    for run in range(len(sums)):
        for index in range(first[run] - first[0], first[run + 1] - first[0]):
            sums[run] += values[index]
    return sums


@lean_kernel
def _find(words: Ints, first: Ints, contexts: Ints, wanted: Ints, nodes: Ints, under: Ints) -> None:
    """Interleave many binary searches, so that their waits for memory overlap.

    `under` has a row for each search under way: its index, and how many candidate nodes are left.
    """
    for start in range(0, len(contexts), len(under)):
        end = min(start + len(under), len(contexts))
        going = 0
        for index in range(start, end):
            prefetch(first, first.itemsize * contexts[min(index + len(under), len(contexts) - 1)])
            context = contexts[index]
            size = first[context + 1] - first[context] if context > ROOT else 0
            nodes[index] = first[context] if context > ROOT else 1 + wanted[index]
            under[going, 0], under[going, 1] = index, size
            prefetch(words, words.itemsize * (nodes[index] + (size >> 1)))
            going += size > 1
        while going:
            count, going = going, 0
            for row in range(count):
                own = np.uint32(under[row, 0])
                size = under[row, 1]
                half, node = size >> 1, nodes[own]
                node += half * (words[np.uint32(node + half)] <= wanted[own])
                nodes[own], under[going, 0], under[going, 1] = node, own, size - half
                prefetch(words, words.itemsize * (node + (size - half >> 1)))
                going += size - half > 1
        for index in range(start, end):
            node = nodes[index]
            found = node < first[contexts[index] + 1] and words[node] == wanted[index]
            nodes[index] = node if found else -1


@lean_kernel
def _back_off(words: Ints, first: Ints, suffix: Ints, shorter: Ints, start: int) -> None:
    """Back off further, for the nodes from `start` whose word was not found after `shorter`."""
    for node in range(start, start + len(shorter)):
        if suffix[node] < 0:
            context = suffix[shorter[node - start]]
            suffix[node] = longest_ngram(words, first, suffix, context, words[node])
