"""Whatever a user gives as an engine, as one of two kinds: an `Engine`, or a black box."""

import re
from collections.abc import Callable, Iterable
from os import PathLike

from ime.base.errors import log
from ime.base.files import StrPath
from ime.data.lexicon.syllables import plain_keys
from ime.data.sets.eval_sets import EvalSet
from ime.eval.black_box import BlackBox, Converts, PythonEngine
from ime.eval.outside_engine import OutsideEngine
from ime.input.engine import Engine, as_engine
from ime.models.model import Model

AnyEngine = Engine | OutsideEngine | Model | StrPath | Converts | Callable[..., str] | None
System = Engine | BlackBox

_NOT_KEYS = re.compile("(?<!')'*+[^a-z'][^a-z]*")


def as_system(source: AnyEngine) -> System:
    if isinstance(source, Engine | Model | str | PathLike | None):
        return as_engine(source)
    return source if isinstance(source, OutsideEngine) else PythonEngine(source)


def lists_of(
    engine: BlackBox, test: EvalSet, typed: Iterable[str], n: int = 1, digits: bool = False
) -> list[list[str]]:
    """Send an engine lower-case toneless pinyin, with spaces and apostrophes, or else `digits`."""
    lines = [keys if digits else _NOT_KEYS.sub(" ", plain_keys(keys)).strip(" '") for keys in typed]
    return engine._lists(lines, test.contexts, n)


def uses_context(system: System, test: EvalSet) -> bool:
    return system._takes_context and any(test.contexts)


def warn_of_unused_context(systems: Iterable[System], test: EvalSet) -> None:
    if any(test.contexts) and not any(uses_context(system, test) for system in systems):
        log.warning(
            f"{test.name} gives the text before each line, but no engine here takes it; "
            "a program gets it with --context, and a Python function by a parameter of that name"
        )
