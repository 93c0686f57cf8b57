"""Making a command of a function, from the flags of its parameters."""

import inspect
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click

from ime.base.errors import ImeError
from ime.base.flags import Argument, Declared, Heading, declared

Given = dict[str, Any]  # the options that the user gave, by name


class FlagsOf(NamedTuple):
    """Marks a `Given` parameter, which collects the flags that a class declares."""

    owner: type
    without: tuple[str, ...] = ()


class Command(click.Command):
    def __init__(self, name: str, function: Callable[..., None]) -> None:
        self.function = function
        self.groups = {
            parameter.name: [each for each in declared(note.owner) if each.name not in note.without]
            for parameter in inspect.signature(function).parameters.values()
            for note in getattr(parameter.annotation, "__metadata__", ())
            if isinstance(note, FlagsOf)
        }
        self.options = declared(function) + [each for own in self.groups.values() for each in own]
        parameters = [*map(_parameter, self.options)]
        super().__init__(name, params=parameters, help=function.__doc__)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Refuses to drop a value. By itself, Click keeps the last of a repeated option."""
        _, _, given = self.make_parser(ctx).parse_args([*args])
        for option, times in Counter(given).items():
            is_switch = getattr(option, "is_flag", False) and not option.secondary_opts
            if times > 1 and not (option.multiple or is_switch):
                names = " or ".join(option.opts + option.secondary_opts)
                raise ImeError(f"{names} is given {times} times, and takes one value; give it once")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        """Passes only what was given, so that each default stands only in its declaration."""
        given = {
            each.name: _read(each, ctx.params[each.name])
            for each in self.options
            if ctx.get_parameter_source(each.name) is click.core.ParameterSource.COMMANDLINE
        }
        groups = {
            group: {each.name: given.pop(each.name) for each in own if each.name in given}
            for group, own in self.groups.items()
        }
        self.function(**given, **groups)

    def sections(self) -> dict[Heading, list[tuple[str, str]]]:
        """Each option's usage and meaning, for `--help` and the manual."""
        sections: dict[Heading, list[tuple[str, str]]] = {heading: [] for heading in Heading}
        for each in sorted(self.options, key=_place):
            usage = f"{', '.join(_names(each))} {each.flag.value}".strip()
            sections[each.flag.under].append((usage, each.meaning))
        return {heading: rows for heading, rows in sections.items() if rows}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, rows in self.sections().items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=24)


def _place(option: Declared) -> tuple[bool, bool]:
    """Arguments are shown first, and then what is required."""
    return not isinstance(option.flag, Argument), not option.is_required


def _names(option: Declared) -> list[str]:
    if isinstance(option.flag, Argument):
        return []
    return option.flag.names.split() or [f"--{option.name.replace('_', '-')}"]


def _parameter(option: Declared) -> click.Parameter:
    flag = option.flag
    if isinstance(flag, Argument):
        count = -1 if flag.repeated else 1
        return click.Argument([option.name], option.is_required, nargs=count, metavar=flag.value)
    names = [option.name, *_names(option)]
    if not flag.value:
        return click.Option(names, is_flag=True)
    kind = flag.read if flag.read in (int, float) else str
    return click.Option(names, type=kind, multiple=flag.repeated, required=option.is_required)


def _read(option: Declared, given: Any) -> Any:
    flag = option.flag
    if not flag.value:
        return given
    may_be_empty = option.default == () and flag.read is not Path
    if "" in (given if flag.repeated else [given]) and not may_be_empty:
        raise ImeError(f"{[*_names(option), flag.value][0]} is empty; give it a value")
    try:
        return [*map(flag.read, given)] if flag.repeated else flag.read(given)
    except ImeError as wanted:
        raise ImeError(f"{_names(option)[0]} takes {wanted}, not {given!r}") from None
