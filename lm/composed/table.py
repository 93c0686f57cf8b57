"""One pattern's counts, and the probabilities that they give."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.kernels import kernel
from ime.lm.composed.counting import SPARE, TOTAL, CountLevel, count
from ime.lm.composed.formula import Pattern
from ime.lm.composed.smoothing import TableSmoother, formula_discounts, pruned, with_backoff_weights
from ime.lm.composed.text import ClassMaps
from ime.lm.trie import ROOT, successor

_STATS = SPARE + 1


class ContextTree(NamedTuple):
    """Contexts by length, each a child of the context it backs off to. The arrays are read-only."""

    # By context. A symbol is 1 plus a word or a class. Under the root, it is 1 plus the predictive
    # class that is given, plus the sentence type times the number of those classes.
    symbol: Ints
    first_child: Ints
    first_entry: Ints
    stats: Floats  # float32, five for each context
    target: Ints  # by entry
    counts: Ints

    @classmethod
    def of(cls, levels: list[CountLevel]) -> "ContextTree":
        sizes = [1, *(len(level.parent) for level in levels)]
        children = [np.bincount(x.parent, minlength=n) for x, n in zip(levels, sizes, strict=False)]
        entries = [np.bincount(level.context, minlength=len(level.parent)) for level in levels]
        root = np.zeros(1, np.int32)
        tree = cls(
            np.concatenate([root, *(level.symbol for level in levels)]),
            1 + run_starts(np.concatenate([*children, root.repeat(sizes[-1])])).astype(np.int32),
            run_starts(np.concatenate([root, *entries])).astype(np.int32),
            np.concatenate([np.zeros(_STATS, np.float32), *(x.stats.ravel() for x in levels)]),
            np.concatenate([level.target for level in levels]),
            np.concatenate([level.counts for level in levels]),
        )
        for array in tree:
            array.flags.writeable = False  # as in a mapped file, so that kernels compile once
        return tree

    @classmethod
    def blank(cls, contexts: int, entries: int) -> "ContextTree":
        """Arrays of the right types and lengths, which take no memory."""
        lengths = contexts, contexts + 1, contexts + 1, _STATS * contexts, entries, entries
        zeros = (np.float32(0) if name == "stats" else np.int32(0) for name in cls._fields)
        arrays: list[NDArray[Any]] = [*map(np.broadcast_to, zeros, lengths)]
        return cls(*arrays)

    def is_sound(self) -> bool:
        """Whether the arrays are consistent, so that no kernel can read out of bounds."""
        blank = ContextTree.blank(len(self.symbol), len(self.target))
        if any((a.dtype, a.shape) != (b.dtype, b.shape) for a, b in zip(self, blank, strict=True)):
            return False
        runs = (self.first_child, len(self.symbol)), (self.first_entry, len(self.target))
        in_order = all(a[0] >= 0 and a[-1] == end and (a[:-1] <= a[1:]).all() for a, end in runs)
        return in_order and len(self.symbol) > 0 and self.counts.min(initial=1) > 0


@dataclass(frozen=True, eq=False)
class Table:
    tree: ContextTree  # may hold only the counts that a given text needs
    contexts: int  # of the whole tree
    entries: list[int]  # of the whole tree, by level
    discounts: Floats  # by formula

    @classmethod
    def of(
        cls,
        pattern: Pattern,
        classes: ClassMaps,
        smoother: TableSmoother,
        rows: Ints,
        training: int,
        ngrams: int | None = None,
    ) -> "Table":
        """Count as `count` does. With `ngrams`, ignore the query rows and prune to that size."""
        rows = rows[:training] if ngrams else rows
        levels, census = count(rows, training, smoother.continuation, smoother.backs_off)
        discounts = formula_discounts(census, smoother)
        choices = classes.choices(pattern, levels[0].symbol)
        contexts = int(census.contexts.sum())
        entries = census.entries.tolist()
        if smoother.backs_off:
            with_backoff_weights(levels, discounts, choices)
            levels = [level.with_entries(level.asked) for level in levels]
        if ngrams:
            levels = pruned(levels, discounts, choices, ngrams)
            contexts = sum(len(x.parent) for x in levels)
            entries = [len(x.counts) for x in levels]
        return cls(ContextTree.of(levels), 1 + contexts, entries, discounts)

    def look_up(self, rows: Ints, choices: Floats, backs_off: bool) -> "Lookup":
        return Lookup(self.tree.stats, *_look_up(*self.tree, rows), choices, backs_off)


class Lookup(NamedTuple):
    """Everything that the probabilities of some rows depend on, except the discounts."""

    stats: Floats
    contexts: Ints  # by row and level, or the root where the context was never seen
    counts: Ints
    choices: Floats
    backs_off: bool

    def prob(self, discounts: Floats) -> Floats:
        return _prob(*self, discounts)

    def slopes(self, discounts: Floats, upstream: Floats) -> Floats:
        """The gradient of Σ upstream · prob in the discounts, for an interpolated smoother."""
        return _slopes(*self[:-1], discounts, upstream)


@kernel
def _look_up(
    symbol: Ints,
    first_child: Ints,
    first_entry: Ints,
    stats: Floats,
    target: Ints,
    counts: Ints,
    rows: Ints,
) -> tuple[Ints, Ints]:
    shape = len(rows), rows.shape[1] - 1
    contexts, found = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    for row in range(len(rows)):
        context = ROOT
        for level in range(shape[1]):
            context = successor(symbol, first_child, context, rows[row, level])
            if context < 0:
                break
            entry = successor(target, first_entry, context, rows[row, -1])
            contexts[row, level] = context
            found[row, level] = counts[entry] if entry >= 0 else 0
    return contexts, found


@kernel
def _prob(
    stats: Floats, contexts: Ints, counts: Ints, choices: Floats, backs_off: bool, discounts: Floats
) -> Floats:
    prob = 1 / choices
    for row in range(len(prob)):
        for level in range(contexts.shape[1]):
            at = _STATS * np.int64(contexts[row, level])
            times = counts[row, level]
            if at == ROOT:
                break
            kept = times - discounts[level, min(times, discounts.shape[1]) - 1] if times else 0.0
            freed = 0.0 if backs_off and times else np.float64(stats[at + SPARE])
            for column in range(3):
                freed += discounts[level, column] * stats[at + 1 + column]
            prob[row] = (kept + freed * prob[row]) / stats[at + TOTAL]
    return prob


@kernel
def _slopes(
    stats: Floats,
    contexts: Ints,
    counts: Ints,
    choices: Floats,
    discounts: Floats,
    upstream: Floats,
) -> Floats:
    slopes, mine = np.zeros(discounts.shape), np.zeros(discounts.shape)
    for row in range(len(choices)):
        prob, levels = 1 / choices[row], 0
        while levels < contexts.shape[1] and contexts[row, levels] != ROOT:
            at = _STATS * np.int64(contexts[row, levels])
            times = counts[row, levels]
            share = 1 / np.float64(stats[at + TOTAL])
            freed = np.float64(stats[at + SPARE])
            for column in range(3):
                freed += discounts[levels, column] * stats[at + 1 + column]
                own = min(times, 3) == column + 1
                mine[levels, column] = (stats[at + 1 + column] * prob - own) * share
            for lower in range(levels):
                for column in range(3):
                    mine[lower, column] *= freed * share
            kept = times - discounts[levels, min(times, 3) - 1] if times else 0.0
            prob, levels = (kept + freed * prob) * share, levels + 1
        for level in range(levels):
            for column in range(3):
                slopes[level, column] += upstream[row] * mine[level, column]
    return slopes
