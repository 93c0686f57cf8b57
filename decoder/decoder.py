"""From clean keys to the best strings, within a model's workspace."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import ImeError
from ime.decoder.beam import ARCS, BY_ORIGIN, BY_TEXT
from ime.decoder.entry_kernels import (
    OUT_OF_ROOM,
    WHOLE,
    is_spelt,
    read_texts,
    read_words,
    run_stages,
)
from ime.decoder.keyboard import Keyboard
from ime.decoder.lattice import Lattice
from ime.decoder.nbest import best_strings
from ime.decoder.phrases import Phrases
from ime.decoder.search_result import SearchResult
from ime.decoder.spelling_graph import (
    NOWHERE,
    SpellingRules,
    graph_arrays,
    rules_of,
)
from ime.decoder.workspace import (
    BUDGETED_N,
    SearchArrays,
    allocate,
    hypotheses_within,
)
from ime.lm.packing.layout import PackedModel, PlainTuple

NO_PHRASES = Phrases(), Phrases()

_MOST_HYPOTHESES = 1 << 24  # about 600MB
_NO_CONTEXT = np.zeros(0, np.int64)


class Decoder:
    """`beam` replaces the model's own. `exact` drops nothing, and takes the memory it needs."""

    def __init__(
        self,
        model: PackedModel,
        beam: float | None = None,
        exact: bool = False,
        keyboard: Keyboard = Keyboard(),
    ) -> None:
        self.beam = math.inf if exact else float(model.search_limits.beam if beam is None else beam)
        self.states = 0 if exact else model.search_limits.states
        self.model, self.keyboard, self.order = model, keyboard, len(model.sizes)
        self._tables = tuple(model.tables)
        self.use_rules(rules_of(keyboard, model.syllables))
        self._room = hypotheses_within(
            self.order, model.search_limits.workspace_bytes, len(self.rules.table)
        )
        self._workspace = allocate(self.order, self._room)
        self._last: tuple[bytes, object] = b"", None  # what the workspace holds a search of
        self._lock = threading.Lock()  # threads share the one workspace that the budget pays for

    def use_rules(self, rules: SpellingRules) -> None:
        self.rules, self._strict_rules = rules, rules._replace(partial=NOWHERE, slips=False)

    def twin(self) -> "Decoder":
        """With a workspace of its own, for another thread."""
        twin = copy(self)
        twin._workspace, twin._last = allocate(self.order, self._room), (b"", None)
        twin._lock = threading.Lock()
        return twin

    def spells(self, keys: bytes, guessing: bool = True) -> bool:
        """Whether the keys are pinyin. Without `guessing`, initials and slips do not count."""
        rules = self.rules if guessing else self._strict_rules
        return is_spelt(rules[:], keys, graph_arrays(len(keys) + 1)[:])

    def decode(self, keys: bytes, n: int = 1) -> list[tuple[str, float]]:
        """Up to `n` distinct strings with their log probabilities, best first.

        `keys` are as `spelling_graph` describes them. The list is empty if they are not pinyin.
        """
        with self._lock:
            self._last = b"", None
            # A beam would cut a list short, so only the count of hypotheses narrows its search.
            beam, lattice = self.beam if n == 1 else math.inf, self._lattice(keys, NO_PHRASES)
            scale = 1 if n <= BUDGETED_N else _list_scale(n)
            work, first, last = self._run(lattice, _NO_CONTEXT, b"", beam, n, scale=scale)
            if self.states and last - first < n > 1:
                # As in 哈哈哈…, other cuts of the same characters may have crowded out the rest.
                work, first, last = self._run(
                    lattice, _NO_CONTEXT, b"", beam, n, scale=scale, by_text=True
                )
            texts = self._texts(work, first, last, len(keys))
            results = [*zip(texts, work.scores[first:last].tolist(), strict=True)]
        return sorted(results, key=lambda result: -result[1])

    def convert_plain(self, lines: bytes, start: int = 0) -> tuple[str, int]:
        """The best strings of lines of keys from `start` on, each with its newline.

        It stops when the workspace is full of text, or at a line that is long or not plain pinyin.
        Also gives the place where it stopped.
        """
        with self._lock:
            self._last, (graph, work) = (b"", None), self._workspace
            lattice = self._lattice(lines, NO_PHRASES)
            limits = self.beam, self.states, 1, BY_ORIGIN
            end, size = run_stages(
                self._tables, lattice, graph[:], work[:], _NO_CONTEXT, b"", *limits, start
            )
            return work.text[:size].tobytes().decode("utf-32-le"), end

    def paths(self, keys: bytes, n: int) -> tuple[Ints, Floats]:
        """Up to `n` strings within the beam, as words from <s> to </s>, and their scores.

        It has a workspace of its own, so threads do not wait for each other.
        """
        lattice, scale = self._lattice(keys, NO_PHRASES), _list_scale(n)
        work, first, last = self._run(lattice, _NO_CONTEXT, b"", self.beam, n, scale=scale)
        stream = np.empty((last - first) * (len(keys) + 2), np.int32)  # a word takes a key or more
        start = read_words(work.hypotheses, first, last, stream)
        return stream[start:], work.scores[first:last].astype(np.float64)

    def list_bytes(self, n: int) -> int:
        """The workspace that `paths` takes."""
        return allocate(self.order, self._room, _list_scale(n)).nbytes

    @contextmanager
    def search(
        self,
        keys: bytes,
        context: Sequence[int] = (),
        phrases: tuple[Phrases, Phrases] = NO_PHRASES,
        words: int = 0,
    ) -> Iterator[SearchResult]:
        """A search after the words of `context`, to read words from, up to `words` at a time.

        It goes on from the last one, as far as their keys are the same.
        """
        lattice = self._lattice(keys, phrases)
        setting = tuple(context), *((each, len(each.entries), each.index.now) for each in phrases)
        before = np.array(context, np.int64)
        with self._lock:
            known = self._last[0] if setting == self._last[1] else b""
            self._last = keys, setting
            work, first, last = self._run(lattice, before, known, self.beam, 1, words)
            yield SearchResult(
                self.model, self._tables, keys, lattice, phrases, work, range(first, last)
            )

    def _lattice(self, keys: bytes, phrases: tuple[Phrases, Phrases]) -> PlainTuple:
        return Lattice(keys, self.rules, (phrases[0].index, phrases[1].index)).plain()

    def _run(
        self,
        lattice: PlainTuple,
        context: Ints,
        known: bytes,
        beam: float,
        n: int,
        words: int = 0,
        scale: int = 1,
        by_text: bool = False,
    ) -> tuple[SearchArrays, int, int]:
        """A list is read from arcs, which is quick, unless it is exact or searched `by_text`."""
        keeps = BY_ORIGIN if n == 1 else BY_TEXT if by_text or not self.states else ARCS
        limits = beam, self.states, n, keeps
        while True:
            if scale * self._room > _MOST_HYPOTHESES:
                keys = lattice[0]
                raise ImeError(
                    f"searching {len(keys):,} keys from {keys[:20].decode()!r} would "
                    "take too much memory; divide them, ask for fewer candidates, or drop --exact"
                )
            graph, work = self._workspace if scale == 1 else allocate(self.order, self._room, scale)
            first, last = run_stages(
                self._tables, lattice, graph[:], work[:], context, known, *limits, WHOLE
            )
            if first != OUT_OF_ROOM and words < len(work.scores):
                if keeps is ARCS:
                    return work, last, best_strings(self._tables, work[:], first, last, n)
                return work, first, last
            scale *= 2  # the input or the list is longer than the budget covers

    def _texts(self, work: SearchArrays, first: int, last: int, keys: int) -> list[str]:
        texts: list[str] = []
        while first < last:
            start, last = read_texts(self._tables, work.hypotheses, work.text, first, last, keys)
            texts[:0] = work.text[start:-1].tobytes().decode("utf-32-le").split("\n")
        return texts


def _list_scale(n: int) -> int:
    return max(1 << ((n - 1) // BUDGETED_N).bit_length(), 2)
