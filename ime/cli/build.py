from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.base import defaults
from ime.base.progress import note
from ime.cli import option_groups, options
from ime.cli.output import show_saved


def build(
    corpus: options.CorpusPaths = None,
    *,
    output: options.ModelOut,
    budget: Annotated[
        str,
        Option(
            metavar="SIZE",
            help="The limit on the model's file and all that decoding takes, in Python and on a "
            "device. Give at least 256KB.",
        ),
    ] = defaults.BUDGET,
    dev: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help="A sample of what users will type, used to choose the training settings. Give "
            f"{options.SET_FORMS}. By default, some of the corpus is held out.",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="DOMAIN=W,...",
            help="Training weights for documents, by their domain field, like chat=3,legal=0.5. "
            "Other domains have weight 1. By default, the weights are learnt from --dev, if "
            "it is given.",
        ),
    ] = None,
    words: options.WordLists = None,
    words_format: options.ListFormat = None,
    memory: options.Memory = None,
    scheduler: options.Scheduler = None,
    text_flags: option_groups.TextFlags,
    force: options.Force = False,
) -> None:
    """Search for the model that makes the fewest conversion errors within a memory budget.

    `ime info` shows the training settings that the search chose.

    Example: ime build corpus/ --budget 2MB -o model.ime
    """
    model = ime.build(
        text_flags.corpus(corpus),
        output=output,
        budget=budget,
        dev=dev or None,
        weights=_parse(weights),
        words=words,
        words_format=words_format,
        memory=memory,
        scheduler=scheduler,
        force=force,
    )
    show_saved(model, output)
    if count := len(model.latin_words):
        note(f"Latin words in the model: {count:,}. `ime info --latin-words` lists them")


def _parse(weights: str | None) -> dict[str, float]:
    pairs = [pair.rpartition("=") for pair in weights.split(",")] if weights else []
    try:
        found = {domain.strip(): float(weight) for domain, _, weight in pairs if domain.strip()}
    except ValueError:
        found = {}
    if len(found) != len(pairs):
        raise ime.ImeError(
            f"--weights takes each domain once, like chat=3,legal=0.5, not {weights!r}"
        )
    return found
