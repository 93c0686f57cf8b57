from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.cli import options

_ENDINGS = {".dict.yaml": "rime", ".ime": "ime"}


def export(
    model: options.ModelArgument = None,
    *,
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The file to write. With --to libime, c or web, this is a folder.",
        ),
    ],
    to: Annotated[
        str | None,
        Option(
            metavar="arpa|c|ime|libime|rime|web",
            help="The format. By default it is ime if --output ends in .ime, rime if it ends in "
            ".dict.yaml, and otherwise arpa.",
        ),
    ] = None,
    encoding: options.Encoding = None,
    force: options.Force = False,
) -> None:
    """Write a model for another engine, for a device or for the web.

    Example: ime export model.ime --to libime -o exported/
    """
    by_name = (form for end, form in _ENDINGS.items() if output.name.endswith(end))
    to = to or next(by_name, "arpa")
    for path in ime.export(model, output, to=to, encoding=encoding, force=force):
        print(f"{path}: {path.stat().st_size:,} bytes")
