"""Reading the ARPA text format."""

import math
import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.data.errors import ImeError
from ime.data.files import StrPath
from ime.data.interning import word_table
from ime.data.lexicon import BOS, EOS, MARKS, UNK
from ime.data.progress import stage
from ime.data.text import NotText, read_blocks
from ime.lm.arpa_lines import parse_lines
from ime.lm.model import NEVER, BackoffModel
from ime.lm.restoring import with_ngrams
from ime.lm.trie import MAX_ORDER, Trie

_CURE = "get a whole copy, or write it again with its toolkit"
_MARK = re.compile(rb"^[ \t]*\\(data|end|\d{1,9}-grams:)\\?[ \t]*\n", re.MULTILINE)
_SIZE = re.compile(rb"\s*ngram\s+(\d{1,9})\s*=\s*(\d{1,18})\s*")
_OTHER_FORMS = {
    rb"mmap lm ": "give the ARPA file that KenLM built it from",
    rb"\s*([iq]ARPA|Q?blmt)": "have IRSTLM's `compile-lm --text=yes` make ARPA of it",
}
_HEAD_BYTES = 256
_MOST_LINES_BEFORE_DATA = 1000
_ROUNDING = 1e-3  # a log probability may be this far above 0
_TOKENS = 30_000_000  # readings are estimated as if the unigrams were from so many


class _Block(NamedTuple):
    """Whole lines of one section."""

    section: str
    line: int  # the first one's number
    text: bytes


class _Entries(NamedTuple):
    line: Ints
    words: Ints  # a row for each, of places among the file's unigrams
    log_prob: Floats
    log_backoff: Floats


def read_arpa(path: StrPath) -> BackoffModel:
    """A model with the file's scores, and readings from our lexicon."""
    reader = _Reader(path)
    with stage(f"Reading {path}", Path(path).stat().st_size) as advance:
        orders = reader.orders(_sections(read_blocks(path, advance)))
    with stage("Finding readings"):
        model, ids = reader.unigram_model(orders[0], len(orders))
    with stage("Sorting n-grams"):
        while len(orders) > 1:
            model = reader.add(model, ids, orders.pop(1))
    return model


def _sections(blocks: Iterator[str]) -> Iterator[_Block]:
    """Each mark, like \\2-grams:, starts a section with an empty block. Any after that follow."""
    section, line = "", 1
    for block in blocks:
        marks = _MARK.split(block.encode()) if "\\" in block else [block.encode()]
        for index, text in enumerate(marks):
            if index % 2:
                section = text.decode()
                yield _Block(section, line, b"")
                line += 1
            elif text:
                yield _Block(section, line, text)
                line += text.count(b"\n")


class _Reader:
    def __init__(self, path: StrPath) -> None:
        self._path = path
        self._places: dict[bytes, int] = {}  # of the words
        self._table = word_table(())

    def orders(self, blocks: Iterator[_Block]) -> list[_Entries]:
        block = self._data_mark(blocks)
        sizes: list[tuple[int, int]] = []  # with the lines that state them
        found: list[list[_Entries]] = []
        for block in blocks:
            if block.section == "end":
                break
            if block.section == "data" and not found:
                sizes += self._sizes(block, len(sizes))
            elif block.text:
                found[-1].append(self._entries(block, len(found)))
            elif block.section == f"{len(found) + 1}-grams:" and len(found) < len(sizes):
                found.append([self._entries(block, len(found) + 1)])
            else:
                raise self._bad(block.line, f"\\{block.section} is out of place")
        if block.section != "end":
            raise self._bad(block.line + block.text.count(b"\n"), "it stops before \\end\\")

        orders = []
        for order, (line, size) in enumerate(sizes, 1):
            parts = found.pop(0) if found else [self._entries(block, order)]
            orders.append(_Entries(*map(np.concatenate, zip(*parts, strict=True))))
            if (there := len(orders[-1].line)) != size:
                raise self._bad(line, f"it states {size:,} {order}-grams, and has {there:,}")
        if MARKS[EOS].encode() not in self._places:
            raise self._bad(block.line, "no unigram is </s>", "train it with sentence marks")
        return orders

    def unigram_model(self, unigrams: _Entries, order: int) -> tuple[BackoffModel, Ints]:
        """With empty higher orders. Also gives the id of each of the file's words."""
        from ime.data.vocabulary import closed_lexicon  # loads pypinyin, which is slow

        words = [word.decode() for word in self._places]
        if MARKS[UNK] not in words and "<UNK>" in words:
            words[words.index("<UNK>")] = MARKS[UNK]
        counts = np.ceil(_TOKENS * np.exp(unigrams.log_prob)).astype(np.int64).tolist()
        lexicon = closed_lexicon(dict(zip(words, counts, strict=True)))
        ids, size = np.array([lexicon.ids[word] for word in words], np.int32), 1 + len(lexicon)

        bounds = np.array([0, 1, *repeat(size, order)])
        trie = Trie(np.zeros(size, np.int32), np.r_[0, : size - 1].astype(np.int32), bounds)
        log_prob, log_backoff = np.full(size, NEVER), np.zeros(size)
        log_prob[1 + ids], log_backoff[1 + ids] = unigrams.log_prob, unigrams.log_backoff
        log_prob[0], log_prob[1 + BOS] = 0, NEVER
        recipe = {"arpa": Path(self._path).name, "order": order, "closed_vocabulary": True}
        return BackoffModel(lexicon, trie, log_prob, log_backoff[: bounds[-2]], None, recipe), ids

    def add(self, model: BackoffModel, ids: Ints, entries: _Entries) -> BackoffModel:
        """Missing contexts are restored. What has <s> past its start is never used, and goes."""
        used = np.flatnonzero((ids[entries.words[:, 1:]] != BOS).all(axis=1))
        words = ids[entries.words[used]]
        model, contexts = with_ngrams(model, words[:, :-1])
        keys = contexts.astype(np.int64) * len(model.lexicon) + words[:, -1]
        by_key = np.argsort(keys, kind="stable")
        if len(again := np.flatnonzero(np.diff(keys[by_key]) == 0)):
            raise self._bad(entries.line[used[by_key[again + 1]]].min(), "this n-gram is repeated")
        values = entries.log_prob[used[by_key]], entries.log_backoff[used[by_key]]
        return model.inserted(contexts[by_key], words[by_key, -1], *values)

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

    def _entries(self, block: _Block, order: int) -> _Entries:
        if order > 1 and len(self._table.spans) <= len(self._places):
            self._table = word_table(self._places)
        number, width, words, values = parse_lines(block.text, order, self._table)
        line, texts = block.line + number, cache(partial(block.text.split, b"\n"))

        def field(row: int, column: int) -> bytes:
            return texts()[int(number[row])].split()[column]

        if (bad := (width <= order) | (width > order + 2)).any():
            wanted = f"a log probability, {order} word{'s' * (order > 1)} and maybe a back-off"
            raise self._bad(line[bad.argmax()], f"expected {wanted}")
        for row, column in np.argwhere(np.isnan(values)).tolist():
            values[row, column] = _number(field(row, -column))
        for row, column in np.argwhere(~(values <= (_ROUNDING, 99)))[:1]:
            text = field(row, -column).decode()[:50]
            raise self._bad(line[row], f"{text!r} is not a log10 value that can be used")
        for row in range(len(line) if order == 1 else 0):
            if field(row, 1) in self._places:
                raise self._bad(line[row], "this n-gram is repeated")
            words[row] = self._places[field(row, 1)] = len(self._places)
        for row, column in np.argwhere(words < 0)[:1]:
            raise self._bad(line[row], f"{field(row, 1 + column).decode()[:50]!r} is not a unigram")
        # −99 and all below it stand for a probability of 0.
        log_prob, log_backoff = np.maximum(values * math.log(10), NEVER).T
        return _Entries(line, words, log_prob.clip(max=0), log_backoff)

    def _bad(self, line: int, problem: str, cure: str = _CURE) -> ImeError:
        return ImeError(f"{self._path}, line {line}: {problem}; {cure}")


def _number(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
