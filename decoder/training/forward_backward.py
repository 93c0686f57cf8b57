"""Forward-backward over clause lattices: a model's expected errors, and its loss's gradient."""

from typing import Any

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, lean_kernel
from ime.base.parallel import in_order, run_all
from ime.data.lexicon.lexicon import EOS
from ime.data.lexicon.reading_trie import ReadingTrie
from ime.data.words.tokens import sentence_slices
from ime.decoder.training.clause_lattice import Clause, Rivals, build, read_aloud
from ime.lm.model import BackoffModel
from ime.lm.sums import Sums, as_sums

_SHARES = 2  # parts of a gradient, one a thread. The number is fixed so that rounding is too


def error_chances(model: BackoffModel, stream: Ints, beam: float) -> Floats:
    """For each token, the chance of an error in its worst character, or 0 if it has no reading."""
    rivals = Rivals.of(model, as_sums(model))
    chances = np.zeros(len(stream), np.float32)

    def measure(part: slice) -> None:
        _measure(rivals, Clause.allocate(), stream, part.start, part.stop, beam, chances)

    run_all(measure, sentence_slices(stream), "Comparing words with their rivals")
    return chances


def conversion_loss(
    rivals: Rivals, stream: Ints, weights: Floats, beam: float
) -> tuple[float, Sums]:
    """−Σ log P(a clause's characters | its syllables), and its gradient (Lafferty et al. 2001).

    `weights` are by token.
    """

    def share(part: slice) -> tuple[float, Floats, Floats]:
        slopes = Sums(np.zeros_like(rivals.weight), np.zeros_like(rivals.classes.log_affinity))
        text = stream, weights, part.start, part.stop
        return _add_slopes(rivals, Clause.allocate(), *text, beam, slopes), *slopes

    parts = sentence_slices(stream, len(stream) // _SHARES + 1)
    loss, by_node, by_pair = (sum(each) for each in zip(*in_order(share, parts), strict=True))
    return loss, Sums(np.asarray(by_node), np.asarray(by_pair))


@lean_kernel
def _measure(
    rivals: Rivals,
    clause: Clause,
    stream: Ints,
    position: int,
    stop: int,
    beam: float,
    chances: Floats,
) -> None:
    readings, states = rivals.words.readings, clause.states
    while position < stop:
        position, length = read_aloud(rivals, clause, stream, position)
        if not length:
            continue
        _sum_paths(rivals, clause, length, beam, False)
        clause.wrong[:length] = 0
        for arc in clause.arcs[: clause.sizes[1]]:
            if arc.score and arc.word != EOS:
                chance = states[arc.source].forward * arc.score * states[arc.target].backward
                offset = readings.first_letter[arc.word + 1] - arc.end
                for place in range(readings.first_letter[arc.word] - offset, arc.end):
                    if readings.text[offset + place] != clause.letter[place]:
                        clause.wrong[place] += chance / states[0].backward
        for place in range(length):
            token = clause.token[place]
            chances[token] = max(chances[token], clause.wrong[place])


@lean_kernel
def _add_slopes(
    rivals: Rivals,
    clause: Clause,
    stream: Ints,
    weights: Floats,
    position: int,
    stop: int,
    beam: float,
    slopes: Sums,
) -> float:
    """Add to the gradient each arc's posterior over all paths, less that over the right paths."""
    readings = rivals.words.readings
    classes = rivals.classes
    states = clause.states
    loss = 0.0
    while position < stop:
        position, length = read_aloud(rivals, clause, stream, position)
        if not length:
            continue
        _sum_paths(rivals, clause, length, beam, True)
        weight, every, right = weights[clause.token[0]], states[0].backward, states[0].meant
        if not right:  # too unlikely for a float
            continue
        loss += weight * (np.log(every) - np.log(right))
        for arc in clause.arcs[: clause.sizes[1]]:
            if arc.score:
                source, target = states[arc.source], states[arc.target]
                meant = source.own * target.meant * _is_right(readings, clause, arc)
                slope = source.forward * target.backward / every - meant / right
                slope *= weight * arc.score
                before, node = classes.before[rivals.word[source.node]], arc.node
                slopes.log_affinity[before, classes.after[arc.word]] += slope
                while node:
                    slopes.weight[node] += slope
                    node = rivals.suffix[node]
    return loss


@lean_kernel
def _sum_paths(rivals: Rivals, clause: Clause, length: int, beam: float, right: bool) -> None:
    """Build a clause's lattice, and sum all of its paths. With `right`, sum the right ones too.

    Each sum is relative to its state's best path, so none overflows. An arc's score becomes its
    factor in them, or 0 if it leads nowhere.
    """
    build(rivals, clause, length, beam)
    readings, states, arcs = rivals.words.readings, clause.states, clause.arcs
    for index in range(clause.sizes[0]):
        state = states[index]
        state.forward, state.backward = index == 0, index + 1 == clause.sizes[0]
        state.own, state.meant = right * state.forward, right * state.backward
    for index in range(clause.sizes[1] - 1, -1, -1):
        arc = arcs[index]
        source, target = states[arc.source], states[arc.target]
        arc.score = np.exp(arc.score - target.best) if target.backward else 0
        source.backward += arc.score * target.backward
        if target.meant and _is_right(readings, clause, arc):
            source.meant += arc.score * target.meant
    for arc in arcs[: clause.sizes[1]]:
        source, target = states[arc.source], states[arc.target]
        target.forward += source.forward * arc.score
        if source.own and _is_right(readings, clause, arc):
            target.own += source.own * arc.score


@inline_kernel
def _is_right(readings: ReadingTrie, clause: Clause, arc: Any) -> bool:
    offset, right = readings.first_letter[arc.word + 1] - arc.end, True
    if arc.word != EOS:
        for place in range(readings.first_letter[arc.word] - offset, arc.end):
            right &= readings.text[offset + place] == clause.letter[place]
    return right
