"""The hypotheses that end at one place: merged by state, and cut to a beam and a count.

Each state keeps its n best hypotheses with distinct tags. Where the tags are hashes of the text,
that is enough for an exact n-best list, since paths in one state have the same futures.
"""

from typing import NamedTuple

import numpy as np

from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.decoder.search.workspace import CHAIN, PREVIOUS, STATE, TAG, SearchArrays

# What a beam keeps. Numba gives each plain int its own type, and would recompile for each.
BY_ORIGIN = wide(0)  # hypotheses that are tagged with their last edge
BY_TEXT = wide(1)  # hypotheses that are tagged with a hash of their text
ARCS = wide(2)  # see arcs.py
BY_WORD = wide(3)  # a sorted list of single words, each tagged with its edge

# Scores are summed in single precision, as a device does it, so that ties fall the same way there.
ZERO, ENDLESS = single(0), single(np.inf)


class Beam(NamedTuple):
    start: int  # its hypotheses are from here in the workspace
    end: int  # up to here,
    limit: int  # and may reach here
    floor: float  # only higher scores may enter
    width: float
    n: int
    keeps: int


@inline_kernel
def offer(work: SearchArrays, beam: Beam, score: float, previous: int, tag: int) -> Beam:
    """Viterbi's maximum: keep a score and its back-pointer, if it is among its state's n best.

    The state is `work.state`, and the score must beat the floor. A plain search has an n of 1.
    """
    rows, scores, end = work.hypotheses, work.scores, beam.end
    head = head_of(work, work.state[0], work.state[-1])
    rivals = 0  # in the same state
    slot = -1  # the worst of those, or the one with the same tag
    index = work.heads[head]
    while index >= 0:
        if _in_state(work, index):
            rivals += 1
            if rows[index, TAG] == tag:
                rivals = beam.n
                slot = index
                break
            if slot < 0 or scores[index] < scores[slot]:
                slot = index
        index = rows[index, CHAIN]

    if rivals < beam.n:
        if end < beam.limit:
            slot = end
            end += 1
        else:
            slot = _worst(work, beam.start, end)
            _unlink(work, slot)
        for field in range(len(work.state)):
            rows[slot, STATE + field] = work.state[field]
        rows[slot, CHAIN] = work.heads[head]
        work.heads[head] = slot
    elif score <= scores[slot]:
        return beam
    scores[slot], rows[slot, PREVIOUS], rows[slot, TAG] = score, previous, tag

    floor = max(beam.floor, score - beam.width)
    if end == beam.limit:
        floor = max(floor, scores[_worst(work, beam.start, end)])
    return Beam(beam.start, end, beam.limit, floor, beam.width, beam.n, beam.keeps)


@lean_kernel
def close(work: SearchArrays, beam: Beam) -> int:
    """Drop what has fallen out of the beam, and put the best first. Returns the new end."""
    rows, scores = work.hypotheses, work.scores
    best = -ENDLESS
    for index in range(beam.start, beam.end):
        work.heads[head_of(work, rows[index, STATE], rows[index, -1])] = -1
        best = max(best, scores[index])
    end = beam.start
    for index in range(beam.start, beam.end):
        if scores[index] >= best - beam.width:
            _swap(work, index, end)
            if scores[end] > scores[beam.start]:
                _swap(work, end, beam.start)
            end += 1
    return end


@lean_kernel
def offer_word(work: SearchArrays, beam: Beam, score: float, previous: int, origin: int) -> Beam:
    """Insert the word of `work.state` in a sorted list, if it comes after the row before the list.

    That row ends the previous batch of words. The row at the list's limit is scratch.
    """
    slot = beam.end
    end = min(beam.end + 1, beam.limit)
    work.scores[slot], work.hypotheses[slot, TAG] = score, origin
    work.hypotheses[slot, PREVIOUS], work.hypotheses[slot, STATE] = previous, work.state[0]
    if not _precedes(work, beam.start - 1, slot):
        return beam
    while slot > beam.start and _precedes(work, slot, slot - 1):
        _swap(work, slot, slot - 1)
        slot -= 1
    floor = work.scores[end - 1] - beam.width if end == beam.limit else beam.floor
    return Beam(beam.start, end, beam.limit, floor, beam.width, beam.n, beam.keeps)


@inline_kernel
def _precedes(work: SearchArrays, one: int, other: int) -> bool:
    """No two listed words may tie, or one could fall between two batches."""
    rows, scores = work.hypotheses, work.scores
    if scores[one] != scores[other]:
        return bool(scores[one] > scores[other])
    if rows[one, STATE] != rows[other, STATE]:
        return bool(rows[one, STATE] < rows[other, STATE])
    return bool(rows[one, TAG] > rows[other, TAG])


@inline_kernel
def head_of(work: SearchArrays, word: int, longest_context: int) -> int:
    return (word + 30 * longest_context) & (len(work.heads) - 1)


@inline_kernel
def _in_state(work: SearchArrays, index: int) -> bool:
    same = True
    for field in range(len(work.state)):
        same &= work.hypotheses[index, STATE + field] == work.state[field]
    return same


@inline_kernel
def _worst(work: SearchArrays, start: int, end: int) -> int:
    worst = start
    for index in range(start + 1, end):
        if work.scores[index] < work.scores[worst]:
            worst = index
    return worst


@inline_kernel
def _unlink(work: SearchArrays, slot: int) -> None:
    rows = work.hypotheses
    head = head_of(work, rows[slot, STATE], rows[slot, -1])
    index = work.heads[head]
    if index == slot:
        work.heads[head] = rows[slot, CHAIN]
        return
    while rows[index, CHAIN] != slot:
        index = rows[index, CHAIN]
    rows[index, CHAIN] = rows[slot, CHAIN]


@inline_kernel
def _swap(work: SearchArrays, i: int, j: int) -> None:
    rows, scores = work.hypotheses, work.scores
    scores[i], scores[j] = scores[j], scores[i]
    for field in range(rows.shape[1]):
        rows[i, field], rows[j, field] = rows[j, field], rows[i, field]
