from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.base.files import check_writable
from ime.cli import options

_ENDINGS = {".dict.yaml": "rime", ".ime": "ime"}


def export(
    model: options.ModelArgument = None,
    *,
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="A file, or for libime a folder.")
    ],
    to: Annotated[
        str | None,
        Option(metavar="arpa|ime|libime|rime", help="With none, as the name says, or else arpa."),
    ] = None,
) -> None:
    """Write a model for another engine.

    Example: ime export model.ime --to libime -o exported/
    """
    by_name = (form for end, form in _ENDINGS.items() if output.name.endswith(end))
    to = to or next(by_name, "arpa")
    if model and to != "libime":
        check_writable(output, inputs=[model])
    for path in ime.export(model, output, to=to):
        print(f"{path}: {path.stat().st_size:,} bytes")
