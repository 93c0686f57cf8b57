from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import ime
from ime.base import defaults
from ime.base.flags import Argument, Flag, Heading
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_score
from ime.cli.shared_flags import (
    Context,
    HistoryFolder,
    Json,
    ModelFlag,
    SetFlags,
    Timeout,
    UseHistory,
    read_history,
)
from ime.data.corpora.corpus import Corpus
from ime.options.engines import EngineOptions, EvaluateOptions
from ime.options.shared import SET_FORMS

if TYPE_CHECKING:
    from ime.evaluation.evaluate import Evaluation


def evaluate(
    test: Annotated[
        Sequence[Path], Argument("SET...", f"The test set: {SET_FORMS}.", Path, repeated=True)
    ],
    model: ModelFlag = None,
    against: Annotated[
        Path | None,
        Flag(
            "FILE",
            "Also score this model, and test whether its error rate differs significantly.",
            Path,
        ),
    ] = None,
    engine: Annotated[
        str | None,
        Flag(
            "CMD",
            "Score this program in place of a model. It must answer each line of pinyin on "
            "standard input with one line of Chinese.",
            under=Heading.PROGRAMS,
        ),
    ] = None,
    against_engine: Annotated[
        str | None, Flag("CMD", "Like --against, but for a program.", under=Heading.PROGRAMS)
    ] = None,
    timeout: Timeout = defaults.TIMEOUT,
    context: Context = False,
    against_context: Annotated[
        bool, Flag("", "Like --context, but for --against-engine.", under=Heading.PROGRAMS)
    ] = False,
    history: UseHistory = False,
    history_folder: HistoryFolder = None,
    as_json: Json = False,
    *,
    options: Annotated[Given, FlagsOf(EvaluateOptions)],
    decoding: Annotated[Given, FlagsOf(EngineOptions, without=("punctuation",))],
    reading: SetFlags,
) -> None:
    """Convert a test set, and give its character error rate.

    Example: ime eval test.tsv -m model.ime --style run-together --top 5
    """
    if (model and engine is not None) or (against and against_engine is not None):
        raise ime.ImeError("each side is a model or a program; give the other with --against")
    if engine is not None and not against and (decoding or history or history_folder):
        raise ime.ImeError("options of decoding and history are for a model; put them in the CMD")

    if (context and engine is None) or (against_context and against_engine is None):
        raise ime.ImeError("a context is for a program; give one with --engine or --against-engine")

    lines = Corpus(*test, **reading)

    def system(
        path: Path | None, command: str | None, context: bool
    ) -> "ime.Engine | ime.OutsideEngine":
        if command is not None:
            return ime.OutsideEngine(command, timeout=timeout, context=context)
        kept = read_history(history, history_folder)
        return ime.Engine.load(path, encoding=lines.encoding, history=kept, **decoding)

    ours = system(model, engine, context)
    has_rival = against or against_engine is not None
    rival = system(against, against_engine, against_context) if has_rival else None
    result = ime.evaluate(lines, ours, against=rival, **options)
    show_score(result, as_json, _lines(result))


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
