from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ime
from ime.cli import options
from ime.cli.output import show_saved


def prune(
    model: Annotated[
        Path, Argument(metavar="MODEL", help="A model from `ime train`, or an ARPA file.")
    ],
    output: options.ModelOut,
    criterion: Annotated[
        str | None,
        Option(
            metavar="NAME[+NAME]",
            help="The criterion that gives each n-gram its loss, or a pair like rank+entropy. By "
            f"default, relative-entropy. {options.CRITERION_NAMES}",
        ),
    ] = None,
    function: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A results.json from `ime thresholds`. Prune by its two criteria, with the "
            "second threshold set from the first.",
        ),
    ] = None,
    threshold: Annotated[
        str | None,
        Option(
            metavar="T[,T]",
            help="Remove each n-gram whose loss is under T. For a pair of criteria, give two "
            "thresholds. To give each order its own T, from bigrams up, separate the values "
            "with slashes. For example, the loss under cutoff is the count, so --threshold "
            "1/2 keeps all bigrams, and longer n-grams seen at least twice.",
        ),
    ] = None,
    ngrams: Annotated[
        int | None,
        Option(metavar="N", help="Keep at most this many n-grams, not counting unigrams."),
    ] = None,
    budget: Annotated[
        str | None,
        Option(
            metavar="SIZE",
            help="Prune the model and store it compactly, so that its file and all that "
            "decoding takes fit this size, like 2MB, in Python and on a device.",
        ),
    ] = None,
    memory: options.Memory = None,
    encoding: options.Encoding = None,
    force: options.Force = False,
) -> None:
    """Prune a model to a threshold, an n-gram count or a size in bytes.

    Give exactly one of --threshold, --ngrams and --budget. A model made with --budget cannot be
    pruned again, since its probabilities are rounded.

    Example: ime prune full.ime -o small.ime --criterion rank+entropy --budget 2MB
    """
    options.use_small_pages()
    pruned = ime.prune(
        model,
        criterion,
        function=function,
        threshold=threshold,
        ngrams=ngrams,
        budget=budget,
        memory=memory,
        encoding=encoding,
        output=output,
        force=force,
    )
    show_saved(pruned, output)
