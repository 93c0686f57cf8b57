from pathlib import Path
from typing import Annotated

import ime
from ime.base.flags import Flag
from ime.cli.shared_flags import (
    ModelArgument,
)
from ime.data.corpora.corpus import Encoding
from ime.options.shared import Force

_ENDINGS = {".dict.yaml": "rime", ".ime": "ime"}


def export(
    model: ModelArgument = None,
    *,
    output: Annotated[
        Path,
        Flag(
            "PATH",
            "The file to write. With --to libime, c or web, this is a folder.",
            Path,
            names="--output -o",
        ),
    ],
    to: Annotated[
        str | None,
        Flag(
            "arpa|c|ime|libime|rime|web",
            "The format. By default it is ime if --output ends in .ime, rime if it ends in "
            ".dict.yaml, and otherwise arpa.",
        ),
    ] = None,
    encoding: Encoding = None,
    force: Force = False,
) -> None:
    """Write a model for another engine, for a device or for the web.

    Example: ime export model.ime --to libime -o exported/
    """
    by_name = (form for end, form in _ENDINGS.items() if output.name.endswith(end))
    to = to or next(by_name, "arpa")
    for path in ime.export(model, output, to=to, encoding=encoding, force=force):
        print(f"{path}: {path.stat().st_size:,} bytes")
