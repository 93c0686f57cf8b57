"""Making the packed model that a design describes. Designs that begin alike share the work."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ime.base.arrays import Floats
from ime.data.lexicon.word_lists import WordLists
from ime.data.text.tokens import Words
from ime.decoder.budget import FULL, fit_budget
from ime.decoder.packing_presets import small_search
from ime.eval.ngram_errors import error_rates
from ime.lm.free_start import with_free_start
from ime.lm.model import BackoffModel, Provenance, shrunk
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.ngram_costs import bits_by_ngram
from ime.lm.packing.pack import pack
from ime.lm.pruning.breadth import breadth
from ime.lm.pruning.criteria import confusion, relative_entropy
from ime.lm.pruning.losses import compute_losses
from ime.lm.pruning.pruner import Ranking, top_ranking
from ime.models.calibration import calibrated, fit_calibration
from ime.models.design import Design
from ime.models.estimator import Estimator
from ime.models.lattice_training import trained_to_convert

_BYTES_FOR_EACH_NGRAM = 2.5  # with its share of the lexicon
_BYTES_FOR_EACH_EXTRA = 200  # extras are rare characters or readings, and take about 3% of a budget
# Sizes, as multiples of the n-grams that the budget has room for.
_SHORTLIST = 6
_RIVAL_MODELS = (1 / 8, 3 / 8)  # the small models whose errors are measured, one for each round
MOST_ROUNDS = len(_RIVAL_MODELS)
_FREE_START_SHARE = 0.01  # of the n-grams

_Keeper = Callable[[int], BackoffModel]  # makes the model of so many n-grams


class ModelBuilder:
    """Makes models of one text for one budget. `weights` are by domain."""

    def __init__(
        self,
        words: Words,
        budget: int,
        weights: Mapping[str, float],
        lists: WordLists = WordLists(),
        by_source: Mapping[str, float] | None = None,
    ) -> None:
        self.budget = budget
        self.room = int(budget / _BYTES_FOR_EACH_NGRAM)
        self.estimator = Estimator(
            words, weights, by_source or {}, lists, budget // _BYTES_FOR_EACH_EXTRA
        )
        # Each cache keeps what a search may come back to, within the memory that a build may take.
        self._shortlist = lru_cache(3)(partial(self.estimator.model, most=_SHORTLIST * self.room))
        self._rates = lru_cache(len(_RIVAL_MODELS))(self._measure_rates)
        self._unpacked = lru_cache(2)(self._make_unpacked)

    def make(self, design: Design, provenance: Provenance, fill: float = FULL) -> PackedModel:
        ranking = self.ranking(design)
        if not (design.trained or design.calibration):
            return self._packed(_plain(design, ranking), len(ranking), design, provenance, fill)
        model = self._unpacked(replace(design, calibration=()))
        if design.calibration:
            model = calibrated(model, design.calibration)
        most = model.trie.prunable_count
        nodes = ranking.kept(most)

        def keep(size: int) -> BackoffModel:
            return model.select(nodes.searchsorted(ranking.kept(size)))

        return self._packed(keep, most, design, provenance, fill)

    def calibration(self, design: Design, tuning: Words) -> tuple[float, ...]:
        """Fit calibration coefficients on `tuning`, for a design that has none yet."""
        tokens = self.estimator.tokens(design.vocabulary, tuning)
        weights = self.estimator.domain_weights(tuning)[
            tokens.documents(slice(0, len(tokens.stream)))
        ]
        return fit_calibration(self._unpacked(design), tokens.stream, weights / weights.mean())

    def ranking(self, design: Design) -> Ranking:
        model = self._shortlist(*design.estimate)
        if design.rounds:
            plain = Design(*design.estimate)
            rates = [self._rates(plain, round) for round in range(design.rounds)]
            model = replace(model, error_rates=np.mean(rates, axis=0))
        return self._ranked(model, design, 2 * self.room)

    def _make_unpacked(self, design: Design) -> BackoffModel:
        """The pruned model, with a few more n-grams than fit, and trained if the design says so."""
        ranking = self.ranking(design)
        keep = _plain(design, ranking)
        model = keep(sum(self._packed(keep, len(ranking), design, {}, FULL).sizes[1:]))
        if not design.trained:
            return model
        return trained_to_convert(
            model, self.estimator.tokens(design.vocabulary), self.estimator.weights
        )

    def _packed(
        self, keep: _Keeper, most: int, design: Design, provenance: Provenance, fill: float
    ) -> PackedModel:
        frequency = self.estimator.frequency(design.vocabulary)
        search = small_search(design.order, self.budget)

        def packed_with(size: int) -> PackedModel:
            free = min(size, int(_FREE_START_SHARE * self.room))
            model = replace(keep(size), provenance=provenance | design.provenance)
            return pack(with_free_start(model, frequency, free), search, design.bits)

        return fit_budget(packed_with, most, self.budget, fill)

    def _ranked(self, model: BackoffModel, design: Design, size: int) -> Ranking:
        criterion = confusion if design.rounds else relative_entropy
        worth = compute_losses(model, "pruning", criterion).losses * breadth(model)
        if design.priced:
            kept = top_ranking(model, worth, self.room).kept(self.room)
            worth = worth / bits_by_ngram(model.trie, kept, design.bits)
        return top_ranking(model, worth, size)

    def _measure_rates(self, design: Design, round: int) -> Floats:
        """One round's error rates, from a small model that was pruned by the round before."""
        model = self._shortlist(*design.estimate)
        if round:
            model = replace(model, error_rates=self._rates(design, round - 1))
        size = int(_RIVAL_MODELS[round] * min(self.room, model.trie.prunable_count))
        kept = self._ranked(model, replace(design, rounds=round), size).kept(size)
        return error_rates(model, kept, self.estimator.tokens(design.vocabulary).stream)


def _plain(design: Design, ranking: Ranking) -> _Keeper:
    return lambda size: shrunk(ranking.keep(size), design.shrink)
