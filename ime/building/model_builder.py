"""Making the packed model that some build settings describe. Like settings share the work."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ime.base.arrays import Floats
from ime.building.estimator import Estimator
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.word_lists import WordLists
from ime.data.words.tokens import Words
from ime.decoder.packing_presets import small_search
from ime.decoder.training.calibration import calibrated, fit_calibration
from ime.decoder.training.lattice_training import trained_to_convert
from ime.decoder.training.ngram_errors import error_rates
from ime.lm.free_start import with_free_start
from ime.lm.model import BackoffModel, Provenance, shrunk
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.pack import Precision, bits_by_ngram, pack
from ime.lm.pruning.criteria import CONFUSION_FLOOR, confusion, relative_entropy
from ime.lm.pruning.pruner import Ranking, compute_losses, top_ranking
from ime.models.budget import FULL, Budget, fit_budget

_BYTES_FOR_EACH_NGRAM = 2.5  # with its share of the lexicon
_BYTES_FOR_EACH_EXTRA = 200  # extras are rare characters or readings, and take about 3% of a budget
# Sizes, as multiples of the n-grams that the budget has room for.
_SHORTLIST = 6
_RIVAL_MODELS = (1 / 8, 3 / 8)  # the small models whose errors are measured, one for each round
MOST_ROUNDS = len(_RIVAL_MODELS)
_FREE_START_SHARE = 0.01  # of the n-grams

_Keeper = Callable[[int], BackoffModel]  # makes the model of so many n-grams

_STEPS = 4  # bins for each doubling of the document count. N-grams are compared within a bin
_NARROW = 0.7  # an n-gram is narrow if it is in under this share of the usual number of sources
_NAME_LENGTH = 3  # characters


@dataclass(frozen=True)
class BuildSettings:
    """What `build` chooses among."""

    vocabulary: int
    classes: int
    order: int = 3
    smoothing: str = "ordinary"
    rounds: int = 0  # rounds of measuring errors for `confusion`. At 0, relative entropy prunes
    priced: bool = True  # whether each n-gram's loss is divided by its cost in bits
    shrink: float = 0.8
    bits: Precision = Precision()
    trained: bool = False  # whether its values are trained to convert the training text
    calibration: tuple[float, ...] = ()  # a coefficient for each feature, if it is calibrated

    @property
    def estimate(self) -> tuple[int, int, int, str]:
        """The settings of the model before it is pruned."""
        return self.vocabulary, self.classes, self.order, self.smoothing

    def setting(self, name: str) -> Any:
        """The value of a field, or of a field of `bits`."""
        return getattr(self.bits if name in Precision._fields else self, name)

    def having(self, name: str, value: Any) -> "BuildSettings":
        if name in Precision._fields:
            return self.having("bits", self.bits._replace(**{name: value}))
        return replace(self, **{name: value})

    @property
    def provenance(self) -> Provenance:
        criterion = "confusion" if self.rounds else "relative-entropy"
        chosen = asdict(self) | {"calibration": bool(self.calibration)}
        return {"unit": "word", "criterion": criterion, "free_start": True} | chosen


class ModelBuilder:
    """Makes models of one text for one budget. `weights` are by domain."""

    def __init__(
        self,
        words: Words,
        budget: Budget,
        weights: Mapping[str, float],
        lists: WordLists = WordLists(),
        by_source: Mapping[str, float] | None = None,
        characters: Characters = Characters(),
    ) -> None:
        self.budget = budget
        self.room = int(budget.size / _BYTES_FOR_EACH_NGRAM)
        self.estimator = Estimator(
            words, weights, by_source or {}, lists, budget.size // _BYTES_FOR_EACH_EXTRA, characters
        )
        # Each cache keeps what a search may come back to, within the memory that a build may take.
        self._shortlist = lru_cache(3)(partial(self.estimator.model, most=_SHORTLIST * self.room))
        self._rates = lru_cache(len(_RIVAL_MODELS))(self._measure_rates)
        self._unpacked = lru_cache(2)(self._make_unpacked)

    def make(
        self, settings: BuildSettings, provenance: Provenance, fill: float = FULL
    ) -> PackedModel:
        ranking = self.ranking(settings)
        if not (settings.trained or settings.calibration):
            return self._packed(_plain(settings, ranking), len(ranking), settings, provenance, fill)
        model = self._unpacked(replace(settings, calibration=()))
        if settings.calibration:
            model = calibrated(model, settings.calibration)
        most = model.trie.prunable_count
        nodes = ranking.kept(most)

        def keep(size: int) -> BackoffModel:
            return model.select(nodes.searchsorted(ranking.kept(size)))

        return self._packed(keep, most, settings, provenance, fill)

    def calibration(self, settings: BuildSettings, tuning: Words) -> tuple[float, ...]:
        """Fit calibration coefficients on `tuning`, for settings that have none yet."""
        tokens = self.estimator.tokens(settings.vocabulary, tuning)
        weights = self.estimator.domain_weights(tuning)[
            tokens.documents(slice(0, len(tokens.stream)))
        ]
        return fit_calibration(self._unpacked(settings), tokens.stream, weights / weights.mean())

    def ranking(self, settings: BuildSettings) -> Ranking:
        model = self._shortlist(*settings.estimate)
        if settings.rounds:
            plain = BuildSettings(*settings.estimate)
            rates = [self._rates(plain, round) for round in range(settings.rounds)]
            model = replace(model, error_rates=np.mean(rates, axis=0))
        return self._ranked(model, settings, 2 * self.room)

    def _make_unpacked(self, settings: BuildSettings) -> BackoffModel:
        """The pruned model, with a few more n-grams than fit. It may be trained to convert."""
        ranking = self.ranking(settings)
        keep = _plain(settings, ranking)
        model = keep(sum(self._packed(keep, len(ranking), settings, {}, FULL).sizes[1:]))
        if not settings.trained:
            return model
        return trained_to_convert(
            model, self.estimator.tokens(settings.vocabulary), self.estimator.weights
        )

    def _packed(
        self, keep: _Keeper, most: int, settings: BuildSettings, provenance: Provenance, fill: float
    ) -> PackedModel:
        frequency = self.estimator.frequency(settings.vocabulary)
        search = small_search(settings.order, self.budget.size)

        def packed_with(size: int) -> PackedModel:
            free = min(size, int(_FREE_START_SHARE * self.room))
            model = replace(keep(size), provenance=provenance | settings.provenance)
            return pack(with_free_start(model, frequency, free), search, settings.bits)

        return fit_budget(packed_with, most, self.budget, fill)

    def _ranked(self, model: BackoffModel, settings: BuildSettings, size: int) -> Ranking:
        criterion = confusion if settings.rounds else relative_entropy
        worth = compute_losses(model, "pruning", criterion).losses * breadth(model)
        if settings.rounds:
            worth *= _without_floor_for_names(model)
        if settings.priced:
            kept = top_ranking(model, worth, self.room).kept(self.room)
            worth = worth / bits_by_ngram(model.trie, kept, settings.bits)
        return top_ranking(model, worth, size)

    def _measure_rates(self, settings: BuildSettings, round: int) -> Floats:
        """One round's error rates, from a small model that was pruned by the round before."""
        model = self._shortlist(*settings.estimate)
        if round:
            model = replace(model, error_rates=self._rates(settings, round - 1))
        size = int(_RIVAL_MODELS[round] * min(self.room, model.trie.prunable_count))
        kept = self._ranked(model, replace(settings, rounds=round), size).kept(size)
        return error_rates(model, kept, self.estimator.tokens(settings.vocabulary).stream)


def _plain(settings: BuildSettings, ranking: Ranking) -> _Keeper:
    return lambda size: shrunk(ranking.keep(size), settings.shrink)


def breadth(model: BackoffModel) -> Floats:
    """A factor for each n-gram above unigrams.

    The factor is lower for an n-gram that repeats within its documents, and for an n-gram that is
    in fewer sources than is usual for its number of documents.
    """
    counts, nodes = model.counts, model.trie.prunable
    assert counts
    return np.asarray(np.sqrt(_spread(model) * counts.subunits[nodes] / counts.occurrences[nodes]))


def _without_floor_for_names(model: BackoffModel) -> Floats:
    """A factor for `confusion`, so that names are kept only for the errors that they save.

    A narrow n-gram that ends in a long word is mostly a name or a title that a few sources repeat.
    It would lead the predictions, which prefer long words.
    """
    assert model.error_rates is not None
    nodes = model.trie.prunable
    rates, is_long = model.error_rates[nodes], model.lexicon.lengths >= _NAME_LENGTH
    is_name = is_long[model.trie.word[nodes]] & (_spread(model) < _NARROW)
    return np.where(is_name, rates / (CONFUSION_FLOOR + rates), 1)


def _spread(model: BackoffModel) -> Floats:
    """Each n-gram's sources, as a share of those that are usual for its number of documents."""
    counts, nodes = model.counts, model.trie.prunable
    assert counts and counts.sources is not None
    sources = counts.sources[nodes]
    alike = (_STEPS * np.log2(counts.subunits[nodes])).astype(np.int32)
    usual = np.bincount(alike, sources) / np.bincount(alike).clip(1)
    return np.asarray(sources / usual[alike])
