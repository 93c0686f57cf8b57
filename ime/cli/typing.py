import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import ime
from ime.base import defaults
from ime.base.flags import Flag, Heading
from ime.cli.command import FlagsOf, Given
from ime.cli.shared_flags import (
    MODEL_FORMS,
    HistoryFolder,
)
from ime.cli.signals import stop_on
from ime.options.engines import EngineOptions


def type_(
    models: Annotated[
        Sequence[Path],
        Flag(
            "MODEL",
            f"{MODEL_FORMS}. Two models are shown side by side.",
            Path,
            names="--model -m",
            repeated=True,
        ),
    ] = (),
    page_size: Annotated[
        int, Flag("N", "The number of candidates on a page, up to 9.", int)
    ] = defaults.PAGE_SIZE,
    punctuation: Annotated[
        bool,
        Flag(
            "",
            "Write Chinese punctuation.",
            under=Heading.WRITING,
            names="--punctuation/--no-punctuation",
        ),
    ] = True,
    history: Annotated[
        bool | None,
        Flag(
            "",
            "Whether to learn from your typing, and use what was learnt before. By default this is "
            "on with one model, but off with two, where it would hide their differences.",
            under=Heading.HISTORY,
            names="--history/--no-history",
        ),
    ] = None,
    history_folder: HistoryFolder = None,
    *,
    decoding: Annotated[Given, FlagsOf(EngineOptions, without=("rescore", "punctuation"))],
) -> None:
    """Type Chinese in the terminal. Each finished line is printed.

    Example: ime type -m small.ime -m large.ime
    """
    if len(models) > 2:
        raise ime.ImeError("two models fit side by side; give -m once or twice")
    if not sys.stdin.isatty():
        raise ime.ImeError("`ime type` needs a terminal; to convert lines, use `ime convert`")
    from ime.input.terminal import Pane, Terminal

    if history is None:  # it would hide how two models differ
        history = len(models) < 2 or history_folder is not None
    kept = ime.History.open(history_folder) if history else None
    panes = []
    for path in models or (None,):
        engine = ime.Engine.load(path, history=kept, **decoding)
        session = ime.Session(engine, page_size=page_size, punctuation=punctuation)
        alike = sum(path.name == other.name for other in models if path) > 1
        name = "shipped model" if not path else str(path) if alike else path.name
        panes.append(Pane(name, engine._model.total_bytes, session))
    stop_on("SIGTERM", "SIGHUP")  # so that the history is saved
    Terminal(panes, kept).run()
