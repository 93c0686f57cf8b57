"""Reading the ARPA text format."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ime.data.arrays import Floats, Ints, Mask
from ime.data.errors import ImeError
from ime.data.files import StrPath
from ime.data.interning import word_table
from ime.data.lexicon import BOS, EOS, MARKS, UNK, Lexicon
from ime.data.parallel import in_order
from ime.data.progress import stage
from ime.data.spill import Array
from ime.data.text import NotText, read_blocks
from ime.lm.arpa_lines import Lines, count_lines, parse_lines
from ime.lm.model import NEVER, BackoffModel
from ime.lm.restoring import with_ngrams
from ime.lm.trie import MAX_ORDER, Trie

_CURE = "get a whole copy, or write it again with its toolkit"
_MARK = re.compile(rb"^[ \t]*\\(data|end|\d{1,9}-grams:)\\?[ \t\r]*\n", re.MULTILINE)
_SIZE = re.compile(rb"\s*ngram\s+(\d{1,9})\s*=\s*(\d{1,18})\s*")
_OTHER_FORMS = {
    rb"mmap lm ": "give the ARPA file that KenLM built it from",
    rb"\s*([iq]ARPA|Q?blmt)": "have IRSTLM's `compile-lm --text=yes` make ARPA of it",
}
_HEAD_BYTES = 256
_MOST_LINES_BEFORE_DATA = 1000
_ROUNDING = 1e-3  # a log probability may be this far above 0


class _Block(NamedTuple):
    """Whole lines of one section."""

    section: str
    line: int  # the first one's number,
    end: int  # and that of the next after them
    text: bytes


class _Entries(NamedTuple):
    line: Ints
    key: Ints  # the node of its context, or -1 if the file lacks that, and then its word
    log_prob: Floats
    log_backoff: Floats
    lacking: Ints  # a row of words for each of those contexts


def read_arpa(path: StrPath) -> BackoffModel:
    """A model with the file's scores. Its words are in the file's order, and have no readings."""
    with stage(f"Reading {path}", Path(path).stat().st_size) as advance:
        return _Reader(path).model(_sections(read_blocks(path, advance)))


def _sections(blocks: Iterator[bytes]) -> Iterator[_Block]:
    """Each mark, like \\2-grams:, starts a section with an empty block. Any after that follow."""
    section, line = "", 1
    for block in blocks:
        for index, text in enumerate(_MARK.split(block) if b"\\" in block else [block]):
            if index % 2:
                section = text.decode()
                yield _Block(section, line, line + 1, b"")
                line += 1
            elif text:
                start, line = line, line + count_lines(text)
                yield _Block(section, start, line, text)


class _Reader:
    def __init__(self, path: StrPath) -> None:
        self._path = path
        self._table = word_table(())
        self._mark = _Block("", 0, 0, b"")  # the one that ended the last section
        self._has_end = False

    def model(self, blocks: Iterator[_Block]) -> BackoffModel:
        start = self._data_mark(blocks)
        sizes: list[tuple[int, int]] = []  # with the lines that state them
        for block in self._section(start, blocks):
            sizes += self._sizes(block, len(sizes))
        model = None
        for order, (line, size) in enumerate(sizes, 1):
            own = self._section(self._mark, blocks) if self._is_at(f"{order}-grams:") else ()
            if model is None:
                model, there = self._unigrams(own, len(sizes))
            else:
                model, there = self._added(model, order, own)
            if there != size:
                raise self._bad(line, f"it states {size:,} {order}-grams, and has {there:,}")
        self._is_at("end")
        if model is None or not self._has_end:
            raise self._bad(self._mark.line, "no unigram is </s>", "train it with sentence marks")
        return model

    def _section(self, mark: _Block, blocks: Iterator[_Block]) -> Iterator[_Block]:
        """Those after a mark, up to the next."""
        block = mark
        for block in blocks:
            if not block.text:
                self._mark = block
                return
            yield block
        raise self._bad(block.end, "it stops before \\end\\")

    def _is_at(self, section: str) -> bool:
        """The end may come early."""
        if self._mark.section not in (section, "end"):
            raise self._bad(self._mark.line, f"\\{self._mark.section} is out of place")
        return self._mark.section == section

    def _unigrams(self, blocks: Iterable[_Block], order: int) -> tuple[BackoffModel, int]:
        """With empty higher orders. Also gives how many the file has."""
        found: dict[bytes, list[float]] = {}
        for block in blocks:
            lines, texts = self._lines(block, 1), block.text.split(b"\n")
            for number, values in zip(lines.number.tolist(), lines.values.tolist(), strict=True):
                word = texts[number].split()[1]
                if word in found:
                    raise self._bad(block.line + number, "this n-gram is repeated")
                if not word.isascii() and word.decode(errors="replace").encode() != word:
                    raise self._bad(block.line + number, "it is not UTF-8", "save it as that")
                found[word] = values
        marks = [mark.encode() for mark in MARKS]
        if marks[UNK] not in found and b"<UNK>" in found:
            marks[UNK] = b"<UNK>"
        words = [*dict.fromkeys([*marks, *found])]
        self._table, self._has_end = word_table(words), marks[EOS] in found

        size = 1 + len(words)
        bounds = np.array([0, 1, *repeat(size, order)])
        trie = Trie(np.zeros(size, np.int32), np.r_[0, : size - 1].astype(np.int32), bounds)
        values = np.array([(0, 0), *(found.get(word, (NEVER, 0)) for word in words)], np.float64)
        log_prob, log_backoff = values[:, 0].copy(), values[: bounds[-2], 1].copy()
        log_prob[1 + BOS] = NEVER
        lexicon = Lexicon([*MARKS, *map(bytes.decode, words[len(MARKS) :])], [])
        recipe = {"arpa": Path(self._path).name, "order": order, "closed_vocabulary": True}
        return BackoffModel(lexicon, trie, log_prob, log_backoff, None, recipe), len(found)

    def _added(
        self, model: BackoffModel, order: int, blocks: Iterable[_Block]
    ) -> tuple[BackoffModel, int]:
        """With one more order, and its missing contexts restored."""
        _ = model.trie.first  # made once, before the threads
        found = [*in_order(partial(self._entries, model.trie, order), blocks)]
        if not found:
            return model, 0
        there = sum(count for _, count in found)
        columns = zip(*(entries for entries, _ in found), strict=True)
        line, keys, log_prob, log_backoff, lacking = map(np.concatenate, columns)
        del found, columns
        if len(lacking):
            words = model.trie.ngrams((keys >> 32).clip(0), order - 1)
            words[keys < 0] = lacking
            model, contexts = with_ngrams(model, words)
            keys = contexts.astype(np.int64) << 32 | keys.astype(np.int32)
        by_key = np.argsort(keys, kind="stable")  # quick if the file is nearly in order
        keys = keys.take(by_key)
        if len(again := np.flatnonzero(keys[1:] == keys[:-1])):
            raise self._bad(line[by_key[again + 1]].min(), "this n-gram is repeated")

        def longer(old: Array, new: Array) -> Array:
            return np.concatenate([old, new], dtype=old.dtype, casting="unsafe")

        trie, bounds = model.trie, model.trie.bounds.copy()
        bounds[order + 1 :] += len(keys)
        return replace(
            model,
            trie=Trie(longer(trie.context, keys >> 32), longer(trie.word, keys), bounds),
            log_prob=longer(model.log_prob, log_prob.take(by_key)),
            log_backoff=longer(model.log_backoff, log_backoff.take(by_key[: len(log_backoff)])),
        ), there

    def _entries(self, trie: Trie, order: int, block: _Block) -> tuple[_Entries, int]:
        """What has <s> past its start is never used, and goes. Also gives how many there were."""
        number, _, words, values = self._lines(block, order)
        there = len(words)
        if (words[:, 1:] == BOS).any():
            used = (words[:, 1:] != BOS).all(axis=1)
            number, words, values = number[used], words[used], values[used]
        nodes = 1 + words[:, 0]
        for column in words.T[1:-1]:
            nodes = trie.find(nodes, column)
        keys, log_backoff = nodes.astype(np.int64) << 32 | words[:, -1], values[:, 1]
        log_backoff = log_backoff[: len(keys) * (order < trie.order)].copy()
        lacking = words[nodes < 0, :-1]
        return _Entries(block.line + number, keys, values[:, 0].copy(), log_backoff, lacking), there

    def _data_mark(self, blocks: Iterator[_Block]) -> _Block:
        with Path(self._path).open("rb") as file:
            head = file.read(_HEAD_BYTES)
        for form, cure in _OTHER_FORMS.items():
            if re.match(form, head):
                raise ImeError(f"{self._path} is in another toolkit's own form; {cure}")
        try:
            for block in blocks:
                if block.section == "data":
                    return block
                if block.section or block.line > _MOST_LINES_BEFORE_DATA:
                    break
        except NotText:
            if b"\\data\\" in head:
                raise
        raise ImeError(f"{self._path} is not an .ime or ARPA model; make one with `ime train`")

    def _sizes(self, block: _Block, known: int) -> list[tuple[int, int]]:
        sizes: list[tuple[int, int]] = []
        for line, text in enumerate(block.text.split(b"\n"), block.line):
            if text.strip():
                stated, order = _SIZE.fullmatch(text), known + len(sizes) + 1
                if not stated or int(stated[1]) != order:
                    raise self._bad(line, f"expected a line like ngram {order}=1000")
                if order > MAX_ORDER:
                    raise self._bad(line, "the order is too high", f"use up to {MAX_ORDER}")
                sizes.append((line, int(stated[2])))
        return sizes

    def _lines(self, block: _Block, order: int) -> Lines:
        """Checked, and with natural logarithms."""
        lines = parse_lines(block.text, order, self._table)
        (number, width, words, values), texts = lines, cache(partial(block.text.split, b"\n"))

        def field(row: int, column: int) -> str:
            return texts()[int(number[row])].split()[column].decode(errors="replace")

        def bad(row: int, problem: str) -> ImeError:
            return self._bad(block.line + number[row], problem)

        for row in np.flatnonzero((width <= order) | (width > order + 2)).tolist():
            wanted = f"a log probability, {order} word{'s' * (order > 1)} and maybe a back-off"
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

    def _bad(self, line: int, problem: str, cure: str = _CURE) -> ImeError:
        return ImeError(f"{self._path}, line {line}: {problem}; {cure}")


def _where(table: Mask) -> Iterator[tuple[int, int]]:
    return (divmod(place, table.shape[1]) for place in np.flatnonzero(table).tolist())


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
