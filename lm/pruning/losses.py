"""Applying a criterion to every n-gram of a model."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ime.base.arrays import Ints, pair_keys
from ime.base.errors import ImeError
from ime.base.parallel import in_order
from ime.base.progress import stage
from ime.lm.model import BackoffModel
from ime.lm.pruning.criteria import Criterion, Losses
from ime.lm.pruning.criterion_names import BY_CONTEXT
from ime.lm.pruning.level import Level
from ime.lm.trie import Family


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
        loss = np.asarray(criterion(level), np.float64)
        if loss.shape != (len(level),) or np.isnan(loss).any():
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
