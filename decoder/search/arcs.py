"""The likeliest arcs that end at one place, kept for an n-best list.

An arc is a hypothesis: a word after an earlier one. Arcs into one state have the same futures, so
only the best of them, their leader, is extended. The rest are the detours that `nbest` may take.
"""

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.decoder.search.beam import Beam, head_of
from ime.decoder.search.workspace import CHAIN, LEADER, PREVIOUS, STATE, SearchArrays


@inline_kernel
def offer_arc(work: SearchArrays, beam: Beam, score: float, previous: int) -> Beam:
    """Replace the worst arc with one into `work.state`. Its score must be above the floor."""
    replace_worst(work.hypotheses, work.scores, beam.start, beam.limit, score, previous, work.state)
    floor = max(beam.floor, score - beam.width, work.scores[beam.start])
    return Beam(beam.start, beam.end, beam.limit, floor, beam.width, beam.n, beam.keeps)


@lean_kernel
def close_arcs(work: SearchArrays, beam: Beam) -> int:
    """Sort the arcs in the beam, best first, and link each to its leader. Returns their end."""
    rows, scores, start = work.hypotheses, work.scores, beam.start
    for last in range(beam.limit - 1, start, -1):  # heapsort
        score = scores[last]
        previous = wide(rows[last, PREVIOUS])
        for field in range(len(work.state)):
            work.state[field] = rows[last, STATE + field]
        move(rows, scores, start, last)
        replace_worst(rows, scores, start, last, score, previous, work.state)

    end = start
    while end < beam.limit and -np.inf < scores[end] >= scores[start] - beam.width:
        head = head_of(work, rows[end, STATE], rows[end, -1])
        leader = work.heads[head]
        while leader >= 0 and not _same_state(rows, leader, end):
            leader = rows[leader, CHAIN]
        if leader < 0:
            rows[end, CHAIN], work.heads[head], leader = work.heads[head], end, end
        rows[end, LEADER] = leader
        end += 1
    for index in range(start, end):
        work.heads[head_of(work, rows[index, STATE], rows[index, -1])] = -1
    return end


@lean_kernel
def replace_worst(
    rows: Ints, scores: Floats, start: int, end: int, score: float, previous: int, state: Ints
) -> None:
    """Replace the root of a min-heap of rows, which is at `start`. Empty rows score −∞."""
    hole, child = start, start + 1
    while child < end:
        child += child + 1 < end and scores[child + 1] < scores[child]
        if scores[child] >= score:
            break
        move(rows, scores, child, hole)
        hole = child
        child = 2 * child - start + 1
    scores[hole], rows[hole, PREVIOUS] = score, previous
    for field in range(len(state)):
        rows[hole, STATE + field] = state[field]


@inline_kernel
def move(rows: Ints, scores: Floats, source: int, target: int) -> None:
    scores[target], rows[target, PREVIOUS] = scores[source], rows[source, PREVIOUS]
    for field in range(STATE, rows.shape[1]):
        rows[target, field] = rows[source, field]


@inline_kernel
def _same_state(rows: Ints, one: int, other: int) -> bool:
    same = True
    for field in range(STATE, rows.shape[1]):
        same &= rows[one, field] == rows[other, field]
    return same
