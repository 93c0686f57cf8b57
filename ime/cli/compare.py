from dataclasses import asdict
from typing import Annotated

import ime
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_table
from ime.cli.shared_flags import (
    CorpusFlags,
    CorpusPaths,
)
from ime.data.corpora.corpus import Corpus
from ime.options.studies import CompareOptions


def compare(
    paths: CorpusPaths = (),
    *,
    options: Annotated[Given, FlagsOf(CompareOptions)],
    reading: CorpusFlags,
) -> None:
    """Compare smoothing methods and composed models by perplexity, error rate and size.

    Writes report.html, results.json, tables and plots.

    Example: ime compare corpus/ --methods katz,kneser-ney --orders 2,3,4 -o results
    """
    from ime.eval.reports.compare_page import answer

    result = ime.compare(Corpus(*paths, **reading), **options)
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
    print(f"{answer(result)}\nReport: {options['output'] / 'report.html'}")
