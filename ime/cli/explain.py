from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ime
from ime.cli import option_groups, options
from ime.cli.output import show_table

_TERMS = ("log_prob", "backoff", "affinity", "reading", "spelling", "cut", "score")
_SHOWN = 6  # words on an edge


def explain(
    pinyin: Annotated[list[str], Argument(metavar="PINYIN...", help="The pinyin of one clause.")],
    model: options.ModelIn = None,
    expect: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help="The Chinese that you expected, to compare with the best conversion. By "
            "default, the runner-up is compared.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Draw the lattice of candidate words to an .svg, .png or .pdf file. PNG and PDF "
            "need a Chinese font installed.",
        ),
    ] = None,
    *,
    decoding: option_groups.DecodingFlags,
    force: options.Force = False,
) -> None:
    """Show why one conversion beat another, n-gram by n-gram.

    Scores are natural logarithms. What `ime type` has learnt from you is not used.

    Example: ime explain zhongdashijian --expect 重大时间 -o lattice.svg
    """
    found = ime.explain(" ".join(pinyin), decoding.engine(model), expect=expect)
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
