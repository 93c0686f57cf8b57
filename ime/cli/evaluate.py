from pathlib import Path
from typing import Annotated

from typer import Argument

import ime
from ime.cli import options
from ime.cli.output import show_score


def evaluate(
    test: Annotated[list[Path], Argument(metavar="SET", help=f"{options.SET_FORMS}.")],
    model: options.ModelIn = None,
    beam: options.Beam = None,
    exact: options.Exact = False,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Convert a test set, and give its character error rate.

    Example: ime eval test.tsv -m results/best.ime
    """
    engine = ime.Engine.load(model, beam=beam, exact=exact)
    show_score(ime.evaluate(test, engine, encoding=encoding), as_json)
