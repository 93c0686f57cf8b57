from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

import ime
from ime.cli import options
from ime.cli.output import show


def ppl(
    text: Annotated[
        list[Path], Argument(metavar="TEXT", help="Files or folders of text or JSON Lines.")
    ],
    model: options.ModelIn = None,
    segmented: options.Segmented = False,
    tagged: options.Tagged = False,
    simplify: options.Simplify = False,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Give a model's perplexity on text. It counts sentence ends, and leaves out unknown tokens.

    Example: ime ppl held-out.txt -m full.ime
    """
    corpus = ime.Corpus(
        *text, encoding=encoding, segmented=segmented, tagged=tagged, simplify=simplify
    )
    result = ime.perplexity(corpus, model)
    lines = {
        "perplexity": f"{result.perplexity:.2f}",
        "tokens": f"{result.tokens:,}",
        "unknown": f"{result.oov:,}",
    }
    show(as_json, asdict(result), lines)
