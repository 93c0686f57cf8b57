import os
import sys
from collections.abc import Sequence
from typing import Annotated

import ime
from ime.base.flags import Argument, Flag, Heading
from ime.base.limits import LONGEST_INPUT
from ime.cli.command import FlagsOf, Given
from ime.cli.shared_flags import (
    HistoryFolder,
    ModelFlag,
    UseHistory,
    read_history,
)
from ime.data.corpora.corpus import Encoding
from ime.options.engines import EngineOptions


def convert(
    pinyin: Annotated[
        Sequence[str],
        Argument(
            "[PINYIN]...",
            "One line of pinyin. By default, lines are read from standard input.",
            repeated=True,
        ),
    ] = (),
    model: ModelFlag = None,
    n: Annotated[
        int,
        Flag(
            "N",
            "Print up to N candidates for each line, with tabs between them.",
            int,
            names="--nbest -n",
        ),
    ] = 1,
    history: UseHistory = False,
    history_folder: HistoryFolder = None,
    encoding: Encoding = None,
    workers: Annotated[
        int | None,
        Flag(
            "N",
            "The number of threads that convert lines. By default, one for each CPU core.",
            int,
            under=Heading.RUNNING,
        ),
    ] = None,
    *,
    decoding: Annotated[Given, FlagsOf(EngineOptions)],
) -> None:
    """Convert pinyin to Chinese: one line out for each line in.

    Example: ime convert "jintian tianqi hen hao"
    """
    from ime.data.files.lines import decode, line_batches

    kept = read_history(history, history_folder)
    engine = ime.Engine.load(model, encoding=encoding, history=kept, **decoding)
    # These refuse bad options before any input comes.
    engine.candidates("", n)
    engine.convert_all([], workers=workers)
    # Unbuffered reads, so that each line is answered before the next is typed.
    chunks = iter(lambda: os.read(sys.stdin.fileno(), 1 << 20), b"")
    name = "standard input"
    batches = line_batches(decode(chunks, name, encoding), name, LONGEST_INPUT)
    for lines in [[" ".join(pinyin)]] if pinyin else batches:
        if n == 1:
            print("\n".join(engine.convert_all(lines, workers=workers)), flush=True)
        else:
            for line in lines:
                print("\t".join(engine.candidates(line, n)), flush=True)
