from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import ime
from ime.base.flags import Argument
from ime.cli.output import show
from ime.cli.shared_flags import (
    Json,
    ModelFlag,
    SetFlags,
    use_small_pages,
)
from ime.data.corpora.corpus import Corpus


def ppl(
    text: Annotated[
        Sequence[Path],
        Argument("TEXT...", "Files or folders of text or JSON Lines.", Path, repeated=True),
    ],
    model: ModelFlag = None,
    as_json: Json = False,
    *,
    reading: SetFlags,
) -> None:
    """Give a model's perplexity on some text.

    Sentence ends are scored, and unknown tokens are left out. With --json, the fields are
    perplexity, tokens (the number scored) and oov (the number left out).

    Example: ime ppl held-out.txt -m full.ime
    """
    use_small_pages()
    result = ime.perplexity(Corpus(*text, **reading), model)
    lines = {
        "perplexity": f"{result.perplexity:.2f}",
        "tokens": f"{result.tokens:,}",
        "unknown": f"{result.oov:,}",
    }
    show(as_json, asdict(result), lines)
