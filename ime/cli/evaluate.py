import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import ime
from ime.base.flags import Argument, Flag, Heading
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_score, show_table
from ime.cli.shared_flags import (
    MODEL_FORMS,
    HistoryFolder,
    Json,
    ProgramFlags,
    Programs,
    SetFlags,
    UseHistory,
    read_history,
)
from ime.data.corpora.corpus import Corpus
from ime.options.engines import EngineOptions, EvaluateOptions
from ime.options.shared import SET_FORMS

if TYPE_CHECKING:
    from ime.eval.reports.results import Evaluations
    from ime.eval.results import Evaluation


def evaluate(
    test: Annotated[
        Sequence[Path], Argument("SET...", f"The test set: {SET_FORMS}.", Path, repeated=True)
    ],
    model: Annotated[
        Sequence[Path],
        Flag(
            "MODEL",
            f"{MODEL_FORMS}. Several models or programs are compared in one table.",
            Path,
            names="--model -m",
            repeated=True,
        ),
    ] = (),
    against: Annotated[
        Path | None,
        Flag(
            "FILE",
            "Also score this model, and test whether its error rate differs significantly.",
            Path,
        ),
    ] = None,
    against_engine: Annotated[
        str | None, Flag("CMD", "Like --against, but for a program.", under=Heading.PROGRAMS)
    ] = None,
    against_context: Annotated[
        bool, Flag("", "Like --context, but for --against-engine.", under=Heading.PROGRAMS)
    ] = False,
    history: UseHistory = False,
    history_folder: HistoryFolder = None,
    as_json: Json = False,
    *,
    options: Annotated[Given, FlagsOf(EvaluateOptions)],
    decoding: Annotated[Given, FlagsOf(EngineOptions, without=("punctuation",))],
    programs: ProgramFlags,
    reading: SetFlags,
) -> None:
    """Convert a test set, and give the character error rate of one system or several.

    Example: ime eval test.tsv -m old.ime -m new.ime -o report
    """
    outside = Programs(**programs)
    engines = outside.engines()
    if against and against_engine is not None:
        raise ime.ImeError("give --against or --against-engine; for more, repeat -m or --engine")
    if against_context and against_engine is None:
        raise ime.ImeError("a context is for a program; give one with --against-engine")
    if engines and not (model or against) and (decoding or history or history_folder):
        raise ime.ImeError("options of decoding and history are for a model; put them in the CMD")
    lines = Corpus(*test, **reading)

    def load(path: Path | None) -> "ime.Engine":
        kept = read_history(history, history_folder)
        return ime.Engine.load(path, encoding=lines.encoding, history=kept, **decoding)

    systems: list[ime.Engine | ime.OutsideEngine] = [*map(load, model), *engines] or [load(None)]
    rival: ime.Engine | ime.OutsideEngine | None = load(against) if against else None
    if against_engine is not None:
        rival = ime.OutsideEngine(against_engine, timeout=outside.timeout, context=against_context)
    if len(systems) > 1:
        _show_several(ime.evaluate(lines, systems, against=rival, **options), as_json)
    else:
        result = ime.evaluate(lines, systems[0], against=rival, **options)
        show_score(result, as_json, _lines(result))
    if "output" in options and not as_json:
        print(f"Report: {options['output'] / 'report.html'}")


def _show_several(result: "Evaluations", as_json: bool) -> None:
    if as_json:
        print(json.dumps(asdict(result)))
        return
    from ime.eval.reports.systems_page import answer, difference_table, system_table

    for table in (system_table(result), difference_table(result)):
        show_table(*([*map(str, row)] for row in table))
    print(f"p is corrected for the number of pairs, by Holm's method.\n{answer(result)}")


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
