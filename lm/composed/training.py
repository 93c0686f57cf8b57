"""Training composed models on one text. Similar models share their classes and tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.base.errors import log
from ime.base.parallel import run_all
from ime.base.progress import stage
from ime.data.held_out.tuning_split import FEWEST_HELD_OUT
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.clustering.top_down import ItemFeatures, TopDownClustering
from ime.lm.composed.formula import Pattern, Smoothed, parse, patterns
from ime.lm.composed.likelihood import Values
from ime.lm.composed.model import ComposedModel, FirstPassModel, untuned
from ime.lm.composed.recipes import Recipe, needed_numbers
from ime.lm.composed.smoothing import TABLE_SMOOTHERS
from ime.lm.composed.table import Table
from ime.lm.composed.text import ClassMaps, Text
from ime.lm.composed.tuning import tuned

_USUAL = {"types": 4, "cache": 5000}  # the types are as in Goodman's combinations
_SIDES = "predictive", "conditional"
_MOST_SOUGHT = 2048  # classes

_Numbers = tuple[int, int, int]  # of predictive classes, conditional classes and sentence types


class _Trial(NamedTuple):
    recipe: Recipe
    values: Values
    entropy: float


class ComposedTrainer:
    """Trains composed models. Given `scored` texts, they keep only the counts those texts need."""

    def __init__(
        self,
        first_pass: FirstPassModel,
        text: Text,
        held_out: Text,
        scored: Sequence[Text] | None = None,
        workers: int | None = None,
        checkpoint: Checkpoint = Checkpoint(),
    ) -> None:
        self._checkpoint = checkpoint
        self._first_pass, self._text, self._held_out, self._workers = (
            first_pass,
            text,
            held_out,
            workers,
        )
        self._vocabulary = first_pass.packed.sizes[0]
        self.tokens = len(text)
        self._scored = None if scored is None else Text.joining([held_out, *scored])
        self._classes = lru_cache(None)(self._find_classes)
        self._asked = lru_cache(None)(self._find_asked)
        self._trial_table = lru_cache(200)(partial(self._count, lambda _: held_out))
        self._table = lru_cache(32)(partial(self._count, self._asked))

    def model(self, recipe: Recipe) -> ComposedModel:
        missing = {name for name in needed_numbers(recipe) if not getattr(recipe, name)}
        sought = [name for name in _SIDES if name in missing]
        # The best numbers grow as the square root of the text.
        guess = min(2 ** max(round(np.log2(len(self._text)) / 2) - 4, 0), _MOST_SOUGHT)
        recipe = _with_numbers(recipe, dict.fromkeys(sought, guess))
        recipe = _with_numbers(recipe, {n: _USUAL[n] for n in missing if n in _USUAL})
        if len(self._held_out) < FEWEST_HELD_OUT:
            log.warning("too little text to tune on; weights stay even. Give more, as --dev")
            return self._assembled(recipe, self._table)
        if sought:
            best = self._search(recipe, sought)
            return replace(self._assembled(best.recipe, self._table), values=best.values)
        model = self._assembled(recipe, self._table)
        with stage("Tuning on held-out text"):
            return tuned(model, self._held_out)[0]

    def _search(self, recipe: Recipe, sought: list[str]) -> _Trial:
        """Double or halve each number of classes for as long as that helps (section 5.2)."""
        best = self._trial(recipe, sought)
        most = min(_MOST_SOUGHT, self._vocabulary)
        for name in sought:
            for factor in (2, 0.5):
                while 1 <= (size := int(getattr(best.recipe, name) * factor)) <= most:
                    tried = self._trial(_with_numbers(best.recipe, {name: size}), sought, best)
                    if tried.entropy >= best.entropy:
                        break
                    best = tried
                if getattr(best.recipe, name) != getattr(recipe, name):
                    break
        return best

    def _trial(self, recipe: Recipe, sought: list[str], like: _Trial | None = None) -> _Trial:
        def tune() -> Container:
            model = self._assembled(recipe, self._trial_table)
            if like and not TABLE_SMOOTHERS[recipe.smoothing].backs_off:
                model = replace(model, values=like.values)
            numbers = " and ".join(f"{getattr(recipe, name)} {name}" for name in sought)
            with stage(f"Tuning with {numbers} classes"):
                model, entropy = tuned(model, self._held_out)
            shapes = {name: value.shape for name, value in model.values.items()}
            arrays = {name: value.ravel() for name, value in model.values.items()}
            return Container({"entropy": entropy, "shapes": shapes}, arrays)

        key = recipe, like and like.entropy, self._first_pass.packed.container.checksum
        saved = self._checkpoint.step(key, tune)
        shapes = saved.header["shapes"]
        values = {name: value.reshape(shapes[name]).copy() for name, value in saved.arrays.items()}
        return _Trial(recipe, values, saved.header["entropy"])

    def _assembled(self, recipe: Recipe, table_of: Callable[..., Table]) -> ComposedModel:
        def numbers(needs: set[str]) -> tuple[int, ...]:
            return tuple(
                getattr(recipe, name) if name in needs else 1 for name in (*_SIDES, "types")
            )

        def table(pattern: Pattern) -> Table:
            return table_of(pattern, numbers(pattern.needs), recipe.smoothing, recipe.ngrams)

        classes = self._classes(*numbers(needed_numbers(recipe))[:2])
        if recipe.types:
            self._sentences.clusters(recipe.types)  # before the threads that need them
        counted = patterns(parse(recipe.model), Smoothed)
        found = run_all(table, counted, "Counting n-grams", self._workers)
        tables = dict(zip(counted, found, strict=True))
        return ComposedModel(recipe, self._first_pass, classes, tables, untuned(recipe, tables))

    def _count(
        self,
        asked_within: Callable[[int], Text | None],
        pattern: Pattern,
        numbers: _Numbers,
        smoothing: str,
        ngrams: int | None,
    ) -> Table:
        text = self._text
        asked = asked_within(pattern.reach)
        types = numbers[2]
        if asked is None or len(asked) * types > len(text):  # then keeping all counts is cheaper
            asked = text[:0]
        classes = self._classes(*numbers[:2])
        rows = np.empty((len(text) + len(asked) * types, len(pattern.context) + 2), np.int32)
        own = self._sentences.clusters(types).repeat(np.diff(text.starts)) if types > 1 else 0
        classes.fill(rows[: len(text)], pattern, text, own)
        rows[len(text) :] = classes.rows(pattern, asked, types)
        return Table.of(pattern, classes, TABLE_SMOOTHERS[smoothing], rows, len(text), ngrams)

    def _find_asked(self, reach: int) -> Text | None:
        return None if self._scored is None else self._scored.distinct(reach)[0]

    def _find_classes(self, *sizes: int) -> ClassMaps:
        def side(place: int) -> Ints:
            if sizes[place] == 1:
                return np.zeros(self._vocabulary, np.int32)
            return splitters[place].clusters(sizes[place])[self._stand_ins]

        splitters = self._words if max(sizes) > 1 else []
        return ClassMaps.of(*run_all(side, range(2), "Finding word classes", self._workers))

    @cached_property
    def _words(self) -> list[TopDownClustering]:
        """Predictive classes cluster by the previous word, and conditional ones by the next."""
        words = self._text.words
        before = np.roll(words, 1)
        before[before == EOS] = BOS
        return [
            TopDownClustering(ItemFeatures.of(words, before)),
            TopDownClustering(ItemFeatures.of(before, words)),
        ]

    @cached_property
    def _stand_ins(self) -> Ints:
        """For each word, the word whose classes it takes. Unseen words cycle through the rarest.

        Goodman gave them one class, but a class with no counts makes its words far too unlikely.
        """
        words = np.arange(self._vocabulary)
        counts = np.bincount(self._text.words, minlength=len(words))
        unseen = (counts == 0) & (words != BOS)
        words[unseen] = np.resize(np.flatnonzero(counts == counts[counts > 0].min()), unseen.sum())
        return words

    @cached_property
    def _sentences(self) -> TopDownClustering:
        sentence = np.cumsum(self._text.depth == 0, dtype=np.int32) - 1
        return TopDownClustering(ItemFeatures.of(sentence, self._text.words))


def _with_numbers(recipe: Recipe, numbers: dict[str, Any]) -> Recipe:
    return replace(recipe, **numbers)
