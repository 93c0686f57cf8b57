"""Declaring an option once, for Python, the command line and the manual.

An option is a parameter of a function or a dataclass, and its annotation holds a `Flag`:

    order: Annotated[int, Flag("N", "2 for bigrams, 3 for trigrams.", int)] = 3
"""

import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from enum import StrEnum
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from ime.base.errors import ImeError

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")

OPTIONS_TITLE = "Options, in the words of the command line:"


class Heading(StrEnum):
    """The parts of `--help`, in order. The first has the few options that most people need."""

    FIRST = "Options"
    STUDY = "The study"
    MEASURES = "More measures"
    PROGRAMS = "Other programs"
    DEVICE = "A device's limits"
    TRAINING = "Training"
    DECODING = "Keyboards and decoding"
    WRITING = "Writing Chinese"
    HISTORY = "Your own words"
    READING = "Reading files"
    RUNNING = "Running"


@dataclass(frozen=True, repr=False)
class Flag:
    value: str  # as `--help` shows it. A switch has none
    help: str | Callable[[], str]  # a function, where the text needs a slow import
    read: Callable[[str], Any] = str  # it may raise an `ImeError` that says what it wants
    _: KW_ONLY
    under: Heading = Heading.FIRST
    names: str = ""  # where they are not the parameter's own
    repeated: bool = False
    required: bool = False  # on the command line, though Python has a default

    def __repr__(self) -> str:
        """Short, since `help` shows it in signatures."""
        return "Flag"


class Argument(Flag):
    """It is given by its place, with no name."""


class Default(str):
    """A default that can be told from the same value when a user gives it."""


class Declared(NamedTuple):
    name: str
    flag: Flag
    default: Any

    @property
    def meaning(self) -> str:
        flag, default = self.flag, self.default
        text = flag.help if isinstance(flag.help, str) else flag.help()
        if flag.repeated and not isinstance(flag, Argument):
            text += " Repeatable."
        if isinstance(default, tuple):
            default = ",".join(map(str, default))
        if self.is_required or default is None or default is False or default == "":
            return text
        return f"{text} Default: {'on' if default is True else default}."

    @property
    def is_required(self) -> bool:
        return self.flag.required or self.default is inspect.Parameter.empty


def declared(function: Callable[..., object]) -> list[Declared]:
    """The parameters that have a flag."""
    return [
        Declared(name, note, parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
        for note in getattr(parameter.annotation, "__metadata__", ())
        if isinstance(note, Flag)
    ]


def takes(options: Callable[P, T]) -> Callable[[Callable[[T], R]], Callable[P, R]]:
    """Give a function of one dataclass the fields as its own parameters, and their help."""

    def spread(work: Callable[[T], R]) -> Callable[P, R]:
        parameters = inspect.signature(options).parameters.values()
        untyped = [each.replace(annotation=each.empty) for each in parameters]  # for `help`
        signature = inspect.signature(work).replace(parameters=untyped)

        @wraps(work)
        def run(*arguments: P.args, **keywords: P.kwargs) -> R:
            try:
                signature.bind(*arguments, **keywords)
            except TypeError as error:  # which would otherwise name the dataclass
                raise TypeError(f"{work.__name__}() {error}") from None
            return work(options(*arguments, **keywords))

        vars(run)["__signature__"] = signature
        run.__doc__ = _with_options(work, options)
        return run

    return spread


def described(kind: type[T]) -> type[T]:
    """Add the help of a class's options to its docstring."""
    kind.__doc__ = _with_options(kind, kind)
    return kind


def _with_options(owner: object, options: Callable[..., object]) -> str:
    meanings = (f"  {each.name}: {each.meaning}" for each in declared(options))
    return "\n".join([inspect.cleandoc(owner.__doc__ or ""), "", OPTIONS_TITLE, *meanings])


def values_of(group: Any, options: object) -> dict[str, Any]:
    """Those of some options that a dataclass declares."""
    return {field.name: getattr(options, field.name) for field in fields(group)}


def numbers(kind: Callable[[str], T], example: str) -> Callable[[str], list[T]]:
    """A reader of numbers that have commas between them."""

    def read(text: str) -> list[T]:
        try:
            return [kind(part) for part in text.split(",")]
        except ValueError:
            raise ImeError(f"numbers like {example}") from None

    return read
