from typing import Annotated

import ime
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_table
from ime.cli.shared_flags import (
    CorpusFlags,
    CorpusPaths,
)
from ime.data.corpora.corpus import Corpus
from ime.options.studies import ThresholdsOptions


def thresholds(
    paths: CorpusPaths = (),
    *,
    options: Annotated[Given, FlagsOf(ThresholdsOptions)],
    reading: CorpusFlags,
) -> None:
    """For pruning by two criteria, learn a function that maps one threshold to the other.

    Writes report.html and results.json. Pass the folder to `ime prune` or `ime sweep` as
    --function.

    Example: ime thresholds corpus/ --criteria rank+entropy --dev dev.tsv --test test.tsv -o pair
    """
    from ime.eval.reports.thresholds_page import answer, fit_text, sample_rows

    result = ime.thresholds(Corpus(*paths, **reading), **options)
    show_table(*sample_rows(result))
    print(answer(result), fit_text(result))
    folder = options["output"]
    print(f"Function: {folder / 'results.json'}\nReport: {folder / 'report.html'}")
