"""How often a model would convert each word of some text wrongly, given the word's rivals.

Each clause is read aloud, and its lattice is summed by the forward-backward algorithm. That gives
the probability of the paths that spell each character wrongly. This runs over whole corpora, so it
reads the model unpacked, and takes syllables where the decoder takes keys.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.binary_search import first_at_least
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.base.parallel import run_all
from ime.data.lexicon.lexicon import BOS, EOS, Lexicon
from ime.data.lexicon.reading_trie import ReadingTrie, reading_trie
from ime.data.text.tokens import sentence_slices
from ime.lm.classes import Classes
from ime.lm.model import BackoffModel
from ime.lm.trie import MAX_ORDER, successor

_SYLLABLES = 64  # a longer clause is cut
_ARCS_AT_A_PLACE = 256
_LONGEST_WORD = Lexicon.LONGEST_WORD
_USUAL_LIFT = 2.5  # a word that needs more than this to enter the beam is tried only if stored

_STATE = np.dtype([("node", "i8"), *((name, "f8") for name in ("best", "forward", "backward"))])
_ARC = np.dtype([*((name, "i8") for name in ("source", "target", "word", "end")), ("score", "f8")])


class _Words(NamedTuple):
    """The lexicon, by reading."""

    readings: ReadingTrie
    first_child: Ints
    first_main: Ints  # the words whose main reading it is are one range
    first_other: Ints
    other_word: Ints
    other_ratio: Floats  # to the word's main reading


class _Scores(NamedTuple):
    """The model as sums. Each node's weight is its lift and, paid early, its back-off weight."""

    word: Ints
    first: Ints  # by node of any order
    suffix: Ints
    weight: Floats
    state: Ints  # the longest n-gram that the node ends with, and that is a context
    classes: Classes


class _Clause(NamedTuple):
    """One thread's scratch space. All but the last four are by place."""

    syllable: Ints
    letter: Ints
    token: Ints  # the position in the stream
    wrong: Floats
    reading: Ints  # the node for the syllables from here to the present place, or -1
    best: Floats
    state_starts: Ints
    sizes: Ints  # of states and arcs
    cursors: Ints  # for each context of a state: its next successor, and the end of them
    states: NDArray[Any]
    arcs: NDArray[Any]


def error_chances(model: BackoffModel, stream: Ints, beam: float) -> Floats:
    """For each token, the chance of an error in its worst character. It is 0 for a mute one."""
    words, scores = _by_reading(model.lexicon), _as_sums(model)
    chances = np.zeros(len(stream), np.float32)

    def measure(part: slice) -> None:
        _measure(words, scores, _allocate(), stream, part.start, part.stop, beam, chances)

    run_all(measure, sentence_slices(stream), "Comparing words with their rivals")
    return chances


def _by_reading(lexicon: Lexicon) -> _Words:
    readings = reading_trie(lexicon)[0]
    others = readings.other_entries
    others = others[np.argsort(readings.entry_node[others], kind="stable")]
    word = readings.entry_word[others]

    def starts(nodes: Ints) -> Ints:
        return run_starts(np.bincount(nodes, minlength=len(readings.parent)))

    return _Words(
        readings,
        1 + starts(readings.parent[1:]),
        starts(readings.entry_node[readings.main_entry]),
        starts(readings.entry_node[others]),
        word,
        readings.entry_emission[others] - readings.entry_emission[readings.main_entry[word]],
    )


def _as_sums(model: BackoffModel) -> _Scores:
    trie, readings = model.trie, reading_trie(model.lexicon)[0]
    first = np.pad(trie.first, (0, len(trie) - trie.context_count), "edge")
    weight, state = model.log_prob.copy(), np.arange(len(trie), dtype=np.int32)
    weight[trie.nodes(1)] += readings.entry_emission[readings.main_entry]
    is_context = np.diff(first) > 0
    for order in range(2, trie.order + 1):
        nodes = trie.nodes(order)
        weight[nodes] = model.log_lift(order)
        state[nodes] = np.where(is_context[nodes], state[nodes], state[trie.suffix[nodes]])
    weight[: trie.context_count] += model.log_backoff
    classes = model.word_classes
    classes = classes._replace(log_affinity=classes.log_affinity.astype(np.float32))
    return _Scores(trie.word, first, trie.suffix, weight.astype(np.float32), state, classes)


def _allocate() -> _Clause:
    places = _SYLLABLES + 3
    ints, floats = np.zeros((5, places), np.int64), np.zeros((2, places))
    arcs = places * _ARCS_AT_A_PLACE
    by_place = ints[0], ints[1], ints[2], floats[0], ints[3], floats[1], ints[4]
    sizes, cursors = np.zeros(2, np.int64), np.zeros((MAX_ORDER, 2), np.int64)
    return _Clause(*by_place, sizes, cursors, np.zeros(arcs, _STATE), np.zeros(arcs, _ARC))


@lean_kernel
def _measure(
    words: _Words,
    scores: _Scores,
    clause: _Clause,
    stream: Ints,
    position: int,
    stop: int,
    beam: float,
    chances: Floats,
) -> None:
    while position < stop:
        position, length = _read_aloud(words.readings, clause, stream, position)
        if length and _build(words, scores, clause, length, beam):
            _sum_errors(words.readings, clause, length)
            for place in range(length):
                token = clause.token[place]
                chances[token] = max(chances[token], clause.wrong[place])


@inline_kernel
def _read_aloud(
    readings: ReadingTrie, clause: _Clause, stream: Ints, position: int
) -> tuple[int, int]:
    """Take words up to a mute one, each in a reading drawn by its probability.

    Returns the position to go on from, and the number of syllables.
    """
    length = 0
    while True:
        word, chance = stream[position], _draw(position)
        entry, letter = readings.first_entry[word], readings.first_letter[word]
        while entry + 1 < readings.first_entry[word + 1]:
            chance -= np.exp(readings.entry_emission[entry])
            if chance < 0:
                break
            entry += 1
        node, size = readings.entry_node[entry], readings.first_letter[word + 1] - letter
        if node == 0 or length + size > _SYLLABLES:
            return position + (node == 0), length
        for place in range(length + size - 1, length - 1, -1):
            clause.syllable[place], clause.token[place] = readings.syllable[node], position
            clause.letter[place] = readings.text[letter + place - length]
            node = readings.parent[node]
        length += size
        position += 1


@inline_kernel
def _draw(position: int) -> float:
    """A number from 0 up to 1 that is the same on any thread, by multiples of the golden ratio."""
    return (position * 0x9E3779B9 & 0xFFFFFFFF) / 2**32


@inline_kernel
def _build(words: _Words, scores: _Scores, clause: _Clause, length: int, beam: float) -> bool:
    """Make the states and arcs within the beam. Returns whether any path reached the end."""
    clause.states[0].node, clause.states[0].best, clause.best[0] = 1 + BOS, 0, 0
    clause.state_starts[0], clause.state_starts[1], clause.sizes[0], clause.sizes[1] = 0, 1, 1, 0
    for end in range(1, length + 1):
        clause.best[end], clause.reading[end - 1] = -np.inf, 0
        for start in range(max(end - _LONGEST_WORD, 0), end):
            node = clause.reading[start]
            if node >= 0:
                syllables, syllable = words.readings.syllable, clause.syllable[end - 1]
                node = clause.reading[start] = successor(
                    syllables, words.first_child, node, syllable
                )
            if node >= 0:
                low, high = words.first_main[node], words.first_main[node + 1]
                _extend(scores, clause, start, end, low, high, 0.0, beam)
                for other in range(words.first_other[node], words.first_other[node + 1]):
                    word, ratio = words.other_word[other], words.other_ratio[other]
                    hoped = clause.best[start] + scores.weight[1 + word] + ratio + _USUAL_LIFT
                    if hoped > clause.best[end] - beam:
                        _extend(scores, clause, start, end, word, word + 1, ratio, beam)
        clause.state_starts[end + 1] = clause.sizes[0]
    clause.best[length + 1] = -np.inf
    _extend(scores, clause, length, length + 1, wide(EOS), EOS + 1, 0.0, beam)
    return bool(clause.best[length + 1] > -np.inf)


@inline_kernel
def _extend(
    scores: _Scores,
    clause: _Clause,
    start: int,
    end: int,
    low: int,
    high: int,
    bonus: float,
    beam: float,
) -> None:
    """Add arcs from the states at `start`, for the words from `low` up to `high`."""
    weight, classes, cursors = scores.weight, scores.classes, clause.cursors
    for source in range(clause.state_starts[start], clause.state_starts[start + 1] * (low < high)):
        state = clause.states[source]
        if state.best < clause.best[start] - beam:
            continue
        levels, context = 0, state.node
        while context:
            first, last = scores.first[context], scores.first[context + 1]
            cursors[levels, 0] = first_at_least(scores.word, first, last, low)
            cursors[levels, 1], context = last, wide(scores.suffix[context])
            levels += 1
        before, word, unstored = classes.before[scores.word[state.node]], low, True
        while word < high:
            score, node = state.best + bonus + weight[1 + word], 1 + word
            unstored &= score + _USUAL_LIFT > clause.best[end] - beam
            following = word + 1 if unstored else high
            for level in range(levels - 1, -1, -1):
                index, last = cursors[level, 0], cursors[level, 1]
                if index < last and scores.word[index] == word:
                    score, node = score + weight[index], index
                    index = cursors[level, 0] = index + 1
                if index < last:
                    following = min(following, scores.word[index])
            score += classes.log_affinity[before, classes.after[word]]
            if score > clause.best[end] - beam and clause.sizes[1] < end * _ARCS_AT_A_PLACE:
                _add_arc(clause, source, scores.state[node], word, end, score)
            word = following


@inline_kernel
def _add_arc(clause: _Clause, source: int, node: int, word: int, end: int, score: float) -> None:
    target = clause.state_starts[end]
    while target < clause.sizes[0] and clause.states[target].node != node and word != EOS:
        target += 1
    state, arc = clause.states[target], clause.arcs[clause.sizes[1]]
    if target == clause.sizes[0]:
        state.node, state.best = node, score
        clause.sizes[0] += 1
    state.best, clause.best[end] = max(state.best, score), max(clause.best[end], score)
    arc.source, arc.target, arc.word, arc.end, arc.score = source, target, word, end, score
    clause.sizes[1] += 1


@inline_kernel
def _sum_errors(readings: ReadingTrie, clause: _Clause, length: int) -> None:
    """Fill in `wrong`. Each sum is relative to its state's best path, so none overflows."""
    states, arcs = clause.states, clause.arcs
    for index in range(clause.sizes[0]):
        states[index].forward, states[index].backward = 0, index + 1 == clause.sizes[0]
    for index in range(clause.sizes[1] - 1, -1, -1):
        arc = arcs[index]
        target = states[arc.target]
        arc.score = np.exp(arc.score - target.best) if target.backward else 0
        states[arc.source].backward += arc.score * target.backward
    states[0].forward, clause.wrong[:length] = 1 / states[0].backward, 0
    for index in range(clause.sizes[1]):
        arc = arcs[index]
        if arc.score and arc.word != EOS:
            reached = states[arc.source].forward * arc.score
            states[arc.target].forward += reached
            offset = readings.first_letter[arc.word + 1] - arc.end
            for place in range(readings.first_letter[arc.word] - offset, arc.end):
                if readings.text[offset + place] != clause.letter[place]:
                    clause.wrong[place] += reached * states[arc.target].backward
