"""Modified weighted-difference pruning, to thresholds or to a size (Moore and Quirk 2009b).

Pruning happens inside the search for each back-off weight, so every model is smoothed afresh.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ime.base.errors import ImeError
from ime.base.progress import stage
from ime.lm.model import BackoffModel
from ime.lm.pruning.criterion_names import CRITERIA, IN_SEARCH
from ime.lm.pruning.pruner import Threshold, compute_losses, top_ranking, with_pruning_step
from ime.lm.repair import has_suffixes
from ime.lm.smoothing.estimation import SmoothingParameters, by_formulas, smooth
from ime.lm.smoothing.methods import parse_smoother
from ime.lm.smoothing.significance_selection import DifferenceThresholds
from ime.lm.trie import MAX_ORDER

_STEPS_IN_A_DECADE = 200  # thresholds lie on a grid, so that searches for like sizes share models
_LEAST_STEP, _MOST_STEP = -20 * _STEPS_IN_A_DECADE, 3 * _STEPS_IN_A_DECADE
_MOST_EXCESS = 0.01


class ModifiedDifferencePruner:
    def __init__(self, model: BackoffModel, name: str) -> None:
        if not model.count_trie or not has_suffixes(model.count_trie.trie):
            raise ImeError(f"{name} needs all the counts; prune a model made by `ime train`")
        self.model, self._count_trie, self._name = model, model.count_trie, name
        self.step: dict[str, Any] = {"criterion": name}
        self._smoother = parse_smoother(str(model.provenance.get("smoothing")))
        given = model.provenance.get("parameters")
        self._parameters = (
            SmoothingParameters(**given)
            if given
            else by_formulas(self._count_trie, self._smoother, warn=False)
        )
        self._at_step = lru_cache(2)(self._make_at_step)
        self._size_at = lru_cache(None)(lambda step: self._at_step(step).trie.prunable_count)

    def __len__(self) -> int:
        return self.model.trie.prunable_count

    def at(self, threshold: Threshold) -> BackoffModel:
        return with_pruning_step(self._make(threshold), self.step | {"thresholds": [threshold]})

    def keep(self, size: int) -> BackoffModel:
        """Find a threshold that keeps up to 1% over `size`, then drop the n-grams of least loss."""
        if size >= len(self):
            return self.model
        near = self._at_step(self._step_for(size)) if size else self.model
        ranking = top_ranking(
            near, compute_losses(near, self._name, CRITERIA[self._name].loss).losses, size
        )
        return with_pruning_step(near.select(ranking.kept(size)), self.step)

    def thresholds(self, size: int) -> list[float]:
        """It keeps up to 1% more than `size`."""
        return [10 ** (self._step_for(size) / _STEPS_IN_A_DECADE)]

    def _step_for(self, size: int) -> int:
        """Find a size's threshold by secants, since log size is nearly linear in log threshold."""
        wanted = math.log10(size * (1 + _MOST_EXCESS / 2) + 1)
        low, high = _LEAST_STEP, _MOST_STEP
        slope = -1 / _STEPS_IN_A_DECADE
        last = None
        step = round((wanted + 0.5) / slope)
        while high - low > 1:
            found = self._size_at(step := min(max(step, low + 1), high - 1))
            if size <= found <= size * (1 + _MOST_EXCESS):
                return step
            low, high = (step, high) if found > size else (low, step)
            height = math.log10(found + 1)
            if last:
                slope = min((height - last[1]) / (step - last[0]), slope / 3)
            last = step, height
            step += round((wanted - height) / slope)
            step = step if low <= step <= high else (low + high) // 2
        return low

    def _make_at_step(self, step: int) -> BackoffModel:
        return self._make(10 ** (step / _STEPS_IN_A_DECADE) if step > _LEAST_STEP else 0)

    def _make(self, threshold: Threshold) -> BackoffModel:
        by_order = threshold if isinstance(threshold, list) else [threshold] * MAX_ORDER
        difference = DifferenceThresholds(by_order, partial=IN_SEARCH[self._name])
        with stage("Selecting n-grams"):
            model = smooth(
                self._count_trie, self._smoother, self._parameters, difference=difference
            )
        return replace(model, provenance=self.model.provenance, unselected=None)
