"""The lattice for the pinyin of a clause of text: the clause's own words, and their rivals.

This runs over whole corpora, so it reads a model unpacked, and takes syllables where the decoder
takes keys.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.binary_search import first_at_least
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.data.lexicon.lexicon import BOS, EOS, Lexicon
from ime.data.lexicon.reading_trie import ReadingTrie, reading_trie
from ime.lm.classes import Classes
from ime.lm.model import BackoffModel
from ime.lm.sums import Sums
from ime.lm.trie import MAX_ORDER, successor

_SYLLABLES = 64  # a longer clause is cut
_ARCS_AT_A_PLACE = 256
_LONGEST_WORD = Lexicon.LONGEST_WORD
_USUAL_LIFT = 2.5  # a word that needs more lift to enter the beam is tried only in stored n-grams

# `own` and `meant` are the forward and backward sums over the paths that spell no wrong character.
_SUMS = "forward", "backward", "own", "meant"
_STATE = np.dtype([("node", "i8"), *((name, "f8") for name in ("best", *_SUMS))])
_LINKS = "source", "target", "word", "node", "end"  # the node is its longest n-gram
_ARC = np.dtype([*((name, "i8") for name in _LINKS), ("score", "f8")])


class _Words(NamedTuple):
    """The lexicon, by reading."""

    readings: ReadingTrie
    first_child: Ints
    first_main: Ints  # by reading: the start of the range of words with that main reading
    first_other: Ints
    other_word: Ints
    other_ratio: Floats  # the log ratio of this reading's probability to the main reading's


class Rivals(NamedTuple):
    """A model, as the arrays that lattices are built from."""

    words: _Words
    word: Ints
    first: Ints  # by node of any order
    suffix: Ints
    state: Ints  # the longest n-gram that the node ends with, and that is a context
    weight: Floats
    classes: Classes

    @classmethod
    def of(cls, model: BackoffModel, sums: Sums) -> "Rivals":
        trie = model.trie
        state = np.arange(len(model.trie), dtype=np.int32)
        first = np.pad(trie.first, (0, len(trie) - trie.context_count), "edge")
        is_context = np.diff(first) > 0
        for nodes in map(trie.nodes, range(2, trie.order + 1)):
            state[nodes] = np.where(is_context[nodes], state[nodes], state[trie.suffix[nodes]])
        links = trie.word, first, trie.suffix, state
        rivals = cls(_by_reading(model.lexicon), *links, sums.weight, model.word_classes)
        return rivals.scoring(sums)

    def scoring(self, sums: Sums) -> "Rivals":
        """A copy that scores by `sums`. Each unigram also gets its main reading's probability."""
        readings = self.words.readings
        weight = sums.weight.astype(np.float32)
        weight[1 : len(readings.first_entry)] += readings.entry_emission[readings.main_entry]
        classes = self.classes._replace(log_affinity=sums.log_affinity.astype(np.float32))
        return self._replace(weight=weight, classes=classes)


class Clause(NamedTuple):
    """One thread's scratch space. All but the last four arrays are indexed by syllable position."""

    syllable: Ints
    letter: Ints
    token: Ints  # the position in the stream
    word: Ints  # the word of the text that starts here, or else -1
    reading: Ints  # the node for the syllables from here to the present place, or -1
    state_starts: Ints  # where a word of the text starts, the first state is the text's own
    ratio: Floats  # the log ratio of the word's reading to its main reading
    best: Floats
    wrong: Floats
    sizes: Ints  # the number of states, and the number of arcs
    cursors: Ints  # for each context of a state: its next successor, and the end of them
    states: NDArray[Any]
    arcs: NDArray[Any]

    @classmethod
    def allocate(cls) -> "Clause":
        places = _SYLLABLES + 3
        by_place = *np.zeros((6, places), np.int64), *np.zeros((3, places))
        sizes, cursors = np.zeros(2, np.int64), np.zeros((MAX_ORDER, 2), np.int64)
        arcs = places * (_ARCS_AT_A_PLACE + 1)
        return cls._make([*by_place, sizes, cursors, np.zeros(arcs, _STATE), np.zeros(arcs, _ARC)])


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


@inline_kernel
def read_aloud(rivals: Rivals, clause: Clause, stream: Ints, position: int) -> tuple[int, int]:
    """Fill `clause` with words, up to one with no reading. Readings are sampled by probability.

    Returns the position to go on from, and the number of syllables.
    """
    readings, length = rivals.words.readings, 0
    while True:
        word = stream[position]
        chance = _draw(position)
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
            clause.word[place], node = -1, readings.parent[node]
        main = readings.entry_emission[readings.first_entry[word]]
        clause.word[length], clause.ratio[length] = word, readings.entry_emission[entry] - main
        length += size
        position += 1


@inline_kernel
def _draw(position: int) -> float:
    """A number from 0 up to 1 that is the same on any thread, by multiples of the golden ratio."""
    return (position * 0x9E3779B9 & 0xFFFFFFFF) / 2**32


@lean_kernel
def build(rivals: Rivals, clause: Clause, length: int, beam: float) -> None:
    """Make the states and arcs of the text's own words, and of all others within the beam."""
    words, states = rivals.words, clause.state_starts
    clause.states[0].node, clause.states[0].best, clause.best[0] = 1 + BOS, 0, 0
    states[0], states[1], clause.sizes[0], clause.sizes[1] = 0, 1, 1, 0
    clause.word[length], clause.ratio[length], own = EOS, 0, wide(0)
    for end in range(1, length + 1):
        clause.best[end], clause.reading[end - 1] = -np.inf, 0
        if clause.word[end] >= 0:
            word = clause.word[own]
            _extend(rivals, clause, own, end, word, word + 1, clause.ratio[own], np.inf)
            own = end
        for start in range(max(end - _LONGEST_WORD, 0), end):
            node = clause.reading[start]
            if node >= 0:
                syllables, syllable = words.readings.syllable, clause.syllable[end - 1]
                node = clause.reading[start] = successor(
                    syllables, words.first_child, node, syllable
                )
            if node >= 0:
                low, high = words.first_main[node], words.first_main[node + 1]
                _extend(rivals, clause, start, end, low, high, 0.0, beam)
                for other in range(words.first_other[node], words.first_other[node + 1]):
                    word, ratio = words.other_word[other], words.other_ratio[other]
                    hoped = clause.best[start] + rivals.weight[1 + word] + ratio + _USUAL_LIFT
                    if hoped > clause.best[end] - beam:
                        _extend(rivals, clause, start, end, word, word + 1, ratio, beam)
        states[end + 1] = clause.sizes[0]
    clause.best[length + 1] = -np.inf
    for width in (np.inf, beam):
        _extend(rivals, clause, length, length + 1, wide(EOS), EOS + 1, 0.0, width)


@inline_kernel
def _extend(
    rivals: Rivals,
    clause: Clause,
    start: int,
    end: int,
    low: int,
    high: int,
    bonus: float,
    beam: float,
) -> None:
    """Add arcs from the states at `start`, for the words from `low` up to `high`.

    An infinite beam adds only the text's own arc. A finite beam adds only the other arcs.
    """
    weight, classes, cursors = rivals.weight, rivals.classes, clause.cursors
    own = clause.state_starts[start]
    is_own = beam == np.inf
    beyond = clause.state_starts[start + 1] if low < high else 0
    for source in range(own, own + 1 if is_own else beyond):
        state = clause.states[source]
        if state.best < clause.best[start] - beam:
            continue
        levels, context = 0, state.node
        while context:
            first, last = rivals.first[context], rivals.first[context + 1]
            cursors[levels, 0] = first_at_least(rivals.word, first, last, low)
            cursors[levels, 1] = last
            context = wide(rivals.suffix[context])
            levels += 1
        before, word, unstored = classes.before[rivals.word[state.node]], low, True
        while word < high:
            score, node = state.best + bonus + weight[1 + word], 1 + word
            unstored &= score + _USUAL_LIFT > clause.best[end] - beam
            following = word + 1 if unstored else high
            for level in range(levels - 1, -1, -1):
                index, last = cursors[level, 0], cursors[level, 1]
                if index < last and rivals.word[index] == word:
                    score, node = score + weight[index], index
                    index = cursors[level, 0] = index + 1
                if index < last:
                    following = min(following, rivals.word[index])
            score += classes.log_affinity[before, classes.after[word]]
            fits = score > clause.best[end] - beam and clause.sizes[1] < end * _ARCS_AT_A_PLACE
            if is_own or (fits and (source != own or word != clause.word[start])):
                _add_arc(clause, source, node, rivals.state[node], word, end, score)
            word = following


@inline_kernel
def _add_arc(
    clause: Clause, source: int, node: int, context: int, word: int, end: int, score: float
) -> None:
    target = clause.state_starts[end]
    while target < clause.sizes[0] and clause.states[target].node != context and word != EOS:
        target += 1
    state, arc = clause.states[target], clause.arcs[clause.sizes[1]]
    if target == clause.sizes[0]:
        state.node, state.best = context, score
        clause.sizes[0] += 1
    state.best, clause.best[end] = max(state.best, score), max(clause.best[end], score)
    arc.source, arc.target, arc.end, arc.score = source, target, end, score
    arc.word, arc.node = word, node
    clause.sizes[1] += 1
