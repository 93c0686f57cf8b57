"""Reading the ARPA text format."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.files import StrPath
from ime.base.limits import MOST_WORDS
from ime.base.parallel import in_order
from ime.base.progress import stage
from ime.base.spill import Array
from ime.data.lexicon.lexicon import BOS, EOS, MARKS, UNK, Lexicon
from ime.data.text.interning import word_table
from ime.lm.files.arpa_sections import ArpaSections, Block
from ime.lm.model import NEVER, BackoffModel
from ime.lm.repair.missing_ngrams import with_ngrams
from ime.lm.trie import Trie, are_in_node_order, node_order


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
