"""Finding the n-grams that pruning might keep, in a model that need not fit in memory.

Losses are computed in shards, by the last word of their context. A shard has all the successors of
its contexts, and of the contexts that they back off to, so its losses equal the whole model's.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.parallel import cores, in_order
from ime.base.progress import stage
from ime.base.spill import PART, is_bounded, parts, read, room, take
from ime.lm.model import BackoffModel
from ime.lm.pruning.criteria import Criterion
from ime.lm.pruning.pruner import NgramLosses, Threshold, by_falling_loss, compute_losses, reaching
from ime.lm.trie import Trie

_NGRAM_BYTES = 260  # while its loss is computed
_LISTED_BYTES = 150  # for each n-gram wanted, while the list is being trimmed


class _Listed(NamedTuple):
    """Some n-grams of the whole model, in no order."""

    nodes: Ints
    occurrences: Ints
    losses: Floats  # a column for each criterion

    def where(self, chosen: Ints | Mask) -> "_Listed":
        rows = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen
        return _Listed(
            self.nodes.take(rows), self.occurrences.take(rows), self.losses.take(rows, 0)
        )


def shortlist(
    model: BackoffModel, criteria: Mapping[str, Criterion], wanted: int | Sequence[Threshold]
) -> list[NgramLosses]:
    """The part of a model that has each criterion's best `wanted` n-grams, with their losses.

    If `wanted` is thresholds, the part has the n-grams that reach any of them. It is only for
    ranking and selecting from, and does not sum to 1.
    """

    def cut(listed: _Listed) -> _Listed:
        if isinstance(wanted, int):
            return listed.where(reaching(listed.losses.T, floors.tolist(), []))
        sizes = np.diff(listed.nodes.searchsorted(model.trie.bounds[2:]))
        return listed.where(reaching(listed.losses.T, wanted, sizes.tolist()))

    found: list[_Listed] = []
    floors = np.full(len(criteria), -np.inf)  # by criterion: a lower loss cannot make the list
    held = min(wanted, model.trie.prunable_count) if isinstance(wanted, int) else 0
    for listed in _listed_shards(model, criteria, cut, held * len(criteria) * _LISTED_BYTES):
        found.append(listed)
        if isinstance(wanted, int) and sum(len(f.nodes) for f in found) > 2 * wanted * len(floors):
            found = [_best(_joined(found), wanted, floors)]
    listed = _best(_joined(found), wanted, floors) if isinstance(wanted, int) else _joined(found)
    del found
    listed = listed.where(np.argsort(listed.nodes, kind="stable"))
    nodes = _with_contexts(model.trie, listed.nodes)
    part = _extract(model, nodes)
    numbers = nodes[model.trie.prunable.start :]
    losses = np.full((len(criteria), len(numbers)), -np.inf)
    losses[:, numbers.searchsorted(listed.nodes)] = listed.losses.T
    return [NgramLosses(part, *each, numbers) for each in zip(criteria, losses, strict=True)]


def _listed_shards(
    model: BackoffModel,
    criteria: Mapping[str, Criterion],
    cut: Callable[[_Listed], _Listed],
    reserved: int,
) -> Iterator[_Listed]:
    trie, first = model.trie, model.trie.prunable.start

    def listed(found: list[NgramLosses], own: Ints | slice, nodes: Ints) -> _Listed:
        counts = found[0].model.counts
        occurrences = counts.occurrences[first:][own] if counts else np.zeros_like(nodes)
        return cut(_Listed(nodes, occurrences, np.column_stack([p.losses[own] for p in found])))

    def losses_of(part: BackoffModel) -> list[NgramLosses]:
        return [compute_losses(part, *each) for each in criteria.items()]

    def shard(words: tuple[int, int]) -> _Listed:
        contexts, own = _ending_in(trie, *words)
        nodes = _with_contexts(trie, _union(contexts, own))
        return listed(losses_of(_extract(model, nodes)), nodes[first:].searchsorted(own), own)

    if not is_bounded():
        whole = losses_of(model)
        for own in parts(trie.prunable_count) or [slice(0, 0)]:
            yield listed(whole, own, first + np.arange(own.start, own.stop, dtype=np.int32))
        return
    workers = room(8 * PART * _NGRAM_BYTES, cores(), reserved)
    shards = _shards(trie, room(workers * _NGRAM_BYTES, len(trie) // workers + PART, reserved))
    with stage(f"Computing {'+'.join(criteria)} losses", len(shards)) as advance:
        for found in in_order(shard, shards, workers, ahead=0):
            yield found
            advance(1)


def _shards(trie: Trie, size: int) -> list[tuple[int, int]]:
    """Ranges of contexts' last words. Each covers up to `size` n-grams, or is a single word."""
    ngrams = np.zeros(trie.sizes[0], np.int64)
    for _, _, words, context in _families(trie):
        ngrams += np.bincount(words[context], minlength=len(ngrams))
    cuts = [0]
    before = np.r_[0, ngrams.cumsum()]
    while cuts[-1] < len(ngrams):
        cuts.append(
            max(int(before.searchsorted(before[cuts[-1]] + size, "right")) - 1, cuts[-1] + 1)
        )
    return list(pairwise(cuts))


def _ending_in(trie: Trie, low: int, high: int) -> tuple[Ints, Ints]:
    """The contexts that end in a range of words, and their successors."""
    contexts, nodes = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
    for first_context, first_node, words, context in _families(trie):
        inside = (low <= words) & (words < high)
        contexts.append((first_context + np.flatnonzero(inside)).astype(np.int32))
        nodes.append((first_node + np.flatnonzero(inside.take(context))).astype(np.int32))
    return np.concatenate(contexts), np.concatenate(nodes)


def _families(trie: Trie) -> Iterator[tuple[int, int, Ints, Ints]]:
    """By family: its first context and node, its contexts' last words, and each node's context."""
    for order in range(2, trie.order + 1):
        for contexts, nodes in trie.families(order):
            context = read(trie.context, nodes) - contexts.start
            yield contexts.start, nodes.start, read(trie.word, contexts), context


def _with_contexts(trie: Trie, nodes: Ints) -> Ints:
    """The sorted `nodes`, with all their contexts down to unigrams, and every unigram."""
    levels = np.split(nodes, nodes.searchsorted(trie.bounds[2:-1]))
    for level in range(len(levels) - 1, 1, -1):
        levels[level - 1] = _union(levels[level - 1], take(trie.context, levels[level]))
    return np.concatenate([np.arange(trie.prunable.start, dtype=np.int32), *levels[1:]])


def _union(*rising: Ints) -> Ints:
    merged = np.sort(np.concatenate(rising))
    return merged[np.diff(merged, prepend=-1) > 0]


def _extract(model: BackoffModel, nodes: Ints) -> BackoffModel:
    trie, counts = model.trie, model.counts
    bounds = nodes.searchsorted(trie.bounds)
    context = nodes.searchsorted(take(trie.context, nodes)).astype(np.int32)
    return replace(
        model,
        trie=Trie(context, take(trie.word, nodes), bounds),
        log_prob=take(model.log_prob, nodes),
        log_backoff=take(model.log_backoff, nodes[: bounds[-2]]),
        counts=counts and counts.each(lambda column: take(column, nodes)),
        error_rates=None,
        unselected=None,
    )


def _best(listed: _Listed, count: int, floors: Floats) -> _Listed:
    """The best `count` by each criterion. Raises `floors` to the loss of the best one left out."""
    if len(listed.nodes) <= count:
        return listed
    chosen = np.zeros(len(listed.nodes), np.bool_)
    for criterion, losses in enumerate(listed.losses.T):
        floors[criterion] = least = np.partition(losses, -count - 1)[-count - 1]
        above = losses > least
        tied = np.flatnonzero(losses == least)
        order = by_falling_loss(losses[tied], listed.occurrences[tied], listed.nodes[tied])
        chosen |= above
        chosen[tied[order[: count - np.count_nonzero(above)]]] = True
    return listed.where(chosen)


def _joined(lists: Sequence[_Listed]) -> _Listed:
    return _Listed(*map(np.concatenate, zip(*lists, strict=True)))
