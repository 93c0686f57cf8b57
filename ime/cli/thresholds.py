from dataclasses import asdict
from typing import Annotated

from typer import Option

import ime
from ime.base import defaults
from ime.cli import option_groups, options
from ime.cli.output import show_table


def thresholds(
    corpus: options.CorpusPaths = None,
    *,
    criteria: Annotated[
        str,
        Option(
            metavar="A+B", help="The two criteria, by the names that `ime sweep --criteria` takes."
        ),
    ] = defaults.PAIR,
    grid: Annotated[
        bool,
        Option("--grid", help="Search a full grid of thresholds, as the paper does. It is slower."),
    ] = False,
    study: option_groups.SizeStudyFlags,
    training: option_groups.TrainingFlags,
    text_flags: option_groups.CorpusFlags,
) -> None:
    """Learn a function from one criterion's threshold to another's.

    Writes report.html, and results.json, which `prune` and `sweep` take as --function.

    Example: ime thresholds corpus/ --criteria rank+entropy --dev dev.tsv --test test.tsv -o pair
    """
    from ime.eval.reports.thresholds_page import answer, sample_rows

    result = ime.thresholds(
        text_flags.corpus(corpus),
        criteria=criteria,
        grid=grid,
        **study.arguments(),
        **asdict(training),
    )
    show_table(*sample_rows(result))
    print(answer(result))
    print(f"Function: {study.output / 'results.json'}\nReport: {study.output / 'report.html'}")
