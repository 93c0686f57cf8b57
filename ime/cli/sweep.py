from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.cli import options
from ime.cli.output import show_table


def sweep(
    corpus: options.CorpusPaths = None,
    *,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ],
    test: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help=f"{options.SET_FORMS}. Repeat it for a second file. "
            "With none, part of the corpus is held out.",
        ),
    ] = None,
    criteria: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help=f"From {options.CRITERION_NAMES}, or pairs like rank+entropy. "
            "With none, each of the six.",
        ),
    ] = None,
    budget: Annotated[
        str, Option(metavar="SIZE", help="Save the best model of at most this size.")
    ] = "2MB",
    points: Annotated[int, Option(metavar="N", help="Sizes on each curve.")] = 8,
    unit: options.Unit = "word",
    order: options.Order = 3,
    smoothing: options.Smoothing = "absolute",
    vocabulary: options.Vocabulary = None,
    segmented: options.Segmented = False,
    tagged: options.Tagged = False,
    simplify: options.Simplify = False,
    encoding: options.Encoding = None,
) -> None:
    """Measure CER against size for each pruning criterion.

    Prints the table, and writes results.json, results.csv, report.html, the plots and best.ime.

    Example: ime sweep corpus/ --test test.tsv --criteria rank,probability -o results
    """
    text = ime.Corpus(
        *corpus or (), encoding=encoding, segmented=segmented, tagged=tagged, simplify=simplify
    )
    result = ime.sweep(
        text,
        output=output,
        test=test or None,
        unit=unit,
        order=order,
        smoothing=smoothing,
        vocabulary=vocabulary,
        criteria=None if criteria is None else criteria.split(","),
        budget=budget,
        points=points,
    )
    show_table(
        ("criterion", "n-grams", "bytes", "CER", "perplexity"),
        (
            (r.criterion, f"{r.ngrams:,}", f"{r.bytes:,}", f"{r.cer:.2%}", f"{r.perplexity:.1f}")
            for r in result.rows
        ),
    )
    best = result.best
    print(f"Best within {budget}: {best.criterion}, CER {best.cer:.2%}, {output / 'best.ime'}")
    print(f"Report: {output / 'report.html'}")
