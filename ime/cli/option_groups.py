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
    HistoryFolder,
    Scheduler,
    numbers,
)


@dataclass(frozen=True)
class DecodingFlags:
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
    nine_keys: Annotated[
        bool, Option("--nine-keys", help="A phone's digits, as in 64426 for nihao.")
    ] = False
    whole_clauses: Annotated[
        bool,
        Option(
            "--whole-clauses", help="Take keys as whole clauses with no context, as studies do."
        ),
    ] = False
    beam: Annotated[
        float | None,
        Option(metavar="WIDTH", help="In natural log probability, if not the model's own."),
    ] = None
    exact: Annotated[
        bool, Option("--exact", help="Search with no beam: slow, and past the budget.")
    ] = False

    def engine(self, model: Path | None, **more: Any) -> "ime.Engine":
        return ime.Engine.load(model, **asdict(self), **more)


@dataclass(frozen=True)
class HistoryFlags:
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
class TextFlags:
    segmented: Annotated[
        bool,
        Option(
            "--segmented", help="Each line is a sentence of space-separated tokens, kept as is."
        ),
    ] = False
    tagged: Annotated[
        bool, Option("--tagged", help="As --segmented, and first strip tags like /v.")
    ] = False
    simplify: Annotated[
        bool, Option("--simplify", help="Convert traditional script to simplified.")
    ] = False
    encoding: Encoding = None
    field: Annotated[
        str | None,
        Option(
            metavar="NAME,...",
            help="The keys or columns that hold the text. Found if plain to see.",
        ),
    ] = None
    skip_bad_lines: Annotated[
        bool, Option("--skip-bad-lines", help="Count and pass over damaged lines, and do not stop.")
    ] = False

    def corpus(self, paths: Iterable[Path] | None) -> "ime.Corpus":
        return ime.Corpus(*paths or (), **asdict(self))


@dataclass(frozen=True)
class DocumentFlags(TextFlags):
    document: Annotated[
        str,
        Option(
            metavar="file|block|N",
            help="A document of plain text: a file, a block between blank lines, or N lines.",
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
            help="For distribution-based criteria: record (each one), document (bundles left out "
            "of training), domain, style or time.",
        ),
    ] = defaults.SUBUNIT
    clusters: Annotated[
        int | None,
        Option(metavar="N", help="Cluster documents into N subunits, whatever their fields say."),
    ] = None


@dataclass(frozen=True)
class UnitFlags:
    unit: Annotated[str, Option(metavar="word|char", help="What a token is.")] = defaults.UNIT
    vocabulary: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most words to keep beside single characters: 25,000, or all if --segmented.",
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
            help="For counts of 1, 2 and more, in place of the formula's. Slashes divide orders.",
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
            help="For the results. An interrupted run resumes from it.",
        ),
    ]
    test: Annotated[
        list[Path] | None,
        Option(
            metavar="SET",
            help=f"{SET_FORMS}. Repeat it for more files. With none, documents are held out.",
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
    seed: Annotated[int, Option(metavar="N", help="For the bootstrap's resamples.")] = defaults.SEED
    scheduler: Scheduler = None


@dataclass(frozen=True)
class SizeStudyFlags(StudyFlags):
    points: Annotated[int, Option(metavar="N", help="How many sizes, in equal ratios.")] = (
        defaults.POINTS
    )
    sizes: Annotated[
        str | None, Option(metavar="N,N", help="The n-gram counts to try, in place of --points.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        sizes = None if self.sizes is None else numbers("--sizes", self.sizes, int, "1000,5000")
        return asdict(self) | {"sizes": sizes}
