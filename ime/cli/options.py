"""Options that commands share."""

import os
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

import ime

T = TypeVar("T")

CRITERION_NAMES = (
    "cutoff, probability, rank, entropy, relative-entropy, distribution[:K], poisson, "
    "idf[:EXPONENT], rank-all, confusion, weighted-difference, each also as abs-NAME; "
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
ModelIn = Annotated[
    Path | None,
    Option(
        "--model", "-m", metavar="FILE", help="An .ime or ARPA model. With none, the shipped one."
    ),
]
ModelArgument = Annotated[
    Path | None,
    Argument(metavar="[MODEL]", help="An .ime or ARPA model. With none, the shipped one."),
]
ModelOut = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The model to write.")]
Beam = Annotated[
    float | None,
    Option(metavar="WIDTH", help="Beam width in natural log probability, if not the model's own."),
]
Document = Annotated[
    str,
    Option(
        metavar="file|block|N",
        help="A document of plain text: a file, a block between blank lines, or N lines.",
    ),
]
Exact = Annotated[bool, Option("--exact", help="Search with no beam: slow, and past the budget.")]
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
Traditional = Annotated[bool, Option("--traditional", help="Write traditional characters.")]
HistoryFolder = Annotated[
    Path | None,
    Option(
        "--history-folder", metavar="DIR", help="Where history is kept, if not your own folder."
    ),
]


@dataclass(frozen=True)
class Decoding:
    initials: Annotated[
        bool, Option(help="Read zgrm and zhongg as initials. Without, they pass through.")
    ] = True
    fuzzy: Annotated[
        str,
        Option(
            metavar="PAIR,...",
            help="Sounds to mix up: z/zh, c/ch, s/sh, n/l, f/h, an/ang, en/eng, in/ing, or all.",
            show_default=False,
        ),
    ] = ""
    slips: Annotated[
        bool, Option("--slips", help="Correct a neighbouring key, or two swapped, as in ign.")
    ] = False
    double: Annotated[
        str | None, Option(metavar="SCHEME", help="Double pinyin: ziranma, microsoft or xiaohe.")
    ] = None
    beam: Beam = None
    exact: Exact = False

    def engine(self, model: Path | None, **more: Any) -> "ime.Engine":
        return ime.Engine.load(model, **asdict(self), **more)


@dataclass(frozen=True)
class Personal:
    history: Annotated[
        bool, Option("--history", help="Use your history and dictionary. They are not changed.")
    ] = False
    history_folder: HistoryFolder = None

    def open(self) -> "ime.History | None":
        if self.history_folder and not self.history_folder.exists():
            raise ime.ImeError(f"there is no folder {self.history_folder}; check --history-folder")
        wanted = self.history or self.history_folder
        return ime.History.open(self.history_folder) if wanted else None


@dataclass(frozen=True)
class Reading:
    segmented: Annotated[
        bool,
        Option(
            "--segmented", help="Each line is a sentence of space-separated tokens, kept as is."
        ),
    ] = False
    tagged: Annotated[bool, Option("--tagged", help="As --segmented, and strip tags like /v.")] = (
        False
    )
    simplify: Annotated[
        bool, Option("--simplify", help="Convert traditional script to simplified.")
    ] = False
    encoding: Encoding = None

    def corpus(self, paths: Iterable[Path] | None) -> "ime.Corpus":
        return ime.Corpus(*paths or (), **asdict(self))


@dataclass(frozen=True)
class ReadingDocuments(Reading):
    document: Document = "100"


@dataclass(frozen=True)
class Dividing(ReadingDocuments):
    share: Annotated[
        float, Option(metavar="FRACTION", help="Read only this share of the documents.")
    ] = 1.0
    subunit: Annotated[
        str,
        Option(
            metavar="NAME",
            help="For distribution-based criteria: record (each one), document (bundles left out "
            "of training), domain, style or time.",
        ),
    ] = "record"
    clusters: Annotated[
        int | None,
        Option(metavar="N", help="Cluster documents into N subunits, whatever their fields say."),
    ] = None


@dataclass(frozen=True)
class Units:
    unit: Annotated[str, Option(metavar="word|char", help="What a token is.")] = "word"
    vocabulary: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most words to keep beside single characters: 25,000, or all if --segmented.",
        ),
    ] = None


@dataclass(frozen=True)
class Training(Units):
    order: Annotated[int, Option(metavar="N", help="2 for bigrams, 3 for trigrams, up to 10.")] = 3
    smoothing: Annotated[str, Option(metavar="NAME", help=SMOOTHER_NAMES)] = "absolute"
    discounts: Annotated[
        str | None,
        Option(
            metavar="D,D,D[/...]",
            help="For counts of 1, 2 and more, in place of the formula's. Slashes divide orders.",
        ),
    ] = None


@dataclass(frozen=True)
class Study:
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="DIR",
            help="For the results. An interrupted run resumes from it.",
        ),
    ]
    test: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help=f"{SET_FORMS}. Repeat it for more files. With none, some text is held out.",
        ),
    ] = None
    dev: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help="To tune on. With none, some text is split off if need be.",
        ),
    ] = None
    hold_out: Annotated[
        str | None,
        Option(
            metavar="FIELD=VALUES",
            help="Keep documents out of training, and test on them unless --test is given: "
            "domain=legal, or date=2024..2026.",
        ),
    ] = None
    lossless: Annotated[
        bool,
        Option(
            "--lossless", help="Pack without rounding, and search widely: less noise, more bytes."
        ),
    ] = False
    workers: Annotated[
        int | None, Option(metavar="N", help="Models at a time. With none, one for each core.")
    ] = None
    seed: Annotated[int, Option(metavar="N", help="For the bootstrap's resamples.")] = 0
    scheduler: Scheduler = None


@dataclass(frozen=True)
class SizeStudy(Study):
    points: Annotated[int, Option(metavar="N", help="How many sizes, in equal ratios.")] = 8
    sizes: Annotated[
        str | None, Option(metavar="N,N", help="The n-gram counts to try, in place of --points.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        sizes = None if self.sizes is None else numbers("--sizes", self.sizes, int, "1000,5000")
        return asdict(self) | {"sizes": sizes}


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
