"""Measuring an engine on a test set."""

import re
from copy import copy
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath, as_paths
from ime.base.limits import MOST_CANDIDATES
from ime.base.progress import stage, track
from ime.data.lexicon.syllables import plain_keys
from ime.data.text.corpus import Corpus
from ime.data.text.eval_sets import EvalSet, SetSource, read_set
from ime.decoder.keyboard import Keyboard
from ime.decoder.rescoring import Rescorer, filled
from ime.eval.bootstrap import Bootstrap, estimate, p_value
from ime.eval.cer import Score, digest, line_errors, score
from ime.eval.nbest_lists import Lists
from ime.eval.outside_engine import OutsideEngine
from ime.eval.typing_styles import Typed, typed_lines
from ime.experiments.typist import Typist
from ime.input.engine import Engine, as_engine
from ime.input.history import History
from ime.input.session import Session
from ime.models.model import Model

_System = Engine | OutsideEngine
System = _System | Model | StrPath | None

_NOT_KEYS = re.compile("(?<!')'*+[^a-z'][^a-z]*")


@dataclass(frozen=True)
class Evaluation(Score):
    """What was not asked for is None. docs/evaluation.md describes the fields."""

    oracle_cer: float | None = None
    top_k: int | None = None
    top_k_accuracy: float | None = None
    keystrokes_per_character: float | None = None
    untypable: int | None = None
    latency_median_ms: float | None = None
    latency_p99_ms: float | None = None
    against_cer: float | None = None
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None
    p_value: float | None = None


def evaluate(
    test: Corpus | SetSource,
    engine: System = None,
    *,
    encoding: str | None = None,
    style: str = "spaced",
    seed: int = 0,
    lenient: bool = False,
    top: int | None = None,
    typist: bool = False,
    learn: bool = False,
    corrected: bool = False,
    document: str | int = 100,
    against: System = None,
) -> Evaluation:
    """Convert a test set and score the result."""
    require_range("--seed", seed, 0, 2**32 - 1)
    require_range("--top", 1 if top is None else top, 1, MOST_CANDIDATES)
    if isinstance(test, Corpus) and (encoding, document) != (None, 100):
        raise ImeError("a Corpus has its own encoding and document; give them to it")
    given = (
        test
        if isinstance(test, Corpus)
        else Corpus(*as_paths(test), encoding=encoding, document=document)
    )
    trial = _Trial(read_set(given), style, seed, lenient, corrected)
    system = _as_system(engine)
    rival = None if against is None else _as_system(against)
    if isinstance(system, OutsideEngine) and (top or typist or learn):
        raise ImeError(
            "an outside engine gives one line for each; drop --top, --typist and --learn"
        )
    if corrected and not any(map(_has_caches, (system, rival))):
        raise ImeError("--corrected fills a composed model's caches; for a history, give --learn")

    lists, more = trial.run(system, top or 1, typist, learn)
    firsts = [found[0] for found in lists]
    if top:
        more |= {"top_k": top, "top_k_accuracy": trial.share_within(lists)}
    if rival:
        more |= trial.compare(firsts, [found[0] for found in trial.run(rival)[0]])
    result = asdict(score(trial.test.text, firsts, lenient=lenient))
    result["signature"] = "|".join([result["signature"], *trial.signature(system, learn, rival)])
    return Evaluation(**result, **more)


@dataclass(frozen=True)
class _Trial:
    test: EvalSet
    style: str
    seed: int
    lenient: bool
    corrected: bool

    def run(
        self, system: _System, n: int = 1, timed: bool = False, learn: bool = False
    ) -> tuple[list[list[str]], dict[str, Any]]:
        """The candidates for each line, and the typist's figures."""
        if isinstance(system, OutsideEngine):
            keys = (plain_keys("".join(typed)) for typed in self._typed(self.style, Keyboard()))
            lines = [_NOT_KEYS.sub(" ", each).strip(" '") for each in keys]
            return [[line] for line in system._convert(lines)], {}

        if system._rescorer:
            if timed or learn:
                raise ImeError("a composed model rescores whole lines; drop --typist and --learn")
            return self._rescore(system, system._rescorer, n)

        engine, keyboard = copy(system), system._decoder.keyboard
        if n == 1 and not (timed or learn):
            lines = ["".join(typed) for typed in self._typed(self.style, keyboard)]
            found = track(engine._converted(lines), "Converting", len(lines))
            return [[text] for text in found], {}

        if learn:  # only ever into a copy
            engine._history = system._history._copy() if system._history else History()
        typist, lists = Typist(Session(engine, learn=learn), timed), []
        if timed:
            typist.session._warm_up()
        typings = self._typed(self.style, keyboard), self._typed("spaced", keyboard)
        with stage("Typing" if timed or learn else "Converting", len(self.test.lines)) as advance:
            for text, typed, in_full in zip(self.test.text, *typings, strict=True):
                lists.append(engine.candidates("".join(typed), n))
                if timed or learn:
                    typist.write(text, typed, in_full)
                advance(1)
        return lists, self._figures(typist) if timed else {}

    def _rescore(
        self, engine: Engine, rescorer: Rescorer, n: int
    ) -> tuple[list[list[str]], dict[str, Any]]:
        keys = ["".join(typed) for typed in self._typed(self.style, engine._decoder.keyboard)]
        lists = Lists(self.test, keys, engine._decoder, rescorer.model.lister.model, rescorer.size)
        pairs = zip(lists.outputs(rescorer.model, self.corrected, n), keys, strict=True)
        outputs = [
            engine._finished(filled(found, engine._decoder, line, n)) for found, line in pairs
        ]
        return outputs, {"oracle_cer": lists.oracle_cer(self.lenient, engine._written)}

    def share_within(self, lists: list[list[str]]) -> float:
        pairs = zip(self.test.text, lists, strict=True)
        return float(np.mean([0 in line_errors([a] * len(b), b, self.lenient) for a, b in pairs]))

    def compare(self, ours: list[str], theirs: list[str]) -> dict[str, float | None]:
        test = self.test
        errors = [np.array(line_errors(test.text, each, self.lenient)) for each in (ours, theirs)]
        rates = Bootstrap(test, self.seed).rates(errors, np.array([*map(len, test.text)]))
        return estimate("difference", rates[0] - rates[1]) | {
            "against_cer": float(rates[1][0]),
            "p_value": p_value(test, errors[0] - errors[1], self.seed),
        }

    def signature(self, system: _System, learn: bool, rival: _System | None) -> list[str]:
        parts = [f"input:{digest(self.test.pinyin)}"]
        if self.style != "spaced":
            seeded = self.style in ("half-initials", "slips")
            parts.append(f"style:{self.style}" + f",seed={self.seed}" * seeded)
        parts += system._signature() + ["learning"] * learn + ["corrected"] * self.corrected
        if rival:
            parts.append(f"against:({'|'.join(rival._signature())}),seed={self.seed}")
        return [*parts, f"ime:{version('pinyin-ime-lab')}"]

    def _typed(self, style: str, keyboard: Keyboard) -> list[Typed]:
        return typed_lines(self.test, style, keyboard, self.seed)

    def _figures(self, typist: Typist) -> dict[str, float]:
        if not typist.characters:
            raise ImeError(
                f"no line of {self.test.name} can be typed; give a syllable for each character"
            )
        median, p99 = 1000 * np.percentile(typist.seconds, (50, 99))
        return {
            "keystrokes_per_character": typist.keystrokes / typist.characters,
            "untypable": typist.untypable,
            "latency_median_ms": float(median),
            "latency_p99_ms": float(p99),
        }


def _has_caches(system: _System | None) -> bool:
    return isinstance(system, Engine) and bool(system._rescorer and system._rescorer.model.cached)


def _as_system(source: System) -> _System:
    return source if isinstance(source, OutsideEngine) else as_engine(source)
