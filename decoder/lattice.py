"""The word lattice: every stretch of the spelling graph that is, or starts, a word's reading."""

from ime.data.arrays import inline_kernel, lean_kernel
from ime.decoder.spelling import LONGEST_ARC, Spellings, matches
from ime.decoder.workspace import Workspace, span
from ime.lm.packed import Tables, longer_reading


@lean_kernel
def build_lattice(
    tables: Tables, spellings: Spellings, keys: bytes, vertices: int, work: Workspace
) -> bool:
    """Fill in the edges, by the place where they end. Returns whether all of them fitted.

    A vertex may take an even share of the room that is left. Single syllables come first, so a
    narrowed lattice still reaches the end.
    """
    size, whole = 0, True
    work.edge_ends[0] = 0
    for end in range(1, len(keys) + 1):
        if work.arcs[end]:
            limit = size + (len(work.edges) - size) // vertices
            vertices -= 1
            for extending in (False, True):
                size = _add_edges(tables, spellings, keys, work, end, extending, size, limit)
            whole &= size < limit
        work.edge_ends[end] = size
    return whole


@inline_kernel
def _add_edges(
    tables: Tables,
    spellings: Spellings,
    keys: bytes,
    work: Workspace,
    end: int,
    extending: bool,
    size: int,
    limit: int,
) -> int:
    """Add the edges whose last syllable ends at `end`: those that extend others, or the rest."""
    for length in range(LONGEST_ARC, 0, -1):
        if not work.arcs[end] >> length & 1:
            continue
        rows = matches(spellings, keys, end - length, end)
        earlier = span(work.edge_ends, end - length) if extending else (0, 1)
        for row in range(rows[0], rows[1]):
            for index in range(earlier[0], earlier[1]):
                start, node, penalty = end - length, 0, 0.0
                if extending:
                    edge = work.edges[index]
                    start, node, penalty = edge.start, edge.node, edge.penalty
                node = longer_reading(tables, node, spellings[row].syllable)
                if node > 0 and size < limit:
                    edge = work.edges[size]
                    edge.start, edge.node = start, node
                    edge.penalty = penalty + spellings[row].penalty
                    size += 1
    return size
