"""Whatever a user gives as an engine, as one of two kinds: an `Engine`, or a black box."""

import re
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path

from ime.base.errors import log
from ime.base.files import StrPath
from ime.base.fingerprints import function_fingerprint
from ime.data.lexicon.syllables import plain_keys
from ime.data.text.eval_sets import EvalSet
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


def named_engines(engines: Iterable[AnyEngine] | Mapping[str, AnyEngine]) -> dict[str, AnyEngine]:
    """The engines, named by the keys of a mapping, or else by their own names."""
    if isinstance(engines, Mapping):
        return {str(name): engine for name, engine in engines.items()}
    if isinstance(engines, str) or not isinstance(engines, Iterable):
        engines = [engines]
    named: dict[str, AnyEngine] = {}
    for number, engine in enumerate(engines, 1):
        name = f"model {number}" if engine else "shipped model"
        if isinstance(engine, str | PathLike):
            name = Path(engine).name
        elif not isinstance(engine, Model | None) and isinstance(
            system := as_system(engine), BlackBox
        ):
            name = system.name
        named[f"{name} ({number})" if name in named else name] = engine
    return named


def on_one_protocol(
    engines: Mapping[str, AnyEngine], whole_clauses: bool
) -> tuple[dict[str, System], bool]:
    """The systems, and whether they convert whole clauses. If one of ours does, then all must."""
    systems = {name: as_system(engine) for name, engine in engines.items()}
    ours = {name: each for name, each in systems.items() if isinstance(each, Engine)}
    if whole_clauses or not all(each._takes_context for each in ours.values()):
        return systems | {name: each._with(whole_clauses=True) for name, each in ours.items()}, True
    return systems, False


def size_of(system: System) -> int | None:
    return system.bytes if isinstance(system, BlackBox) else system._model.total_bytes


def settings_of(system: System) -> object:
    """All that is known of a system, to tell whether a study is being repeated."""
    code = function_fingerprint(system) if isinstance(system, BlackBox) else None
    return system._signature(), size_of(system), system._takes_context, code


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
