"""All that a program may use of the installed package, as a line for each thing.

usage: python tests/support/public_api.py > tests/samples/public-api-COMMIT.txt
"""

import dataclasses
import inspect
import typing

import typer

import ime
from ime.cli import app

NEVER_MADE = "ImeError", "Level", "Model"  # users are only given these


def arguments(name, function):
    """Each with its default, and its place if it may be given without its name."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(given):
        default = "" if each.default is each.empty else f"={each.default!r}"
        where = f" at {place}" * (each.kind < each.KEYWORD_ONLY)
        yield f"{name}({each.name}{default}){where}"


def members(name, kind, more=()):
    for member in {*dir(kind), *more} - {*dir(ValueError)}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if callable(method := getattr(kind, member, None)):
                yield from arguments(f"{name}.{member}", method)


def results(name, kind):
    """The attributes of a result, and of the results within it."""
    if dataclasses.is_dataclass(kind):
        yield from members(name, kind, kind.__dataclass_fields__)
        for field in dataclasses.fields(kind):
            yield from results(f"{name}.{field.name}", field.type)
    for each in typing.get_args(kind):
        yield from results(name, each)


def python_names():
    for name in ime.__all__:
        yield name
        public = getattr(ime, name)
        if callable(public) and name not in NEVER_MADE:
            yield from arguments(name, public)
        if inspect.isclass(public):
            of_instances = vars(public()) if name in ("Corpus", "History") else ()
            yield from members(name, public, of_instances)
        elif callable(public):
            yield from results(f"{name}()", inspect.signature(public).return_annotation)


def flags():
    """Each spelling of each option, and each argument by its place."""
    for name, command in typer.main.get_command(app).commands.items():
        for place, each in enumerate(command.params):
            form = " flag" * getattr(each, "is_flag", False)
            form += " repeated" * (each.multiple or each.nargs < 0)
            form += " required" if each.required else f" = {each.default!r}"
            for spelling in each.opts + each.secondary_opts:
                yield f"ime {name} {spelling if spelling[0] == '-' else f'argument {place}'}{form}"


def public_api():
    return {*python_names(), *flags()}


if __name__ == "__main__":
    print(*sorted(public_api()), sep="\n")
