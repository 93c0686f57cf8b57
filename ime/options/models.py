"""The options of `train`, `prune` and `build`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ime.base import defaults
from ime.base.errors import ImeError
from ime.base.files import Paths, StrPath
from ime.base.flags import Argument, Default, Flag, Heading
from ime.data.corpora.corpus import CorpusSource, Encoding
from ime.options.shared import (
    FUNCTION_FORMS,
    SET_FORMS,
    Force,
    ListFormat,
    Memory,
    ModelOutput,
    OfCorpus,
    Scheduler,
    criterion_names,
)

if TYPE_CHECKING:
    from ime.lm.composed.recipes import Recipe
    from ime.lm.pruning.criterion_names import CriterionSpec
    from ime.models.model import Model
    from ime.models.threshold_functions import FunctionSpec


def _smoother_names() -> str:
    from ime.lm.smoothing.methods import ENDINGS, SMOOTHERS

    endings = " ".join(f"NAME+{name} {ending.about}." for name, ending in ENDINGS.items())
    return f"The smoothers are {', '.join(SMOOTHERS)}. {endings}"


@dataclass(frozen=True, kw_only=True)
class UnitOptions:
    unit: Annotated[
        str,
        Flag("word|char", "Whether the model is of words or characters.", under=Heading.TRAINING),
    ] = "word"
    vocabulary: Annotated[
        int | None,
        Flag(
            "N",
            f"The most words to keep, not counting single characters. By default "
            f"{defaults.VOCABULARY:,}, or no limit with --segmented.",
            int,
            under=Heading.TRAINING,
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class NgramOptions(UnitOptions):
    order: Annotated[int, Flag("N", "2 for bigrams, 3 for trigrams, up to 10.", int)] = 3
    smoothing: Annotated[str, Flag("NAME", _smoother_names, under=Heading.TRAINING)] = "absolute"
    discounts: Annotated[
        str | float | Sequence[float] | None,
        Flag(
            "D,D,D[/...]",
            "Fixed smoothing discounts for n-grams seen once, twice and more often. To give each "
            "order its own discounts, put slashes between the orders, from unigrams up.",
            under=Heading.TRAINING,
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class _MakingOptions(OfCorpus):
    """What `train` and `build` share."""

    output: ModelOutput = None
    words: Annotated[
        Paths | None,
        Flag(
            "FILE",
            "A word list or dictionary file, whose words and pinyin are added to the model.",
            Path,
            repeated=True,
        ),
    ] = None
    words_format: ListFormat = None
    memory: Memory = None
    scheduler: Scheduler = None
    force: Force = False


@dataclass(frozen=True, kw_only=True)
class TrainOptions(NgramOptions, _MakingOptions):
    dev: Annotated[
        CorpusSource,
        Flag(
            "TEXT",
            "The text to tune on, for --mix, --recipe or a tuned smoother. By default, some of the "
            "corpus is held out.",
            Path,
            under=Heading.TRAINING,
            repeated=True,
        ),
    ] = None
    mix: Annotated[
        bool,
        Flag(
            "",
            "Train a model on each CORPUS, and interpolate the models. The weights are tuned on "
            "--dev, or else on part of the last CORPUS.",
            under=Heading.TRAINING,
        ),
    ] = False
    recipe: Annotated[
        "Recipe | StrPath | None",
        Flag(
            "NAME|FILE",
            "Make a composed model: a mixture of skip n-gram, word-class, cache and sentence-type "
            "models. Name a .toml file that describes it, or a preset like skip-pairs-4, ibm, "
            "cache-trigram or everything. Settings may follow the name, as in sentences+types=16.",
            under=Heading.TRAINING,
        ),
    ] = None
    first_pass: Annotated[
        "Model | StrPath | None",
        Flag(
            "FILE",
            "With --recipe, the n-gram model whose candidates the composed model reranks. By "
            "default, that n-gram model is trained too.",
            Path,
            under=Heading.TRAINING,
        ),
    ] = None
    marks: Annotated[
        bool,
        Flag(
            "",
            "Also use numbers, Latin words and punctuation as context, as `ime build` does.",
            under=Heading.TRAINING,
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class _DeviceOptions:
    flash: Annotated[
        int | str | None,
        Flag(
            "SIZE",
            "In place of --budget, the limit on the model's file and the C runtime's code.",
            under=Heading.DEVICE,
        ),
    ] = None
    ram: Annotated[
        int | str | None,
        Flag(
            "SIZE",
            "The limit on all the C runtime's RAM, with its stack and history, like 24KB. The "
            "longest input, the search and the history are sized to fit.",
            under=Heading.DEVICE,
        ),
    ] = None
    characters: Annotated[
        StrPath | None,
        Flag(
            "FILE|gb2312",
            "Keep only the words that a font can draw. Give a text file that has the font's "
            "Chinese characters, or gb2312.",
            under=Heading.DEVICE,
        ),
    ] = None


def _read_weights(text: str) -> dict[str, float]:
    pairs = [pair.rpartition("=") for pair in text.split(",")] if text else []
    try:
        found = {domain.strip(): float(weight) for domain, _, weight in pairs if domain.strip()}
    except ValueError:
        found = {}
    if len(found) != len(pairs):
        raise ImeError("each domain once, like chat=3,legal=0.5")
    return found


@dataclass(frozen=True, kw_only=True)
class BuildOptions(_DeviceOptions, _MakingOptions):
    budget: Annotated[
        int | str,
        Flag(
            "SIZE",
            "The limit on the model's file and all that decoding takes, in Python and on a device. "
            "Without --from, give at least 256KB.",
        ),
    ] = Default(defaults.BUDGET)
    base: Annotated[
        "Model | StrPath | None",
        Flag(
            "MODEL",
            "Adapt this model, such as 1MB, to the corpus and to --words. Either may be left out.",
            Path,
            names="--from",
        ),
    ] = None
    text_weight: Annotated[
        float | None,
        Flag(
            "W",
            "With --from, how much the corpus counts, where the model's own text counts 1. By "
            f"default {defaults.TEXT_WEIGHT}, or less for a short corpus.",
            float,
            under=Heading.TRAINING,
        ),
    ] = None
    dev: Annotated[
        CorpusSource,
        Flag(
            "SET",
            f"A sample of what users will type, on which the build settings are chosen. With "
            "--from, it is only scored. Give "
            f"{SET_FORMS}. By default, some of the corpus is held out.",
            Path,
            repeated=True,
        ),
    ] = None
    weights: Annotated[
        Mapping[str, float] | None,
        Flag(
            "DOMAIN=W,...",
            "Training weights for documents, by their domain field, like chat=3,legal=0.5. Other "
            "domains have weight 1. By default, sources that resemble --dev get more weight.",
            _read_weights,
            under=Heading.TRAINING,
        ),
    ] = None


@dataclass(frozen=True)
class PruneOptions(_DeviceOptions):
    model: Annotated[
        "Model | StrPath",
        Argument("MODEL", "An .ime or ARPA file, or a shipped model like 1MB.", Path),
    ]
    criterion: Annotated[
        "CriterionSpec | None",
        Flag(
            "NAME[+NAME]",
            lambda: (
                "The criterion that gives each n-gram its loss, or a pair like rank+entropy. "
                f"By default, {defaults.CRITERION}. A packed model is by default pruned to a size "
                f"by the errors that each n-gram saves for its bits. {criterion_names()}"
            ),
            names="--criterion --criteria",
        ),
    ] = None
    _: KW_ONLY
    output: ModelOutput = None
    budget: Annotated[
        int | str | None,
        Flag(
            "SIZE",
            "Prune the model and pack it, so that its file and all that decoding takes fit this "
            "size, like 2MB, in Python and on a device. Rare words are dropped too, if they would "
            "crowd out the n-grams.",
        ),
    ] = None
    ngrams: Annotated[
        int | None, Flag("N", "Keep at most this many n-grams, not counting unigrams.", int)
    ] = None
    threshold: Annotated[
        float | Sequence[float] | str | None,
        Flag(
            "T[,T]",
            "Remove each n-gram whose loss is under T. For a pair of criteria, give two "
            "thresholds. To give each order its own T, from bigrams up, separate the values with "
            "slashes. For example, the loss under cutoff is the count, so --threshold 1/2 keeps "
            "all bigrams, and longer n-grams seen at least twice.",
        ),
    ] = None
    function: Annotated[
        "FunctionSpec | None",
        Flag(
            "FUNCTION",
            "Prune by two criteria, with the second threshold set from the first. Give "
            f"{FUNCTION_FORMS}.",
        ),
    ] = None
    memory: Memory = None
    encoding: Encoding = None
    force: Force = False
