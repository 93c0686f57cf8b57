from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import ime
from ime.base.flags import Argument, Flag
from ime.cli.command import FlagsOf, Given
from ime.cli.output import show_table
from ime.cli.shared_flags import (
    ModelFlag,
)
from ime.options.engines import EngineOptions
from ime.options.shared import Force

_TERMS = ("log_prob", "backoff", "affinity", "reading", "spelling", "cut", "score")
_SHOWN = 6  # words on an edge


def explain(
    pinyin: Annotated[
        Sequence[str], Argument("PINYIN...", "The pinyin of one clause.", repeated=True)
    ],
    model: ModelFlag = None,
    expect: Annotated[
        str | None,
        Flag(
            "TEXT",
            "The Chinese that you expected, to compare with the best conversion. By default, the "
            "runner-up is compared.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Flag(
            "FILE",
            "Draw the lattice of candidate words to an .svg, .png or .pdf file. PNG and PDF need a "
            "Chinese font installed.",
            Path,
            names="--output -o",
        ),
    ] = None,
    force: Force = False,
    *,
    decoding: Annotated[
        Given, FlagsOf(EngineOptions, without=("rescore", "punctuation", "traditional", "region"))
    ],
) -> None:
    """Show why one conversion beat another, n-gram by n-gram.

    Scores are natural logarithms. What `ime type` has learnt from you is not used.

    Example: ime explain zhongdashijian --expect 重大时间 -o lattice.svg
    """
    found = ime.explain(" ".join(pinyin), ime.Engine.load(model, **decoding), expect=expect)
    if output:
        found.draw(output, force=force)
    print("The words that each stretch of the keys may spell, likeliest first:")
    for start, end, words in found.lattice.edges(data="words"):
        more = f" and {len(words) - _SHOWN:,} more" if len(words) > _SHOWN else ""
        print(f"{' ' * start}{found.keys[start:end].strip()}  {' '.join([*words][:_SHOWN])}{more}")
    for steps in filter(None, (found.best, found.other)):
        rows = [
            (step.word, step.pinyin, " ".join(step.ngram), *(getattr(step, t) for t in _TERMS))
            for step in steps
        ]
        rows.append(("total", "", "", *map(sum, [*zip(*rows, strict=True)][3:])))
        cells = ([*row[:3], *(f"{n:.2f}" if n else "" for n in row[3:])] for row in rows)
        text = "".join(step.word for step in steps[:-1])
        show_table((text, "pinyin", "stored n-gram", "log P", *_TERMS[1:]), *cells)
    print(found.verdict)
