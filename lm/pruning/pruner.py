"""Applying a criterion or a pair to every n-gram, and pruning to thresholds or to a size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from ime.base.arrays import Floats, Ints, Mask, pair_keys
from ime.base.errors import ImeError
from ime.base.kernels import kernel
from ime.base.parallel import in_order
from ime.base.progress import stage
from ime.lm.model import BackoffModel, Provenance
from ime.lm.pruning.criteria import Criterion, Losses
from ime.lm.pruning.criterion_names import BY_CONTEXT
from ime.lm.pruning.level import Level
from ime.lm.trie import Family

Threshold = float | list[float]  # one, or one for each order from 2

HUGE = 1e300  # stands in for an infinite threshold, which JSON cannot hold


@dataclass(frozen=True, eq=False)
class NgramLosses:
    """A model's n-grams above unigrams, in the trie's order, with one criterion's losses."""

    model: BackoffModel
    name: str
    losses: Losses
    nodes: Ints | None = None  # if the model is part of a larger one, the n-grams' nodes there

    @cached_property
    def order(self) -> Ints:
        trie, counts = self.model.trie, self.model.counts
        nodes = np.arange(len(trie))[trie.prunable] if self.nodes is None else self.nodes
        occurrences = counts.occurrences[trie.prunable] if counts else np.zeros_like(nodes)
        return by_falling_loss(self.losses, occurrences, nodes)


def by_falling_loss(losses: Losses, occurrences: Ints, nodes: Ints) -> Ints:
    """Indices by falling loss. Ties go by falling count, then by a fixed shuffle of nodes."""
    shuffled = nodes.astype(np.uint32) * np.uint32(0x9E3779B1)  # one to one
    order = np.argsort(-pair_keys(occurrences, shuffled)).astype(np.int32)
    return order[np.argsort(-losses[order], kind="stable")]


def compute_losses(model: BackoffModel, name: str, criterion: Criterion) -> NgramLosses:
    trie = model.trie
    losses = np.empty(trie.prunable_count)
    first = trie.prunable.start
    _ = trie.suffix, model.log_history, model.word_classes  # made once, before the threads

    def fill(order: int, family: Family | None) -> None:
        level = Level(model, order, family)
        loss = np.asarray(criterion(level))
        if loss.shape != (len(level),) or loss.dtype.kind not in "biuf" or np.isnan(loss).any():
            raise ImeError(
                f"the criterion {name} must give one number, not NaN, for each of the "
                f"{len(level):,} n-grams of order {order}"
            )
        nodes = level._nodes
        losses[nodes.start - first : nodes.stop - first] = loss

    with stage(f"Computing {name} losses", trie.order - 1) as advance:
        for order in range(2, trie.order + 1):
            families = trie.families(order) if criterion in BY_CONTEXT else [None]
            list(in_order(partial(fill, order), families))
            advance(1)
    return NgramLosses(model, name, losses)


class Pruner(Protocol):
    """Makes a model of any size up to its length. `step` goes into each model's provenance."""

    step: Provenance

    def __len__(self) -> int: ...

    def keep(self, size: int) -> BackoffModel: ...

    def thresholds(self, size: int) -> list[float]: ...


class Ranking:
    """N-grams, most worth keeping first, with each context before the n-grams that extend it.

    So the first N of the list are a valid model, for any N. `indices` may repeat, and need not
    cover all the n-grams.
    """

    def __init__(
        self, model: BackoffModel, indices: Ints, parts: Sequence[NgramLosses] = (), **step: Any
    ) -> None:
        self.model = model
        self._parts = parts  # the losses that it ranks by
        self.step = {"criterion": pair_name(parts)} | step if parts else step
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

    def thresholds(self, size: int) -> list[float]:
        """The lowest thresholds that exceed the losses of all but the first `size` n-grams."""
        pruned = np.ones(self.model.trie.prunable_count, np.bool_)
        pruned[self.nodes[:size] - self.model.trie.prunable.start] = False
        highest = (part.losses.max(where=pruned, initial=-np.inf) for part in self._parts)
        return [float(np.nextafter(min(loss, HUGE), np.inf)) for loss in highest]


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
    return Ranking(parts[0].model, turns, parts)


def above_thresholds(parts: Sequence[NgramLosses], thresholds: Sequence[Threshold]) -> Ranking:
    """The n-grams with any loss at or above its threshold, and their contexts."""
    sizes = parts[0].model.trie.sizes[1:]
    stays = np.flatnonzero(reaching([part.losses for part in parts], thresholds, sizes))
    return Ranking(parts[0].model, stays, parts, thresholds=list(thresholds))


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
