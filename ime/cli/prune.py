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

    Give one of --threshold, --ngrams and --budget, or a device's limits. A packed model stays
    packed, and keeps its word classes.

    Example: ime prune full.ime -o small.ime --criterion rank+entropy --budget 2MB

    Example: ime prune 1MB -o board.ime --flash 700KB --ram 24KB
    """
    use_small_pages()
    show_saved(ime.prune(**options), options["output"], "flash" in options or "ram" in options)
