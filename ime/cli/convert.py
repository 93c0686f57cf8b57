import os
import sys
from typing import Annotated

from typer import Argument, Option

from ime.base import defaults
from ime.base.limits import LONGEST_INPUT
from ime.cli import option_groups, options
from ime.data.files.lines import decode, line_batches


def convert(
    pinyin: Annotated[
        list[str] | None,
        Argument(
            metavar="[PINYIN]...",
            help="One line of pinyin. By default, lines are read from standard input.",
            show_default=False,
        ),
    ] = None,
    model: options.ModelIn = None,
    n: Annotated[
        int,
        Option(
            "--nbest",
            "-n",
            metavar="N",
            help="Print up to N candidates for each line, with tabs between them.",
        ),
    ] = 1,
    *,
    decoding: option_groups.DecodingFlags,
    rescore: options.Rescore = defaults.LIST_SIZE,
    punctuation: Annotated[
        bool, Option("--punctuation", help="Write Chinese punctuation.")
    ] = False,
    traditional: options.Traditional = False,
    region: options.Region = None,
    history_flags: option_groups.HistoryFlags,
    encoding: options.Encoding = None,
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of threads that convert lines. By default, one for each CPU core.",
        ),
    ] = None,
) -> None:
    """Convert pinyin to Chinese: one line out for each line in.

    Example: ime convert "jintian tianqi hen hao"
    """
    engine = decoding.engine(
        model,
        encoding=encoding,
        rescore=rescore,
        punctuation=punctuation,
        traditional=traditional,
        region=region,
        history=history_flags.open(),
    )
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
