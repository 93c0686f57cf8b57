"""Pruning by one criterion or a pair, to thresholds or to a size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ime.data.arrays import Ints, kernel
from ime.data.errors import ImeError, choose
from ime.data.progress import stage
from ime.lm.criteria import CRITERIA, Criterion, Losses
from ime.lm.level import Level
from ime.lm.model import BackoffModel, normalized

CriterionSpec = str | Criterion | Sequence[str | Criterion]


def parse_criteria(spec: CriterionSpec) -> dict[str, Criterion]:
    """One criterion or a pair, by name: from `"rank+entropy"`, a function, or a list of either."""
    parts = spec.split("+") if isinstance(spec, str) else [spec] if callable(spec) else spec
    found: dict[str, Criterion] = {}
    for part in parts:
        if isinstance(part, str):
            name = part.strip().lower()
            found[name] = choose("criterion", name, CRITERIA)
        else:
            name = getattr(part, "__name__", "custom")
            found[name + "'" * (name in found)] = part
    if not 1 <= len(found) <= 2 or len(found) != len(parts):
        raise ImeError("give one criterion, or two different ones, like rank+entropy")
    return found


def compute_losses(model: BackoffModel, name: str, criterion: Criterion) -> Losses:
    """A loss for each n-gram above unigrams, in the trie's order."""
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
    return np.concatenate(losses)


def order_by_loss(loss: Losses) -> Ints:
    """Indices by falling loss. Ties fall in a fixed shuffled order, which favours no n-gram."""
    shuffled = np.random.default_rng(0).permutation(len(loss)).astype(np.int32)
    return shuffled[np.argsort(-loss[shuffled], kind="stable")]


class Ranking:
    """A model's n-grams, most worth keeping first, and each after its context.

    So any first part of it is a whole model. A pair's two orders take turns, which is to hold
    their thresholds at equal quantiles.
    """

    def __init__(self, model: BackoffModel, name: str, orders: Sequence[Ints]) -> None:
        self.model = model
        self.name = name
        self.nodes = _with_contexts(model, np.column_stack(orders).ravel())

    def __len__(self) -> int:
        return len(self.nodes)

    def keep(self, size: int) -> BackoffModel:
        return keep(self.model, self.nodes[:size], criterion=self.name)


def rank_ngrams(model: BackoffModel, criteria: dict[str, Criterion]) -> Ranking:
    orders = [order_by_loss(compute_losses(model, *item)) for item in criteria.items()]
    return Ranking(model, "+".join(criteria), orders)


def above_thresholds(
    model: BackoffModel, losses: Sequence[Losses], thresholds: Sequence[float]
) -> Ints:
    """The nodes that stay when an n-gram goes only if each loss is under its threshold."""
    stays = np.any([loss >= limit for loss, limit in zip(losses, thresholds, strict=True)], axis=0)
    return _with_contexts(model, np.flatnonzero(stays).astype(np.int32))


def keep(model: BackoffModel, nodes: Ints, **step: Any) -> BackoffModel:
    """The model with only these nodes above unigrams. `step` describes that, for its recipe."""
    kept = np.concatenate([np.arange(model.trie.prunable.start), np.sort(nodes)])
    counts = model.counts and model.counts.select(kept)
    step["ngrams"] = len(nodes)
    recipe = model.recipe | {"pruning": [*model.recipe.get("pruning", []), step]}
    return normalized(model.lexicon, model.trie.select(kept), model.log_prob[kept], counts, recipe)


def _with_contexts(model: BackoffModel, indices: Ints) -> Ints:
    return _insert_contexts(model.trie.context, model.trie.prunable.start, indices)


@kernel
def _insert_contexts(contexts: Ints, offset: int, indices: Ints) -> Ints:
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
    return nodes[:size]
