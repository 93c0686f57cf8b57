from typing import Annotated

import ime
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_saved
from ime.cli.shared_flags import (
    CorpusFlags,
    CorpusPaths,
    use_small_pages,
)
from ime.data.corpora.corpus import Corpus
from ime.options.models import TrainOptions


def train(
    paths: CorpusPaths = (),
    *,
    options: Annotated[Given, FlagsOf(TrainOptions)],
    reading: CorpusFlags,
) -> None:
    """Train an unpruned model, with the counts that pruning needs.

    Example: ime train corpus/ -o full.ime
    """
    if "recipe" not in options:
        use_small_pages()
    show_saved(ime.train(Corpus(*paths, **reading), **options), options["output"])
