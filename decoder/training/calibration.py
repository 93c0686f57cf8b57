"""Calibration: moving all of a model's values by a few rules, which are fitted on other text.

Counts overrate an n-gram that one source repeats, and underrate one that many sources share. The
training text cannot show by how much, so the rules are those that convert the tuning text best.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.progress import stage
from ime.decoder.training.clause_lattice import Rivals
from ime.decoder.training.forward_backward import conversion_loss
from ime.lm.model import BackoffModel
from ime.lm.sums import Sums, as_sums, from_sums

_BEAM = 7.0
_STEPS = 40
_STIFFNESS = 30  # the L2 penalty on each coefficient, so that a short text moves it little

_Feature = tuple[slice | None, Floats]  # values for a slice of nodes, or with None for class pairs


def fit_calibration(model: BackoffModel, stream: Ints, weights: Floats) -> tuple[float, ...]:
    """The coefficient of each feature. `weights` are by token."""
    from scipy.optimize import minimize  # slow to load

    sums = as_sums(model)
    features = list(_features(model))
    rivals = Rivals.of(model, sums)

    def objective(coefficients: Floats, advance: Callable[[int], None]) -> tuple[float, Floats]:
        moved = rivals.scoring(_moved(sums, features, coefficients.tolist()))
        loss, slopes = conversion_loss(moved, stream, weights, _BEAM)
        gradient = [np.sum(_part(slopes, nodes) * each, dtype=float) for nodes, each in features]
        pull = _STIFFNESS * coefficients
        advance(1)
        loss += np.sum(pull * coefficients) / 2
        return loss / len(stream), (gradient + pull) / len(stream)

    with stage("Calibrating", _STEPS) as advance:
        start = np.zeros(len(features))
        limits = {"maxfun": _STEPS}
        found = minimize(objective, start, (advance,), "L-BFGS-B", jac=True, options=limits)
    return tuple(found.x.round(3).tolist())


def calibrated(model: BackoffModel, coefficients: Sequence[float]) -> BackoffModel:
    return from_sums(model, _moved(as_sums(model), list(_features(model)), coefficients))


def _moved(sums: Sums, features: Sequence[_Feature], coefficients: Sequence[float]) -> Sums:
    moved = Sums(sums.weight.copy(), sums.log_affinity.copy())
    for (nodes, feature), coefficient in zip(features, coefficients, strict=True):
        _part(moved, nodes)[:] += coefficient * feature
    return moved


def _part(sums: Sums, nodes: slice | None) -> Floats:
    return sums.weight[nodes] if nodes else sums.log_affinity


def _features(model: BackoffModel) -> Iterator[_Feature]:
    """The features to calibrate by, each scaled to lie mostly from −1 to 1."""
    trie, counts, classes = model.trie, model.counts, model.word_classes
    assert counts and counts.sources is not None
    documents, sources = np.log(counts.subunits + 0.5), np.log(counts.sources + 0.5)
    log_backoff = np.pad(model.log_backoff, (0, len(trie) - trie.context_count))
    weight = np.zeros(len(trie)) if counts.weight is None else np.log(counts.weight)
    length = model.lexicon.lengths
    unigram = (model.log_prob[trie.nodes(1)].clip(-25) + 11) / 2

    def evidence(nodes: slice) -> list[Floats]:
        repeats = np.log(counts.occurrences[nodes] + 0.5) - documents[nodes]
        spread = [documents[nodes] / 2, sources[nodes]]
        centred = [each - each.mean() if len(each) else each for each in spread]
        return [np.ones_like(repeats), *centred, repeats, weight[nodes], log_backoff[nodes]]

    nodes = trie.nodes(1)
    for kind in (length == 1, length > 1):
        for each in (*evidence(nodes), unigram):
            yield nodes, (kind * each).astype(np.float32)
    yield nodes, (length > 2).astype(np.float32)
    for order in range(2, trie.order + 1):
        nodes = trie.nodes(order)
        lift = model.log_lift(order)
        before, word = trie.word[trie.context[nodes]], trie.word[nodes]
        shape = lift.clip(0) / 2, lift.clip(None, 0), lift**2 / 20, classes.between(before, word)
        frequencies = documents[trie.context[nodes]] / 3 - 2, unigram[word]
        for each in (*evidence(nodes), *shape, *frequencies, *(length[[before, word]] == 1)):
            yield nodes, each.astype(np.float32)
    affinity = classes.log_affinity
    yield from ((None, each) for each in (affinity.clip(0), affinity.clip(None, 0)))
