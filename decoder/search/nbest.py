"""The n best distinct strings among the arcs that a search kept.

A backward pass gives each arc the score of its best completion. With those scores, A* finds strings
in their true order, taking one step for each word that they do not share (Soong and Huang 1991).
"""

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.data.lexicon.lexicon import EOS
from ime.decoder.search.arcs import move, replace_worst
from ime.decoder.search.transitions import longer_hash
from ime.decoder.search.workspace import LAST_WORD, LEADER, PREVIOUS, STATE, TAG, SearchArrays
from ime.lm.packing.layout import PackedTables, PlainTuple

# The fields of an arc, once the arcs point forward. A node is known by the best arc out of it.
_SIBLING = PREVIOUS  # the next best arc out of the same node, or -1
_ONWARD = LEADER  # the node that it leads to, or `_END`
_FIRST_OUT = STATE  # of a leader, while the arcs are turned: the best arc out of it so far
_VISITS = STATE  # a linked list, from a node, of the prefixes that have reached it, latest first
_END = 0  # the start's row, which is no arc, stands for the node at the end
# A detour waits as a row of a heap: the prefix that it extends, and the arc that it takes.
_ARC = STATE

# Many detours only segment the same characters differently.
_DETOURS_FOR_EACH, _SPARE_DETOURS = 4, 32


@lean_kernel
def best_strings(model: PlainTuple, arrays: PlainTuple, first: int, last: int, n: int) -> int:
    """Write the `n` best strings as whole hypotheses, from row `last` on. Returns their end.

    The arcs from `first` to `last` end the sentence. There may be fewer than `n` strings, as when
    room runs out.
    """
    tables = PackedTables(*model)
    work = SearchArrays(*arrays)
    rows = work.hypotheses
    scores = work.scores
    room = len(work.scores)
    share = (room - last) // 4
    if first == last or not share:
        return last
    found = last
    wanted = last + min(n, share)
    free = last + min(n, share)
    heap = room - min(_DETOURS_FOR_EACH * n + _SPARE_DETOURS, share)
    prefix = wide(0)
    arc = _turn_forward(rows, scores, first, last)
    total = np.float64(scores[0]) + scores[arc]
    scores[heap:] = -np.inf

    while total > -np.inf and found < wanted and free < heap:
        sibling = rows[arc, _SIBLING]
        onward = wide(rows[arc, _ONWARD])
        detour = total - scores[arc] + scores[sibling] if sibling >= 0 else -np.inf
        if detour > scores[heap]:
            work.state[0] = sibling
            replace_worst(rows, scores, heap, room, single(detour), prefix, work.state)
        tag = longer_hash(tables, work, prefix, wide(rows[arc, LAST_WORD]))
        rival = rows[onward, _VISITS]
        while rival >= 0 and rows[rival, TAG] != tag:
            rival = rows[rival, _VISITS]
        if rival < 0:  # or else the same characters came here by a better way
            row = found if onward == _END else free
            found, free = found + (onward == _END), free + (onward != _END)
            rows[row, PREVIOUS], rows[row, LAST_WORD] = prefix, rows[arc, LAST_WORD]
            rows[row, TAG], rows[row, _VISITS], scores[row] = tag, rows[onward, _VISITS], total
            rows[onward, _VISITS], prefix, arc = row, row, onward
        if rival >= 0 or onward == _END:
            total, prefix, arc = _take_best(rows, scores, heap)
    return found


@inline_kernel
def _turn_forward(rows: Ints, scores: Floats, first: int, last: int) -> int:
    """Score each arc from its start to the end of the sentence. Returns the first node."""
    rows[:last, _FIRST_OUT], rows[first:last, LAST_WORD] = -1, EOS
    for arc in range(last - 1, 0, -1):
        onward = _END if arc >= first else rows[rows[arc, LEADER], _FIRST_OUT]
        if onward < 0:  # a dead end
            continue
        source = rows[arc, PREVIOUS]
        scores[arc] += (scores[onward] if onward != _END else 0) - scores[source]
        before, after = -1, rows[source, _FIRST_OUT]
        while after >= 0 and scores[after] > scores[arc]:
            before, after = after, rows[after, _SIBLING]
        rows[arc, _SIBLING], rows[arc, _ONWARD] = after, onward
        if before < 0:
            rows[source, _FIRST_OUT] = arc
        else:
            rows[before, _SIBLING] = arc
    start = wide(rows[0, _FIRST_OUT])
    rows[:last, _VISITS] = -1
    return start


@inline_kernel
def _take_best(rows: Ints, scores: Floats, heap: int) -> tuple[float, int, int]:
    """The best detour's score, prefix and arc. Its row is left empty, at the top of the heap."""
    best = len(scores) - 1
    for row in range((heap + len(scores)) // 2, len(scores)):  # the leaves
        if scores[row] > scores[best]:
            best = row
    taken = np.float64(scores[best]), wide(rows[best, PREVIOUS]), wide(rows[best, _ARC])
    while best > heap:
        parent = (best + heap - 1) // 2
        move(rows, scores, parent, best)
        best = parent
    scores[heap] = -np.inf
    return taken
