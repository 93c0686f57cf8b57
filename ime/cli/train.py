from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.cli import option_groups, options
from ime.cli.output import show_saved


def train(
    corpus: options.CorpusPaths = None,
    *,
    output: options.ModelOut,
    training: option_groups.TrainingFlags,
    dev: Annotated[
        list[Path] | None,
        Option(
            metavar="TEXT",
            help="The text to tune on, for --mix, --recipe or a tuned smoother. By default, some "
            "of the corpus is held out.",
        ),
    ] = None,
    mix: Annotated[
        bool,
        Option(
            "--mix",
            help="Train a model on each CORPUS, and interpolate the models. The weights are "
            "tuned on --dev, or else on part of the last CORPUS.",
        ),
    ] = False,
    recipe: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help="Make a composed model, which is a mixture of skip n-gram, word-class, cache "
            f"and sentence-type models. {options.RECIPE_NAMES}",
        ),
    ] = None,
    first_pass: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="With --recipe, the n-gram model whose candidates the composed model reranks. "
            "By default, that n-gram model is trained too.",
        ),
    ] = None,
    words: options.WordLists = None,
    words_format: options.ListFormat = None,
    marks: Annotated[
        bool,
        Option(
            "--marks",
            help="Also use numbers, Latin words and punctuation as context, as `ime build` does.",
        ),
    ] = False,
    text_flags: option_groups.CorpusFlags,
    memory: options.Memory = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Train an unpruned model, with the counts that pruning needs.

    Example: ime train corpus/ -o full.ime
    """
    if recipe is None:
        options.use_small_pages()
    model = ime.train(
        text_flags.corpus(corpus),
        output=output,
        dev=dev,
        mix=mix,
        words=words,
        words_format=words_format,
        marks=marks,
        recipe=recipe,
        first_pass=first_pass,
        memory=memory,
        scheduler=scheduler,
        force=force,
        **asdict(training),
    )
    show_saved(model, output)
