"""The words that may come next, with no keys: ranked by their chance, and by the keys they save."""

import numpy as np

from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.decoder.search.beam import ENDLESS, Beam
from ime.decoder.search.lattice import MODEL, Query, begin_walk, next_reading
from ime.decoder.search.transitions import Edge, cross_held, extend
from ime.decoder.search.workspace import SearchArrays
from ime.lm.packing.columns import integer, seek, value
from ime.lm.packing.layout import (
    LENGTHS,
    MAIN_NODES,
    READING_TRIE,
    UNIGRAMS,
    PackedTables,
    homophones,
    longer_reading,
)

# What a prediction of 1, 2, … characters is worth, as a logarithm. A lone character is as quickly
# typed as picked. Tuned by `benchmarks.input.tune_typing predictions`.
WORTHS = np.array([-2.0, 0.0, 0.4, 0.7], np.float32)
SHORTEST_STEM = 2  # held characters. One alone starts too many words to try


@lean_kernel
def predict(tables: PackedTables, query: Query, work: SearchArrays, beam: Beam) -> Beam:
    """Offer the words that finish the held characters, and then those that follow them."""
    for start in range(-len(query.held), 1 - SHORTEST_STEM):
        top = begin_walk(query, work, wide(MODEL), start, start)
        while top:
            top, node, _ = next_reading(tables, query, work, wide(MODEL), start, wide(0), top)
            if node >= 0:
                beam = _finish(tables, query, work, beam, start, node)
    high = integer(tables.words, tables.lexicon[LENGTHS], wide(0))  # words are in order of length
    for length in range(1, tables.lexicon[LENGTHS].size):
        low, high = high, high + integer(tables.words, tables.lexicon[LENGTHS], length)
        beam = extend(tables, work, beam, _edge(wide(0), low, high, length))
    # A range of words that is in no order of frequency yields little but its stored n-grams.
    for syllable in range(tables.syllables):
        low, high = homophones(tables, max(longer_reading(tables, wide(0), syllable), 1))
        if low < high:  # those were tried above, so allow for no lift
            most = WORTHS[0] + value(tables.words, tables.lexicon[UNIGRAMS], low)
            edge = Edge(wide(0), low, high, WORTHS[0], wide(0), wide(-1), most)
            beam = extend(tables, work, beam, edge)
    return beam


@inline_kernel
def _finish(
    tables: PackedTables, query: Query, work: SearchArrays, beam: Beam, start: int, node: int
) -> Beam:
    """At each depth of the trie, a node's descendants are a range, and so are their words."""
    words, trie, nodes = tables.words, tables.lexicon[READING_TRIE], tables.lexicon[MAIN_NODES]
    low, high = node, node + 1
    for length in range(1, len(WORTHS) + 1):
        low = 1 + seek(words, trie, low * tables.syllables)[0]
        high = 1 + seek(words, trie, high * tables.syllables)[0]
        edge = _edge(start, seek(words, nodes, low)[0], seek(words, nodes, high)[0], length)
        beam = cross_held(tables, work, beam, query.held, edge)
    return beam


@inline_kernel
def _edge(place: int, low: int, high: int, length: int) -> Edge:
    return Edge(place, low, high, WORTHS[min(length, len(WORTHS)) - 1], wide(0), wide(-1), ENDLESS)
