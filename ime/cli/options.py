"""Options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

CRITERION_NAMES = "cutoff, probability, rank, entropy, relative-entropy, distribution"
SET_FORMS = "pinyin<TAB>hanzi lines, two parallel files or their folder, or Chinese text"

CorpusPaths = Annotated[
    list[Path] | None,
    Argument(
        metavar="[CORPUS]...",
        help="Files or folders of text or JSON Lines, plain, .gz, .bz2 or .xz. "
        "With none, the built-in corpus.",
        show_default=False,
    ),
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="Of the text read, like gb18030. Detected if not given."),
]
Segmented = Annotated[
    bool,
    Option("--segmented", help="Each line is a sentence of space-separated tokens, kept as is."),
]
Tagged = Annotated[bool, Option("--tagged", help="As --segmented, and strip tags like /v.")]
Simplify = Annotated[bool, Option("--simplify", help="Convert traditional script to simplified.")]

Unit = Annotated[str, Option(metavar="word|char", help="What a token is.")]
Order = Annotated[int, Option(metavar="N", help="2 for bigrams, 3 for trigrams, up to 10.")]
Smoothing = Annotated[
    str, Option(metavar="NAME", help="absolute (interpolated) or absolute-backoff.")
]
Vocabulary = Annotated[
    int | None,
    Option(
        metavar="N",
        help="The most words to keep beside single characters: 25,000, or all if --segmented.",
    ),
]

ModelIn = Annotated[Path | None, Option("--model", "-m", metavar="FILE", help="An .ime model.")]
ModelOut = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The model to write.")]
Beam = Annotated[
    float | None,
    Option(metavar="WIDTH", help="Beam width in natural log probability, if not the model's own."),
]
Exact = Annotated[bool, Option("--exact", help="Search with no beam: slow, and past the budget.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
