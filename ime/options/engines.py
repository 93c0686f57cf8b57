"""The options of `Engine` and `evaluate`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ime.base import defaults
from ime.base.files import StrPath
from ime.base.flags import Flag, Heading
from ime.data.corpora.corpus import CorpusSource
from ime.options.shared import Force, Lenient, WholeClauses

if TYPE_CHECKING:
    from ime.evaluation.systems import AnyEngine


@dataclass(frozen=True, eq=False, kw_only=True)
class EngineOptions:
    initials: Annotated[
        bool,
        Flag(
            "",
            "Whether to read abbreviations as pinyin, like zgrm for zhong guo ren min.",
            names="--initials/--no-initials",
            under=Heading.DECODING,
        ),
    ] = True
    fuzzy: Annotated[
        str | Sequence[str],
        Flag(
            "PAIR,...",
            "Sounds that may be typed for each other: z/zh, c/ch, s/sh, n/l, f/h, l/r, an/ang, "
            "en/eng, in/ing, ian/iang, uan/uang, or all.",
            under=Heading.DECODING,
        ),
    ] = ()
    slips: Annotated[
        bool,
        Flag(
            "",
            "Correct typing errors: a hit on a neighbouring key, or two swapped letters.",
            under=Heading.DECODING,
        ),
    ] = False
    double: Annotated[
        str | None,
        Flag(
            "SCHEME",
            "Read double pinyin, where each syllable takes two keystrokes. The key layout is "
            "ziranma, microsoft, xiaohe, sogou, abc, ziguang or jiajia.",
            under=Heading.DECODING,
        ),
    ] = None
    nine_keys: Annotated[
        bool,
        Flag(
            "", "Read the digits of a phone's keypad, like 64426 for nihao.", under=Heading.DECODING
        ),
    ] = False
    whole_clauses: WholeClauses = False
    beam: Annotated[
        float | None,
        Flag(
            "WIDTH",
            "Drop search paths whose natural log probability is this far below the best. By "
            "default, the model sets the width.",
            float,
            under=Heading.DECODING,
        ),
    ] = None
    exact: Annotated[
        bool,
        Flag(
            "",
            "Search with no beam. It is slow, and may exceed the model's memory budget.",
            under=Heading.DECODING,
        ),
    ] = False
    rescore: Annotated[
        int,
        Flag(
            "N",
            "For a model from `ime train --recipe`, how many candidates it reranks.",
            int,
            under=Heading.DECODING,
        ),
    ] = defaults.LIST_SIZE
    punctuation: Annotated[bool, Flag("", "Write Chinese punctuation.", under=Heading.WRITING)] = (
        False
    )
    traditional: Annotated[
        bool, Flag("", "Write traditional characters.", under=Heading.WRITING)
    ] = False
    region: Annotated[
        str | None,
        Flag(
            "tw|hk",
            "Write traditional characters, in the forms used in Taiwan or Hong Kong.",
            under=Heading.WRITING,
        ),
    ] = None


@dataclass(frozen=True)
class EvaluateOptions:
    test: CorpusSource
    engine: "AnyEngine | Sequence[AnyEngine] | Mapping[str, AnyEngine]" = None
    _: KW_ONLY
    against: "AnyEngine" = None
    output: Annotated[
        StrPath | None,
        Flag(
            "DIR",
            "Write a report of where the errors lie and why, and every line in lines.csv.",
            Path,
            names="--output -o",
        ),
    ] = None
    style: Annotated[
        str,
        Flag(
            "NAME",
            "How the pinyin is typed: spaced, run-together, initials, half-initials, slips, "
            "nine-keys, words, words-alone or pieces.",
        ),
    ] = "spaced"
    most_words: Annotated[
        int | None,
        Flag(
            "N",
            "The most words typed at a time with --style words or words-alone. By default, "
            f"{defaults.MOST_WORDS}.",
            int,
            under=Heading.MEASURES,
        ),
    ] = None
    top: Annotated[
        int | None,
        Flag(
            "K",
            "Also report how often the right text is among the first K candidates.",
            int,
            under=Heading.MEASURES,
        ),
    ] = None
    typist: Annotated[
        bool,
        Flag(
            "",
            "Simulate a user who corrects every error, and report the keystrokes needed and their "
            "latency.",
            under=Heading.MEASURES,
        ),
    ] = False
    learn: Annotated[
        bool,
        Flag(
            "",
            "After scoring each line, learn from its right text as `ime type` would. Nothing is "
            "saved.",
            under=Heading.MEASURES,
        ),
    ] = False
    corrected: Annotated[
        bool,
        Flag(
            "",
            "If a composed model caches recent words, give it the right text instead of its own "
            "output, as if the user corrected each sentence.",
            under=Heading.MEASURES,
        ),
    ] = False
    lenient: Lenient = False
    seed: Annotated[
        int,
        Flag(
            "N",
            "The random seed for --style, the confidence intervals and the significance test.",
            int,
            under=Heading.MEASURES,
        ),
    ] = defaults.SEED
    force: Force = False
    encoding: str | None = None
    document: str | int = defaults.DOCUMENT
