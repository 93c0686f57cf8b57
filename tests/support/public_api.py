"""All that a program may use of the installed package, as a line for each thing.

usage: python tests/support/public_api.py > tests/samples/public-api-COMMIT.txt
"""

import dataclasses
import inspect
import typing

import ime
from ime.cli import app
from ime.eval.results import Evaluation

NEVER_MADE = "ImeError", "Level", "Model"  # users are only given these


def arguments(name, function):
    """Each with its default, and its place if it may be given without its name."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(given):
        default = "" if each.default is each.empty else f"={each.default!r}"
        where = f" at {place}" if each.kind < each.KEYWORD_ONLY else ""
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
            returned = inspect.signature(public).return_annotation
            yield from results(f"{name}()", Evaluation if name == "evaluate" else returned)


def flags():
    """Each spelling of each option, and each argument by its place."""
    for name, command in app.commands.items():
        for place, (each, option) in enumerate(zip(command.params, command.options, strict=True)):
            form = " flag" if getattr(each, "is_flag", False) else ""
            forms = [form, f"{form} repeated"] if option.flag.repeated else [form]  # once will do
            default = " required" if each.required else f" = {as_typed(option)}"
            for spelling in each.opts + each.secondary_opts:
                given = spelling if spelling[0] == "-" else f"argument {place}"
                yield from (f"ime {name} {given}{form}{default}" for form in forms)


def as_typed(option):
    """Its default, as the value that the command line would give."""
    if option.flag.repeated:
        return None
    if isinstance(option.default, tuple):
        return repr(",".join(map(str, option.default)))
    return repr(str(option.default) if option.name == "document" else option.default)


def public_api():
    return {*python_names(), *flags()}


if __name__ == "__main__":
    print(*sorted(public_api()), sep="\n")
