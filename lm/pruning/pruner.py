"""Pruning by one criterion or a pair, to thresholds or to a size."""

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
from ime.lm.model import BackoffModel, Settings
from ime.lm.pruning.criteria import BY_CONTEXT, Criterion, Losses
from ime.lm.pruning.level import Level
from ime.lm.trie import Family

Threshold = float | list[float]  # one, or one for each order from 2


@dataclass(frozen=True, eq=False)
class Judged:
    """A model's n-grams above unigrams, in the trie's order, with one criterion's losses."""

    model: BackoffModel
    name: str
    losses: Losses
    nodes: Ints | None = None  # if the model is part of another, which they are of that

    @cached_property
    def order(self) -> Ints:
        trie, counts = self.model.trie, self.model.counts
        nodes = np.arange(len(trie))[trie.prunable] if self.nodes is None else self.nodes
        occurrences = counts.occurrences[trie.prunable] if counts else np.zeros_like(nodes)
        return by_falling_loss(self.losses, occurrences, nodes)


def by_falling_loss(losses: Losses, occurrences: Ints, nodes: Ints) -> Ints:
    """Indices. Ties go by falling count, and then in a fixed shuffle of the nodes."""
    shuffled = nodes.astype(np.uint32) * np.uint32(0x9E3779B1)  # one to one
    order = np.argsort(-pair_keys(occurrences, shuffled)).astype(np.int32)
    return order[np.argsort(-losses[order], kind="stable")]


def judge(model: BackoffModel, name: str, criterion: Criterion) -> Judged:
    trie = model.trie
    losses, first = np.empty(trie.prunable_count), trie.prunable.start
    _ = trie.suffix, model.log_history, model.word_classes  # made once, before the threads

    def fill(order: int, family: Family | None) -> None:
        level = Level(model, order, family)
        loss = np.asarray(criterion(level), np.float64)
        if loss.shape != (len(level),) or np.isnan(loss).any():
            raise ImeError(
                f"the criterion {name} must give one number, not NaN, for each of the "
                f"{len(level):,} n-grams of order {order}"
            )
        losses[level._nodes.start - first : level._nodes.stop - first] = loss

    with stage(f"Computing {name} losses", trie.order - 1) as advance:
        for order in range(2, trie.order + 1):
            families = trie.families(order) if criterion in BY_CONTEXT else [None]
            list(in_order(partial(fill, order), families))
            advance(1)
    return Judged(model, name, losses)


class Pruner(Protocol):
    """Makes a model of any size up to its length. `step` describes the pruning, for recipes."""

    step: Settings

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

    def keep(self, size: int, whole: BackoffModel | None = None) -> BackoffModel:
        """The model with the first `size` of them. If it ranks a shortlist, that is of `whole`."""
        whole = whole or self.model
        if min(size, len(self)) == whole.trie.prunable_count:
            return whole
        return recorded(self.model.select(self.kept(size)), self.step)


def recorded(pruned: BackoffModel, step: Settings) -> BackoffModel:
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
