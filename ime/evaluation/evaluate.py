"""Measuring an engine on a test set."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from ime.base import defaults
from ime.base.errors import ImeError, require_range
from ime.base.files import as_paths
from ime.base.flags import takes
from ime.base.limits import LONGEST_INPUT, MOST_CANDIDATES
from ime.base.progress import stage, track
from ime.data.corpora.corpus import Corpus
from ime.data.lexicon.han import require_one_script
from ime.data.sets.eval_sets import ENOUGH_PASSAGES, EvalSet, read_set
from ime.decoder.keys.keyboard import Keyboard
from ime.decoder.rescoring import Rescorer, filled
from ime.eval.black_box import BlackBox
from ime.eval.bootstrap import Bootstrap, check_seed, estimate, p_value
from ime.eval.cer import Score, digest, line_errors, score, scored_lines
from ime.eval.nbest_lists import SetFirstPass
from ime.eval.outside_engine import OutsideEngine
from ime.eval.typing_styles import IN_PIECES, TypedKeys, in_pieces, typed_keys, typed_lines
from ime.evaluation.systems import (
    AnyEngine,
    System,
    as_system,
    lists_of,
    uses_context,
    warn_of_unused_context,
)
from ime.evaluation.typist import Typist
from ime.input.engine import Engine
from ime.input.history import History
from ime.input.session import Session
from ime.options.engines import EvaluateOptions


@dataclass(frozen=True)
class Evaluation(Score):
    """What was not asked for is None. docs/reference/evaluation.md describes the fields."""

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
    top_k_cer: float | None = None
    cer_low: float | None = None
    cer_high: float | None = None


@takes(EvaluateOptions)
def evaluate(options: EvaluateOptions) -> Evaluation:
    """Convert a test set's pinyin, and score the output against the correct text.

    `against` is a second system to compare with `engine`. Each may be an `Engine`, a model, an
    `OutsideEngine`, a function from pinyin to Chinese, or an object with such a `convert` method.
    The result has the same attributes as the result of `score`, plus the measures listed in
    docs/reference/evaluation.md. A measure that was not asked for is None.
    """
    _check(options)
    evaluator = _Evaluator(_lines_of(options), options)
    system = evaluator.system(options.engine)
    rival = None if options.against is None else evaluator.system(options.against)
    if isinstance(system, BlackBox) and (options.typist or options.learn):
        raise ImeError(f"{system.name} converts whole lines; drop --typist and --learn")
    warn_of_unused_context(filter(None, (system, rival)), evaluator.test)
    if options.corrected and not any(map(_has_caches, (system, rival))):
        raise ImeError("--corrected fills a composed model's caches; for a history, give --learn")

    n = options.top or 1
    lists, figures = evaluator.run(system, n, options.typist, options.learn)
    if n > 1 and isinstance(system, OutsideEngine) and max(map(len, lists)) == 1:
        raise system._fault("gave one text for each line; for --top, put tabs between several")
    more = figures()
    firsts = evaluator.firsts(lists)
    if options.top:
        more |= {"top_k": n} | evaluator.best_of(lists)
    more |= evaluator.interval(firsts)
    if rival:
        answers = n if isinstance(rival, OutsideEngine) else 1  # it may answer with lists too
        theirs = evaluator.firsts(evaluator.run(rival, answers).candidates)
        more |= evaluator.compare(firsts, theirs)
    result = asdict(score(evaluator.test.text, firsts, lenient=options.lenient))
    result["signature"] = "|".join([result["signature"], *evaluator.signature(system, rival)])
    return Evaluation(**result, **more)


def conversions(system: System, test: EvalSet) -> list[str]:
    """The outputs that `evaluate` scores by default."""
    evaluator = _Evaluator(test, EvaluateOptions(test.name))
    return evaluator.firsts(evaluator.run(system).candidates)


def _check(options: EvaluateOptions) -> None:
    if options.most_words is not None:
        require_range("--most-words", options.most_words, 1, LONGEST_INPUT)
        if options.style not in IN_PIECES:
            raise ImeError("--most-words is for a --style of words or words-alone; give one")
    check_seed(options.seed)
    if options.top is not None:
        require_range("--top", options.top, 1, MOST_CANDIDATES)


def _lines_of(options: EvaluateOptions) -> EvalSet:
    test = options.test
    if not isinstance(test, Corpus):
        test = Corpus(*as_paths(test), encoding=options.encoding, document=options.document)
    elif (options.encoding, options.document) != (None, defaults.DOCUMENT):
        raise ImeError("a Corpus has its own encoding and document; give them to it")
    lines = read_set(test)
    if options.style in IN_PIECES:
        return in_pieces(lines, _most_words(options), options.seed, IN_PIECES[options.style])
    return lines


def _most_words(options: EvaluateOptions) -> int:
    return options.most_words or defaults.MOST_WORDS


class _Run(NamedTuple):
    candidates: list[list[str]]  # for each line
    figures: Callable[[], dict[str, Any]] = dict  # the typist's or the oracle's, which can be slow


@dataclass(frozen=True)
class _Evaluator:
    test: EvalSet
    options: EvaluateOptions

    def system(self, engine: AnyEngine) -> System:
        system = as_system(engine)
        if self.options.style == "nine-keys" and isinstance(system, Engine):
            return system._with(nine_keys=True)
        return system

    def run(self, system: System, n: int = 1, timed: bool = False, learn: bool = False) -> _Run:
        if isinstance(system, BlackBox):
            keyboard = Keyboard(nine_keys=self.options.style == "nine-keys")
            return _Run(lists_of(system, self.test, self._keys(keyboard), n, keyboard.nine_keys))
        if system._rescorer:
            if timed or learn:
                raise ImeError("a composed model rescores whole lines; drop --typist and --learn")
            return self._rescore(system, system._rescorer, n)
        if timed or learn:
            return self._type(system, n, timed, learn)
        lines = self._keys(system._decoder.keyboard)
        if n == 1:
            texts = system._converted(lines, contexts=self.test.contexts)
            return _Run([[text] for text in track(texts, "Converting", len(lines))])
        pairs = zip(lines, self.test.contexts, strict=True)
        lists = (system.candidates(line, n, context=context) for line, context in pairs)
        return _Run(track(lists, "Converting", len(lines)))

    def _type(self, engine: Engine, n: int, timed: bool, learn: bool) -> _Run:
        """A simulated typist writes each line, once its candidates are noted."""
        if learn:  # only ever into a copy
            engine = engine._with(history=(engine.history or History())._in_memory_copy())
        typist = Typist(Session(engine, learn=learn), timed)
        lists = []
        if timed:
            typist.session._warm_up()
        keyboard = engine._decoder.keyboard
        typings = self._typed(self.options.style, keyboard), self._typed("spaced", keyboard)
        with stage("Typing", len(self.test.lines)) as advance:
            for line, typed, in_full in zip(self.test.lines, *typings, strict=True):
                lists.append(engine.candidates("".join(typed), n, context=line.context))
                typist.write(line, typed, in_full)
                advance(1)
        return _Run(lists, lambda: self._figures(typist) if timed else {})

    def _rescore(self, engine: Engine, rescorer: Rescorer, n: int) -> _Run:
        decoder, model = engine._decoder, rescorer.model
        keys = self._keys(decoder.keyboard)
        lists = SetFirstPass(self.test, keys, decoder, model.first_pass.model, rescorer.size)
        found = (
            engine._finished(filled([(text, 0.0) for text in texts], decoder, line, n))
            for texts, line in zip(
                lists.outputs(model, self.options.corrected, n), keys, strict=True
            )
        )
        return _Run(
            [[text for text, _ in each] for each in found],
            lambda: {"oracle_cer": lists.oracle_cer(self.options.lenient, engine._in_script)},
        )

    def firsts(self, lists: list[list[str]]) -> list[str]:
        """The outputs to score, which must be in the set's script."""
        firsts = [found[0] for found in lists]
        require_one_script(
            {self.test.name: "".join(self.test.text), "the output": "".join(firsts)},
            "give --simplify or --traditional for a traditional set, and neither for another",
        )
        return firsts

    def best_of(self, lists: list[list[str]]) -> dict[str, float]:
        """The accuracy and CER if the candidate with the fewest errors is chosen from each list."""
        pairs = zip(self.test.text, lists, strict=True)
        errors = [min(line_errors([a] * len(b), b, self.options.lenient)) for a, b in pairs]
        errors = scored_lines(self.test.text, errors)
        return {
            "top_k_accuracy": errors.count(0) / len(errors),
            "top_k_cer": sum(errors) / sum(map(len, self.test.text)),
        }

    def interval(self, outputs: list[str]) -> dict[str, float | None]:
        test = self.test
        if len(set(test.passages)) < ENOUGH_PASSAGES:
            return {}
        errors = np.array(line_errors(test.text, outputs, self.options.lenient))
        [rate] = Bootstrap(test, self.options.seed).rates(
            [errors], np.array([*map(len, test.text)])
        )
        return {key: value for key, value in estimate("cer", rate).items() if key != "cer"}

    def compare(self, ours: list[str], theirs: list[str]) -> dict[str, float | None]:
        test = self.test
        errors = [
            np.array(line_errors(test.text, each, self.options.lenient)) for each in (ours, theirs)
        ]
        rates = Bootstrap(test, self.options.seed).rates(errors, np.array([*map(len, test.text)]))
        return estimate("difference", rates[0] - rates[1]) | {
            "against_cer": float(rates[1][0]),
            "p_value": p_value(test, errors[0] - errors[1], self.options.seed),
        }

    def signature(self, system: System, rival: System | None) -> list[str]:
        style = self.options.style
        seed = self.options.seed
        parts = [f"input:{digest(self.test.pinyin)}"]
        if style in IN_PIECES:
            parts.append(f"style:{style},most={_most_words(self.options)},seed={seed}")
        elif style in ("half-initials", "slips"):
            parts.append(f"style:{style},seed={seed}")
        elif style != "spaced":
            parts.append(f"style:{style}")
        parts += self._system_signature(system)
        if self.options.learn:
            parts.append("learning")
        if self.options.corrected:
            parts.append("corrected")
        if rival:
            parts.append(f"against:({'|'.join(self._system_signature(rival))}),seed={seed}")
        return [*parts, f"ime:{version('pinyin-ime-lab')}"]

    def _system_signature(self, system: System) -> list[str]:
        context = (
            [f"context:{digest(self.test.contexts)}"] if uses_context(system, self.test) else []
        )
        return system._signature() + context

    def _typed(self, style: str, keyboard: Keyboard) -> list[TypedKeys]:
        return typed_lines(self.test, style, keyboard, self.options.seed)

    def _keys(self, keyboard: Keyboard) -> list[str]:
        return typed_keys(self.test, self.options.style, keyboard, self.options.seed)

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


def _has_caches(system: System | None) -> bool:
    return isinstance(system, Engine) and bool(system._rescorer and system._rescorer.model.cached)
