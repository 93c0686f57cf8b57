"""The Viterbi search of the lattice, and tracing its best path back.

A place is a position between keys. A hypothesis is a path that ends at a place, and its state is
the words that the model can still see. `beam.py` keeps each state's best hypothesis.

The search begins at the context's last characters, which lie at places before 0. So a word may
begin in the context and end in the keys.
"""

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.data.lexicon.lexicon import BOS, UNK, Lexicon
from ime.decoder.keys.spelling_graph import LONGEST_ARC, is_erhua
from ime.decoder.search.beam import ARCS, BY_ORIGIN, ENDLESS, ZERO, Beam, close
from ime.decoder.search.lattice import MODEL, Query, begin_walk, next_reading
from ime.decoder.search.phrases import PhraseIndex, phrases_at
from ime.decoder.search.rationing import (
    Limits,
    close_beam,
    first_ration,
    open_ending,
    open_vertex,
    ran_out,
)
from ime.decoder.search.transitions import Edge, agrees, cross, extend, finish, settle
from ime.decoder.search.workspace import HELD, LAST_WORD, LEADER, PREVIOUS, STATE, SearchArrays
from ime.lm.packing.columns import value
from ime.lm.packing.layout import UNIGRAMS, PackedTables, spell

_LONGEST_EDGE = Lexicon.LONGEST_WORD * LONGEST_ARC
_NOWHERE = -HELD - 1  # as a place
_HAS_RIVALS = -1  # as a reading: it has a penalty, or is not the only one


@lean_kernel
def search(
    tables: PackedTables,
    query: Query,
    work: SearchArrays,
    done: int,
    limits: Limits,
    after: int,
    cut: float,
) -> bool:
    """The Viterbi recursion, with a beam, from the place `done` to the end of the keys.

        best(end, state) = max over words and earlier hypotheses of
                           best(start, earlier) + log P(word | earlier) + log P(keys | word)

    The sentence ends with the word `after`, or with a cut, whose log chance is `cut`. A
    `ration` only bounds each beam's count. Returns False if room runs out.
    """
    ends = work.hypothesis_ends  # those at a place lie between the end before and its own
    length = len(query.keys)
    ration = first_ration(work, done, length, limits)
    previous = _NOWHERE
    for end in range(done + 1, length + 1):
        first = ends[end] = wide(ends[end - 1])
        if not work.arcs[end]:  # no syllable ends here
            work.reach[end] = -LONGEST_ARC
            continue
        beam, ration = open_vertex(work, end, ration, limits)
        beam = _arrive(tables, query, work, beam, previous, end)  # the sums, and their maxima
        ends[end] = close_beam(work, beam)  # the beam's pruning
        if not end:  # the held characters are given, so the rest is scored as following them
            for index in range(first + 1):
                work.scores[index] -= work.scores[first]
        settle(tables, work, first, wide(ends[end]))  # the survivors' back-off weights
        if ran_out(beam, ration, limits):
            return False
        previous = end

    beam = open_ending(work, wide(ends[length]), ration, limits)
    ends[length + 1] = close_beam(work, finish(tables, work, beam, length, after, single(cut)))
    return True


@inline_kernel
def _arrive(
    tables: PackedTables, query: Query, work: SearchArrays, beam: Beam, previous: int, end: int
) -> Beam:
    """Offer the beam every path whose last word ends at `end`.

    `reach[start]` is how far the keys from `start` begin some word, which rules out most starts.
    If every path comes by way of the `previous` place, the walks of the lattice resume there.
    """
    work.reach[end] = end
    nearest = end - _longest_arc(work, end)
    via = previous if nearest == previous and _is_one_arc(work, end) else _NOWHERE
    earliest = max(end - _LONGEST_EDGE, -len(query.held))
    for start in range(earliest, end):  # long words first, to raise the floor
        if work.reach[start] >= nearest:
            beam = cross_all(tables, query, work, beam, start, via, end, wide(0))
    return beam


@lean_kernel
def trace_back(tables: PackedTables, hypotheses: Ints, text: Ints, result: int, end: int) -> int:
    """Follow a whole hypothesis's back-pointers, writing `text` up to `end`. Returns its start."""
    index = hypotheses[result, PREVIOUS]
    while index > 0:
        end = spell(tables, wide(hypotheses[index, LAST_WORD]), text, end)
        index = hypotheses[index, PREVIOUS]
    return end


@lean_kernel
def begin(
    tables: PackedTables, work: SearchArrays, place: int, context: Ints, cut: float, keeps: int
) -> None:
    """Make the first hypothesis, at a place: the start of a clause, then the words of `context`.

    If the log chance of a `cut` is finite, a second hypothesis follows <unk>, meaning any word.
    """
    rows = work.hypotheses
    rows[0, :] = -1
    rows[0, STATE], work.scores[0] = BOS, 0
    work.hypothesis_ends[place - 1], work.hypothesis_ends[place] = 0, 1
    work.reach[place] = place
    for word in context:
        settle(tables, work, wide(0), wide(1))
        beam = Beam(wide(1), wide(1), wide(2), -ENDLESS, ENDLESS, wide(1), BY_ORIGIN)
        close(work, extend(tables, work, beam, keyless(place, word, word + 1)))
        for field in range(STATE, rows.shape[1]):
            rows[0, field] = rows[1, field]
    work.scores[0] = np.log1p(-np.exp(cut))
    if cut > -np.inf:
        rows[1, :] = -1
        rows[1, PREVIOUS], rows[1, STATE], work.scores[1] = 0, UNK, cut
        rows[1, LEADER] = 1 if keeps == ARCS else -1
        work.hypothesis_ends[place] = 2
    settle(tables, work, wide(0), wide(work.hypothesis_ends[place]))


@inline_kernel
def cross_all(
    tables: PackedTables,
    query: Query,
    work: SearchArrays,
    beam: Beam,
    start: int,
    via: int,
    end: int,
    listed: int,
) -> Beam:
    """Extend by every word and phrase between two places, or by the `listed` ones alone."""
    only = 0  # the node of the model's only reading here, from which the next walk may resume
    # The held characters are read by the model alone, since a history has only just learnt them.
    for source in range(MODEL, len(query.phrases) if end > 0 else 0):
        top = begin_walk(query, work, source, start, via)
        while top:
            top, node, penalty = next_reading(tables, query, work, source, start, end, top)
            if node >= 0 and source == MODEL:
                beam = cross(tables, work, beam, query.held, start, node, penalty)
                only = _HAS_RIVALS if only or penalty else node
            elif node >= 0:
                index = query.phrases[source]
                low, high = phrases_at(index, node)
                is_whole = source == 0 and start == 0 and end == len(query.keys)
                for row in range(low, high):
                    phrase = index.rows[row]
                    if phrase.listed >= listed and agrees(query.held, start, phrase.start):
                        is_favoured = is_whole and phrase.entry == query.favourite
                        bonus = penalty + single(query.favour if is_favoured else 0)
                        edge = _phrase_edge(tables, index, source, row, start, bonus)
                        beam = extend(tables, work, beam, edge)
    work.open_readings[start] = only
    if start >= 0 and query.suffix != UNK and is_erhua(query.rules, query.keys, start, end):
        word, penalty = query.suffix, single(query.rules.partial_penalty)
        suffix = Edge(start, word, word + 1, penalty, wide(0), wide(-1), ENDLESS)
        beam = extend(tables, work, beam, suffix)
    return beam


@inline_kernel
def _phrase_edge(
    tables: PackedTables, index: PhraseIndex, source: int, row: int, start: int, penalty: float
) -> Edge:
    """A phrase's own probability stands for its first word's unigram, and context adds to that."""
    phrase = index.rows[row]
    word = wide(phrase.first)
    bonus = penalty + single(phrase.log_weight - np.log(index.now - phrase.time))
    bonus -= value(tables.words, tables.lexicon[UNIGRAMS], word)
    return Edge(start, word, word + 1, bonus, ~(2 * row + source), wide(phrase.last), ENDLESS)


@inline_kernel
def keyless(place: int, low: int, high: int) -> Edge:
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
