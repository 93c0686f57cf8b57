"""Whatever a user gives as an engine, as one of two kinds: an `Engine`, or a black box."""

import re
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ime.base.errors import log
from ime.base.files import StrPath, shareable
from ime.base.fingerprints import function_fingerprint
from ime.data.lexicon.syllables import plain_keys
from ime.data.sets.eval_sets import EvalSet
from ime.eval.black_box import BlackBox, Converts, PythonEngine
from ime.eval.outside_engine import OutsideEngine
from ime.input.engine import Engine, as_engine
from ime.models.model import Model, files_of

AnyEngine = Engine | OutsideEngine | Model | StrPath | Converts | Callable[..., str] | None
System = Engine | BlackBox

_NOT_KEYS = re.compile("(?<!')'*+[^a-z'][^a-z]*")


def as_system(source: AnyEngine) -> System:
    if isinstance(source, Engine | Model | str | PathLike | None):
        return as_engine(source)
    return source if isinstance(source, OutsideEngine) else PythonEngine(source)


def named_systems(given: Any) -> dict[str, System]:
    """From one engine, a list, or a dictionary by name. Models are named by their files."""
    if isinstance(given, Mapping):
        return {str(name): as_system(each) for name, each in given.items()}
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    systems = [*map(as_system, given if is_list else [given])]
    usual = [_name(number, system) for number, system in enumerate(systems, 1)]
    found: dict[str, System] = {}
    for number, (name, system) in enumerate(zip(usual, systems, strict=True), 1):
        if usual.count(name) > 1 and (path := _path_of(system)):
            name = shareable(path)
        found[f"{name} ({number})" if name in found else name] = system
    return found


def _name(number: int, system: System) -> str:
    if isinstance(system, BlackBox):
        return system.name
    return Path(path).name if (path := _path_of(system)) else f"model {number}"


def _path_of(system: System) -> StrPath | None:
    return system._model._path if isinstance(system, Engine) else None


def files_behind(systems: Iterable[System]) -> list[Path]:
    return files_of(*map(_path_of, systems))


def size_of(system: System) -> int | None:
    return system.bytes if isinstance(system, BlackBox) else system._model.total_bytes


def settings_of(system: System) -> object:
    """All that is known of it, to tell whether a study is being repeated."""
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
