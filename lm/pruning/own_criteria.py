"""A user's own criteria: loading one from a Python file, and writing one out as source."""

from __future__ import annotations

import ast
import inspect
import symtable
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from ime.base.errors import MALFORMED, ImeError
from ime.base.fingerprints import fingerprint, is_own
from ime.lm.pruning.criteria import Criterion, Losses

if TYPE_CHECKING:
    from ime.lm.pruning.level import Level

_LONGEST_CONSTANT = 2000  # characters


@dataclass(frozen=True)
class FileCriterion:
    """The function `name` of a Python file, as `mine.py:name` gives it."""

    path: Path
    name: str
    function: Criterion

    @classmethod
    def load(cls, path: Path, name: str) -> FileCriterion:
        path = path.expanduser()
        if not path.is_file():
            raise ImeError(f"cannot read {path}: no such file; check the criterion's path")
        module = ModuleType(f"criteria_{fingerprint(path.resolve())}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module  # where a dataclass looks for its module
        if (folder := str(path.resolve().parent)) not in sys.path:
            sys.path.append(folder)  # so that it can import its neighbours
        with _faults_in(path):
            exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        if not callable(function := vars(module).get(name)):
            raise ImeError(f"{path} has no function {name!r}; define it as `def {name}(level):`")
        return cls(path, name, function)

    def __call__(self, level: Level) -> Losses:
        with _faults_in(self.path):
            return self.function(level)

    def __eq__(self, other: object) -> bool:
        """A file that is named twice is loaded twice, but is one criterion."""
        if not isinstance(other, FileCriterion):
            return NotImplemented
        return self.name == other.name and self.path.samefile(other.path)


@contextmanager
def _faults_in(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else path
        if isinstance(error, ImeError):
            raise ImeError(f"{place}: {error}") from error
        raise ImeError(f"{place}: {type(error).__name__}: {error}; mend the criterion") from error


class Source:
    """A criterion's Python source, with the imports, functions and constants that it uses.

    Nothing else of the user's file is taken, since it may be private. If `is_whole`, the `text`
    defines the criterion as `name` with no other file.
    """

    def __init__(self, criterion: Criterion, name: str) -> None:
        self.is_whole = True
        self._seen: dict[str, object] = {}
        self._statements: list[str] = []
        function = criterion.function if isinstance(criterion, FileCriterion) else criterion
        defined = getattr(function, "__name__", "")
        defined = defined if defined.isidentifier() else "criterion"
        self._define(defined, function)
        if defined != name and self.is_whole:
            self._statements.append(f"globals()[{name!r}] = {defined}")
        self.text = "\n".join(self._statements).strip() + "\n"
        if (home := Path.home()).name and str(home) in self.text:
            self.text = self.text.replace(str(home), "~")
            self.is_whole = False

    def _define(self, name: str, value: Any) -> None:
        if name in self._seen:
            self.is_whole &= self._seen[name] is value
            return
        self._seen[name] = value
        home = sys.modules.get(getattr(value, "__module__", None) or "")
        own_name = getattr(value, "__name__", "")
        if isinstance(value, ModuleType):
            self.is_whole &= not is_own(value)
            self._statements.append(_alias(f"import {own_name}", own_name, name))
        elif home and not is_own(home) and getattr(home, own_name, None) is value:
            imported = f"from {home.__name__} import {own_name}"
            self._statements.append(_alias(imported, own_name, name))
        elif isinstance(value, FunctionType):
            self._define_function(name, value)
        elif _is_literal(value):
            self._statements.append(f"{name} = {value!r}")
        else:
            self.is_whole = False
            if isinstance(inner := getattr(value, "func", type(value).__call__), FunctionType):
                self._define(inner.__name__, inner)
            self._statements.append(f"# {name} is a {type(value).__name__}, and is not recorded")

    def _define_function(self, name: str, function: FunctionType) -> None:
        if not (text := _definition(function)):
            self.is_whole = False
            self._statements.append(f"# {name} has no `def` whose source can be recorded")
            return
        tree: Any = ast.parse(text).body[0]
        # These were worked out when it was defined, from names that may have changed since.
        defaults = [*tree.args.defaults, *filter(None, tree.args.kw_defaults)]
        self.is_whole &= not tree.decorator_list and all(map(_is_constant, defaults))
        scope = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
        for each in dict.fromkeys(_globals_in(symtable.symtable(text, name, "exec"))):
            if each in scope:
                self._define(each, scope[each])
        for node in ast.walk(tree):
            match node:
                case ast.Attribute(ast.Name(owner), member) if _is_own_module(scope.get(owner)):
                    self._define(member, getattr(scope[owner], member, None))
        self._statements.append(f"\n{text}")
        if tree.name != name:
            self._statements.append(f"{name} = {tree.name}")


def _definition(function: FunctionType) -> str:
    """A lambda has none, since Python would give all of its line, with whatever else is there."""
    with suppress(OSError, SyntaxError):
        if function.__code__.co_name.isidentifier():
            ast.parse(text := dedent(inspect.getsource(function.__code__)))
            return text
    return ""


def _is_own_module(value: object) -> bool:
    return isinstance(value, ModuleType) and is_own(value)


def _is_constant(node: ast.expr) -> bool:
    return not any(isinstance(each, ast.Name) for each in ast.walk(node))


def _alias(statement: str, own_name: str, name: str) -> str:
    return statement if own_name == name else f"{statement} as {name}"


def _globals_in(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced())
    for child in table.get_children():
        yield from _globals_in(child)


def _is_literal(value: object) -> bool:
    with suppress(SyntaxError, *MALFORMED):
        return len(text := repr(value)) <= _LONGEST_CONSTANT and ast.literal_eval(text) == value
    return False
