import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.base import defaults
from ime.cli import option_groups, options
from ime.cli.signals import stop_on


def type_(
    models: Annotated[
        list[Path] | None,
        Option(
            "--model",
            "-m",
            metavar="MODEL",
            help=f"{options.MODEL_FORMS}. Give this option twice to see two models side by side.",
        ),
    ] = None,
    *,
    decoding: option_groups.DecodingFlags,
    page_size: Annotated[
        int, Option(metavar="N", help="The number of candidates on a page, up to 9.")
    ] = defaults.PAGE_SIZE,
    punctuation: Annotated[bool, Option(help="Write Chinese punctuation.")] = True,
    traditional: options.Traditional = False,
    region: options.Region = None,
    history: Annotated[
        bool | None,
        Option(
            help="Whether to learn from your typing, and use what was learnt before. By default "
            "this is on with one model, but off with two, where it would hide their "
            "differences."
        ),
    ] = None,
    history_folder: options.HistoryFolder = None,
) -> None:
    """Type Chinese in the terminal. Each finished line is printed.

    Example: ime type -m small.ime -m large.ime
    """
    if len(models or ()) > 2:
        raise ime.ImeError("two models fit side by side; give -m once or twice")
    if not sys.stdin.isatty():
        raise ime.ImeError("`ime type` needs a terminal; to convert lines, use `ime convert`")
    from ime.input.terminal import Pane, Terminal

    if history is None:  # it would hide how two models differ
        history = len(models or ()) < 2 or history_folder is not None
    kept = ime.History.open(history_folder) if history else None
    panes = []
    for path in models or (None,):
        engine = decoding.engine(path, traditional=traditional, region=region, history=kept)
        session = ime.Session(engine, page_size=page_size, punctuation=punctuation)
        alike = sum(path.name == other.name for other in models or () if path) > 1
        name = "shipped model" if not path else str(path) if alike else path.name
        panes.append(Pane(name, engine._model.total_bytes, session))
    stop_on("SIGTERM", "SIGHUP")  # so that the history is saved
    Terminal(panes, kept).run()
