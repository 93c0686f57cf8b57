"""Writing the ARPA text format."""

import bz2
import gzip
import lzma
import math
import re
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.outputs import FileKind, Output
from ime.base.parallel import in_order
from ime.base.progress import Advance, stage
from ime.base.spill import parts, take
from ime.data.files.archives import members
from ime.data.words.interning import word_table
from ime.lm.files.arpa_lines import format_lines
from ime.lm.model import BackoffModel
from ime.lm.repair import with_suffixes

_NEVER = -99.0
# ARPA has no place for a maker's name. But KenLM, SRILM and IRSTLM start with other unigrams.
_OUR_START = re.compile(
    rb"\\data\\\n(ngram \d+=\d+\n)+\n\\1-grams:\n\S+\t<s>.*\n\S+\t</s>.*\n\S+\t<unk>"
)
_KENLM_ROOM = 1.5  # slots for each n-gram in KenLM's hash tables
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb", preset=1),
}


def is_arpa(path: StrPath) -> bool:
    """Whether the file's name ends in `.arpa`, with or without a compression suffix."""
    return Path(path).name.lower().endswith(tuple(f".arpa{end}" for end in ("", *_COMPRESSORS)))


def _is_ours(path: Path) -> bool:
    try:
        with closing(members(path)) as files:
            return _OUR_START.match(next(files).head) is not None
    except ImeError:
        return False


ARPA_FILE = FileKind("an ARPA file", _is_ours)


def write_arpa(model: BackoffModel, output: Output, name: str = "") -> None:
    """Write a model that has no classes. The file's suffix chooses the compression."""
    path = output.path / name
    model = _for_kenlm(model)
    compress = _COMPRESSORS.get(path.suffix.lower(), nullcontext)
    with (
        output.open(name) as file,
        compress(file) as stream,
        stage(f"Writing {path}", sum(len(parts(n)) for n in model.trie.sizes)) as advance,
    ):
        stream.writelines(_text(model, advance))


def _for_kenlm(model: BackoffModel) -> BackoffModel:
    """KenLM stores (h', w) for every (h, w), and fails if pruning left out too many of those."""
    closed = with_suffixes(model)
    sizes = zip(model.trie.sizes, closed.trie.sizes, strict=True)
    return closed if any(own < needed >= int(_KENLM_ROOM * own) for own, needed in sizes) else model


def _text(model: BackoffModel, advance: Advance) -> Iterator[bytes | memoryview]:
    trie = model.trie
    known = word_table(map(str.encode, model.lexicon.words))

    def lines(order: int, part: slice) -> memoryview:
        nodes = trie.bounds[order] + np.arange(part.start, part.stop)
        columns = (model.log_prob, model.log_backoff)[: 1 + (order < trie.order)]
        values = np.column_stack([take(column, nodes) for column in columns]) / math.log(10)
        values[:, 0] = values[:, 0].clip(_NEVER, 0)
        return format_lines(trie.ngrams(nodes, order), values, known).data

    sizes = [*trie.sizes, 0] if trie.order == 1 else trie.sizes  # KenLM needs bigrams
    yield b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % each for each in enumerate(sizes, 1))
    for order, size in enumerate(sizes, 1):
        yield b"\n\\%d-grams:\n" % order
        for text in in_order(partial(lines, order), parts(size)):
            yield text
            advance(1)
    yield b"\n\\end\\\n"
