"""Writes the reference of commands and of the API from the code. `make docs` runs it."""

import inspect
import re
from collections import Counter
from html import escape
from pathlib import Path

import ime
from ime.base.flags import OPTIONS_TITLE, Heading
from ime.cli import app

FOLDER = Path(__file__).with_name("reference")
NOTICE = "<!-- `make docs` writes this page. Change the code or docs/make_reference.py. -->"

COMMANDS_INTRODUCTION = """\
# Commands

Results go to standard output. Progress, warnings and errors go to standard error. Bad input exits
with status 1, and a misspelt option with status 2. `ime --version` prints the version. Options that
several commands have are [at the end](#shared-options).

[Inputs](inputs.md) gives the formats of a `CORPUS` (training text) and a `SET` (text to test or
tune on). The [glossary](glossary.md) defines our terms. A `SIZE` is a number of bytes, with an
optional unit: `KB`, `MB`, `GB`, `TB`, `KiB`, `MiB`, `GiB` or `TiB`. `2MB` is 2,000,000 bytes."""

API_INTRODUCTION = """\
# Python API

The names on this page are all in the package `ime`, and keep working in later releases. Everything
else is private, and the classes are not made to be subclassed.

An argument has the same meaning as the [command-line option](commands.md) of the same name. The
functions accept a file's path in place of a model, and one or more paths in place of a corpus or a
test set. For options of reading, or [Python data](inputs.md#python-data), pass a `Corpus`.
`words_format` is `--format`.
The [glossary](glossary.md) defines our terms. Warnings go to the logger `ime`, and
`ime.__version__` is the installed version."""


def commands_page() -> str:
    sections = {name: command.sections() for name, command in app.commands.items()}
    uses = Counter(row for own in sections.values() for rows in own.values() for row in rows)
    shared = {heading: {} for heading in Heading}  # for each row, the commands that have it
    parts = [COMMANDS_INTRODUCTION, _contents(sections)]
    for name, command in app.commands.items():
        text, _, example = inspect.cleandoc(command.help).partition("Example: ")
        own = []
        for heading, rows in sections[name].items():
            own += [row for row in rows if uses[row] == 1 or _is_output(row)]
            for row in (row for row in rows if row not in own):
                shared[heading].setdefault(row, []).append(name)
        parts += [f"## {name}", _prose(text), f"```console\n{example.strip()}\n```", _list(own)]
    parts.append("## Shared options")
    for heading, rows in shared.items():
        if heading is not Heading.FIRST:
            parts.append(f"### {heading}")
        for commands in dict.fromkeys(map(tuple, rows.values())):
            alike = [row for row, names in rows.items() if tuple(names) == commands]
            parts += [f"For {', '.join(commands)}:", _list(alike)]
    return _page(parts)


def _is_output(row) -> bool:
    """Most commands need one, so each shows its own."""
    return row[0].startswith("--output")


def _list(rows) -> str:
    return "\n".join(f"- `{usage}`: {escape(meaning, quote=False)}" for usage, meaning in rows)


def api_page() -> str:
    parts = [API_INTRODUCTION, _contents(ime.__all__)]
    for name in ime.__all__:
        public = getattr(ime, name)
        parts.append(f"## {name}")
        if name not in ("ImeError", "Level", "Model"):  # which users do not construct
            parts.append(f"`{name}{_arguments(public)}`")
        parts.append(_prose(public.__doc__.partition(OPTIONS_TITLE)[0]))
        if inspect.isclass(public) and (members := [*_members(public)]):
            parts.append("\n".join(members))
    return _page(parts)


def _members(public):
    for name, member in vars(public).items():
        if name[0] != "_" and hasattr(member, "__get__"):
            call = _arguments(getattr(public, name)) if inspect.isfunction(member) else ""
            if isinstance(member, classmethod):
                name, call = f"{public.__name__}.{name}", _arguments(getattr(public, name))
            text = _prose(member.__doc__).replace("\n\n", " ")
            yield f"- `{name}{call}`: {text}"


def _arguments(function) -> str:
    """Its signature with no types, which are too long to read."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain)).replace("'", '"')


def _prose(docstring: str) -> str:
    """With a line for each paragraph, and links to the pages that it names."""
    text = re.sub(r"(?<!\n)\n(?!\n)", " ", inspect.cleandoc(docstring).strip())
    return re.sub(r"docs/reference/(\S+\.md)", r"[\1](\1)", text)


def _contents(names) -> str:
    return " · ".join(f"[{name}](#{name.lower()})" for name in names)


def _page(parts) -> str:
    return "\n\n".join([NOTICE, *filter(None, parts)]) + "\n"


PAGES = {FOLDER / "commands.md": commands_page, FOLDER / "api.md": api_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), "utf-8")
