"""Clustering from the top down, with swaps (Goodman 2001, B.4).

Items are words or sentences. A word's features are its neighbours, and a sentence's are its words.
The aim is to make the features likely: to maximise Σ n log n over the counts of (cluster, feature)
pairs, minus the same sum over the clusters' totals.
"""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, pair_keys, pairs_of, run_starts
from ime.base.kernels import inline_kernel, kernel
from ime.base.progress import stage

_FINAL_PASSES = 4
_MOST_PASSES = 10  # at each stage of a split
_SETTLED = 0.01  # the share of items that may still be moving
_FIRST_FEW = 8
_TABULATED = 1 << 22


class ItemFeatures(NamedTuple):
    first: Ints  # by item: where its features start
    feature: Ints
    times: Ints
    total: Ints  # by item

    @classmethod
    def of(cls, item: Ints, feature: Ints) -> "ItemFeatures":
        """From parallel arrays, with an entry for each occurrence of a feature in an item."""
        keys, times = np.unique(pair_keys(item, feature), return_counts=True)
        items, features = pairs_of(keys)
        first = run_starts(np.bincount(items))
        total = np.bincount(item)
        return cls(first, features.astype(np.int32), times.astype(np.int32), total)


class TopDownClustering:
    """Gives any number of clusters, from one tree of splits that is grown on demand."""

    def __init__(self, items: ItemFeatures) -> None:
        self._items = items
        self._features = int(items.feature.max()) + 1
        counts = np.arange(min(items.total.sum() + 1, _TABULATED))
        self._n_log_n = counts * np.log(np.maximum(counts, 1))
        self._tree: dict[int, Ints] = {1: np.zeros(len(items.total), np.int32)}
        self._swapped = dict(self._tree)

    def clusters(self, size: int) -> Ints:
        """Each item's cluster. Some may be empty."""
        if size not in self._swapped:
            labels = self._split(size).copy()
            every = np.arange(len(self._items.total))
            counts = self._counts(size)
            _place(self._items, every, labels, *counts)
            with stage(f"Swapping among {size} clusters", _FINAL_PASSES) as advance:
                for _ in range(_FINAL_PASSES):
                    _swap(self._items, every, labels, *counts, self._n_log_n)
                    advance(1)
            self._swapped[size] = labels
        return self._swapped[size]

    def _split(self, size: int) -> Ints:
        """Make `size` clusters by halving the heaviest clusters at the power of two below."""
        if size not in self._tree:
            fewer = 1 << (size - 1).bit_length() - 1
            old = self._split(fewer)
            rng = np.random.default_rng(fewer)
            labels = old.copy()
            halves = np.full(len(old), -1, np.int32)
            shuffled = rng.permutation(len(old))
            members = shuffled[np.argsort(old[shuffled], kind="stable")]
            starts = run_starts(np.bincount(old, minlength=fewer))
            heaviest = np.argsort(-np.bincount(old, self._items.total, fewer), kind="stable")
            with stage(f"Splitting into {size} clusters", size - fewer) as advance:
                for new, cluster in enumerate(heaviest[: size - fewer], fewer):
                    own = members[starts[cluster] : starts[cluster + 1]]
                    self._halve(own, halves)
                    labels[own[halves[own] == 1]] = new
                    advance(1)
            self._tree[size] = labels
        return self._tree[size]

    def _halve(self, members: Ints, halves: Ints) -> None:
        """Split by Buckshot: settle a few members, then √2 times as many, until all are placed."""
        counts = self._counts(2)
        size = float(_FIRST_FEW)
        done = 0
        while done < len(members):
            done = int(size)
            size = size * 2**0.5
            some = np.sort(members[:done])
            for _ in range(_MOST_PASSES):
                if _swap(self._items, some, halves, *counts, self._n_log_n) <= _SETTLED * len(some):
                    break

    def _counts(self, size: int) -> tuple[Ints, Ints]:
        return np.zeros((self._features, size), np.int32), np.zeros(size, np.int64)


@kernel
def _place(items: ItemFeatures, members: Ints, labels: Ints, counts: Ints, totals: Ints) -> None:
    for item in members:
        _add(items, item, labels[item], 1, counts, totals)


@kernel
def _swap(
    items: ItemFeatures, members: Ints, labels: Ints, counts: Ints, totals: Ints, table: Floats
) -> int:
    """Move each member to its best cluster (label -1 is none yet). Returns how many moved."""
    gains = np.empty(len(totals))
    moved = 0
    for item in members:
        own = labels[item]
        if own >= 0:
            _add(items, item, own, -1, counts, totals)
        for cluster in range(len(gains)):
            gains[cluster] = -_growth(table, totals[cluster], items.total[item])
        for index in range(items.first[item], items.first[item + 1]):
            feature, times = items.feature[index], items.times[index]
            for cluster in range(len(gains)):
                gains[cluster] += _growth(table, counts[feature, cluster], times)
        best = gains.argmax()
        labels[item] = own if own >= 0 and gains[best] - gains[own] < 1e-6 else best
        moved += labels[item] != own
        _add(items, item, labels[item], 1, counts, totals)
    return moved


@inline_kernel
def _growth(table: Floats, count: int, more: int) -> float:
    """The increase in n log n when n goes from `count` to `count + more`."""
    before, after = np.uint64(count), np.uint64(count + more)
    if after < np.uint64(len(table)):
        return float(table[after] - table[before])
    return float(after * np.log(after) - before * np.log(max(count, 1)))


@inline_kernel
def _add(
    items: ItemFeatures, item: int, cluster: int, sign: int, counts: Ints, totals: Ints
) -> None:
    totals[cluster] += sign * items.total[item]
    for index in range(items.first[item], items.first[item + 1]):
        counts[items.feature[index], cluster] += sign * items.times[index]
