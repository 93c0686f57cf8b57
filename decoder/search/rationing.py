"""Sharing a workspace among the vertices of a search, so that the last ones still have room.

A vertex is a place where some syllable ends.
"""

from typing import NamedTuple

import numpy as np

from ime.base.kernels import inline_kernel, single, wide
from ime.decoder.search.arcs import close_arcs
from ime.decoder.search.beam import ARCS, BY_TEXT, ENDLESS, Beam, close
from ime.decoder.search.workspace import HELD, SearchArrays

_ARCS_FOR_EACH = 4  # at each place, for each string of a list and each state of a plain search
_ROWS_FOR_EACH = 16  # rows left to `nbest` for each string, plus one for each vertex
# A list has no more strings than the last vertices keep, so a share of the room waits for them.
_LAST_VERTICES, _LAST_SHARE = 4, 3  # the share is one part in so many


class Limits(NamedTuple):
    width: float  # of the beam
    states: int  # the most hypotheses at a vertex, for each string. 0 is no limit
    n: int  # the strings that are wanted
    keeps: int  # what a beam keeps


class Ration(NamedTuple):
    most: int  # hypotheses at a vertex
    room: int  # the end of those that the search may use
    vertices: int  # that are still to come


@inline_kernel
def first_ration(work: SearchArrays, done: int, length: int, limits: Limits) -> Ration:
    """With `ARCS`, a vertex keeps a few for each string, and `nbest` gets up to half the room."""
    vertices = searched = wide(0)
    rows = len(work.scores)
    n = limits.n
    for place in range(1, length + 1):
        searched += work.arcs[place] > 0 and place <= done
        vertices += work.arcs[place] > 0
    if limits.keeps != ARCS:
        return Ration(limits.states * n, rows - n, planned(work, vertices, limits) - searched)
    vertices += 1  # the arcs to the end take a share too
    for_nbest = min(n * (vertices + _ROWS_FOR_EACH), rows // 2)
    return Ration(_ARCS_FOR_EACH * (limits.states + n), rows - for_nbest, vertices)


@inline_kernel
def planned(work: SearchArrays, vertices: int, limits: Limits) -> int:
    """How many vertices to share the room among.

    For one string it grows in steps, so that one more key seldom changes the share of the vertices
    before it, whose hypotheses can then be reused.
    """
    if limits.n > 1 or not limits.states:
        return vertices
    roomy = (len(work.scores) - 3 - HELD) // limits.states
    step = roomy // 2 + 1
    return roomy + -(-max(vertices - roomy, 0) // step) * step


@inline_kernel
def open_vertex(
    work: SearchArrays, place: int, ration: Ration, limits: Limits
) -> tuple[Beam, Ration]:
    """A beam with its share of the free rows, and what is left for the others."""
    most, room, vertices = ration
    first = wide(work.hypothesis_ends[place - 1])
    if place <= 0:  # the context is read in only its likeliest way
        return _open(work, first, first + 1, limits), ration
    is_early = limits.keeps == BY_TEXT and vertices > _LAST_VERTICES
    waiting = room // _LAST_SHARE if is_early else 0
    share = max(min(most, (room - waiting - first) // vertices), 1)
    beam = _open(work, first, first + share if limits.states else room, limits)
    return beam, Ration(most, room, vertices - 1)


@inline_kernel
def open_ending(work: SearchArrays, first: int, ration: Ration, limits: Limits) -> Beam:
    """The beam of finished hypotheses."""
    count = max(min(ration.most, ration.room - first), 1) if limits.keeps == ARCS else limits.n
    return _open(work, first, first + count, limits)


@inline_kernel
def close_beam(work: SearchArrays, beam: Beam) -> int:
    """Keep what is within the beam's width. Returns its end."""
    return close_arcs(work, beam) if beam.keeps == ARCS else close(work, beam)


@inline_kernel
def ran_out(beam: Beam, ration: Ration, limits: Limits) -> bool:
    """Only a search with no limit on its states needs more room than it has."""
    return not limits.states and beam.end == ration.room


@inline_kernel
def _open(work: SearchArrays, first: int, limit: int, limits: Limits) -> Beam:
    if limits.keeps == ARCS:
        work.scores[first:limit] = -np.inf
    return Beam(first, first, limit, -ENDLESS, single(limits.width), limits.n, limits.keeps)
