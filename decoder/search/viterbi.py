"""The Viterbi search of the lattice: for whole sentences, first words, and the word to come."""

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.data.lexicon.lexicon import BOS, EOS, UNK, Lexicon
from ime.decoder.keys.spelling_graph import LONGEST_ARC
from ime.decoder.search.beam import ARCS, BY_ORIGIN, BY_WORD, ENDLESS, ZERO, Beam, close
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
from ime.decoder.search.transitions import Edge, cross, cut_off, extend, settle
from ime.decoder.search.workspace import LEADER, PREVIOUS, STATE, SearchArrays
from ime.lm.packing.columns import value
from ime.lm.packing.layout import UNIGRAMS, PackedTables, homophones, longer_reading

BATCH = 16  # words that are listed at a time

_LONGEST_EDGE = Lexicon.LONGEST_WORD * LONGEST_ARC
_NOWHERE = -1  # as a place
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

    `cross_all` makes those sums, and the beam keeps each state's best. The sentence ends with the
    word `after`, or else with a cut, whose log chance is `cut`. Returns False if room runs out.
    """
    ends = work.hypothesis_ends
    length = len(query.keys)
    ration = first_ration(work, done, length, limits)
    previous = _NOWHERE
    for end in range(done + 1, length + 1):
        first = ends[end] = wide(ends[end - 1])
        if not work.arcs[end]:  # no syllable ends here
            work.reach[end] = -LONGEST_ARC
            continue
        work.reach[end] = end
        beam, ration = open_vertex(work, first, ration, limits)
        nearest = end - _longest_arc(work, end)
        via = previous if nearest == previous and _is_one_arc(work, end) else _NOWHERE
        for start in range(max(end - _LONGEST_EDGE, 0), end):  # long words set a high floor
            if work.reach[start] >= nearest:  # some word's reading goes on to here
                beam = cross_all(tables, query, work, beam, start, via, end, wide(0))
        ends[end] = close_beam(work, beam)
        settle(tables, work, first, wide(ends[end]))
        if ran_out(beam, ration, limits):
            return False
        previous = end

    beam = open_ending(work, wide(ends[length]), ration, limits)
    uncut = single(np.log1p(-np.exp(cut)))
    ending = Edge(length, after, after + 1, uncut, wide(0), wide(EOS), ENDLESS)
    beam = extend(tables, work, beam, ending)
    ends[length + 1] = close_beam(work, cut_off(tables, work, beam, length, single(cut)))
    return True


@lean_kernel
def begin(tables: PackedTables, work: SearchArrays, context: Ints, cut: float, keeps: int) -> None:
    """Make the first hypothesis: the start of a clause, and then the words of `context`.

    If the log chance of a `cut` is finite, a second hypothesis follows <unk>, meaning any word.
    """
    rows = work.hypotheses
    rows[0, :] = -1
    rows[0, STATE], work.scores[0] = BOS, 0
    work.hypothesis_ends[0] = 1
    work.reach[0] = 0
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
        rows[1, LEADER] = 1 if keeps == ARCS else -1
        work.hypothesis_ends[0] = 2
    settle(tables, work, wide(0), wide(work.hypothesis_ends[0]))


@lean_kernel
def first_words(
    tables: PackedTables, query: Query, work: SearchArrays, end: int, first: int
) -> int:
    """The next batch of words for the keys up to `end`. If `end` is 0, words of any reading.

    They are those that come after the hypothesis before `first`, and are written best first from
    `first`. Returns their end.
    """
    start = wide(0)
    # Every word for some keys is scored, so that none is missed. Predictions are too many for that.
    beam = Beam(first, first, first + BATCH, -ENDLESS, ENDLESS if end else ZERO, start, BY_WORD)
    if end:
        return cross_all(tables, query, work, beam, start, start, end, wide(1)).end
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
    only = 0  # the node of the model's only reading here
    for source in range(MODEL, len(query.phrases)):
        top = begin_walk(query, work, source, start, via)
        while top:
            top, node, penalty = next_reading(tables, query, work, source, start, end, top)
            if node >= 0 and source == MODEL:
                beam = cross(tables, work, beam, start, node, penalty)
                only = _HAS_RIVALS if only or penalty else node
            elif node >= 0:
                index = query.phrases[source]
                low, high = phrases_at(index, node)
                for row in range(low, high):
                    if index.rows[row].listed >= listed:
                        edge = _phrase_edge(tables, index, source, row, start, penalty)
                        beam = extend(tables, work, beam, edge)
    work.open_readings[start] = only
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
