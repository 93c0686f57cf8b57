from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.base import defaults
from ime.cli import option_groups, options
from ime.cli.output import show_table


def sweep(
    corpus: options.CorpusPaths = None,
    *,
    criteria: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help=f"From {options.CRITERION_NAMES}; or pairs like rank+entropy. "
            "With none, the first six.",
        ),
    ] = None,
    function: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Add a curve along the results.json of `ime thresholds`."),
    ] = None,
    baseline: Annotated[
        str | None,
        Option(metavar="NAME", help="The curve to compare with: probability, or else the first."),
    ] = None,
    budget: Annotated[
        str, Option(metavar="SIZE", help="Save the best model of at most this size.")
    ] = defaults.BUDGET,
    study: option_groups.SizeStudyFlags,
    training: option_groups.TrainingFlags,
    text_flags: option_groups.CorpusFlags,
) -> None:
    """Measure CER against size for each pruning criterion.

    Prints the table, and writes report.html, results.json, CSV tables, plots and best.ime.

    Example: ime sweep corpus/ --test test.tsv --criteria rank,probability -o results
    """
    from ime.eval.reports.sweep_page import answer

    result = ime.sweep(
        text_flags.corpus(corpus),
        criteria=None if criteria is None else criteria.split(","),
        functions=function,
        baseline=baseline,
        budget=budget,
        **study.arguments(),
        **asdict(training),
    )
    show_table(
        ("criterion", "n-grams", "bytes", "CER", "perplexity"),
        *(
            (r.criterion, f"{r.ngrams:,}", f"{r.bytes:,}", f"{r.cer:.2%}", f"{r.perplexity:.1f}")
            for r in result.rows
        ),
    )
    print(answer(result))
    print(f"Model: {study.output / 'best.ime'}\nReport: {study.output / 'report.html'}")
