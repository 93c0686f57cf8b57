from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import ime
from ime.base import defaults
from ime.cli import option_groups, options
from ime.cli.output import show_score

if TYPE_CHECKING:
    from ime.experiments.evaluate import Evaluation


def evaluate(
    test: Annotated[
        list[Path], Argument(metavar="SET", help=f"The test set: {options.SET_FORMS}.")
    ],
    model: options.ModelIn = None,
    engine: Annotated[
        str | None,
        Option(
            metavar="CMD",
            help="Score this program in place of a model. It must answer each line of pinyin on "
            "standard input with one line of Chinese.",
        ),
    ] = None,
    style: Annotated[
        str,
        Option(
            metavar="NAME",
            help="How the pinyin is typed: spaced, run-together, initials, half-initials, "
            "slips, nine-keys, words or words-alone.",
        ),
    ] = "spaced",
    most_words: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most words typed at a time with --style words or words-alone. By default, 3.",
        ),
    ] = None,
    top: Annotated[
        int | None,
        Option(
            metavar="K",
            help="Also report how often the right text is among the first K candidates.",
        ),
    ] = None,
    typist: Annotated[
        bool,
        Option(
            "--typist",
            help="Simulate a user who corrects every error, and report the keystrokes needed and "
            "their latency.",
        ),
    ] = False,
    learn: Annotated[
        bool,
        Option(
            "--learn",
            help="After scoring each line, learn from its right text as `ime type` would. "
            "Nothing is saved.",
        ),
    ] = False,
    corrected: Annotated[
        bool,
        Option(
            "--corrected",
            help="If a composed model caches recent words, give it the right text instead of its "
            "own output, as if the user corrected each sentence.",
        ),
    ] = False,
    rescore: options.Rescore = defaults.LIST_SIZE,
    against: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also score this model, and test whether its error rate differs significantly.",
        ),
    ] = None,
    against_engine: Annotated[
        str | None,
        Option(
            metavar="CMD",
            help="Also score this program, and test whether its error rate differs significantly.",
        ),
    ] = None,
    lenient: options.Lenient = False,
    seed: Annotated[
        int,
        Option(
            metavar="N",
            help="The random seed for --style, the confidence intervals and the significance test.",
        ),
    ] = defaults.SEED,
    timeout: options.Timeout = defaults.TIMEOUT,
    context: options.Context = False,
    against_context: Annotated[
        bool, Option("--against-context", help="Like --context, but for --against-engine.")
    ] = False,
    *,
    decoding: option_groups.DecodingFlags,
    history_flags: option_groups.HistoryFlags,
    text_flags: option_groups.DocumentFlags,
    as_json: options.Json = False,
) -> None:
    """Convert a test set, and give its character error rate.

    Example: ime eval test.tsv -m model.ime --style run-together --top 5
    """
    if (model and engine is not None) or (against and against_engine is not None):
        raise ime.ImeError("each side is a model or a program; give the other with --against")
    if engine is not None and not against and (decoding, history_flags) != _USUAL:
        raise ime.ImeError("options of decoding and history are for a model; put them in the CMD")

    if (context and engine is None) or (against_context and against_engine is None):
        raise ime.ImeError("a context is for a program; give one with --engine or --against-engine")

    def system(
        path: Path | None, command: str | None, context: bool
    ) -> "ime.Engine | ime.OutsideEngine":
        if command is None:
            return decoding.engine(
                path, encoding=text_flags.encoding, rescore=rescore, history=history_flags.open()
            )
        return ime.OutsideEngine(command, timeout=timeout, context=context)

    result = ime.evaluate(
        text_flags.corpus(test),
        system(model, engine, context),
        style=style,
        most_words=most_words,
        seed=seed,
        lenient=lenient,
        top=top,
        typist=typist,
        learn=learn,
        corrected=corrected,
        against=system(against, against_engine, against_context)
        if against or against_engine is not None
        else None,
    )
    show_score(result, as_json, _lines(result))


_USUAL = option_groups.DecodingFlags(), option_groups.HistoryFlags()


def _lines(result: "Evaluation") -> dict[str, str]:
    lines = {}
    if result.cer_low is not None:
        lines["95% interval of CER"] = f"{result.cer_low:.2%} to {result.cer_high:.2%}"
    if result.oracle_cer is not None:
        lines["oracle CER"] = f"{result.oracle_cer:.2%}, with the best of each list"
    if result.top_k:
        lines[f"top-{result.top_k} accuracy"] = f"{result.top_k_accuracy:.2%}"
        lines[f"top-{result.top_k} CER"] = f"{result.top_k_cer:.2%}, with the best of each list"
    if result.keystrokes_per_character:
        left_out = f" ({result.untypable:,} lines could not be typed)" if result.untypable else ""
        lines["keystrokes"] = f"{result.keystrokes_per_character:.2f} for each character{left_out}"
        lines["latency"] = (
            f"median {result.latency_median_ms:.2f} ms, 99% within {result.latency_p99_ms:.2f} ms"
        )
    if result.p_value:
        lines["CER of --against"] = f"{result.against_cer:.2%}"
        lines["difference"] = (
            f"{result.difference:+.2%} (95% interval {result.difference_low:+.2%} to "
            f"{result.difference_high:+.2%}), p = {result.p_value:.2g}"
        )
    return lines
