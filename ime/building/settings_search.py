"""Choosing the build settings for a budget, by the errors that each makes on held-out text."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ime.base import defaults
from ime.base.arrays import Floats
from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.base.progress import note, stage
from ime.building.model_builder import MOST_ROUNDS, BuildSettings, ModelBuilder
from ime.data.sets.eval_sets import EvalSet
from ime.data.words.corpus_words import clause_words
from ime.decoder.decoder import Decoder
from ime.eval.cer import line_errors
from ime.eval.scoring import convert_set
from ime.eval.typing_styles import pieces
from ime.lm.packing.pack import Precision
from ime.models.budget import TooSmall

_TRIAL_FILL = 0.996  # a trial fills this share of the budget. The rest would not show in errors
_ROOMY_BUDGET = 1_000_000
# In a full model under this size, 4-grams and finer lifts save no more errors than the n-grams
# that they displace, so only noise would choose them.
_LEAST_BUDGET_FOR_LUXURIES = 4_000_000
_LUXURIES = {"order": 4, "lift": 4}

# The values that each setting may take, in the order that the settings are chosen. Those that are
# slow to change come first, since the later ones share their work.
_LADDERS: dict[str, Sequence[Any]] = {
    "vocabulary": [0, *(int(round(2500 * 1.5**step, -2)) for step in range(16))],
    "classes": [0, *(2**step for step in range(2, 12))],
    "smoothing": ["katz", "ordinary", "absolute"],
    "order": [2, 3, 4],
    "rounds": [0, MOST_ROUNDS],  # since one round alone may be lost in noise, and stop the climb
    "shrink": [0.7, 0.8, 0.9, 1.0],
    "lift": [2, 3, 4, 5, 6],
    "backoff": [1, 2, 3, 4],
    "unigram": [4, 5, 6, 8],
    "affinity": [2, 3, 4, 5],
}


def choose_settings(
    builder: ModelBuilder,
    tuning: EvalSet | None,
    weights: Mapping[str, float],
    checkpoint: Checkpoint,
) -> BuildSettings:
    first = first_settings(builder)
    if tuning is None:
        return replace(first, rounds=MOST_ROUNDS)
    return SettingsSearch(builder, tuning, weights, checkpoint).best(first)


def first_settings(builder: ModelBuilder) -> BuildSettings:
    """Where the search starts: about the settings that it chose for our own corpus at each size."""
    budget = builder.budget.size
    tokens = len(builder.estimator.words.stream)
    enough = (
        step for step in _LADDERS["vocabulary"] if step >= len(builder.estimator.ranked_words)
    )
    words = min((budget - 100_000) / 30, 45 * math.sqrt(budget), next(enough, math.inf))
    classes = min(math.sqrt((budget - 150_000) / 8), math.sqrt(tokens) / 8)
    bits = Precision(unigram=8) if budget >= _ROOMY_BUDGET else Precision()
    return BuildSettings(_nearest("vocabulary", words), _nearest("classes", classes), bits=bits)


class SettingsSearch:
    """Steps each setting in turn through its values while errors clearly fall, then calibrates.

    The tuning text is typed twice: in clauses, and a few words at a time. `weights` are by domain.
    """

    def __init__(
        self,
        builder: ModelBuilder,
        tuning: EvalSet,
        weights: Mapping[str, float],
        checkpoint: Checkpoint,
    ) -> None:
        self.clauses = clause_words(tuning)
        passages = zip(tuning.lines, tuning.passages, strict=True)
        clauses = [line._replace(passage=(tuning.name, passage)) for line, passage in passages]
        words = pieces(tuning, defaults.MOST_WORDS, defaults.SEED, with_context=False)
        tuning = EvalSet(tuning.name, [*clauses, *words])
        self.checkpoint = replace(
            checkpoint,
            inputs=cache(
                lambda: (builder.estimator.key, builder.budget, tuning.pinyin, tuning.text)
            ),
        )
        self.builder, self.tuning = builder, tuning
        self.weights = np.array([weights.get(line.domain, 1) for line in tuning.lines])
        self.characters = float(np.sum(self.weights * [len(text) for text in tuning.text]))

    def best(self, settings: BuildSettings) -> BuildSettings:
        errors = self._errors(settings, "the first settings")
        for name, ladder in _LADDERS.items():
            start = ladder.index(settings.setting(name))
            for steps in (ladder[start + 1 :], ladder[:start][::-1]):
                for step in filter(self._is_worth_trying(name, settings), steps):
                    tried = self._errors(settings.having(name, step), f"{name} {step}")
                    if self._clearly_fewer(tried, errors):
                        settings = settings.having(name, step)
                        errors = tried
                        note(f"  Keeping {name} {step}")
                    elif errors is not None or step > settings.setting(name):
                        break  # but while nothing fits, it goes on down
                if settings.setting(name) != ladder[start]:
                    break
        return settings if errors is None else self._refined(settings, errors)

    def _refined(self, settings: BuildSettings, errors: Floats) -> BuildSettings:
        """Training is left out only where it clearly harms, since its gain may be lost in noise."""
        best, fewest = settings, None
        for trained, name in ((True, "training and calibration"), (False, "calibration")):
            each = replace(settings, trained=trained)
            each = replace(each, calibration=self._calibration(each))
            if self._clearly_fewer(tried := self._errors(each, name), fewest):
                best, fewest = each, tried
        if fewest is not None and self._clearly_fewer(fewest, errors):
            settings, errors = best, fewest
        note(f"The chosen settings have a CER of {errors.sum() / self.characters:.2%} in tuning")
        return settings

    def _calibration(self, settings: BuildSettings) -> tuple[float, ...]:
        def fit() -> Container:
            return Container({"coefficients": self.builder.calibration(settings, self.clauses)}, {})

        return tuple(self.checkpoint.step(("calibration", settings), fit).header["coefficients"])

    def _is_worth_trying(self, name: str, settings: BuildSettings) -> Callable[[Any], bool]:
        """Gives a test of each step of a setting's ladder."""
        if name in _LUXURIES:
            has_room = len(self.builder.estimator.words.stream) < self.builder.room
            has_room |= self.builder.budget.size >= _LEAST_BUDGET_FOR_LUXURIES
            return lambda step: step < _LUXURIES[name] or has_room
        words = len(self.builder.estimator.ranked_words)  # larger vocabularies are all the same
        return lambda step: name != "vocabulary" or min(step, settings.vocabulary) < words

    def _errors(self, settings: BuildSettings, change: str) -> Floats | None:
        """The weighted errors in each passage, or None if the model does not fit the budget."""

        def trial() -> Container:
            with stage(f"Trying {change}"):
                packed = self.builder.make(settings, {}, _TRIAL_FILL)
                errors = line_errors(
                    self.tuning.text, convert_set(Decoder(packed, fragments=True), self.tuning)
                )
            return Container({}, {"errors": np.array(errors, np.int64)})

        try:
            errors = self.checkpoint.step(settings, trial).arrays["errors"]
        except TooSmall:
            return None
        by_passage = np.bincount(self.tuning.passages, self.weights * errors).astype(np.float64)
        note(f"  {change}: CER {by_passage.sum() / self.characters:.2%}")
        return by_passage

    @staticmethod
    def _clearly_fewer(tried: Floats | None, errors: Floats | None) -> bool:
        """Whether errors fall by over the difference's standard error, so noise seldom decides."""
        if tried is None or errors is None:
            return tried is not None
        return bool(np.sum(errors - tried) > np.sqrt(np.sum((errors - tried) ** 2)))


def _nearest(name: str, wanted: float) -> int:
    return int(min(_LADDERS[name], key=lambda step: abs(math.log((step + 1) / (wanted + 1)))))
