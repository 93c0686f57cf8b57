"""Finding word classes by exchange (Kneser and Ney 1993), and estimating their model."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.kernels import kernel
from ime.base.parallel import run_all
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS, UNK
from ime.lm.classes import Classes, ClassModel
from ime.lm.counts import CountTrie

_ROUNDS = 8
_SHORTLIST = 6  # the classes whose gain is worked out exactly, for each word
_CELL_PRIOR = 0.5  # added to the count of each pair of classes, while they are sought
_AFFINITY_PRIOR = 1.0  # added to a pair's count, and to the count that chance would give it
_WORD_PRIOR = 0.3


class Bigrams(NamedTuple):
    before: Ints
    after: Ints
    weight: Floats
    vocabulary: int


def bigrams_of(count_trie: CountTrie) -> Bigrams:
    """The bigrams, each weighted by the square root of the number of subunits that contain it.

    Pruning keeps the common bigrams, so the classes should follow the rare ones, much as the
    lower orders of Kneser-Ney smoothing do.
    """
    trie = count_trie.trie
    counts = count_trie.counts
    nodes = count_trie.trie.nodes(2)
    weight = counts.weighted(nodes, np.sqrt(counts.subunits[nodes]))
    return Bigrams(trie.context[nodes] - 1, trie.word[nodes], weight, trie.sizes[0])


def class_model(
    bigrams: Bigrams, size: int, factors: Floats | float = 1, added: Floats | float = 0
) -> ClassModel:
    """The model of these bigrams with `size` classes of each kind.

    A word's probability is proportional to (its weight + a prior + `added`) · `factors`. If <unk>
    starts no bigram, nothing is known of what follows it. It then has the last "before" class to
    itself, with no affinities.
    """
    is_unseen = size > 1 and UNK not in bigrams.before
    before, after = _cluster(bigrams, size - is_unseen)
    before[UNK] = size - 1 if is_unseen else before[UNK]
    weights = np.bincount(bigrams.after, bigrams.weight, bigrams.vocabulary)
    prob = (weights + _WORD_PRIOR + added) * factors
    prob[BOS] = 0
    prob /= prob.sum()
    pairs = _pair_counts(bigrams, before, after, size)
    by_chance = np.outer(pairs.sum(axis=1), pairs.sum(axis=0)) / pairs.sum()
    affinity = (pairs + _AFFINITY_PRIOR) / (by_chance + _AFFINITY_PRIOR)
    affinity /= (affinity * np.bincount(after, prob, size)).sum(axis=1, keepdims=True)
    return ClassModel(prob, Classes(before, after, np.log(affinity)))


class _Side(NamedTuple):
    """The bigrams, grouped by their first word or by their second."""

    first: Ints  # by word: where its neighbours start
    neighbour: Ints
    weight: Floats
    commonest: Ints  # the words, by falling weight

    @classmethod
    def of(cls, word: Ints, neighbour: Ints, weight: Floats, vocabulary: int) -> "_Side":
        order = np.argsort(word, kind="stable")
        commonest = np.argsort(-np.bincount(word, weight, vocabulary), kind="stable")
        first = run_starts(np.bincount(word, minlength=vocabulary))
        return cls(first, neighbour[order], weight[order], commonest)


def _cluster(bigrams: Bigrams, size: int) -> list[Ints]:
    """Each word's "before" and "after" classes. Each round fits one kind to the other's last."""
    before, after, weight, vocabulary = bigrams
    if size == 1:
        return [np.zeros(vocabulary, np.int64)] * 2
    sides = _Side.of(before, after, weight, vocabulary), _Side.of(after, before, weight, vocabulary)
    classes: list[Ints] = [np.argsort(side.commonest) % size for side in sides]
    with stage("Finding word classes", _ROUNDS) as advance:
        for _ in range(_ROUNDS):
            pairs = _pair_counts(bigrams, classes[0], classes[1], size)
            jobs = zip(sides, classes, classes[::-1], (pairs.T.copy(), pairs), strict=True)
            classes = run_all(lambda job: _exchange(*job), jobs, "Moving words")
            advance(1)
    return classes


def _pair_counts(bigrams: Bigrams, before: Ints, after: Ints, size: int) -> Floats:
    cells = before[bigrams.before] * size + after[bigrams.after]
    return np.bincount(cells, bigrams.weight, size * size).reshape(size, size).astype(np.float64)


@kernel
def _exchange(side: _Side, classes: Ints, others: Ints, pairs: Floats) -> Ints:
    """Move each word to the class where the bigrams are likeliest.

    `pairs` counts bigrams by the neighbour's class, then the word's. The likelihood is
    Σ n log n over its cells, less the same over its columns' totals.
    """
    classes = classes.copy()
    pairs = pairs + _CELL_PRIOR
    totals = pairs.sum(axis=0)
    log_pairs, log_totals = np.log(pairs).astype(np.float32), np.log(totals).astype(np.float32)
    mine = np.zeros(len(pairs))
    seen = np.empty(len(pairs), np.int64)
    guess = np.empty(len(totals), np.float32)
    for word in side.commonest:
        size, total = 0, 0.0
        for index in range(side.first[word], side.first[word + 1]):
            other = others[side.neighbour[index]]
            if mine[other] == 0:
                seen[size] = other
                size += 1
            mine[other] += side.weight[index]
            total += side.weight[index]

        best = tried = classes[word]
        _add(pairs, log_pairs, totals, log_totals, mine, seen[:size], best, -1)
        # A first-order guess needs no logarithms, and picks out the classes worth trying.
        for target in range(len(guess)):
            guess[target] = -total * log_totals[target]
        for other in seen[:size]:
            weight = np.float32(mine[other])
            for target in range(len(guess)):
                guess[target] += weight * log_pairs[other, target]
        most = -np.inf
        for _ in range(_SHORTLIST):
            gain = -_growth(totals[tried], total)
            for other in seen[:size]:
                gain += _growth(pairs[other, tried], mine[other])
            if gain > most:
                best, most = tried, gain
            guess[tried] = -np.inf
            tried = guess.argmax()
        _add(pairs, log_pairs, totals, log_totals, mine, seen[:size], best, 1)
        classes[word] = best
        mine[seen[:size]] = 0
    return classes


@kernel
def _growth(count: float, more: float) -> float:
    return float((count + more) * np.log(count + more) - count * np.log(count))


@kernel
def _add(
    pairs: Floats,
    log_pairs: Floats,
    totals: Floats,
    log_totals: Floats,
    mine: Floats,
    seen: Ints,
    target: int,
    sign: int,
) -> None:
    """Put a word's bigrams into a class, or take them out."""
    for other in seen:
        pairs[other, target] += sign * mine[other]
        log_pairs[other, target] = np.log(pairs[other, target])
        totals[target] += sign * mine[other]
    log_totals[target] = np.log(totals[target])
