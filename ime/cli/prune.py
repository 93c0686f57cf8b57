from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ime
from ime.base.files import check_writable
from ime.cli import options
from ime.cli.output import show_saved


def prune(
    model: Annotated[Path, Argument(metavar="MODEL", help="From `ime train`, or ARPA.")],
    output: options.ModelOut,
    criterion: Annotated[
        str | None,
        Option(
            metavar="NAME[+NAME]",
            help=f"One or a pair of {options.CRITERION_NAMES}. With none, relative-entropy.",
        ),
    ] = None,
    function: Annotated[
        Path | None,
        Option(metavar="FILE", help="Prune along the results.json of `ime thresholds`."),
    ] = None,
    threshold: Annotated[
        str | None,
        Option(
            metavar="T[,T]",
            help="Remove the n-grams whose every loss is under its threshold. "
            "T may be one for each order from 2, like 1/2/3.",
        ),
    ] = None,
    ngrams: Annotated[
        int | None, Option(metavar="N", help="Keep at most this many n-grams above unigrams.")
    ] = None,
    budget: Annotated[
        str | None,
        Option(metavar="SIZE", help="Prune and pack, so that file and workspace fit, like 2MB."),
    ] = None,
    memory: options.Memory = None,
) -> None:
    """Prune a model to a threshold, an n-gram count or a budget.

    Example: ime prune full.ime -o small.ime --criterion rank+entropy --budget 2MB
    """
    check_writable(output, inputs=filter(None, [model, function]))
    options.use_small_pages()
    pruned = ime.prune(
        model,
        criterion,
        function=function,
        threshold=threshold,
        ngrams=ngrams,
        budget=budget,
        memory=memory,
    )
    pruned.save(output)
    show_saved(pruned, output)
