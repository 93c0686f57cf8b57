from dataclasses import asdict
from typing import Annotated

from typer import Option

import ime
from ime.base import defaults
from ime.cli import option_groups, options
from ime.cli.output import show_table


def compare(
    corpus: options.CorpusPaths = None,
    *,
    methods: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="The smoothers and composed models to compare, by the names that `ime train` "
            "takes for --smoothing and --recipe. By default, absolute, katz, kneser-ney, "
            "ordinary and ordinary+selection.",
        ),
    ] = None,
    orders: Annotated[
        str,
        Option(
            "--orders",
            "--order",
            metavar="N,N",
            help="The n-gram orders to try, each from 1 to 10.",
        ),
    ] = str(defaults.ORDER),
    shares: Annotated[
        str, Option(metavar="F,F", help="The shares of the training text to try, like 0.01,0.1,1.")
    ] = "1",
    budget: Annotated[
        str | None, Option(metavar="SIZE", help="Prune every model to this size, like 2MB.")
    ] = None,
    criterion: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The pruning criterion to use with --budget. By default, relative-entropy.",
        ),
    ] = None,
    perplexity_only: Annotated[
        bool,
        Option(
            "--perplexity-only",
            help="Do not measure the error rate or the size in bytes, which take most of the "
            "run's time.",
        ),
    ] = False,
    study: option_groups.StudyFlags,
    units: option_groups.UnitFlags,
    text_flags: option_groups.CorpusFlags,
) -> None:
    """Compare smoothing methods and composed models by perplexity, error rate and size.

    Prints a table of the models, and writes report.html, results.json, CSV tables and plots.

    Example: ime compare corpus/ --methods katz,kneser-ney --orders 2,3,4 -o results
    """
    from ime.eval.reports.compare_page import answer

    result = ime.compare(
        text_flags.corpus(corpus),
        methods=methods,
        orders=options.numbers("--orders", orders, int, "2,3,4"),
        shares=options.numbers("--shares", shares, float, "0.1,1"),
        budget=budget,
        criterion=criterion,
        perplexity_only=perplexity_only,
        **asdict(study),
        **asdict(units),
    )
    forms = {"method": "", "order": "", "training_tokens": ",", "ngrams": ",", "bytes": ","}
    forms |= {"cer": ".2%", "perplexity": ".1f"}
    heading = ["method", "order", "tokens", "n-grams", "bytes", "CER", "perplexity"]
    for name, title in (("corrected_cer", "CER, corrected"), ("oracle_cer", "oracle")):
        if any(getattr(row, name) is not None for row in result.rows):
            forms[name] = ".2%"
            heading = [*heading, title]
    show_table(
        heading,
        *(
            ["–" if row[name] is None else format(row[name], form) for name, form in forms.items()]
            for row in map(asdict, result.rows)
        ),
    )
    print(f"{answer(result)}\nReport: {study.output / 'report.html'}")
