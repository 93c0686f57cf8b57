from typing import Annotated

import ime
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_saved
from ime.cli.shared_flags import (
    use_small_pages,
)
from ime.options.models import PruneOptions


def prune(options: Annotated[Given, FlagsOf(PruneOptions)]) -> None:
    """Prune a model to a threshold, an n-gram count or a size in bytes.

    Give exactly one of --threshold, --ngrams and --budget. A model made with --budget cannot be
    pruned again, since its probabilities are rounded.

    Example: ime prune full.ime -o small.ime --criterion rank+entropy --budget 2MB
    """
    use_small_pages()
    show_saved(ime.prune(**options), options["output"])
