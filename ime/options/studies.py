"""The options of `sweep`, `thresholds` and `compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ime.base import defaults
from ime.base.files import StrPath
from ime.base.flags import Flag, Heading, numbers
from ime.data.corpora.corpus import CorpusSource
from ime.options.models import NgramOptions, UnitOptions
from ime.options.shared import (
    FUNCTION_FORMS,
    SET_FORMS,
    Force,
    OfCorpus,
    Scheduler,
    WholeClauses,
    criterion_names,
)

if TYPE_CHECKING:
    from ime.evaluation.systems import AnyEngine
    from ime.lm.composed.recipes import Recipe
    from ime.lm.pruning.criterion_names import CriterionSpec
    from ime.models.model import Model
    from ime.models.threshold_functions import FunctionSpec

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
        CorpusSource,
        Flag(
            "SET",
            f"The test set: {SET_FORMS}. By default, documents are held out of the corpus.",
            Path,
            repeated=True,
        ),
    ] = None
    dev: Annotated[
        CorpusSource,
        Flag(
            "SET",
            "The set to tune on, for any method that needs tuning. By default, it is held out "
            "of the corpus, or with --model out of the test set.",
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
    model: Annotated[
        "Model | StrPath | None",
        Flag(
            "FILE",
            "Study this ARPA file, .ime file or shipped model, and no corpus. It needs --test.",
            Path,
            names="--model -m",
        ),
    ] = None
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
            under=Heading.STUDY,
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
    paper: Annotated[
        bool,
        Flag(
            "",
            "Repeat Gao and Zhang's (2002) experiment. Compare probability, cutoff, entropy, rank "
            "and any --criteria. Then --learn a function for every two of them, cutoff aside.",
        ),
    ] = False
    learn: Annotated[
        "Sequence[CriterionSpec] | None",
        Flag(
            "A+B,...",
            "Also prune by these pairs of criteria, along functions learnt on the dev set.",
            lambda text: text.split(","),
            under=Heading.STUDY,
        ),
    ] = None
    cer: Annotated[
        float | str | None,
        Flag(
            "RATE",
            "The error rate at which to compare the criteria's sizes, like 13.8% or 0.138. By "
            "default, that of the baseline at its middle size.",
            under=Heading.STUDY,
        ),
    ] = None
    functions: Annotated[
        "FunctionSpec | Sequence[FunctionSpec] | None",
        Flag(
            "FUNCTION",
            f"Also prune by two criteria, along a threshold function. Give {FUNCTION_FORMS}.",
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
        "CriterionSpec | None",
        Flag(
            "NAME",
            f"The pruning criterion to use with --budget. By default, {defaults.CRITERION}.",
            names="--criterion --criteria",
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
