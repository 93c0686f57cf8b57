from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.cli import options
from ime.cli.output import show_saved
from ime.data.files import check_writable


def train(
    corpus: options.CorpusPaths = None,
    *,
    output: options.ModelOut,
    training: options.Training,
    dev: Annotated[
        list[Path] | None,
        Option(metavar="TEXT", help="To tune the smoother on. With none, some text is held out."),
    ] = None,
    reading: options.Dividing,
) -> None:
    """Train an unpruned model, with the counts that pruning needs.

    Example: ime train corpus/ -o full.ime
    """
    check_writable(output, inputs=[*(corpus or ()), *(dev or ())])
    model = ime.train(reading.corpus(corpus), dev=dev, **asdict(training))
    model.save(output)
    show_saved(model, output)
