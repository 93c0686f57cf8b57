"""Flags that go together, as dataclasses. A command takes a whole group as one parameter."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import ime
from ime.base import defaults
from ime.cli.options import (
    SET_FORMS,
    SMOOTHER_NAMES,
    Encoding,
    Force,
    HistoryFolder,
    Scheduler,
    Simplify,
    WholeClauses,
    numbers,
)


@dataclass(frozen=True)
class DecodingFlags:
    initials: Annotated[
        bool,
        Option(help="Whether to read abbreviations as pinyin, like zgrm for zhong guo ren min."),
    ] = True
    fuzzy: Annotated[
        str,
        Option(
            metavar="PAIR,...",
            help="Sounds that may be typed for each other: z/zh, c/ch, s/sh, n/l, f/h, an/ang, "
            "en/eng, in/ing, or all.",
            show_default=False,
        ),
    ] = ""
    slips: Annotated[
        bool,
        Option(
            "--slips",
            help="Correct typing errors: a hit on a neighbouring key, or two swapped letters.",
        ),
    ] = False
    double: Annotated[
        str | None,
        Option(
            metavar="SCHEME",
            help="Read double pinyin, where each syllable takes two keystrokes. The key layout "
            "is ziranma, microsoft or xiaohe.",
        ),
    ] = None
    nine_keys: Annotated[
        bool,
        Option("--nine-keys", help="Read the digits of a phone's keypad, like 64426 for nihao."),
    ] = False
    whole_clauses: WholeClauses = False
    beam: Annotated[
        float | None,
        Option(
            metavar="WIDTH",
            help="Drop search paths whose natural log probability is this far below the best. By "
            "default, the model sets the width.",
        ),
    ] = None
    exact: Annotated[
        bool,
        Option(
            "--exact",
            help="Search with no beam. It is slow, and may exceed the model's memory budget.",
        ),
    ] = False

    def engine(self, model: Path | None, **more: Any) -> "ime.Engine":
        return ime.Engine.load(model, **asdict(self), **more)


@dataclass(frozen=True)
class HistoryFlags:
    history: Annotated[
        bool,
        Option(
            "--history",
            help="Use what `ime type` has learnt and the words that you imported, without "
            "changing them.",
        ),
    ] = False
    history_folder: HistoryFolder = None

    def open(self) -> "ime.History | None":
        if self.history_folder and not self.history_folder.exists():
            raise ime.ImeError(f"there is no folder {self.history_folder}; check --history-folder")
        wanted = self.history or self.history_folder
        return ime.History.open(self.history_folder) if wanted else None


@dataclass(frozen=True)
class TextFlags:
    segmented: Annotated[
        bool,
        Option(
            "--segmented",
            help="The text is already tokenised: each line is a sentence, with spaces between "
            "its tokens.",
        ),
    ] = False
    tagged: Annotated[
        bool,
        Option("--tagged", help="Like --segmented, but also remove part-of-speech tags like /v."),
    ] = False
    simplify: Simplify = False
    encoding: Encoding = None
    field: Annotated[
        str | None,
        Option(
            metavar="NAME,...",
            help="The JSON keys or table columns that hold the text. By default, the one "
            "with a known name, or else the only one that could.",
        ),
    ] = None
    skip_bad_lines: Annotated[
        bool,
        Option(
            "--skip-bad-lines",
            help="Skip and count lines that cannot be decoded or parsed, instead of stopping.",
        ),
    ] = False

    def corpus(self, paths: Iterable[Path] | None) -> "ime.Corpus":
        return ime.Corpus(*paths or (), **asdict(self))


@dataclass(frozen=True)
class DocumentFlags(TextFlags):
    document: Annotated[
        str,
        Option(
            metavar="file|block|N",
            help="What counts as one document in plain text: a file, a block between blank "
            "lines, or N lines.",
        ),
    ] = str(defaults.DOCUMENT)


@dataclass(frozen=True)
class CorpusFlags(DocumentFlags):
    share: Annotated[
        float, Option(metavar="FRACTION", help="Read only this share of the documents.")
    ] = 1.0
    subunit: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The pruning criteria distribution, poisson and idf count how many parts of the "
            "corpus contain an n-gram. This option chooses the parts: record (each "
            "document), document (the same, but without documents that are marked as a bundle of "
            "unrelated texts), or groups of documents by domain, style or time.",
        ),
    ] = defaults.SUBUNIT
    clusters: Annotated[
        int | None,
        Option(
            metavar="N",
            help="With --subunit domain, style or time, cluster the documents into N groups "
            "instead of grouping them by their labels.",
        ),
    ] = None


@dataclass(frozen=True)
class UnitFlags:
    unit: Annotated[
        str, Option(metavar="word|char", help="Whether the model is of words or of characters.")
    ] = defaults.UNIT
    vocabulary: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most words to keep, not counting single characters. By default 25,000, or "
            "no limit with --segmented.",
        ),
    ] = None


@dataclass(frozen=True)
class TrainingFlags(UnitFlags):
    order: Annotated[int, Option(metavar="N", help="2 for bigrams, 3 for trigrams, up to 10.")] = (
        defaults.ORDER
    )
    smoothing: Annotated[str, Option(metavar="NAME", help=SMOOTHER_NAMES)] = defaults.SMOOTHING
    discounts: Annotated[
        str | None,
        Option(
            metavar="D,D,D[/...]",
            help="Fixed smoothing discounts for n-grams seen once, twice and more often. To give "
            "each order its own discounts, put slashes between the orders, from unigrams "
            "up.",
        ),
    ] = None


@dataclass(frozen=True)
class StudyFlags:
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="DIR",
            help="The folder for the results. To resume an interrupted run, repeat the command.",
        ),
    ]
    test: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help=f"The test set: {SET_FORMS}. Repeatable. By default, documents are held out of "
            "the corpus.",
        ),
    ] = None
    dev: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help="The set to tune on, for any method that needs tuning. By default, it is split "
            "off the test set or the corpus.",
        ),
    ] = None
    hold_out: Annotated[
        str | None,
        Option(
            metavar="FIELD=VALUES",
            help="Keep documents out of training if a field has these values, like "
            "domain=legal,news or date=2024..2026. With no --test, those documents are the "
            "test set.",
        ),
    ] = None
    lossless: Annotated[
        bool,
        Option(
            "--lossless",
            help="Store probabilities unrounded, and use a wider beam. Rounding and search "
            "errors then do not blur a comparison at equal n-gram counts, but each model "
            "takes more than twice the bytes.",
        ),
    ] = False
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many models to measure at a time. A lower N needs less memory. By default, "
            "N is the number of CPU cores.",
        ),
    ] = None
    seed: Annotated[
        int,
        Option(
            metavar="N",
            help="The random seed for bootstrap resampling. It changes only the confidence "
            "intervals.",
        ),
    ] = defaults.SEED
    scheduler: Scheduler = None
    whole_clauses: WholeClauses = False
    force: Force = False


@dataclass(frozen=True)
class SizeStudyFlags(StudyFlags):
    points: Annotated[
        int,
        Option(
            metavar="N", help="How many model sizes to try. They are evenly spaced on a log scale."
        ),
    ] = defaults.POINTS
    sizes: Annotated[
        str | None,
        Option(
            metavar="N,N",
            help="The model sizes to try, as numbers of n-grams. This replaces --points.",
        ),
    ] = None

    def arguments(self) -> dict[str, Any]:
        sizes = None if self.sizes is None else numbers("--sizes", self.sizes, int, "1000,5000")
        return asdict(self) | {"sizes": sizes}
