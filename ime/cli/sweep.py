from typing import Annotated

import ime
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_table
from ime.cli.shared_flags import (
    CorpusFlags,
    CorpusPaths,
    ProgramFlags,
    Programs,
)
from ime.data.corpora.corpus import Corpus
from ime.options.studies import SweepOptions


def sweep(
    paths: CorpusPaths = (),
    *,
    options: Annotated[Given, FlagsOf(SweepOptions)],
    programs: ProgramFlags,
    reading: CorpusFlags,
) -> None:
    """Measure character error rate (CER) against model size for each pruning criterion.

    Writes report.html, results.json, tables, plots and the best model, best.ime.

    Example: ime sweep corpus/ --test test.tsv --criteria rank,probability -o results
    """
    from ime.eval.reports.sweep_page import answer

    engines = Programs(**programs).engines()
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
