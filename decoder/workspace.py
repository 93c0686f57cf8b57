"""All the memory that a search uses, allocated once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.data.arrays import Floats, Ints, inline_kernel, wide
from ime.decoder.spelling import LONGEST_ARC, SPELLING
from ime.lm.packed import Search

SYLLABLES = 64  # the longest input that the budget covers
KEYS = SYLLABLES * LONGEST_ARC
BUDGETED_N = 10  # and the longest n-best list

# A lattice edge: a reading, which may be only the start of a word's, and where it began.
EDGE = np.dtype([("start", "<i4"), ("node", "<i4"), ("penalty", "<f4")])

# The fields of a hypothesis. Its state is its word, then its context at each higher order or -1.
PREVIOUS, CHAIN, TEXT_HASH, STATE = range(4)
LAST_WORD = CHAIN  # once the hypothesis is settled, and its state says where its n-grams are
# The fields of a cursor, which walks the successors of one context.
TIER, BASE, INDEX, NEXT_WORD = range(4)

_EDGES = 12 * SYLLABLES
_HEADS = 128
_FEWEST_HYPOTHESES = KEYS + 1 + BUDGETED_N  # one at each place, and the results
_MOST_SPELLINGS = 500
# Python's own objects: the header, array descriptors, the input in its forms, and ten results.
# They peak near 33KB, which varies with the state of the interpreter's free lists.
_OBJECT_BYTES = 38_000


class Workspace(NamedTuple):
    arcs: Ints  # by place in the keys: the spelling graph
    edge_ends: Ints  # by place: its edges are from the entry before up to this one
    hypothesis_ends: Ints  # likewise, with one more place for whole sentences
    edges: NDArray[Any]
    scores: Floats  # by hypothesis
    hypotheses: Ints  # a row for each
    heads: Ints  # a hash table from state to a chain of the hypotheses being gathered
    cursors: Ints  # a row for each order from 2
    state: Ints  # of the hypothesis being made
    text: Ints  # code points of a result

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


def allocate(order: int, hypotheses: int, scale: int = 1) -> Workspace:
    """The workspace that a budget pays for, or `scale` (a power of 2) times as much."""
    places, state = KEYS * scale + 2, max(order - 1, 1)
    return Workspace(
        np.zeros(places, np.uint8),
        np.zeros(places, np.int32),
        np.zeros(places, np.int32),
        np.zeros(_EDGES * scale, EDGE),
        np.zeros(hypotheses * scale, np.float32),
        np.zeros((hypotheses * scale, STATE + state), np.int32),
        np.full(_HEADS * scale, -1, np.int32),
        np.zeros((order - 1, 4), np.int64),
        np.zeros(state, np.int32),
        np.zeros(places, np.uint32),
    )


def plan_search(order: int, beam: float, states: int) -> Search:
    """A search with the workspace to keep `states` hypotheses at each of 64 syllables."""
    return Search(beam, states, _bytes_for(order, max(states * SYLLABLES, _FEWEST_HYPOTHESES)))


def hypotheses_within(order: int, workspace_bytes: int) -> int:
    """How many hypotheses a model's workspace has room for."""
    fixed = _bytes_for(order, 0)
    return max((workspace_bytes - fixed) // (_bytes_for(order, 1) - fixed), _FEWEST_HYPOTHESES)


def _bytes_for(order: int, hypotheses: int) -> int:
    return allocate(order, hypotheses).nbytes + _MOST_SPELLINGS * SPELLING.itemsize + _OBJECT_BYTES


@inline_kernel
def span(ends: Ints, place: int) -> tuple[int, int]:
    """The range of edges or hypotheses that end at a place."""
    return wide(ends[place - 1] if place else 0), wide(ends[place])
