from collections.abc import Sequence
from itertools import zip_longest
from typing import Annotated

import ime
from ime.base import defaults
from ime.base.flags import Flag, Heading
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_table
from ime.cli.shared_flags import (
    Context,
    CorpusFlags,
    CorpusPaths,
    Timeout,
)
from ime.data.corpora.corpus import Corpus
from ime.options.studies import SweepOptions


def sweep(
    paths: CorpusPaths = (),
    *,
    options: Annotated[Given, FlagsOf(SweepOptions)],
    engine: Annotated[
        Sequence[str],
        Flag(
            "CMD",
            "Also score this outside program, as `ime eval --engine` does.",
            under=Heading.PROGRAMS,
            repeated=True,
        ),
    ] = (),
    engine_bytes: Annotated[
        Sequence[str],
        Flag(
            "SIZE",
            "The size of each --engine, in the same order, for the plot of CER against size.",
            under=Heading.PROGRAMS,
            repeated=True,
        ),
    ] = (),
    engine_name: Annotated[
        Sequence[str],
        Flag(
            "LABEL",
            "The name of each --engine, in the same order. By default, its program's name.",
            under=Heading.PROGRAMS,
            repeated=True,
        ),
    ] = (),
    timeout: Timeout = defaults.TIMEOUT,
    context: Context = False,
    reading: CorpusFlags,
) -> None:
    """Measure character error rate (CER) against model size for each pruning criterion.

    Writes report.html, results.json, CSV tables, plots and the best model, best.ime.

    Example: ime sweep corpus/ --test test.tsv --criteria rank,probability -o results
    """
    from ime.eval.reports.sweep_page import answer

    for option, given in (("--engine-bytes", engine_bytes), ("--engine-name", engine_name)):
        if given and len(given) != len(engine):
            raise ime.ImeError(f"give an {option} for each --engine, or none")
    if context and not engine:
        raise ime.ImeError("a context is for a program; give one with --engine")
    engines = [
        ime.OutsideEngine(command, timeout=timeout, context=context, bytes=size, name=name)
        for command, size, name in zip_longest(engine, engine_bytes, engine_name)
    ]
    result = ime.sweep(Corpus(*paths, **reading), engines=engines, **options)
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
    folder = options["output"]
    print(f"Model: {folder / 'best.ime'}\nReport: {folder / 'report.html'}")
