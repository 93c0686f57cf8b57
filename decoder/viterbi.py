"""Viterbi search of the lattice, with the language model read in place."""

import numpy as np

from ime.data.arrays import inline_kernel, lean_kernel, wide
from ime.data.lexicon import BOS, EOS
from ime.decoder.beam import Beam, close, offer
from ime.decoder.workspace import BASE, INDEX, STATE, TEXT_HASH, WORD, Workspace, span
from ime.lm.columns import flag_rank, key_after, seek, value
from ime.lm.packed import (
    IS_CONTEXT,
    KEYS,
    LOG_BACKOFF,
    LOG_PROB,
    MAIN_EMISSIONS,
    OTHER_EMISSIONS,
    OTHER_READINGS,
    Tables,
    code_point,
    homophones,
    text_span,
)

_HASH_FACTOR = 0x01000193  # FNV's prime


@lean_kernel
def search(
    tables: Tables, work: Workspace, length: int, vertices: int, width: float, states: int, n: int
) -> bool:
    """Find the `n` best strings for `length` keys. They end at the place after the last key.

    Each vertex keeps up to `states` hypotheses for each string wanted, or fewer if room is short.
    With `states` at 0 there is no such limit, and the result is False if room runs out.
    """
    ends, room = work.hypothesis_ends, len(work.scores) - n
    work.hypotheses[0, :] = -1
    work.hypotheses[0, STATE], work.scores[0], ends[0] = BOS, 0, 1
    for place in range(1, length + 1):
        start = ends[place] = wide(ends[place - 1])
        if not work.arcs[place]:
            continue
        limit = start + min(states * n, (room - start) // vertices) if states else room
        vertices -= 1
        beam = Beam(start, start, limit, -np.inf, width, n)
        first, last = span(work.edge_ends, place)
        for index in range(last - 1, first - 1, -1):  # long words first, as they set a high floor
            edge = work.edges[index]
            beam = _cross(tables, work, beam, wide(edge.start), edge.node, edge.penalty + 0.0)
        ends[place] = close(work, beam)
        if not states and beam.end == room:
            return False
    start = wide(ends[length])
    beam = Beam(start, start, start + n, -np.inf, width, n)
    beam = _extend(tables, work, beam, length, wide(EOS), EOS + 1, 0.0, wide(False))
    ends[length + 1] = close(work, beam)
    return True


@inline_kernel
def _cross(
    tables: Tables, work: Workspace, beam: Beam, place: int, node: int, penalty: float
) -> Beam:
    """Extend the hypotheses at a place by every word with one reading."""
    words, others = tables.words, tables.lexicon[OTHER_READINGS]
    low, high = homophones(tables, node)
    if low < high:
        beam = _extend(tables, work, beam, place, low, high, penalty, wide(True))
    base, best = node * tables.vocabulary, work.scores[span(work.hypothesis_ends, place)[0]]
    index, key = seek(words, others, base)
    while key < base + tables.vocabulary:
        word, bonus = key - base, penalty + value(words, tables.lexicon[OTHER_EMISSIONS], index)
        # Most other readings are too rare to be worth their seeks: context would have to lift
        # them by more than the whole beam.
        unigram = value(words, tables.ngrams[0, LOG_PROB], word)
        if best + bonus + unigram + beam.width > beam.floor:
            beam = _extend(tables, work, beam, place, word, word + 1, bonus, wide(False))
        index += 1
        key = key_after(words, others, index, key)
    return beam


@lean_kernel
def _extend(
    tables: Tables,
    work: Workspace,
    beam: Beam,
    place: int,
    low: int,
    high: int,
    bonus: float,
    main_reading: int,
) -> Beam:
    """Extend each hypothesis at a place by the words from `low` up to `high`.

    One seek an order finds the words stored after its state. The rest back off to unigrams, which
    fall along the range, so after the first that misses the floor only stored ones are tried.
    """
    words, ngrams, cursors = tables.words, tables.ngrams, work.cursors
    first, last = span(work.hypothesis_ends, place)
    for previous in range(first, last):
        if work.scores[previous] + bonus <= beam.floor:
            continue
        _open_cursors(tables, work, previous, low, high, work.scores[previous] + bonus)
        word = low
        while word < high:
            level, index = 0, word
            for longer in range(1, len(ngrams)):
                if cursors[longer, WORD] == word:
                    level, index = longer, cursors[longer, INDEX]
            score = work.offsets[level] + value(words, ngrams[level, LOG_PROB], index)
            if score > beam.floor:
                if main_reading:
                    score += value(words, tables.lexicon[MAIN_EMISSIONS], word)
                if score > beam.floor:
                    _set_state(tables, work, word)
                    text_hash = _hash(tables, work, previous, word) if beam.n > 1 else 0
                    beam = offer(work, beam, score, previous, text_hash)
            elif level == 0:
                cursors[0, WORD] = high
            word = _advance(tables, work, word)
    return beam


@inline_kernel
def _open_cursors(
    tables: Tables, work: Workspace, previous: int, low: int, high: int, score: float
) -> None:
    """Point a cursor of each order at the first word from `low` that follows a state."""
    words, ngrams, cursors = tables.words, tables.ngrams, work.cursors
    for level in range(len(ngrams) - 1, 0, -1):
        work.offsets[level] = score
        context = work.hypotheses[previous, STATE + level - 1]
        cursors[level, WORD] = high
        if context >= 0:
            base = context * tables.vocabulary
            index, key = seek(words, ngrams[level, KEYS], base + low)
            cursors[level, INDEX], cursors[level, WORD], cursors[level, BASE] = (
                index,
                key - base,
                base,
            )
            score += value(words, ngrams[level - 1, LOG_BACKOFF], context)
    work.offsets[0], cursors[0, WORD] = score, low


@inline_kernel
def _advance(tables: Tables, work: Workspace, word: int) -> int:
    """Move the cursors past a word, and give the next word that any of them is at."""
    cursors = work.cursors
    cursors[0, WORD] = following = max(cursors[0, WORD], word + 1)
    for level in range(1, len(cursors)):
        if cursors[level, WORD] == word:
            cursors[level, INDEX] += 1
            base, column = cursors[level, BASE], tables.ngrams[level, KEYS]
            key = key_after(tables.words, column, cursors[level, INDEX], base + word)
            cursors[level, WORD] = key - base
        following = min(following, cursors[level, WORD])
    return int(following)


@inline_kernel
def _set_state(tables: Tables, work: Workspace, word: int) -> None:
    """The state after a word is as short as the model allows, so that hypotheses merge."""
    work.state[0] = word
    for level in range(1, len(work.state)):
        work.state[level] = -1
        if work.cursors[level, WORD] == word:
            flags = tables.ngrams[level, IS_CONTEXT]
            work.state[level] = flag_rank(tables.words, flags, work.cursors[level, INDEX])


@lean_kernel
def _hash(tables: Tables, work: Workspace, previous: int, word: int) -> int:
    """A hash of the characters so far, the same however they are cut into words."""
    text_hash = int(work.hypotheses[previous, TEXT_HASH])
    first, last = text_span(tables, word)
    for place in range(first, last):
        text_hash = (text_hash ^ code_point(tables, place)) * _HASH_FACTOR & 0x7FFFFFFF
        text_hash ^= text_hash >> 15
    return text_hash
