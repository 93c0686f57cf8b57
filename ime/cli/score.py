from pathlib import Path
from typing import Annotated

import ime
from ime.base.flags import Flag, Heading
from ime.cli.output import show_score
from ime.cli.shared_flags import (
    Json,
)
from ime.data.corpora.corpus import Encoding, Simplify
from ime.options.shared import Lenient


def score(
    ref: Annotated[Path, Flag("FILE", "The right text, with a sentence on each line.", Path)],
    hyp: Annotated[
        Path,
        Flag(
            "FILE",
            "The output to score. Its lines are matched to those of --ref by id if both files have "
            "line ids, and otherwise in order.",
            Path,
        ),
    ],
    ids: Annotated[
        str | None,
        Flag(
            "first|last|none|FIELD",
            "Where each line's id is. With none, lines are matched in order. By default, "
            "they are detected.",
            under=Heading.READING,
        ),
    ] = None,
    field: Annotated[
        str | None,
        Flag(
            "NAME[,NAME]",
            "The JSON key or table column that holds the text. Two names are those of --ref and of "
            "--hyp.",
            under=Heading.READING,
        ),
    ] = None,
    simplify: Simplify = False,
    lenient: Lenient = False,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Give the character error rate of a file of output. Only Chinese characters count.

    Example: ime score --ref right.txt --hyp output.txt
    """
    from ime.data.sets.transcripts import paired_lines

    lines = paired_lines(ref, hyp, encoding, ids, field)
    try:
        result = ime.score(*lines, lenient=lenient, simplify=simplify)
    except ime.ImeError as error:
        raise ime.ImeError(f"{hyp} against {ref}: {error}") from None
    show_score(result, as_json)
