"""Where Typer's reading of options needs help: groups of flags, and repeated options."""

import functools
import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from typer.core import TyperCommand

from ime.base.errors import ImeError


class StrictCommand(TyperCommand):
    """Refuses to drop a value. By itself, Typer keeps the last of an option that is repeated."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args([*args])
        for option, times in Counter(given).items():
            is_switch = getattr(option, "is_flag", False) and not option.secondary_opts
            if times > 1 and not (option.multiple or is_switch):
                names = " or ".join(option.opts + option.secondary_opts)
                raise ImeError(f"{names} is given {times} times, and takes one value; give it once")
        return super().parse_args(ctx, args)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads one flat signature, so spread out each parameter that is a group of options."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        n: p.annotation for n, p in parameters.items() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        member.replace(kind=member.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for member in members.get(name, {name: parameter}).values()
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        built = {
            n: groups[n](**{key: given.pop(key) for key in keys}) for n, keys in members.items()
        }
        command(**given, **built)

    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
