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
        Option(metavar="TEXT", help="To tune on. With none, some text is held out."),
    ] = None,
    mix: Annotated[
        bool,
        Option("--mix", help="Weight each CORPUS, to suit --dev or else the last of them."),
    ] = False,
    recipe: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help=f"Make a composed model: {options.RECIPE_NAMES}"),
    ] = None,
    first_pass: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The model whose lists it rescores. With none, one is trained."
        ),
    ] = None,
    reading: options.Dividing,
    memory: options.Memory = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Train an unpruned model, with the counts that pruning needs.

    Example: ime train corpus/ -o full.ime
    """
    check_writable(
        output,
        inputs=[*(corpus or ()), *(dev or ()), *(Path(x) for x in (recipe, first_pass) if x)],
    )
    if recipe is None:
        options.use_small_pages()
    from ime.lm.arpa import is_arpa  # loads NumPy

    model = ime.train(
        reading.corpus(corpus),
        dev=dev,
        mix=mix,
        recipe=recipe,
        first_pass=first_pass,
        memory=memory,
        scheduler=scheduler,
        _for_arpa=is_arpa(output),
        **asdict(training),
    )
    model.save(output)
    show_saved(model, output)
