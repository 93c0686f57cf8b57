from typing import Annotated

import ime
from ime.base.progress import note
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_saved
from ime.cli.shared_flags import (
    CorpusPaths,
)
from ime.data.corpora.corpus import Corpus
from ime.options.models import BuildOptions


def build(
    paths: CorpusPaths = (),
    *,
    options: Annotated[Given, FlagsOf(BuildOptions)],
    reading: Annotated[
        Given, FlagsOf(Corpus, without=("document", "share", "subunit", "clusters"))
    ],
) -> None:
    """Search for the model that makes the fewest conversion errors within a memory budget.

    `ime info` shows the build settings that the search chose. With --from, there is no search:
    that model is adapted to the corpus, which may then be short.

    Example: ime build corpus/ --budget 2MB -o model.ime

    Example: ime build notes/ --from 1MB --words terms.txt --budget 1MB -o model.ime
    """
    model = ime.build(Corpus(*paths, **reading), **options)
    show_saved(model, options["output"], "flash" in options or "ram" in options)
    if count := len(model.latin_words):
        note(f"Latin words in the model: {count:,}. `ime info --latin-words` lists them")
