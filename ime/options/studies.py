"""The options of `sweep`, `thresholds` and `compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ime.base import defaults
from ime.base.files import Paths, StrPath
from ime.base.flags import Flag, Heading, numbers
from ime.options.models import NgramOptions, UnitOptions
from ime.options.shared import SET_FORMS, Force, OfCorpus, Scheduler, WholeClauses, criterion_names

if TYPE_CHECKING:
    from ime.evaluation.systems import AnyEngine
    from ime.lm.composed.recipes import Recipe
    from ime.lm.pruning.criterion_names import CriterionSpec

USUAL_METHODS = "absolute", "katz", "kneser-ney", "ordinary", "ordinary+selection"


@dataclass(frozen=True, kw_only=True)
class StudyOptions(OfCorpus):
    output: Annotated[
        StrPath,
        Flag(
            "DIR",
            "The folder for the results. To resume an interrupted run, repeat the command.",
            Path,
            names="--output -o",
        ),
    ]
    test: Annotated[
        Paths | None,
        Flag(
            "SET",
            f"The test set: {SET_FORMS}. By default, documents are held out of the corpus.",
            Path,
            repeated=True,
        ),
    ] = None
    dev: Annotated[
        Paths | None,
        Flag(
            "SET",
            "The set to tune on, for any method that needs tuning. By default, it is held out "
            "of the corpus.",
            Path,
            under=Heading.STUDY,
            repeated=True,
        ),
    ] = None
    hold_out: Annotated[
        str | None,
        Flag(
            "FIELD=VALUES",
            "Keep documents out of training if a field has these values, like domain=legal,news "
            "or date=2024..2026. With no --test, those documents are the test set.",
            under=Heading.STUDY,
        ),
    ] = None
    lossless: Annotated[
        bool,
        Flag(
            "",
            "Store probabilities unrounded, and use a wider beam. Rounding and search errors then "
            "do not blur a comparison at equal n-gram counts, but each model takes more than "
            "twice the bytes.",
            under=Heading.STUDY,
        ),
    ] = False
    seed: Annotated[
        int,
        Flag(
            "N",
            "The random seed for bootstrap resampling. It changes only the confidence intervals.",
            int,
            under=Heading.STUDY,
        ),
    ] = defaults.SEED
    whole_clauses: WholeClauses = False
    workers: Annotated[
        int | None,
        Flag(
            "N",
            "How many models to measure at a time. A lower N needs less memory. By default, N is "
            "the number of CPU cores.",
            int,
            under=Heading.RUNNING,
        ),
    ] = None
    scheduler: Scheduler = None
    force: Force = False


@dataclass(frozen=True, kw_only=True)
class PruningStudyOptions(NgramOptions, StudyOptions):
    points: Annotated[
        int,
        Flag(
            "N",
            "How many model sizes to try. They are evenly spaced on a log scale.",
            int,
            under=Heading.STUDY,
        ),
    ] = 8
    sizes: Annotated[
        Sequence[int] | None,
        Flag(
            "N,N",
            "The model sizes to try, as numbers of n-grams. This replaces --points.",
            numbers(int, "1000,5000"),
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class SweepOptions(PruningStudyOptions):
    criteria: Annotated[
        "Sequence[CriterionSpec] | Mapping[str, CriterionSpec] | None",
        Flag(
            "A,B",
            lambda: (
                "The pruning criteria to compare, each alone or in a pair like rank+entropy. "
                f"By default, the first six in this list. {criterion_names()}"
            ),
            lambda text: text.split(","),
        ),
    ] = None
    budget: Annotated[
        int | str,
        Flag(
            "SIZE",
            "Also prune by each criterion to this many bytes, and save the best model that fits "
            "as best.ime.",
        ),
    ] = defaults.BUDGET
    functions: Annotated[
        Paths | None,
        Flag(
            "FILE",
            "Also measure pruning by two criteria, with the threshold function in this "
            "results.json from `ime thresholds`.",
            Path,
            under=Heading.STUDY,
            names="--function",
            repeated=True,
        ),
    ] = None
    baseline: Annotated[
        str | None,
        Flag(
            "NAME",
            "The criterion that the others are measured against. By default, probability if "
            "--criteria includes it, or else the first criterion.",
            under=Heading.STUDY,
        ),
    ] = None
    engines: "Sequence[AnyEngine] | Mapping[str, AnyEngine]" = ()


@dataclass(frozen=True, kw_only=True)
class ThresholdsOptions(PruningStudyOptions):
    criteria: Annotated[
        "CriterionSpec",
        Flag("A+B", "The two criteria, by the names that `ime sweep --criteria` takes."),
    ] = "rank+entropy"
    grid: Annotated[
        bool,
        Flag(
            "",
            "Try a full grid of threshold pairs, as Gao and Zhang (2002) did. This is slower than "
            "the default of nine pairs for each model size.",
            under=Heading.STUDY,
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class CompareOptions(UnitOptions, StudyOptions):
    methods: Annotated[
        "Sequence[Recipe | StrPath] | Recipe | StrPath | None",
        Flag(
            "A,B",
            "The smoothers and composed models to compare, by the names that `ime train` takes "
            f"for --smoothing and --recipe. By default, {', '.join(USUAL_METHODS)}.",
        ),
    ] = None
    orders: Annotated[
        Sequence[int],
        Flag(
            "N,N",
            "The n-gram orders to try, each from 1 to 10.",
            numbers(int, "2,3,4"),
            names="--orders --order",
        ),
    ] = (NgramOptions.order,)
    shares: Annotated[
        Sequence[float],
        Flag(
            "F,F",
            "The shares of the training text to try, like 0.01,0.1,1.",
            numbers(float, "0.1,1"),
            under=Heading.STUDY,
        ),
    ] = (1,)
    budget: Annotated[
        int | str | None, Flag("SIZE", "Prune every model to this size, like 2MB.")
    ] = None
    criterion: Annotated[
        str | None,
        Flag(
            "NAME",
            f"The pruning criterion to use with --budget. By default, {defaults.CRITERION}.",
            under=Heading.STUDY,
        ),
    ] = None
    perplexity_only: Annotated[
        bool,
        Flag(
            "",
            "Do not measure the error rate or the size in bytes, which take most of the time.",
            under=Heading.STUDY,
        ),
    ] = False
