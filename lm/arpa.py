"""Writing the ARPA text format."""

import bz2
import gzip
import lzma
import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ime.data.files import StrPath, replacing
from ime.data.progress import Advance, stage
from ime.lm.model import BackoffModel
from ime.lm.restoring import with_suffixes

_NEVER = -99.0
_BATCH = 200_000
_KENLM_ROOM = 1.5  # its hash tables have so many places for each n-gram
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb", preset=1),
}


def is_arpa(path: StrPath) -> bool:
    """By its name."""
    return Path(path).name.lower().endswith(tuple(f".arpa{end}" for end in ("", *_COMPRESSORS)))


def write_arpa(model: BackoffModel, path: StrPath) -> None:
    """A model with no classes. The name says how it is compressed."""
    model, compress = _for_kenlm(model), _COMPRESSORS.get(Path(path).suffix.lower(), nullcontext)
    with (
        replacing(path) as file,
        compress(file) as stream,
        stage(f"Writing {path}", len(model.trie) - 1) as advance,
    ):
        stream.writelines(text.encode() for text in _text(model, advance))


def _for_kenlm(model: BackoffModel) -> BackoffModel:
    """KenLM stores (h', w) for every (h, w), and fails if pruning left out too many of those."""
    closed = with_suffixes(model)
    sizes = zip(model.trie.sizes, closed.trie.sizes, strict=True)
    return closed if any(own < needed >= int(_KENLM_ROOM * own) for own, needed in sizes) else model


def _text(model: BackoffModel, advance: Advance) -> Iterator[str]:
    trie, words = model.trie, np.array(model.lexicon.words, object)
    sizes = trie.sizes + [0] * (trie.order == 1)  # KenLM needs bigrams
    yield "\\data\\\n" + "".join(f"ngram {order}={size}\n" for order, size in enumerate(sizes, 1))
    for order, size in enumerate(sizes, 1):
        yield f"\n\\{order}-grams:\n"
        for start in range(0, size, _BATCH):
            nodes = trie.bounds[order] + np.arange(start, min(start + _BATCH, size))
            columns = [(model.log_prob[nodes] / math.log(10)).clip(_NEVER, 0).tolist()]
            columns += words[trie.ngrams(nodes, order).T].tolist()
            form = "%.7g\t" + " ".join(["%s"] * order)
            if order < trie.order:
                columns.append((model.log_backoff[nodes] / math.log(10)).tolist())
                form += "\t%.7g"
            yield "".join(map(f"{form}\n".__mod__, zip(*columns, strict=True)))
            advance(len(nodes))
    yield "\n\\end\\\n"
