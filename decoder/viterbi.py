"""The Viterbi search of the lattice: for whole sentences, first words, and the word to come."""

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.data.lexicon.lexicon import BOS, EOS, UNK, Lexicon
from ime.decoder.arcs import close_arcs
from ime.decoder.beam import ARCS, BY_ORIGIN, BY_TEXT, BY_WORD, ENDLESS, ZERO, Beam, close
from ime.decoder.lattice import MODEL, Lattice, begin_walk, next_reading
from ime.decoder.phrases import phrases_at
from ime.decoder.spelling_graph import LONGEST_ARC
from ime.decoder.transitions import Edge, cross, cut_off, extend, settle
from ime.decoder.workspace import LEADER, PREVIOUS, STATE, SearchArrays
from ime.lm.packing.columns import value
from ime.lm.packing.layout import UNIGRAMS, PackedTables, homophones, longer_reading

BATCH = 16  # words that are listed at a time

_LONGEST_EDGE = Lexicon.LONGEST_WORD * LONGEST_ARC
_ARCS_FOR_EACH = 4  # at each place, for each string of a list and each state of a plain search
_ROWS_FOR_EACH = 16  # rows left to `nbest` for each string, plus one for each vertex
# A list has no more strings than the last vertices keep, so a share of the room waits for them.
_LAST_VERTICES, _LAST_SHARE = 4, 3  # the share is one part in so many


@lean_kernel
def begin(tables: PackedTables, work: SearchArrays, context: Ints, cut: float, keeps: int) -> None:
    """Make the first hypothesis: the start of a clause, and then the words of `context`.

    If the log chance of a `cut` is finite, a second hypothesis follows <unk>, meaning any word.
    """
    rows = work.hypotheses
    rows[0, :] = -1
    rows[0, STATE], work.scores[0], work.hypothesis_ends[0], work.reach[0] = BOS, 0, 1, 0
    for word in context:
        settle(tables, work, wide(0), wide(1))
        beam = Beam(wide(1), wide(1), wide(2), -ENDLESS, ENDLESS, wide(1), BY_ORIGIN)
        close(work, extend(tables, work, beam, _words(wide(0), word, word + 1)))
        for field in range(STATE, rows.shape[1]):
            rows[0, field] = rows[1, field]
    work.scores[0] = np.log1p(-np.exp(cut))
    if cut > -np.inf:
        rows[1, :] = -1
        rows[1, PREVIOUS], rows[1, STATE], work.scores[1] = 0, UNK, cut
        rows[1, LEADER], work.hypothesis_ends[0] = 1 if keeps == ARCS else -1, 2
    settle(tables, work, wide(0), wide(work.hypothesis_ends[0]))


@lean_kernel
def search(
    tables: PackedTables,
    lattice: Lattice,
    work: SearchArrays,
    done: int,
    width: float,
    states: int,
    n: int,
    keeps: int,
    after: int,
    cut: float,
) -> bool:
    """Search on from the place `done`. Finished hypotheses are stored after the last place's.

    Each vertex keeps up to `states` hypotheses for each string wanted. With `ARCS` it keeps a few
    arcs for each string instead, and up to half the room is left to `nbest`. A vertex keeps fewer
    if room is short. With `states` at 0 there is no limit, and the result is False if room runs
    out. The sentence ends with the word `after`, or else with a cut, whose log chance is `cut`.
    """
    ends, room, length = work.hypothesis_ends, len(work.scores) - n, len(lattice.keys)
    most = states * n
    vertices, before = wide(keeps == ARCS), -1  # the arcs to the end take a share too
    for place in range(done + 1, length + 1):
        vertices += work.arcs[place] > 0
    if keeps == ARCS:
        most, room = _ARCS_FOR_EACH * (states + n), len(work.scores)
        room -= min(n * (vertices + _ROWS_FOR_EACH), room // 2)
    for place in range(done + 1, length + 1):
        first = ends[place] = wide(ends[place - 1])
        work.reach[place] = place if work.arcs[place] else -LONGEST_ARC
        if not work.arcs[place]:
            continue
        waiting = room // _LAST_SHARE if keeps == BY_TEXT and vertices > _LAST_VERTICES else 0
        limit = first + max(min(most, (room - waiting - first) // vertices), 1) if states else room
        vertices -= 1
        beam = _open(work, first, limit, width, n, keeps)
        nearest = place - _longest_arc(work, place)
        via, before = before if nearest == before and _is_one_arc(work, place) else -1, place
        for start in range(max(place - _LONGEST_EDGE, 0), place):  # long words set a high floor
            if work.reach[start] >= nearest:
                beam = _cross_all(tables, lattice, work, beam, start, via, place, wide(0))
        ends[place] = close_arcs(work, beam) if keeps == ARCS else close(work, beam)
        settle(tables, work, first, wide(ends[place]))
        if not states and beam.end == room:
            return False
    first = wide(ends[length])
    count = max(min(most, room - first), 1) if keeps == ARCS else n
    beam = _open(work, first, first + count, width, n, keeps)
    uncut = single(np.log1p(-np.exp(cut)))
    ending = Edge(length, after, after + 1, uncut, wide(0), wide(EOS), ENDLESS)
    beam = cut_off(tables, work, extend(tables, work, beam, ending), length, single(cut))
    ends[length + 1] = close_arcs(work, beam) if keeps == ARCS else close(work, beam)
    return True


@lean_kernel
def first_words(
    tables: PackedTables, lattice: Lattice, work: SearchArrays, end: int, first: int
) -> int:
    """The next batch of words for the keys up to `end`. If `end` is 0, words of any reading.

    They are those that come after the hypothesis before `first`, and are written best first from
    `first`. Returns their end.
    """
    start = wide(0)
    # Every word for some keys is scored, so that none is missed. Predictions are too many for that.
    beam = Beam(first, first, first + BATCH, -ENDLESS, ENDLESS if end else ZERO, start, BY_WORD)
    if end:
        return _cross_all(tables, lattice, work, beam, start, start, end, wide(1)).end
    # Try the words stored after the context, then characters, which are most other common words.
    typable = homophones(tables, wide(0))[1]
    beam = extend(tables, work, beam, _words(start, typable, tables.vocabulary))
    for syllable in range(tables.syllables):
        low, high = homophones(tables, max(longer_reading(tables, wide(0), syllable), 1))
        if low < high:  # the stored words were tried above, so allow for no lift
            most = value(tables.words, tables.lexicon[UNIGRAMS], low)
            beam = extend(tables, work, beam, Edge(start, low, high, ZERO, start, wide(-1), most))
    return beam.end


@inline_kernel
def _cross_all(
    tables: PackedTables,
    lattice: Lattice,
    work: SearchArrays,
    beam: Beam,
    start: int,
    via: int,
    end: int,
    listed: int,
) -> Beam:
    """Extend by every word and phrase between two places, or by the `listed` ones alone."""
    only = 0  # the node of the model's only reading here, or -1 if it has a penalty or rivals
    for source in range(MODEL, len(lattice.phrases)):
        top = begin_walk(lattice, work, source, start, via)
        while top:
            top, node, penalty = next_reading(tables, lattice, work, source, start, end, top)
            if node >= 0 and source == MODEL:
                beam = cross(tables, work, beam, start, node, penalty)
                only = -1 if only or penalty else node
            elif node >= 0:
                index = lattice.phrases[source]
                low, high = phrases_at(index, node)
                for row in range(low, high):
                    phrase = index.rows[row]
                    if phrase.listed >= listed:
                        # Its own probability stands for the unigram, and context adds to that.
                        word, origin = wide(phrase.first), ~(2 * row + source)
                        bonus = penalty + single(
                            phrase.log_weight - np.log(index.now - phrase.time)
                        )
                        bonus -= value(tables.words, tables.lexicon[UNIGRAMS], word)
                        edge = Edge(
                            start, word, word + 1, bonus, origin, wide(phrase.last), ENDLESS
                        )
                        beam = extend(tables, work, beam, edge)
    work.open_readings[start] = only
    return beam


@inline_kernel
def _open(work: SearchArrays, first: int, limit: int, width: float, n: int, keeps: int) -> Beam:
    if keeps == ARCS:
        work.scores[first:limit] = -np.inf
    return Beam(first, first, limit, -ENDLESS, single(width), n, keeps)


@inline_kernel
def _words(place: int, low: int, high: int) -> Edge:
    """An edge that takes no keys."""
    return Edge(place, low, high, ZERO, wide(0), wide(-1), ENDLESS)


@inline_kernel
def _longest_arc(work: SearchArrays, end: int) -> int:
    length = LONGEST_ARC
    while not work.arcs[end] >> length:
        length -= 1
    return length


@inline_kernel
def _is_one_arc(work: SearchArrays, end: int) -> bool:
    return not work.arcs[end] & (work.arcs[end] - 1)
