from dataclasses import asdict
from itertools import zip_longest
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
            help="The pruning criteria to compare, each alone or in a pair like rank+entropy. By "
            f"default, the first six criteria in this list. {options.CRITERION_NAMES}",
        ),
    ] = None,
    function: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Also measure pruning by two criteria, with the threshold function in this "
            "results.json from `ime thresholds`. Repeatable.",
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The criterion that the others are measured against. By default, probability if "
            "--criteria includes it, or else the first criterion.",
        ),
    ] = None,
    budget: Annotated[
        str,
        Option(
            metavar="SIZE",
            help="Also prune by each criterion to this many bytes, and save the best model that "
            "fits as best.ime.",
        ),
    ] = defaults.BUDGET,
    engine: Annotated[
        list[str] | None,
        Option(
            metavar="CMD",
            help="Also score this outside program, as `ime eval --engine` does. Repeatable.",
        ),
    ] = None,
    engine_bytes: Annotated[
        list[str] | None,
        Option(
            metavar="SIZE",
            help="The size of each --engine, in the same order, for the plot of error rate "
            "against size.",
        ),
    ] = None,
    engine_name: Annotated[
        list[str] | None,
        Option(
            metavar="LABEL",
            help="The name of each --engine, in the same order. By default, its program's name.",
        ),
    ] = None,
    timeout: options.Timeout = defaults.TIMEOUT,
    context: options.Context = False,
    study: option_groups.SizeStudyFlags,
    training: option_groups.TrainingFlags,
    text_flags: option_groups.CorpusFlags,
) -> None:
    """Measure character error rate (CER) against model size for each pruning criterion.

    Prints a table of the models, and writes report.html, results.json, CSV tables, plots and the
    best model, best.ime.

    Example: ime sweep corpus/ --test test.tsv --criteria rank,probability -o results
    """
    from ime.eval.reports.sweep_advice import answer

    commands, sizes, names = engine or [], engine_bytes or [], engine_name or []
    for option, given in (("--engine-bytes", sizes), ("--engine-name", names)):
        if given and len(given) != len(commands):
            raise ime.ImeError(f"give an {option} for each --engine, or none")
    engines = [
        ime.OutsideEngine(command, timeout=timeout, context=context, bytes=size, name=name)
        for command, size, name in zip_longest(commands, sizes, names)
    ]
    result = ime.sweep(
        text_flags.corpus(corpus),
        criteria=None if criteria is None else criteria.split(","),
        functions=function,
        baseline=baseline,
        budget=budget,
        engines=engines,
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
    for r in result.engines:
        print(f"{r['engine']}: CER {r['cer']:.2%}")
    print(answer(result))
    print(f"Model: {study.output / 'best.ime'}\nReport: {study.output / 'report.html'}")
