"""Whatever a user gives as an engine, as one of two kinds: ours, or a foreign one."""

import re
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from types import SimpleNamespace

from ime.base.errors import log
from ime.base.files import StrPath
from ime.base.fingerprints import function_fingerprint
from ime.data.lexicon.syllables import plain_keys
from ime.data.text.eval_sets import EvalSet
from ime.eval.foreign_engine import ForeignEngine
from ime.eval.outside_engine import OutsideEngine, program_of
from ime.eval.python_engine import Converts, PythonEngine
from ime.input.converter import Converter
from ime.input.engine import Engine, converter_of
from ime.models.model import Model

AnyEngine = Engine | OutsideEngine | Model | StrPath | Converts | Callable[..., str] | None
System = Converter | ForeignEngine

_NOT_KEYS = re.compile("(?<!')'*+[^a-z'][^a-z]*")
_METHODS = "convert", "convert_all", "candidates"


def as_system(source: AnyEngine) -> System:
    if isinstance(source, OutsideEngine):
        return program_of(source)
    if isinstance(source, Engine) and type(source).convert is not Engine.convert:
        # The methods that this subclass inherits would bypass its own `convert`.
        own = [m for m in _METHODS if getattr(type(source), m) is not getattr(Engine, m)]
        name, size = getattr(source, "name", type(source).__name__), getattr(source, "bytes", None)
        methods = {method: getattr(source, method) for method in own}
        return PythonEngine(SimpleNamespace(name=name, bytes=size, **methods))
    if isinstance(source, Engine | Model | str | PathLike | None):
        return converter_of(source)
    return PythonEngine(source)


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
            system := as_system(engine), ForeignEngine
        ):
            name = system.name
        named[f"{name} ({number})" if name in named else name] = engine
    return named


def on_one_protocol(
    engines: Mapping[str, AnyEngine], whole_clauses: bool
) -> tuple[dict[str, System], bool]:
    """The systems, and whether they convert whole clauses. If one of ours does, then all must."""
    systems = {name: as_system(engine) for name, engine in engines.items()}
    ours = {name: each for name, each in systems.items() if isinstance(each, Converter)}
    if whole_clauses or not all(each.takes_context for each in ours.values()):
        return systems | {name: each.on_whole_clauses() for name, each in ours.items()}, True
    return systems, False


def size_of(system: System) -> int | None:
    return system.bytes if isinstance(system, ForeignEngine) else system.forms.total_bytes


def settings_of(system: System) -> object:
    """All that is known of a system, to tell whether a study is being repeated."""
    code = function_fingerprint(system) if isinstance(system, ForeignEngine) else None
    return system.signature(), size_of(system), system.takes_context, code


def foreign_lists(
    engine: ForeignEngine, test: EvalSet, typed: Iterable[str], n: int = 1, digits: bool = False
) -> list[list[str]]:
    """Send an engine lower-case toneless pinyin, with spaces and apostrophes, or else `digits`."""
    lines = [keys if digits else _NOT_KEYS.sub(" ", plain_keys(keys)).strip(" '") for keys in typed]
    return engine.lists(lines, test.contexts, n)


def uses_context(system: System, test: EvalSet) -> bool:
    return system.takes_context and any(test.contexts)


def warn_of_unused_context(systems: Iterable[System], test: EvalSet) -> None:
    if any(test.contexts) and not any(uses_context(system, test) for system in systems):
        log.warning(
            f"{test.name} gives the text before each line, but no engine here takes it; "
            "a program gets it with --context, and a Python function by a parameter of that name"
        )
