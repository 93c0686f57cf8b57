"""Single options and arguments that several commands have."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Argument, Option

import ime

T = TypeVar("T")

CRITERION_NAMES = (
    "cutoff, probability, rank, entropy, relative-entropy, distribution[:K], poisson, "
    "idf[:EXPONENT], rank-all, entropy-joint, entropy-unweighted, confusion, weighted-difference, "
    "each also as abs-NAME; "
    "or alone, modified-weighted-difference or modified-weighted-difference-partial"
)
SMOOTHER_NAMES = (
    "absolute, absolute-backoff, jelinek-mercer, katz, kneser-ney (modified), "
    "kneser-ney-interpolated, kneser-ney-backoff, ordinary, ordinary-ney, ordinary-chen-goodman, "
    "ordinary-delta or ordinary-kneser-ney. Add +tuned or +tied to tune it on held-out "
    "text, and +selection to keep only significant n-grams."
)
RECIPE_NAMES = (
    "a .toml recipe, or a preset like skip-pairs-4, ibm, fullibmpredict, cache-trigram, sentences "
    "or everything. Settings may follow, as in sentences+types=16+katz."
)
MODEL_FORMS = "An .ime or ARPA file, or a shipped model: 256KB, 1MB or by default 2MB"
SET_FORMS = "pinyin<TAB>hanzi lines, two parallel files or their folder, or Chinese text"

CorpusPaths = Annotated[
    list[Path] | None,
    Argument(
        metavar="[CORPUS]...",
        help="Files, archives or folders of text, JSON, CSV or Parquet. "
        "With none, the built-in corpus.",
        show_default=False,
    ),
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="Of the text read, like gb18030. Detected if not given."),
]
ModelIn = Annotated[
    Path | None,
    Option("--model", "-m", metavar="MODEL", help=f"{MODEL_FORMS}."),
]
ModelArgument = Annotated[
    Path | None,
    Argument(metavar="[MODEL]", help=f"{MODEL_FORMS}."),
]
ModelOut = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The model to write.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Rescore = Annotated[
    int, Option(metavar="N", help="How many conversions a composed model chooses from.")
]
Lenient = Annotated[
    bool, Option("--lenient", help="Score 他, 她 and 它 as equal, and 的, 地 and 得.")
]
Memory = Annotated[
    str | None,
    Option(metavar="SIZE", help="The most for the whole process, like 4GB. The rest is on disk."),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="A Dask cluster to work on. With none, this machine's cores."),
]
Timeout = Annotated[
    float, Option(metavar="SECONDS", help="The longest that a program may take over a line.")
]
Context = Annotated[
    bool, Option("--context", help="Send a program the text before each line, and a tab.")
]
Traditional = Annotated[bool, Option("--traditional", help="Write traditional characters.")]
Region = Annotated[
    str | None,
    Option(metavar="tw|hk", help="Whose traditional characters: Taiwan's, unless Hong Kong's."),
]
WordLists = Annotated[
    list[Path] | None,
    Option("--words", metavar="FILE", help="A word list or dictionary. Repeat it for more."),
]
HistoryFolder = Annotated[
    Path | None,
    Option(
        "--history-folder", metavar="DIR", help="Where history is kept, if not your own folder."
    ),
]


def numbers(option: str, text: str, kind: Callable[[str], T], example: str) -> list[T]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        raise ime.ImeError(f"{option} takes numbers like {example}, not {text!r}") from None


def use_small_pages() -> None:
    """For a command that passes over most of its memory once, before it loads NumPy.

    Huge pages gain it little, and a virtual machine may take seconds to hand out a gigabyte.
    """
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
