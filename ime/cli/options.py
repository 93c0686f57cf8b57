"""Single options and arguments that several commands have."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Argument, Option

import ime

T = TypeVar("T")

CRITERION_NAMES = (
    "The criteria are cutoff, probability, rank, entropy, relative-entropy, distribution[:K], "
    "poisson, idf[:EXPONENT], rank-all, entropy-joint, entropy-unweighted, confusion and "
    "weighted-difference. abs-NAME takes the absolute value of criterion NAME's loss. Two more "
    "criteria cannot be used in a pair: modified-weighted-difference and "
    "modified-weighted-difference-partial."
)
SMOOTHER_NAMES = (
    "The smoothers are absolute, absolute-backoff, jelinek-mercer, katz, kneser-ney (modified), "
    "kneser-ney-interpolated, kneser-ney-backoff, ordinary, ordinary-ney, ordinary-chen-goodman, "
    "ordinary-delta and ordinary-kneser-ney. Append +tuned to tune each order's discounts on "
    "held-out text, or +tied to tune one set for all orders. Append +selection to keep only "
    "statistically significant n-grams."
)
RECIPE_NAMES = (
    "Name a .toml file that describes the mixture, or a preset mixture like skip-pairs-4, ibm, "
    "fullibmpredict, cache-trigram, sentences or everything. Settings may follow the name, as in "
    "sentences+types=16 for 16 sentence types."
)
MODEL_FORMS = (
    "An .ime or ARPA file, or the name of a model that ships with ime: 256KB, 1MB or 2MB (the "
    "default)"
)
SET_FORMS = (
    "pinyin<TAB>Chinese lines, parallel files of pinyin and Chinese (or their folder), or Chinese "
    "text alone"
)

CorpusPaths = Annotated[
    list[Path] | None,
    Argument(
        metavar="[CORPUS]...",
        help="Files, archives or folders of text, JSON, CSV or Parquet. By default, the "
        "built-in corpus.",
        show_default=False,
    ),
]
Encoding = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The encoding of each text that is not Chinese in Unicode, like gb18030. "
        "By default, it is detected.",
    ),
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
Force = Annotated[
    bool,
    Option(
        "--force",
        help="Replace files that ime did not write, or a finished study with other settings. An "
        "input is never replaced.",
    ),
]
WholeClauses = Annotated[
    bool,
    Option(
        "--whole-clauses", help="Treat each input as a whole clause, and ignore the text around it."
    ),
]
Simplify = Annotated[bool, Option("--simplify", help="Convert traditional script to simplified.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Rescore = Annotated[
    int,
    Option(
        metavar="N", help="For a model from `ime train --recipe`, how many candidates it reranks."
    ),
]
Lenient = Annotated[
    bool,
    Option(
        "--lenient",
        help="Ignore confusions among the homophones 他, 她 and 它, and among 的, 地 and 得.",
    ),
]
Memory = Annotated[
    str | None,
    Option(
        metavar="SIZE",
        help="A limit on the process's RAM, like 4GB. Data that does not fit stays on disk.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="The address of a Dask cluster to work on. By default, work stays on this machine.",
    ),
]
Timeout = Annotated[
    float, Option(metavar="SECONDS", help="How long to wait for an --engine to answer one line.")
]
Context = Annotated[
    bool,
    Option(
        "--context",
        help="Send an --engine the preceding Chinese text and a tab before each line of pinyin.",
    ),
]
Traditional = Annotated[bool, Option("--traditional", help="Write traditional characters.")]
Region = Annotated[
    str | None,
    Option(
        metavar="tw|hk",
        help="Write traditional characters, in the forms used in Taiwan or Hong Kong.",
    ),
]
WordLists = Annotated[
    list[Path] | None,
    Option(
        "--words",
        metavar="FILE",
        help="A word list or dictionary file, whose words and pinyin are added to the model. "
        "Repeatable.",
    ),
]
ListFormat = Annotated[
    str | None,
    Option(
        "--format",
        metavar="NAME",
        help="The format of the dictionaries or word lists, like rime, libime, jieba or shortcuts; "
        "or their columns, like -,text,code,weight. By default, each file shows it.",
    ),
]
HistoryFolder = Annotated[
    Path | None,
    Option(
        "--history-folder",
        metavar="DIR",
        help="The folder that holds what `ime type` has learnt. By default, your user data folder.",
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
