"""The word lattice: every stretch of the spelling graph that is a word's reading.

It is never stored, since initials make hundreds of edges at each place. The search walks a trie of
readings along the graph, and takes the edges one by one.
"""

from typing import NamedTuple

from ime.base.arrays import Ints
from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.decoder.keys.spelling_graph import (
    COMPLETION,
    LONGEST_ARC,
    SpellingRules,
    is_erhua,
    matches,
    may_be_unfinished,
    slip_count,
)
from ime.decoder.search.phrases import PhraseIndex, longer_phrase, root
from ime.decoder.search.workspace import COUNT, SOUNDS, SearchArrays
from ime.lm.packing.columns import seek, seek_near
from ime.lm.packing.layout import READING_TRIE, PackedTables, PlainTuple, longer_reading

MODEL = -1  # the model, as a source of words. Sources from 0 up are indexes of phrases


class Query(NamedTuple):
    """What is searched for: the keys, how they may spell syllables, and a user's own phrases."""

    keys: bytes
    rules: SpellingRules
    phrases: tuple[PhraseIndex, PhraseIndex]
    suffix: int  # the word 儿, or <unk>
    held: Ints  # a row for the character at each place before 0
    favourite: int  # the entry of a learnt phrase, or -1. If it takes all the keys,
    favour: float  # this is added to its score

    def plain(self) -> PlainTuple:
        """The query as plain tuples, to pass from Python to a kernel."""
        return self.keys, self.rules[:], self.phrases[0][:], self.phrases[1][:], *self[3:]


@inline_kernel
def query_of(plain: PlainTuple) -> Query:
    """The inverse of `Query.plain`."""
    keys, rules, learnt, imported, suffix, held, favourite, favour = plain
    phrases = PhraseIndex(*learnt), PhraseIndex(*imported)
    return Query(keys, SpellingRules(*rules), phrases, suffix, held, favourite, favour)


@inline_kernel
def begin_walk(query: Query, work: SearchArrays, source: int, start: int, via: int) -> int:
    """Start a walk of the readings from `start`. Returns the stack's height, for `next_reading`.

    `via` is where the last walk ended, if every path goes through that place. If the last walk
    found just one reading, with no penalty, this walk resumes from there.
    """
    step = work.stack[0]
    step.node = 0 if source == MODEL else root(query.phrases[source])
    step.place, step.penalty = start, 0
    if source == MODEL and start < via and work.open_readings[start] > 0:
        step.node, step.place = work.open_readings[start], via
    return int(source == MODEL or step.node > 0)


@inline_kernel
def next_reading(
    tables: PackedTables,
    query: Query,
    work: SearchArrays,
    source: int,
    start: int,
    end: int,
    top: int,
) -> tuple[int, int, float]:
    """Find the next reading from `start` to `end`. Returns (stack height, node or -1, penalty)."""
    while top:
        top -= 1
        node, place, penalty = work.stack[top].node, work.stack[top].place, work.stack[top].penalty
        if place == end:
            work.reach[start] = max(work.reach[start], end)
            return top, node, penalty
        if place < 0:
            top = _push_held(tables, query, work, source, node, place, top)
            continue
        inside = place > max(start, 0)
        for after in range(place + 1, min(place + LONGEST_ARC, end) + 1):
            if work.arcs[after] >> (after - place) & 1:
                top = _push(tables, query, work, source, node, inside, place, after, penalty, top)
    return 0, -1, single(0)


@lean_kernel
def _push_held(
    tables: PackedTables,
    query: Query,
    work: SearchArrays,
    source: int,
    node: int,
    place: int,
    top: int,
) -> int:
    """Stack the child of a node for each syllable of a held character."""
    for index in range(query.held[place, COUNT]):
        syllable = wide(query.held[place, SOUNDS + index])
        if source == MODEL:
            child = longer_reading(tables, node, syllable)
        else:
            child = longer_phrase(query.phrases[source], node, syllable)
        if child >= 0:
            top = _add_child(work, top, top, child, place + 1, single(0))
    return top


@inline_kernel
def _push(
    tables: PackedTables,
    query: Query,
    work: SearchArrays,
    source: int,
    node: int,
    inside: bool,
    place: int,
    after: int,
    penalty: float,
    top: int,
) -> int:
    """Stack each child of a node that one arc spells.

    A word has at most one slip, and a whole syllable is completed only `inside` a word.
    """
    keys = query.keys
    rules = query.rules
    start = wide(place)
    first = top
    slips = slip_count(keys, start, after) if rules.slips and penalty > rules.slip_penalty else 0
    asked = found = index = -1  # the last seek, which also rules out every key between these
    if source == MODEL and penalty:  # most of the many guesses start no longer word
        asked = node * tables.syllables
        index, found = seek(tables.words, tables.lexicon[READING_TRIE], asked)
        if found >= asked + tables.syllables:
            return top
    completing = inside and may_be_unfinished(rules, keys, start, after)
    as_initial = rules.erhua_penalty if is_erhua(rules, keys, start, after) else 0.0
    for slip in range(COMPLETION * completing, 1 + slips):
        low, high, extra = matches(rules, keys, start, after, slip)
        for row in range(low, high):
            spelling = rules.table[row]
            if source == MODEL:
                key = node * tables.syllables + spelling.syllable
                if not asked <= key <= found:
                    trie = tables.lexicon[READING_TRIE]
                    index, found = seek_near(tables.words, trie, key, asked, index, found)
                    asked = key
                child = index + 1 if found == key else -1
            else:
                child = longer_phrase(query.phrases[source], node, wide(spelling.syllable))
            if child >= 0:
                total = single(
                    penalty + extra + spelling.penalty + as_initial * (spelling.whole or not inside)
                )
                top = _add_child(work, first, top, child, after, total)
    _reverse(work, first, top)
    return top


@inline_kernel
def _reverse(work: SearchArrays, first: int, top: int) -> None:
    """Children are then taken in the order of their nodes, so each seek is near the last."""
    for index in range((top - first) // 2):
        low, high = work.stack[first + index], work.stack[top - 1 - index]
        low.node, high.node = high.node, low.node
        low.penalty, high.penalty = high.penalty, low.penalty


@inline_kernel
def _add_child(
    work: SearchArrays, first: int, top: int, node: int, place: int, penalty: float
) -> int:
    """Push a child once, with its best penalty. One arc may spell a syllable in several ways,
    and each duplicate would be walked again at every depth.
    """
    while first < top and work.stack[first].node != node:
        first += 1
    if first == len(work.stack) or (first < top and work.stack[first].penalty >= penalty):
        return top
    step = work.stack[first]
    step.node, step.place, step.penalty = node, place, penalty
    return max(top, first + 1)
