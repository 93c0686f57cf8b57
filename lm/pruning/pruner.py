"""Pruning by one criterion or a pair, to thresholds or to a size."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.kernels import kernel
from ime.lm.model import BackoffModel, Provenance
from ime.lm.pruning.criteria import Losses
from ime.lm.pruning.losses import NgramLosses

Threshold = float | list[float]  # one, or one for each order from 2


class Pruner(Protocol):
    """Makes a model of any size up to its length. `step` goes into each model's provenance."""

    step: Provenance

    def __len__(self) -> int: ...

    def keep(self, size: int) -> BackoffModel: ...


class Ranking:
    """N-grams, most worth keeping first, with each context before the n-grams that extend it.

    So the first N of the list are a valid model, for any N. `indices` may repeat, and need not
    cover all the n-grams.
    """

    def __init__(self, model: BackoffModel, indices: Ints, **step: Any) -> None:
        self.model = model
        self.step = step
        offset = model.trie.prunable.start
        self.nodes = _with_contexts(model.trie.context, offset, indices.astype(np.int32))

    def __len__(self) -> int:
        return len(self.nodes)

    def kept(self, size: int) -> Ints:
        """The nodes of the unigrams and of the first `size` n-grams, in the trie's order."""
        return np.concatenate(
            [np.arange(self.model.trie.prunable.start), np.sort(self.nodes[:size])]
        )

    def keep(self, size: int, whole: BackoffModel | None = None) -> BackoffModel:
        """The model of the first `size` n-grams. For a shortlist, `whole` is the unpruned model."""
        whole = whole or self.model
        if min(size, len(self)) == whole.trie.prunable_count:
            return whole
        return with_pruning_step(self.model.select(self.kept(size)), self.step)


def with_pruning_step(pruned: BackoffModel, step: Provenance) -> BackoffModel:
    """With one more step of pruning in its provenance."""
    steps = [*pruned.provenance.get("pruning", []), step | {"ngrams": pruned.trie.prunable_count}]
    return replace(pruned, provenance=pruned.provenance | {"pruning": steps})


def top_ranking(model: BackoffModel, worth: Floats, size: int) -> Ranking:
    """A ranking of at least the best `size` n-grams, which is quicker than ranking them all."""
    least = -np.inf if size >= len(worth) else np.partition(worth, -size - 1)[-size - 1]
    best = np.flatnonzero(worth >= least)
    return Ranking(model, best[np.argsort(-worth[best], kind="stable")])


def pair_name(parts: Sequence[NgramLosses]) -> str:
    return "+".join(part.name for part in parts)


def by_quantiles(parts: Sequence[NgramLosses]) -> Ranking:
    """Rank by one criterion, or alternate between two, which keeps them at equal quantiles."""
    turns = np.column_stack([part.order for part in parts]).ravel()
    return Ranking(parts[0].model, turns, criterion=pair_name(parts))


def above_thresholds(parts: Sequence[NgramLosses], thresholds: Sequence[Threshold]) -> Ranking:
    """The n-grams with any loss at or above its threshold, and their contexts."""
    sizes = parts[0].model.trie.sizes[1:]
    stays = np.flatnonzero(reaching([part.losses for part in parts], thresholds, sizes))
    return Ranking(parts[0].model, stays, criterion=pair_name(parts), thresholds=list(thresholds))


def reaching(losses: Iterable[Losses], thresholds: Sequence[Threshold], sizes: list[int]) -> Mask:
    """Whether any loss of each n-gram is at its threshold or above. `sizes` are by order."""
    limits = (np.repeat(each, sizes) if isinstance(each, list) else each for each in thresholds)
    return np.asarray(np.any([a >= b for a, b in zip(losses, limits, strict=True)], axis=0))


@kernel
def _with_contexts(contexts: Ints, offset: int, indices: Ints) -> Ints:
    """The nodes at `offset + indices`, each once, and each after its context."""
    taken = np.zeros(len(contexts), np.bool_)
    taken[:offset] = True
    nodes = np.empty(len(contexts) - offset, np.int32)
    size = 0
    for index in indices:
        while not taken[offset + index]:
            node = offset + index
            while not taken[contexts[node]]:
                node = contexts[node]
            taken[node] = True
            nodes[size] = node
            size += 1
    return nodes[:size].copy()
