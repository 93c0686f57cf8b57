"""Reading the ARPA text format."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.limits import MOST_WORDS
from ime.base.parallel import in_order
from ime.base.progress import Advance, stage
from ime.base.spill import Array
from ime.data.files.archives import NotText, members
from ime.data.files.lines import read_blocks
from ime.data.lexicon.lexicon import BOS, EOS, MARKS, UNK, Lexicon
from ime.data.words.interning import WordTable, word_table
from ime.lm.files.arpa_lines import ArpaLines, count_lines, parse_lines
from ime.lm.model import NEVER, BackoffModel
from ime.lm.repair import with_ngrams
from ime.lm.trie import MAX_ORDER, MOST_NODES, Trie, are_in_node_order, node_order

_CURE = "get a whole copy, or write it again with its toolkit"
_MARK = re.compile(
    rb"^[ \t]*\\(data|end|\d{1,9}-grams:)\\?[ \t\r]*\n", re.MULTILINE | re.IGNORECASE
)
_SIZE = re.compile(rb"\s*ngram\s+(\d{1,9})\s*=\s*(\d{1,18})\s*", re.IGNORECASE)
_OTHER_FORMS = {
    rb"mmap lm ": ("KenLM's binary form", "give the ARPA file that KenLM built it from"),
    rb"\s*(iARPA|blmt)": (
        "IRSTLM's own form",
        "make ARPA of it with `compile-lm --text=yes FILE model.arpa`",
    ),
    # From these, compile-lm only writes qARPA again.
    rb"\s*(qARPA|Qblmt)": (
        "IRSTLM's quantised form",
        "give the ARPA file that `quantize-lm` made it from",
    ),
}
_MOST_LINES_BEFORE_DATA = 1000
_ROUNDING = 1e-3  # a log probability may be this far above 0


class Block(NamedTuple):
    """Whole lines of one section."""

    section: str
    line: int  # the number of its first line
    end: int  # the number of the line after its last
    text: bytes


class ArpaSections:
    """Reads the sections of an ARPA file in order."""

    def __init__(self, path: StrPath, encoding: str | None, advance: Advance) -> None:
        self._path = path
        self._blocks = _sections(read_blocks(path, encoding, advance))
        self.mark = self._data_mark(self._blocks)  # the last one read

    def sizes(self) -> list[tuple[int, int]]:
        """For each order: the line that states its size, and that size."""
        sizes: list[tuple[int, int]] = []
        for block in self.section("data"):
            sizes += self._sizes(block, len(sizes))
        return sizes

    def section(self, name: str) -> Iterator[Block]:
        """The blocks of the next section, which must be `name`. Empty if the end came early."""
        block = self.mark
        if block.section == "end":
            return
        if block.section != name:
            raise self.bad(block.line, f"\\{block.section} is out of place")
        for block in self._blocks:
            if not block.text:
                self.mark = block
                return
            yield block
        raise self.bad(block.end, "it stops before \\end\\")

    def _data_mark(self, blocks: Iterator[Block]) -> Block:
        head = b""
        try:
            with closing(members(self._path)) as files:
                head = next(files).head
            for form, (kind, cure) in _OTHER_FORMS.items():
                if re.match(form, head):
                    raise ImeError(f"{self._path} is in {kind}; {cure}")
            for block in blocks:
                if block.section == "data":
                    return block
                if block.line > _MOST_LINES_BEFORE_DATA:  # prose before it may quote other marks
                    break
        except NotText:
            if b"\\data\\" in head:
                raise
        raise ImeError(f"{self._path} is not an .ime or ARPA model; make one with `ime train`")

    def _sizes(self, block: Block, known: int) -> list[tuple[int, int]]:
        sizes: list[tuple[int, int]] = []
        for line, text in enumerate(block.text.split(b"\n"), block.line):
            if text.strip():
                stated = _SIZE.fullmatch(text)
                order = known + len(sizes) + 1
                if not stated or int(stated[1]) != order:
                    raise self.bad(line, f"expected a line like ngram {order}=1000")
                if order > MAX_ORDER:
                    raise self.bad(line, "the order is too high", f"use up to {MAX_ORDER}")
                if int(stated[2]) > (most := MOST_WORDS if order == 1 else MOST_NODES):
                    problem = f"it states over {most:,} {order}-grams"
                    raise self.bad(line, problem, "prune it first with its toolkit")
                sizes.append((line, int(stated[2])))
        return sizes

    def lines(self, block: Block, order: int, known: WordTable) -> ArpaLines:
        """A block's lines, parsed and checked, with values converted to natural logarithms."""
        lines = parse_lines(block.text, order, known)
        (number, width, words, values) = lines
        texts = cache(partial(block.text.split, b"\n"))

        def field(row: int, column: int) -> str:
            return texts()[int(number[row])].split()[column].decode(errors="replace")

        def bad(row: int, problem: str) -> ImeError:
            return self.bad(block.line + number[row], problem)

        for row in np.flatnonzero((width <= order) | (width > order + 2)).tolist():
            wanted = (
                f"a log probability, {order} word{'s' if order > 1 else ''} and maybe a back-off"
            )
            raise bad(row, f"expected {wanted}")
        for row, column in _where(np.isnan(values)):
            values[row, column] = _number(field(row, -column))
        for column, most in enumerate((_ROUNDING, 99)):
            for row in np.flatnonzero(~(values[:, column] <= most)).tolist():
                raise bad(
                    row, f"{field(row, -column)[:50]!r} is not a log10 value that can be used"
                )
        for row, column in _where(words < 0) if order > 1 else ():
            raise bad(row, f"{field(row, 1 + column)[:50]!r} is not a unigram")
        # −99 and all below it stand for a probability of 0.
        np.maximum(values * math.log(10), NEVER, out=values)
        np.minimum(values[:, 0], 0, out=values[:, 0])
        return lines

    def bad(self, line: int, problem: str, cure: str = _CURE) -> ImeError:
        return ImeError(f"{self._path}, line {line}: {problem}; {cure}")


class _Entries(NamedTuple):
    context: Ints  # a node, or -1 if the file lacks it
    word: Ints
    log_prob: Floats
    log_backoff: Floats  # empty at the top order
    line: Ints
    lacking: Ints  # a row of words for each context that the file lacks
    lines: int  # how many n-gram lines were read, including any that were dropped


class _Column:
    """An array with room to grow, since copying it would take as much memory again."""

    def __init__(self, start: Array, room: int) -> None:
        self._whole = np.empty(len(start) + room, start.dtype)
        self.array = self._whole[:0]
        self.append(start)

    def append(self, values: Array) -> None:
        start = len(self.array)
        end = len(self.array) + len(values)
        if end > len(self._whole):
            self._whole = np.resize(self._whole, 2 * end)
        self._whole[start:end], self.array = values, self._whole[:end]


def read_arpa(path: StrPath, encoding: str | None = None) -> BackoffModel:
    """A model with the file's scores. Its words are in the file's order, and have no readings."""
    with stage(f"Reading {path}", Path(path).stat().st_size) as advance:
        return _Reader(path, ArpaSections(path, encoding, advance)).model()


class _Reader:
    def __init__(self, path: StrPath, text: ArpaSections) -> None:
        self._path, self._text = path, text
        self._table = word_table(())
        self._has_end = False

    def model(self) -> BackoffModel:
        text, model = self._text, None
        for order, (line, size) in enumerate(sizes := text.sizes(), 1):
            blocks = text.section(f"{order}-grams:")
            if model is None:
                model, there = self._unigrams(blocks, len(sizes))
            else:
                model, there = self._added(model, order, size, blocks)
            if there != size:
                raise text.bad(line, f"it states {size:,} {order}-grams, and has {there:,}")
        list(text.section("end"))
        if model is None or not self._has_end:
            raise text.bad(text.mark.line, "no unigram is </s>", "train it with sentence marks")
        return model

    def _unigrams(self, blocks: Iterable[Block], order: int) -> tuple[BackoffModel, int]:
        """A unigram model with empty higher orders, and the number of unigrams in the file."""
        found: dict[bytes, list[float]] = {}
        for block in blocks:
            lines = self._text.lines(block, 1, self._table)
            texts = block.text.split(b"\n")
            for number, values in zip(lines.number.tolist(), lines.values.tolist(), strict=True):
                word = texts[number].split()[1]
                if word in found:
                    raise self._text.bad(block.line + number, "this n-gram is repeated")
                if not word.isascii() and word.decode(errors="replace").encode() != word:
                    fault, cure = "it is not UTF-8", "save it as that, or give --encoding"
                    raise self._text.bad(block.line + number, fault, cure)
                found[word] = values
            if len(found) > MOST_WORDS:
                raise self._text.bad(block.line, f"it has over {MOST_WORDS:,} words")
        marks = [mark.encode() for mark in MARKS]
        if marks[UNK] not in found and b"<UNK>" in found:
            marks[UNK] = b"<UNK>"
        words = [*dict.fromkeys([*marks, *found])]
        self._table = word_table(words)
        self._has_end = marks[EOS] in found

        size = 1 + len(words)
        bounds = np.array([0, 1, *repeat(size, order)])
        trie = Trie(np.zeros(size, np.int32), np.r_[0, : size - 1].astype(np.int32), bounds)
        values = np.array([(0, 0), *(found.get(word, (NEVER, 0)) for word in words)], np.float64)
        log_prob, log_backoff = values[:, 0].copy(), values[: bounds[-2], 1].copy()
        log_prob[1 + BOS] = NEVER
        lexicon = Lexicon([*MARKS, *map(bytes.decode, words[len(MARKS) :])], [])
        provenance = {"arpa": Path(self._path).name, "order": order, "closed_vocabulary": True}
        return BackoffModel(lexicon, trie, log_prob, log_backoff, None, provenance), len(found)

    def _added(
        self, model: BackoffModel, order: int, size: int, blocks: Iterable[Block]
    ) -> tuple[BackoffModel, int]:
        """Add an order of about `size` n-grams, and any missing contexts. Also counts its lines."""
        trie = model.trie
        start = len(model.trie)
        _ = trie.first  # made once, before the threads
        size = min(size, Path(self._path).stat().st_size // order)  # it may be far too high
        old = trie.context, trie.word, model.log_prob, model.log_backoff, np.zeros(0, np.int32)
        columns = [_Column(each, size) for each in old]
        lacking = []
        there = 0
        for entries in in_order(partial(self._entries, trie, order), blocks):
            for column, values in zip(columns, entries[:5], strict=True):
                column.append(values)
            lacking.append(entries.lacking)
            there += entries.lines
        context, word, log_prob, log_backoff, line = (column.array for column in columns)
        new = [context[start:], word[start:], log_prob[start:], log_backoff[start:], line]
        if sum(map(len, lacking)):
            contexts = trie.ngrams(new[0].clip(0), order - 1)
            contexts[new[0] < 0] = np.concatenate(lacking)
            model, new[0][:] = with_ngrams(model, contexts)
            old = model.trie.context, model.trie.word, model.log_prob, model.log_backoff, line[:0]
            self._sort(new)
            context, word, log_prob, log_backoff, _ = map(
                np.concatenate, zip(old, new, strict=True)
            )
        else:
            self._sort(new)
        bounds = model.trie.bounds.copy()
        bounds[order + 1 :] = len(word)
        trie = Trie(context, word, bounds)
        return replace(model, trie=trie, log_prob=log_prob, log_backoff=log_backoff), there

    def _sort(self, columns: list[Array]) -> None:
        """Sort the columns in place by context and word, and reject a repeated n-gram."""
        context, word, *_, line = columns
        if are_in_node_order(context, word):
            return
        order = node_order(context, word)
        for column in columns:
            column[:] = column.take(order[: len(column)])
        if (again := (context[1:] == context[:-1]) & (word[1:] == word[:-1])).any():
            raise self._text.bad(line[1:][again].min(), "this n-gram is repeated")

    def _entries(self, trie: Trie, order: int, block: Block) -> _Entries:
        """Parse a block. N-grams with <s> after their first word are never used, so are dropped."""
        number, _, words, values = self._text.lines(block, order, self._table)
        lines = len(words)
        if (words[:, 1:] == BOS).any():
            used = (words[:, 1:] != BOS).all(axis=1)
            number, words, values = number[used], words[used], values[used]
        nodes = 1 + words[:, 0]
        for column in words.T[1:-1]:
            nodes = trie.find(nodes, column)
        log_backoff = values[:, 1] if order < trie.order else values[:0, 1]
        lacking = words[nodes < 0, :-1]
        line = block.line + number
        return _Entries(nodes, words[:, -1], values[:, 0], log_backoff, line, lacking, lines)


def _where(table: Mask) -> Iterator[tuple[int, int]]:
    return (divmod(place, table.shape[1]) for place in np.flatnonzero(table).tolist())


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _sections(blocks: Iterator[bytes]) -> Iterator[Block]:
    """Split the text at marks like \\2-grams:. Each mark gives an empty block, before its lines."""
    section, line = "", 1
    for block in blocks:
        for index, text in enumerate(_MARK.split(block) if b"\\" in block else [block]):
            if index % 2:
                section = text.decode().lower()
                yield Block(section, line, line + 1, b"")
                line += 1
            elif text:
                start = line
                line = line + count_lines(text)
                yield Block(section, start, line, text)
