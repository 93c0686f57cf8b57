from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.cli import options
from ime.cli.output import show_score


def score(
    ref: Annotated[
        Path, Option(metavar="FILE", help="The right text, with a sentence on each line.")
    ],
    hyp: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="The output to score. Its lines are matched to those of --ref by id if both "
            "files have line ids, and otherwise in order.",
        ),
    ],
    ids: Annotated[
        str | None,
        Option(
            metavar="first|last|none|FIELD",
            help="Where each line's id is. With none, lines are matched in order. By default, "
            "the files show it.",
        ),
    ] = None,
    field: Annotated[
        str | None,
        Option(
            metavar="NAME[,NAME]",
            help="The JSON key or table column that holds the text. "
            "Two names are those of --ref and of --hyp.",
        ),
    ] = None,
    simplify: options.Simplify = False,
    lenient: options.Lenient = False,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Give the character error rate of a file of output. Only Chinese characters count.

    Example: ime score --ref right.txt --hyp output.txt
    """
    from ime.data.text.transcripts import paired_lines

    lines = paired_lines(ref, hyp, encoding, ids, field)
    try:
        result = ime.score(*lines, lenient=lenient, simplify=simplify)
    except ime.ImeError as error:
        raise ime.ImeError(f"{hyp} against {ref}: {error}") from None
    show_score(result, as_json)
