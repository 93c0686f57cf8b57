"""Running systems on a test set, and scoring them."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from ime.base import defaults
from ime.base.arrays import Floats
from ime.base.errors import ImeError
from ime.base.progress import stage, track
from ime.data.corpora.corpus import Corpus
from ime.data.lexicon.han import require_one_script
from ime.data.sets.eval_sets import ENOUGH_PASSAGES, EvalSet, read_set
from ime.decoder.keys.keyboard import Keyboard
from ime.decoder.rescoring import Rescorer, filled
from ime.eval.black_box import BlackBox
from ime.eval.bootstrap import Bootstrap, estimate, p_value
from ime.eval.cer import digest, line_errors, score, scored_lines
from ime.eval.nbest_lists import SetFirstPass
from ime.eval.outside_engine import OutsideEngine
from ime.eval.results import Evaluation, Record
from ime.eval.typing_styles import (
    IN_PIECES,
    IN_WORDS,
    TypedKeys,
    in_pieces,
    typed_keys,
    typed_lines,
)
from ime.evaluation.systems import (
    System,
    lists_of,
    size_of,
    uses_context,
    warn_of_unused_context,
)
from ime.evaluation.typist import Typist
from ime.input.engine import Engine
from ime.input.history import History
from ime.input.session import Session
from ime.options.engines import EvaluateOptions


class Scored(NamedTuple):
    system: System
    keys: list[str]  # as it was given each line
    outputs: list[str]
    evaluation: Evaluation


class _Run(NamedTuple):
    candidates: list[list[str]]  # for each line
    figures: Callable[[], dict[str, Any]] = dict  # the typist's or the oracle's, which can be slow


def conversions(system: System, test: EvalSet) -> list[str]:
    """The outputs that `evaluate` scores by default."""
    return Evaluator(test, EvaluateOptions(test.name)).score("", system).outputs


@dataclass(frozen=True)
class Evaluator:
    test: EvalSet
    options: EvaluateOptions

    @classmethod
    def of(cls, source: Corpus, options: EvaluateOptions) -> "Evaluator":
        lines = read_set(source)
        if options.style in IN_PIECES:
            lines = in_pieces(lines, options.style, _most_words(options), options.seed)
        return cls(lines, options)

    def score_all(self, systems: Mapping[str, System], has_rival: bool) -> dict[str, Scored]:
        """A rival comes first. It is only converted, with no typist and no learning."""
        options = self.options
        rival = next(iter(systems)) if has_rival else None
        for name, system in systems.items():
            if name != rival and isinstance(system, BlackBox) and (options.typist or options.learn):
                raise ImeError(f"{system.name} converts whole lines; drop --typist and --learn")
        warn_of_unused_context(systems.values(), self.test)
        if options.corrected and not any(map(_has_caches, systems.values())):
            raise ImeError(
                "--corrected fills a composed model's caches; for a history, give --learn"
            )
        return {name: self.score(name, each, name == rival) for name, each in systems.items()}

    def score(self, name: str, system: System, is_rival: bool = False) -> Scored:
        options = self.options
        keyboard = Keyboard(nine_keys=options.style == "nine-keys")
        if isinstance(system, Engine):
            system = system._with(nine_keys=True) if keyboard.nine_keys else system
            keyboard = system._decoder.keyboard
        keys = typed_keys(self.test, options.style, keyboard, options.seed)
        n = options.top or 1
        more: dict[str, Any] = {}
        if is_rival:  # a program may answer with lists all the same
            lists = self._run(system, keys, n if isinstance(system, OutsideEngine) else 1)[0]
        else:
            lists, figures = self._run(system, keys, n, options.typist, options.learn)
            if n > 1 and isinstance(system, OutsideEngine) and max(map(len, lists)) == 1:
                raise system._fault(
                    "gave one text for each line; for --top, put tabs between several"
                )
            more |= figures()
            if options.top:
                more |= {"top_k": n} | self._best_of(lists)
        outputs = self._firsts(lists)
        more |= self._interval(outputs) | {"system": name, "bytes": size_of(system)}
        result = asdict(score(self.test.text, outputs, lenient=options.lenient))
        result["signature"] = "|".join([result["signature"], *self._signature(system, is_rival)])
        return Scored(system, keys, outputs, Evaluation(**result, **more))

    def against(self, ours: Scored, rival: Scored) -> Record:
        """The fields that a rival adds to an evaluation, or changes."""
        rest, _, release = ours.evaluation.signature.rpartition("|")
        theirs = "|".join(self._system_signature(rival.system))
        return self.difference(self._errors(ours.outputs), self._errors(rival.outputs)) | {
            "against_cer": rival.evaluation.cer,
            "signature": f"{rest}|against:({theirs}),seed={self.options.seed}|{release}",
        }

    def difference(self, ours: Floats, theirs: Floats) -> Record:
        """One CER minus another, given the errors of each line."""
        rates = self.bootstrap.rates([ours, theirs], self._characters)
        p = p_value(self.test, ours - theirs, self.options.seed)
        return estimate("difference", rates[0] - rates[1]) | {"p_value": p}

    @cached_property
    def bootstrap(self) -> Bootstrap:
        return Bootstrap(self.test, self.options.seed)

    def _run(
        self, system: System, lines: list[str], n: int, timed: bool = False, learn: bool = False
    ) -> _Run:
        if isinstance(system, BlackBox):
            return _Run(lists_of(system, self.test, lines, n, self.options.style == "nine-keys"))
        if system._rescorer:
            if timed or learn:
                raise ImeError("a composed model rescores whole lines; drop --typist and --learn")
            return self._rescore(system, system._rescorer, lines, n)
        if timed or learn:
            return self._type(system, n, timed, learn)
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

    def _rescore(self, engine: Engine, rescorer: Rescorer, keys: list[str], n: int) -> _Run:
        decoder, model = engine._decoder, rescorer.model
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

    def _firsts(self, lists: list[list[str]]) -> list[str]:
        """The outputs to score, which must be in the set's script."""
        firsts = [found[0] for found in lists]
        require_one_script(
            {self.test.name: "".join(self.test.text), "the output": "".join(firsts)},
            "give --simplify or --traditional for a traditional set, and neither for another",
        )
        return firsts

    def _best_of(self, lists: list[list[str]]) -> dict[str, float]:
        """The accuracy and CER if the candidate with the fewest errors is chosen from each list."""
        pairs = zip(self.test.text, lists, strict=True)
        errors = [min(line_errors([a] * len(b), b, self.options.lenient)) for a, b in pairs]
        errors = scored_lines(self.test.text, errors)
        return {
            "top_k_accuracy": errors.count(0) / len(errors),
            "top_k_cer": sum(errors) / sum(map(len, self.test.text)),
        }

    def _interval(self, outputs: list[str]) -> dict[str, float | None]:
        if len(set(self.test.passages)) < ENOUGH_PASSAGES:
            return {}
        [rate] = self.bootstrap.rates([self._errors(outputs)], self._characters)
        return {key: value for key, value in estimate("cer", rate).items() if key != "cer"}

    def _errors(self, outputs: list[str]) -> Floats:
        return np.array(line_errors(self.test.text, outputs, self.options.lenient), np.float64)

    @property
    def _characters(self) -> Floats:
        return np.array([*map(len, self.test.text)], np.float64)

    def _signature(self, system: System, is_rival: bool) -> list[str]:
        style = self.options.style
        seed = self.options.seed
        parts = [f"input:{digest(self.test.pinyin)}"]
        if style in IN_WORDS:
            parts.append(f"style:{style},most={_most_words(self.options)},seed={seed}")
        elif style in ("half-initials", "slips"):
            parts.append(f"style:{style},seed={seed}")
        elif style != "spaced":
            parts.append(f"style:{style}")
        parts += self._system_signature(system)
        if self.options.learn and not is_rival:
            parts.append("learning")
        if self.options.corrected:
            parts.append("corrected")
        return [*parts, f"ime:{version('pinyin-ime-lab')}"]

    def _system_signature(self, system: System) -> list[str]:
        context = (
            [f"context:{digest(self.test.contexts)}"] if uses_context(system, self.test) else []
        )
        return system._signature() + context

    def _typed(self, style: str, keyboard: Keyboard) -> list[TypedKeys]:
        return typed_lines(self.test, style, keyboard, self.options.seed)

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


def _most_words(options: EvaluateOptions) -> int:
    return options.most_words or defaults.MOST_WORDS


def _has_caches(system: System) -> bool:
    return isinstance(system, Engine) and bool(system._rescorer and system._rescorer.model.cached)
