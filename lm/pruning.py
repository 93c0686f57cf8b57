"""Pruning by one criterion or a pair, to thresholds or to a size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.data.errors import ImeError
from ime.data.kernels import kernel
from ime.data.progress import stage
from ime.lm.criteria import Criterion, Losses
from ime.lm.level import Level
from ime.lm.model import BackoffModel, Recipe

Threshold = float | list[float]  # one, or one for each order from 2


@dataclass(frozen=True, eq=False)
class Judged:
    """A model's n-grams above unigrams, in the trie's order, with one criterion's losses."""

    model: BackoffModel
    name: str
    losses: Losses

    @cached_property
    def order(self) -> Ints:
        """Indices by falling loss. Ties go by falling count, then in a fixed shuffled order."""
        order = np.random.default_rng(0).permutation(len(self.losses)).astype(np.int32)
        if counts := self.model.counts:
            occurrences = counts.occurrences[self.model.trie.prunable]
            order = order[np.argsort(-occurrences[order], kind="stable")]
        return order[np.argsort(-self.losses[order], kind="stable")]


def judge(model: BackoffModel, name: str, criterion: Criterion) -> Judged:
    losses = [np.empty(0)]
    with stage(f"Computing {name} losses", model.trie.order - 1) as advance:
        for order in range(2, model.trie.order + 1):
            level = Level(model, order)
            loss = np.asarray(criterion(level), np.float64)
            if loss.shape != (len(level),) or np.isnan(loss).any():
                raise ImeError(
                    f"the criterion {name} must give one number, not NaN, for each of the "
                    f"{len(level):,} n-grams of order {order}"
                )
            losses.append(loss)
            advance(1)
    return Judged(model, name, np.concatenate(losses))


class Pruner(Protocol):
    """Makes a model of any size up to its length. `step` describes the pruning, for recipes."""

    step: Recipe

    def __len__(self) -> int: ...

    def keep(self, size: int) -> BackoffModel: ...


class Ranking:
    """N-grams, most worth keeping first, and each after its context.

    So any first part of it is a whole model. `indices` may repeat, and need not cover all the
    n-grams.
    """

    def __init__(self, model: BackoffModel, indices: Ints, **step: Any) -> None:
        self.model = model
        self.step = step
        offset = model.trie.prunable.start
        self.nodes = _with_contexts(model.trie.context, offset, indices.astype(np.int32))

    def __len__(self) -> int:
        return len(self.nodes)

    def kept(self, size: int) -> Ints:
        """The first `size` of them and the unigrams, in the trie's order."""
        return np.concatenate(
            [np.arange(self.model.trie.prunable.start), np.sort(self.nodes[:size])]
        )

    def keep(self, size: int) -> BackoffModel:
        """The model with the first `size` of them."""
        model, size = self.model, min(size, len(self))
        if size == model.trie.prunable_count:
            return model
        return recorded(model.select(self.kept(size)), self.step)


def recorded(pruned: BackoffModel, step: Recipe) -> BackoffModel:
    """With one more step of pruning in its recipe."""
    steps = [*pruned.recipe.get("pruning", []), step | {"ngrams": pruned.trie.prunable_count}]
    return replace(pruned, recipe=pruned.recipe | {"pruning": steps})


def most_worth(model: BackoffModel, worth: Floats, size: int) -> Ranking:
    """A ranking of at least the first `size` n-grams, which is quicker than one of them all."""
    least = -np.inf if size >= len(worth) else np.partition(worth, -size - 1)[-size - 1]
    best = np.flatnonzero(worth >= least)
    return Ranking(model, best[np.argsort(-worth[best], kind="stable")])


def pair_name(parts: Sequence[Judged]) -> str:
    return "+".join(part.name for part in parts)


def by_quantiles(parts: Sequence[Judged]) -> Ranking:
    """By one criterion, or by two that take turns, which holds them at equal quantiles."""
    turns = np.column_stack([part.order for part in parts]).ravel()
    return Ranking(parts[0].model, turns, criterion=pair_name(parts))


def above_thresholds(parts: Sequence[Judged], thresholds: Sequence[Threshold]) -> Ranking:
    """What stays when an n-gram goes only if each of its losses is under its threshold."""
    sizes = parts[0].model.trie.sizes[1:]
    above = [
        part.losses >= (np.repeat(limit, sizes) if isinstance(limit, list) else limit)
        for part, limit in zip(parts, thresholds, strict=True)
    ]
    stays = np.flatnonzero(np.any(above, axis=0))
    return Ranking(parts[0].model, stays, criterion=pair_name(parts), thresholds=list(thresholds))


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
