"""Choosing among an engine's candidates with a user's own language model."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from numbers import Real
from os import PathLike
from typing import NamedTuple, Protocol

import numpy as np

from ime.base import defaults
from ime.base.arrays import Floats
from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath
from ime.base.limits import MOST_CANDIDATES
from ime.base.progress import track
from ime.base.sizes import parse_size
from ime.data.corpora.corpus import CorpusSource
from ime.data.sets.eval_sets import EvalSet, read_set
from ime.eval.cer import line_errors
from ime.input.engine import Engine, as_engine
from ime.models.model import Model

LogProbs = Callable[[list[str]], Iterable[float]]

_WEIGHTS = np.linspace(0, 1, 21)


class ScoresCandidates(Protocol):
    def scored_candidates(self, pinyin: str, n: int, /) -> Sequence[tuple[str, float]]: ...


class _ScoredList(NamedTuple):
    texts: list[str]
    first: Floats  # the engine's scores
    second: Floats  # the user's

    def scores(self, weight: float) -> Floats:
        return (1 - weight) * self.first + (weight * self.second if weight else 0)


class RescoringEngine:
    """Reranks an engine's `n` best candidates with a language model of your own.

    `log_probs` takes a list of sentences, and returns the natural log probability of each. The new
    score is (1 − weight) · the engine's score + weight · your log probability. Give the `weight`,
    or a `dev` set to tune it on. `bytes` is the size of your model and the engine's together, for
    the plot that `sweep` draws. A `RescoringEngine` has the attributes `weight`, `name` and
    `bytes`.
    """

    def __init__(
        self,
        log_probs: LogProbs,
        engine: ScoresCandidates | Model | StrPath | None = None,
        *,
        n: int = defaults.LIST_SIZE,
        weight: float | None = None,
        dev: CorpusSource = None,
        bytes: int | str | None = None,
    ) -> None:
        require_range("n", n, 1, MOST_CANDIDATES)
        if not callable(log_probs):
            raise ImeError("give first a function from a list of sentences to log probabilities")
        if (weight is None) == (dev is None):
            raise ImeError("give a weight or a dev set to tune one on, and not both")
        if weight is not None and not (isinstance(weight, Real) and 0 <= weight <= 1):
            raise ImeError(f"the weight must be from 0 to 1, not {weight!r}")
        if isinstance(engine, Model | str | PathLike | None):
            engine = Engine(engine if isinstance(engine, Model) else Model.load(engine))
        if not hasattr(engine, "scored_candidates"):
            raise ImeError(
                "rescoring needs lists with scores; give a model, an Engine, or an object with "
                "a scored_candidates(pinyin, n) method"
            )
        self._log_probs, self._engine, self._n = log_probs, engine, n
        self.bytes = None if bytes is None else parse_size(bytes)
        self.weight = float(weight or 0) if dev is None else self._tuned(read_set(dev))
        scorer = getattr(log_probs, "__name__", type(log_probs).__name__)
        first = getattr(engine, "name", type(engine).__name__)
        first = as_engine(engine)._signature()[0] if isinstance(engine, Engine) else first
        self.name = f"{scorer} at {self.weight:g} on {n}-best of {first}"

    def convert(self, pinyin: str, *, context: str = "") -> str:
        """The best conversion after reranking. `context` is the text just before the pinyin."""
        return self.candidates(pinyin, 1, context=context)[0]

    def candidates(self, pinyin: str, n: int = 10, *, context: str = "") -> list[str]:
        """Up to `n` distinct conversions, best first."""
        return [text for text, _ in self.scored_candidates(pinyin, n, context=context)]

    def scored_candidates(
        self, pinyin: str, n: int = 10, *, context: str = ""
    ) -> list[tuple[str, float]]:
        """Up to `n` pairs of a conversion and its new score, best first."""
        require_range("the number of candidates", n, 1, MOST_CANDIDATES)
        found = self._scored(pinyin, context or "")
        scores = found.scores(self.weight)
        return [(found.texts[i], float(scores[i])) for i in np.argsort(-scores, kind="stable")[:n]]

    def _scored(self, pinyin: str, context: str) -> _ScoredList:
        """Score the candidates with the context prefixed. Its own probability adds the same to
        every score, so any scorer of sentences can use context.
        """
        texts, first = zip(*self._engine.scored_candidates(pinyin, self._n), strict=True)
        given = self._log_probs([context + text for text in texts])
        try:
            second = np.array([float(each) for each in islice(given, len(texts) + 1)])
        except (TypeError, ValueError):
            second = np.zeros(0)
        if len(second) != len(texts) or not (second < np.inf).all():
            raise ImeError(
                f"for the {len(texts)} candidates of {pinyin[:60]!r}, log_probs gave "
                f"{str(given)[:60]}; give a log probability for each, in order, and no NaN"
            )
        return _ScoredList(list(texts), np.array(first), second)

    def _tuned(self, dev: EvalSet) -> float:
        """The least weight with the fewest errors."""

        def errors(pinyin: str, text: str, context: str) -> list[int]:
            found = self._scored(pinyin, context)
            chosen = [found.texts[found.scores(weight).argmax()] for weight in _WEIGHTS]
            return line_errors([text] * len(chosen), chosen)

        by_line = map(errors, dev.pinyin, dev.text, dev.contexts)
        totals = np.sum(track(by_line, "Tuning the weight", len(dev.lines)), axis=0)
        return round(float(_WEIGHTS[totals.argmin()]), 2)
