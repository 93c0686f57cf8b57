"""Engines that we know only by their outputs, and a user's Python function or object as one."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import starmap
from typing import Any, Protocol

from ime.base.errors import ImeError
from ime.base.progress import stage, track
from ime.base.sizes import parse_size


class BlackBox(ABC):
    def __init__(self, name: str, size: int | str | None, takes_context: bool) -> None:
        self.name = name
        self.bytes = None if size is None else parse_size(size)
        self._takes_context = takes_context

    def _signature(self) -> list[str]:
        return [f"engine:{self.name}"]

    @abstractmethod
    def _lists(self, lines: Sequence[str], contexts: Sequence[str], n: int) -> list[list[str]]:
        """From one to `n` conversions of each line, best first."""


class Converts(Protocol):
    def convert(self, pinyin: str, /) -> str: ...


class PythonEngine(BlackBox):
    """Wraps a function, or an object with `convert`, as docs/guides/own-model.md describes."""

    def __init__(self, given: Converts | Callable[..., str]) -> None:
        name = getattr(given, "name", None) or getattr(given, "__name__", type(given).__name__)
        self._one: Any = getattr(given, "convert", given)
        if isinstance(given, type) or not callable(self._one):
            raise ImeError(
                f"{name if callable(given) else type(given).__name__} is not an engine; give a "
                "function from pinyin to text, an object with a convert method, or a model's path"
            )
        self._batch, self._list = (getattr(given, m, None) for m in ("convert_all", "candidates"))
        forms = (self._one, "context"), (self._list, "context"), (self._batch, "contexts")
        super().__init__(str(name), getattr(given, "bytes", None), any(starmap(_takes, forms)))

    def _lists(self, lines: Sequence[str], contexts: Sequence[str], n: int) -> list[list[str]]:
        title = f"Converting with {self.name}"
        has_context = self._takes_context and any(contexts)
        if n > 1 and not self._list:
            raise self._fault("gives one text for each line; give it a candidates(pinyin, n)")
        if n == 1 and self._batch and (_takes(self._batch, "contexts") or not has_context):
            with stage(title):
                return [[text] for text in self._in_one_batch(lines, contexts)]
        method, arguments = (self._list, "pinyin, n") if n > 1 else (self._one, "pinyin")
        if has_context and not _takes(method, "context"):
            raise self._fault(f"takes a context, but not where it is called with ({arguments})")
        if not _is_callable_as(method, 1 + (n > 1)):
            raise self._fault(f"must take ({arguments}), and then any context by that name")
        return track(self._one_by_one(method, lines, contexts, n), title, len(lines))

    def _in_one_batch(self, lines: Sequence[str], contexts: Sequence[str]) -> list[str]:
        assert self._batch
        more = {"contexts": list(contexts)} if _takes(self._batch, "contexts") else {}
        found = self._listed(self._batch(list(lines), **more), "convert_all")
        if len(found) != len(lines):
            raise self._fault(f"gave {len(found):,} texts for {len(lines):,} lines; give one each")
        return [self._text(text, number) for number, text in enumerate(found, 1)]

    def _one_by_one(
        self, method: Any, lines: Sequence[str], contexts: Sequence[str], n: int
    ) -> Iterator[list[str]]:
        takes_context = _takes(method, "context")
        for number, (line, context) in enumerate(zip(lines, contexts, strict=True), 1):
            more = {"context": context} if takes_context else {}
            if n == 1:
                yield [self._text(method(line, **more), number)]
                continue
            found = self._listed(method(line, n, **more), "candidates")[:n]
            texts = (each[0] if isinstance(each, tuple | list) and each else each for each in found)
            yield [self._text(text, number) for text in texts] or [""]

    def _listed(self, found: object, method: str) -> list[Any]:
        if isinstance(found, str) or not isinstance(found, Iterable):
            raise self._fault(f"gave a {type(found).__name__} from {method}; give a list of str")
        return list(found)

    def _text(self, found: object, number: int) -> str:
        if not isinstance(found, str):
            raise self._fault(f"gave a {type(found).__name__} for line {number:,}; give a str")
        return found

    def _fault(self, what: str) -> ImeError:
        return ImeError(f"the engine {self.name} {what}")


def _takes(function: Any, name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):  # a built-in may have no signature
        return False


def _is_callable_as(function: Any, arguments: int) -> bool:
    """Whether a function accepts this many positional arguments, plus `context` if it has one."""
    named = {"context": ""} if _takes(function, "context") else {}
    try:
        inspect.signature(function).bind(*[""] * arguments, **named)
    except TypeError:
        return False
    except ValueError:
        pass
    return True
