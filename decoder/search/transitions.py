"""Extending hypotheses by the words of an edge, with the language model read in place.

A word's score is a sum: its unigram, its affinity with the word before, the back-off weight of
every context in the state, and the lift of every n-gram that is stored.
"""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.kernels import inline_kernel, lean_kernel, single, wide
from ime.data.lexicon.lexicon import EOS
from ime.decoder.search.arcs import offer_arc
from ime.decoder.search.beam import ARCS, BY_TEXT, BY_WORD, ENDLESS, ZERO, Beam, offer, offer_word
from ime.decoder.search.workspace import (
    BASE,
    CODE,
    INDEX,
    LAST_WORD,
    LEADER,
    NEXT_WORD,
    STATE,
    TAG,
    TIER,
    SearchArrays,
    span,
)
from ime.lm.packing.columns import expect, expect_seek, integer, key_after, label_rank, seek, value
from ime.lm.packing.layout import (
    AFFINITIES,
    CLASS_AFTER,
    CLASS_BEFORE,
    CONTEXTS,
    KEYS,
    LIFTS,
    LOG_BACKOFF,
    OTHER_EMISSIONS,
    OTHER_READINGS,
    TIERS,
    UNIGRAMS,
    PackedTables,
    homophones,
    spell,
)

_HASH_FACTOR = 0x01000193  # FNV's prime
_LABEL_BITS = 4
_LOG_TWO = single(np.log(2))
# A share of the beam's width. Words that need more lift than this to enter the beam are not tried.
USUAL_LIFT = single(0.5)


class Edge(NamedTuple):
    """Words with one reading, from a place."""

    place: int
    low: int  # the first word id
    high: int  # one past the last word id
    bonus: float
    origin: int  # the node of their reading, or for a phrase a number under 0
    last: int  # the next word's context if that is another word, as at a phrase's end; else -1
    most: float  # the assumed upper bound on what the edge adds to a score


@lean_kernel
def settle(tables: PackedTables, work: SearchArrays, start: int, end: int) -> None:
    """Ready the hypotheses that survived to be extended, so that no edge repeats the work.

    Each context is replaced by its row and tier label, and its back-off weight is added. The data
    that extensions will read is prefetched, since a search spends much time waiting for memory.
    """
    words, lexicon, rows = tables.words, tables.lexicon, work.hypotheses
    for index in range(start, end):
        rows[index, LAST_WORD] = rows[index, STATE]
        before = integer(words, lexicon[CLASS_BEFORE], rows[index, STATE])
        expect(words, lexicon[AFFINITIES], before << lexicon[CLASS_AFTER].width, 4)
        for level in range(len(tables.orders)):
            if rows[index, STATE + level] >= 0:
                labels = tables.orders[level, TIERS]
                label, row = label_rank(words, labels, wide(rows[index, STATE + level]))
                tier = tables.tiers[labels.first + label]
                work.scores[index] += value(words, tier[LOG_BACKOFF], row)
                rows[index, STATE + level] = row << _LABEL_BITS | label if tier[KEYS].size else -1
                if tier[KEYS].size:
                    near = expect_seek(words, tier[KEYS], row * tables.vocabulary)
                    expect(words, tier[LIFTS], near, 1)


@inline_kernel
def cross(
    tables: PackedTables,
    work: SearchArrays,
    beam: Beam,
    held: Ints,
    place: int,
    node: int,
    penalty: float,
) -> Beam:
    """Extend the hypotheses at a place by every word with one reading."""
    words, others = tables.words, tables.lexicon[OTHER_READINGS]
    first, last = span(work.hypothesis_ends, place)
    best = max(work.scores[first], work.scores[last - 1])
    base = node * tables.vocabulary
    (low, high) = homophones(tables, node)
    bonus = penalty
    index, key = seek(words, others, base)
    while True:  # first the words with this main reading, and then each other word that has it
        if place < 0:
            beam = cross_held(
                tables, work, beam, held, Edge(place, low, high, bonus, node, wide(-1), ENDLESS)
            )
        elif low < high:
            most = bonus + value(words, tables.lexicon[UNIGRAMS], low) + USUAL_LIFT * beam.width
            if best + most > beam.floor:
                edge = Edge(place, low, high, bonus, node, wide(-1), most)
                beam = extend(tables, work, beam, edge)
        if key >= base + tables.vocabulary:
            return beam
        low, high = key - base, key - base + 1
        bonus = penalty + value(words, tables.lexicon[OTHER_EMISSIONS], index)
        index += 1
        key = key_after(words, others, index, key)


@lean_kernel
def cross_held(
    tables: PackedTables, work: SearchArrays, beam: Beam, held: Ints, edge: Edge
) -> Beam:
    """Extend by those words of an edge that agree with the characters held from its place on."""
    for word in range(edge.low, edge.high):
        start = spell(tables, word, work.text, len(work.text))
        if agrees(held, edge.place, work.text[start:]):
            only = Edge(edge.place, word, word + 1, edge.bonus, edge.origin, edge.last, edge.most)
            beam = extend(tables, work, beam, only)
    return beam


@inline_kernel
def agrees(held: Ints, place: int, text: Ints) -> bool:
    same = True
    for index in range(min(-place, len(text))):
        same &= text[index] == held[place + index, CODE]
    return same


@lean_kernel
def extend(tables: PackedTables, work: SearchArrays, beam: Beam, edge: Edge) -> Beam:
    """Extend each hypothesis at the edge's place by its words.

    One seek for each order finds the words stored after a hypothesis's state. The words are in
    falling order of unigram, so once one is under the floor, only stored words are tried.
    """
    words, lexicon, cursors = tables.words, tables.lexicon, work.cursors
    first, last = span(work.hypothesis_ends, edge.place)
    for previous in range(first, last):
        if work.scores[previous] + edge.most <= beam.floor:
            continue
        if beam.keeps == ARCS and previous and work.hypotheses[previous, LEADER] != previous:
            continue
        start = work.scores[previous] + edge.bonus
        before = integer(words, lexicon[CLASS_BEFORE], work.hypotheses[previous, LAST_WORD])
        before <<= lexicon[CLASS_AFTER].width
        word = edge.low
        stored = _open_cursors(tables, work, previous, edge.low, edge.high)
        while word < edge.high:
            score = start + value(words, lexicon[UNIGRAMS], word)
            if word < stored and score <= beam.floor:
                word = stored
                continue
            if word == stored:
                for level in range(len(cursors)):
                    if cursors[level, NEXT_WORD] == word:
                        lifts = tables.tiers[cursors[level, TIER], LIFTS]
                        score += value(words, lifts, cursors[level, INDEX])
            cell = before + integer(words, lexicon[CLASS_AFTER], word)
            score += value(words, lexicon[AFFINITIES], cell)
            if score > beam.floor:
                _set_state(tables, work, word)
                if edge.last >= 0:
                    work.state[:] = -1
                    work.state[0] = edge.last
                beam = _offer(tables, work, beam, score, previous, word, edge.origin)
            if word == stored:
                stored = _pass_word(tables, work, word, edge.high)
            word += 1
    return beam


@inline_kernel
def _offer(
    tables: PackedTables,
    work: SearchArrays,
    beam: Beam,
    score: float,
    previous: int,
    word: int,
    origin: int,
) -> Beam:
    """A plain search keeps hypotheses by their origin. The other kinds of beam make lists."""
    if beam.keeps == ARCS:
        return offer_arc(work, beam, score, previous)
    if beam.keeps == BY_WORD:
        return offer_word(work, beam, score, previous, origin)
    tag = longer_hash(tables, work, previous, word) if beam.keeps == BY_TEXT else origin
    return offer(work, beam, score, previous, tag)


@lean_kernel
def finish(
    tables: PackedTables, work: SearchArrays, beam: Beam, place: int, after: int, cut: float
) -> Beam:
    """End each hypothesis at a place: with the word `after`, or with a cut and no next word."""
    rows = work.hypotheses
    first, last = span(work.hypothesis_ends, place)
    uncut = single(np.log1p(-np.exp(cut)))
    work.state[:] = -1
    work.state[0] = EOS
    for previous in range(first, last):
        ended = _with_word(tables, work, previous, after, uncut)
        score = log_add(ended, work.scores[previous] + cut - _backoff(tables, work, previous))
        if score <= beam.floor:
            continue
        if beam.keeps != ARCS:
            tag = wide(rows[previous, TAG]) if beam.keeps == BY_TEXT else wide(0)
            beam = offer(work, beam, score, previous, tag)
        elif rows[previous, LEADER] == previous:
            beam = offer_arc(work, beam, score, previous)
    return beam


@lean_kernel
def log_add(a: float, b: float) -> float:
    """log(eᵃ + eᵇ) to within 0.02, by a polynomial, since the C runtime has no maths library."""
    near = max(single(1) - abs(a - b) / (single(8) * _LOG_TWO), ZERO)
    return max(a, b) + _LOG_TWO * (near * near) * (near * near)


@inline_kernel
def _with_word(
    tables: PackedTables, work: SearchArrays, previous: int, word: int, bonus: float
) -> float:
    """The score of a settled hypothesis and one more word."""
    words, lexicon, cursors = tables.words, tables.lexicon, work.cursors
    score: float = work.scores[previous] + bonus + value(words, lexicon[UNIGRAMS], word)
    _open_cursors(tables, work, previous, word, word + 1)
    for level in range(len(cursors)):
        if cursors[level, NEXT_WORD] == word:
            score += value(words, tables.tiers[cursors[level, TIER], LIFTS], cursors[level, INDEX])
    before = integer(words, lexicon[CLASS_BEFORE], work.hypotheses[previous, LAST_WORD])
    cell = (before << lexicon[CLASS_AFTER].width) + integer(words, lexicon[CLASS_AFTER], word)
    score += value(words, lexicon[AFFINITIES], cell)
    return score


@inline_kernel
def _backoff(tables: PackedTables, work: SearchArrays, index: int) -> float:
    """The back-off weights that `settle` added to a hypothesis."""
    total = ZERO
    for level in range(len(tables.orders)):
        context = wide(work.hypotheses[index, STATE + level])
        if context >= 0:
            tier = tables.orders[level, TIERS].first + (context & (1 << _LABEL_BITS) - 1)
            total += value(tables.words, tables.tiers[tier, LOG_BACKOFF], context >> _LABEL_BITS)
    return total


@inline_kernel
def _open_cursors(
    tables: PackedTables, work: SearchArrays, previous: int, low: int, high: int
) -> int:
    """Point a cursor of each order at the first word from `low` that follows a state.

    Returns the lowest id among those words, or else `high`.
    """
    least = high
    for level in range(len(work.cursors)):
        cursor, context = work.cursors[level], work.hypotheses[previous, STATE + level]
        cursor[NEXT_WORD] = high
        if context >= 0:
            tier = tables.orders[level, TIERS].first + (context & (1 << _LABEL_BITS) - 1)
            base = (context >> _LABEL_BITS) * tables.vocabulary
            index, key = seek(tables.words, tables.tiers[tier, KEYS], base + low)
            cursor[TIER], cursor[BASE], cursor[INDEX] = tier, base, index
            cursor[NEXT_WORD] = key - base
            least = min(least, key - base)
    return least


@inline_kernel
def _pass_word(tables: PackedTables, work: SearchArrays, word: int, following: int) -> int:
    """Move the cursors past a word. Gives the next word that any is at, or else `following`."""
    for level in range(len(work.cursors)):
        cursor = work.cursors[level]
        if cursor[NEXT_WORD] == word:
            cursor[INDEX] += 1
            keys = tables.tiers[cursor[TIER], KEYS]
            key = key_after(tables.words, keys, cursor[INDEX], cursor[BASE] + word)
            cursor[NEXT_WORD] = key - cursor[BASE]
        following = min(following, cursor[NEXT_WORD])
    return int(following)


@inline_kernel
def _set_state(tables: PackedTables, work: SearchArrays, word: int) -> None:
    """The state after a word is as short as the model allows, so that hypotheses merge."""
    work.state[0] = word
    for level in range(1, len(work.state)):
        cursor = work.cursors[level - 1]
        work.state[level] = -1
        if cursor[NEXT_WORD] == word:
            ngram = tables.tiers[cursor[TIER], KEYS].first + cursor[INDEX]
            number, found = seek(tables.words, tables.orders[level, CONTEXTS], ngram)
            if found == ngram:
                work.state[level] = number


@lean_kernel
def longer_hash(tables: PackedTables, work: SearchArrays, previous: int, word: int) -> int:
    """A hash of the characters so far, the same however they are cut into words."""
    text_hash = int(work.hypotheses[previous, TAG])
    end = len(work.text)
    if word != EOS:
        for place in range(spell(tables, word, work.text, end), end):
            text_hash = (text_hash ^ wide(work.text[place])) * _HASH_FACTOR & 0x7FFFFFFF
            text_hash ^= text_hash >> 15
    return text_hash
