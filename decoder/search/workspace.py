"""All the memory that a search uses, allocated once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, wide
from ime.base.limits import MOST_KEYS, SPARE_HYPOTHESES
from ime.decoder.keys.spelling_graph import LONGEST_ARC, SPELLING, GraphArrays, graph_arrays
from ime.lm.packing.layout import PackedModel, SearchLimits

KEYS = MOST_KEYS  # the longest input that a budget covers
SYLLABLES = KEYS // LONGEST_ARC
BUDGETED_N = 10  # and the longest n-best list

# The context's last characters are searched again, at places before 0. Like any negative index,
# such a place counts from the end of an array.
HELD = 4
MOST_READINGS = 8  # the most readings to try for a character, and for a word
# The fields of a held character. It has `COUNT` syllables, from `SOUNDS` on.
CODE, COUNT, SOUNDS = range(3)
SPARE_PLACES = 2 + HELD + 1  # the start and the end of the keys, and those before the start

# A step of a walk of the lattice: the start of a reading, and the place that it has come to.
STEP = np.dtype([("node", "<i8"), ("place", "<i4"), ("penalty", "<f4")])

# The fields of a hypothesis. Its state is its word, then its context at each higher order or -1.
# Its tag sets it apart from others in that state: a hash of its text, or its last edge's origin.
PREVIOUS, CHAIN, TAG, STATE = range(4)
ORIGIN = TAG  # in a search for one string, which needs no hashes
LEADER = TAG  # in a search that keeps arcs: the best hypothesis of its state
LAST_WORD = CHAIN  # once the hypothesis is settled, and its state says where its n-grams are
# The fields of a cursor, which walks the successors of one context.
TIER, BASE, INDEX, NEXT_WORD = range(4)
# The fields of `kept`: how many places, and the vertices and the cut that their search planned for.
PLACES, PLAN, FIRST_CUT = range(3)

STEPS = 256
_HEADS = 128
FEWEST_HYPOTHESES = KEYS + SPARE_HYPOTHESES
USUAL_SPELLINGS = 502  # spellings beyond this number take memory from the hypotheses
# Python's own objects: the header, array descriptors, the input in its forms, and ten results or
# a session's words. Their peak varies with the state of the interpreter's free lists.
_OBJECT_BYTES = 42_297


class SearchArrays(NamedTuple):
    # By place in the keys:
    arcs: Ints  # the spelling graph that is searched
    open_readings: Ints  # the node of the only reading from here so far, if it has no penalty
    reach: Ints  # the furthest that a reading from here has come
    hypothesis_ends: Ints  # the end of this place's hypotheses. Finished hypotheses come last

    kept: Ints  # what the next search may reuse, if its keys match
    stack: NDArray[Any]  # the steps that a walk of the lattice has yet to take
    scores: Floats  # by hypothesis
    hypotheses: Ints  # a row for each
    heads: Ints  # a hash table from state to a chain of the hypotheses being gathered
    cursors: Ints  # a row for each order from 2
    state: Ints  # of the hypothesis being made
    text: Ints  # the code points of the words being spelt out

    @property
    def syllables(self) -> Ints:
        """Scratch for a word's syllables. It reuses an array, since the search is over."""
        return self.open_readings


class Workspace(NamedTuple):
    """Three views share one array, in turn: `graph.costs`, `open_readings` and `syllables`."""

    graph: GraphArrays
    search: SearchArrays

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.graph, *self.search)) - self.graph.costs.nbytes


def allocate(order: int, hypotheses: int, scale: int = 1) -> Workspace:
    """The workspace that a budget pays for, or `scale` (a power of 2) times as much."""
    places = KEYS * scale + SPARE_PLACES
    state = max(order - 1, 1)
    graph = graph_arrays(places)
    search = SearchArrays(
        arcs=np.zeros(places, np.uint8),
        open_readings=graph.costs,
        reach=np.zeros(places, np.int32),
        hypothesis_ends=np.zeros(places, np.int32),
        kept=np.zeros(3, np.int32),
        stack=np.zeros(STEPS * scale, STEP),
        scores=np.zeros(hypotheses * scale, np.float32),
        hypotheses=np.zeros((hypotheses * scale, STATE + state), np.int32),
        heads=np.full(_HEADS * scale, -1, np.int32),
        cursors=np.zeros((order - 1, 4), np.int64),
        state=np.zeros(state, np.int32),
        text=np.zeros(places, np.uint32),
    )
    return Workspace(graph, search)


def plan_search(order: int, beam: float, states: int, fewest: int | None = None) -> SearchLimits:
    """Limits for `states` hypotheses a place, or as few as `fewest` when there are 64 syllables."""
    room = max((fewest or states) * SYLLABLES, FEWEST_HYPOTHESES)
    fixed, each = bytes_by_hypothesis(order)
    return SearchLimits(beam, states, fixed + each * room)


def hypotheses_within(model: PackedModel, spellings: int) -> int:
    """How many hypotheses a model's workspace has room for, beside so many spellings."""
    if model.device_limits:
        return model.device_limits.hypotheses
    fixed, each = bytes_by_hypothesis(len(model.sizes))
    fixed += max(spellings - USUAL_SPELLINGS, 0) * SPELLING.itemsize
    return max((model.search_limits.workspace_bytes - fixed) // each, FEWEST_HYPOTHESES)


def most_keys(model: PackedModel) -> int:
    """The longest input that a session holds, with the separator that ends it."""
    return model.device_limits.keys if model.device_limits else KEYS


def bytes_by_hypothesis(order: int) -> tuple[int, int]:
    """The bytes of a workspace with no hypotheses, and those that each one adds."""
    none, one = allocate(order, 0).nbytes, allocate(order, 1).nbytes
    return none + USUAL_SPELLINGS * SPELLING.itemsize + _OBJECT_BYTES, one - none


@inline_kernel
def span(ends: Ints, place: int) -> tuple[int, int]:
    """The range of hypotheses that end at a place."""
    return wide(ends[place - 1]), wide(ends[place])
