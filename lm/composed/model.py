"""A composed model: a formula, its tables and its tuned values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from ime.base.arrays import Floats
from ime.data.lexicon.lexicon import BOS, UNK
from ime.lm.composed.caches import CacheCounts, Caches
from ime.lm.composed.formula import (
    Cached,
    FirstPass,
    Mixture,
    Part,
    Pattern,
    Smoothed,
    parse,
    patterns,
    walk,
)
from ime.lm.composed.likelihood import (
    FULL,
    PRIORS,
    Evidence,
    Values,
    log_priors,
    log_probs,
    shape_of,
)
from ime.lm.composed.recipes import Recipe
from ime.lm.composed.smoothing import TABLE_SMOOTHERS
from ime.lm.composed.table import Lookup, Table
from ime.lm.composed.text import ClassMaps, Text
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.unpack import unpack

_BATCH = 200_000  # tokens, times sentence types
_FULL_CACHE = 500  # words, until it is tuned


class FirstPassModel:
    """The back-off model that makes the n-best lists. Every part uses its word ids."""

    def __init__(self, packed: PackedModel) -> None:
        self.packed = packed

    @cached_property
    def model(self) -> BackoffModel:
        return unpack(self.packed)

    def prob(self, text: Text) -> Floats:
        """Each token's probability, renormalised in its context because packing rounds values."""
        stream = text.stream
        scores, contexts = self.model.score(stream)
        scores -= self._log_totals[contexts] * (stream != UNK)
        return np.asarray(np.exp(scores[stream != BOS][text.places]))

    @cached_property
    def _log_totals(self) -> Floats:
        return self.model.log_totals()


@dataclass(frozen=True, eq=False)
class ComposedModel:
    recipe: Recipe  # with its numbers of classes, types and cached words filled in
    first_pass: FirstPassModel
    classes: ClassMaps
    tables: Mapping[Pattern, Table]
    values: Values
    provenance: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def part(self) -> Part:
        return parse(self.recipe.model)

    @property
    def sizes(self) -> list[int]:
        """The n-grams of each order, in all its tables and the first pass."""
        sizes = self.first_pass.packed.sizes, *(table.entries for table in self.tables.values())
        return [*map(sum, zip_longest(*sizes, fillvalue=0))]

    @cached_property
    def cached(self) -> list[Pattern]:
        return patterns(self.part, Cached)

    @cached_property
    def reach(self) -> int:
        """The most words of context that any part uses."""
        first_pass = len(self.first_pass.packed.sizes) - 1 if self._has_first_pass else 0
        return max([first_pass, *(pattern.reach for pattern in patterns(self.part))])

    def caches(self) -> Caches:
        """New, empty caches for this model."""
        return Caches(self.cached, self.classes, self.recipe.cache or 0)

    def score(self, text: Text) -> Floats:
        """Each token's log probability, given all that is before it. <unk> has 0."""
        caches = self.caches()
        scores = []
        for batch in text.batches(_BATCH // len(self.values[PRIORS])):
            by_type = log_probs(self.part, self.values, self.evidence(batch, caches.follow(batch)))
            through = by_type.cumsum(axis=1)
            through -= (through - by_type)[:, batch.places - batch.depth]
            through += log_priors(self.values)
            scores.append(np.logaddexp.reduce(through) - np.logaddexp.reduce(through - by_type))
        return np.concatenate(scores)

    def rescore(self, sentences: Text, caches: Caches) -> Floats:
        """The log probability of each candidate sentence. The caches are read but not changed."""
        asked, stand_ins = sentences.distinct(self.reach)
        by_type = log_probs(self.part, self.values, self.evidence(asked, caches.recall(asked)))
        totals = np.add.reduceat(by_type.take(stand_ins, axis=1), sentences.starts[:-1], axis=1)
        return np.asarray(np.logaddexp.reduce(totals + log_priors(self.values)))

    def evidence(self, text: Text, recalled: CacheCounts) -> Evidence:
        found = {pattern: self._look_up(pattern, text) for pattern in self.tables}
        first_pass = self.first_pass.prob(text) if self._has_first_pass else np.zeros(0)
        return Evidence(found, recalled, first_pass, text.words[text.places] != UNK)

    def _look_up(self, pattern: Pattern, text: Text) -> Lookup:
        rows = self.classes.rows(pattern, text, self.recipe.types)
        choices = self.classes.choices(pattern, rows[:, 0])
        return self.tables[pattern].look_up(
            rows, choices, TABLE_SMOOTHERS[self.recipe.smoothing].backs_off
        )

    @cached_property
    def _has_first_pass(self) -> bool:
        return any(isinstance(part, FirstPass) for _, part in walk(self.part))


def untuned(recipe: Recipe, tables: Mapping[Pattern, Table]) -> Values:
    """Starting values: discounts by formula, and equal weights, except lower ones for caches."""
    values: Values = {PRIORS: np.zeros(1 + (recipe.types or 0))}
    for path, part in walk(parse(recipe.model)):
        if isinstance(part, Smoothed):
            values[path] = tables[part.pattern].discounts
        elif isinstance(part, Mixture):
            lowered = [-2.0 * _is_cache(each) for each in part.parts]
            values[path] = np.zeros(shape_of(part, recipe.types or 0)) + lowered
            if len(values[path]) > 1:
                values[path + FULL] = np.log([_FULL_CACHE])
    return values


def _is_cache(part: Part) -> bool:
    return all(isinstance(each, Cached | Mixture) for _, each in walk(part))
