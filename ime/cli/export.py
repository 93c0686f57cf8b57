from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.cli import options
from ime.data.files import check_writable


def export(
    model: options.ModelArgument = None,
    *,
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="A file, or for libime a folder.")
    ],
    to: Annotated[
        str | None,
        Option(metavar="arpa|libime|rime", help="With none, rime for a .dict.yaml, or else arpa."),
    ] = None,
) -> None:
    """Write a model for another engine.

    Example: ime export model.ime --to libime -o exported/
    """
    to = to or ("rime" if output.name.endswith(".dict.yaml") else "arpa")
    if model and to != "libime":
        check_writable(output, inputs=[model])
    for path in ime.export(model, output, to=to):
        print(f"{path}: {path.stat().st_size:,} bytes")
