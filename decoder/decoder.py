"""From clean keys to the best strings, within a model's workspace."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import ImeError
from ime.data.lexicon.lexicon import EOS
from ime.decoder.keys.keyboard import Keyboard
from ime.decoder.keys.spelling_graph import (
    ANYWHERE,
    SpellingRules,
    graph_arrays,
    rules_of,
)
from ime.decoder.search.beam import ARCS, BY_ORIGIN, BY_TEXT
from ime.decoder.search.entry_kernels import (
    OUT_OF_ROOM,
    count_syllables,
    read_texts,
    read_words,
    run_search,
)
from ime.decoder.search.lattice import Query
from ime.decoder.search.nbest import best_strings
from ime.decoder.search.phrases import Phrases
from ime.decoder.search.search_result import SearchResult
from ime.decoder.search.surroundings import (
    CUTS,
    NO_CUTS,
    UNKNOWN,
    WHOLE_CLAUSE,
    ContextWords,
    Sides,
    Surroundings,
)
from ime.decoder.search.workspace import (
    BUDGETED_N,
    FEWEST_HYPOTHESES,
    SearchArrays,
    allocate,
    hypotheses_within,
    most_keys,
)
from ime.lm.packing.layout import PackedModel, PlainTuple

NO_PHRASES = Phrases(), Phrases()

_NO_FAVOURITE = -1, 0.0
_MOST_HYPOTHESES = 1 << 24  # about 600MB


class Decoder:
    """Searches one packed model.

    `beam` replaces the model's own width. `exact` prunes nothing, and takes the memory it needs.

    Keys are a whole clause, as in the papers. With `fragments` they follow their context, and may
    start or stop in the middle of a clause on a side that is not known.
    """

    def __init__(
        self,
        model: PackedModel,
        beam: float | None = None,
        exact: bool = False,
        keyboard: Keyboard = Keyboard(),
        fragments: bool = False,
    ) -> None:
        self.context = ContextWords(model)
        self.cut_chances = CUTS if fragments else NO_CUTS
        self.beam = math.inf if exact else float(model.search_limits.beam if beam is None else beam)
        self.states = 0 if exact else model.search_limits.states
        self.model = model
        self.keyboard = keyboard
        self.order = len(model.sizes)
        self._tables = tuple(model.tables)
        self.rules = rules_of(keyboard, model.syllables)
        self._room = hypotheses_within(model, len(self.rules.table))
        self.most_keys = most_keys(model)
        self._workspace = allocate(self.order, self._room)
        self._last: tuple[bytes, object] = b"", None  # what the workspace holds a search of
        self._lock = threading.Lock()  # threads share the one workspace that the budget pays for

    def twin(self) -> "Decoder":
        """A copy with a workspace of its own, for another thread."""
        twin = copy(self)
        twin._workspace = allocate(self.order, self._room)
        twin._last = (b"", None)
        twin._lock = threading.Lock()
        return twin

    def syllables(self, keys: bytes, guessing: int = ANYWHERE) -> int:
        """The fewest syllables that the keys spell, or 0 if they are not pinyin.

        `guessing` says where a syllable may be abbreviated. Only `ANYWHERE` also allows slips.
        """
        table, partial, slips, *penalties = self.rules
        rules = table, min(partial, guessing), slips and guessing == ANYWHERE, *penalties
        return count_syllables(rules, keys, graph_arrays(len(keys) + 1)[:])

    def surroundings(self, before: str, after: str = "") -> Surroundings:
        """The context words in the text on each side of the keys. Only `fragments` uses them."""
        if self.cut_chances is NO_CUTS:
            return WHOLE_CLAUSE
        return self.context.around(before, after)

    def cuts(self, around: Surroundings, syllables: int) -> tuple[float, float]:
        """The log chance that so many syllables start, and that they stop, inside a clause."""
        start, end = (c[min(syllables, len(c)) - 1] for c in self._sides(around)[2:])
        return float(start), float(end)

    def decode(
        self, keys: bytes, n: int = 1, around: Surroundings = UNKNOWN, slips: bool = True
    ) -> list[tuple[str, float]]:
        """Up to `n` distinct strings with their log probabilities, best first.

        `keys` are as `spelling_graph` describes them. The list is empty if they are not pinyin.
        `slips=False` skips the search for slips on any keyboard, and is several times as quick.
        """
        with self._lock:
            self._last = b"", None
            # A beam would cut a list short, so only the count of hypotheses narrows its search.
            beam = self.beam if n == 1 else math.inf
            query = self._query(keys, around.held, slips=slips)
            scale = 1 if n <= BUDGETED_N else _list_scale(n)
            sides = self._sides(around)
            work, first, last = self._run(query, sides, b"", beam, n, scale=scale)
            if self.states and last - first < n > 1:
                # As in 哈哈哈…, segmentations of one string may have crowded out other strings.
                work, first, last = self._run(query, sides, b"", beam, n, scale=scale, by_text=True)
            texts = self._texts(work, first, last, len(keys), len(around.held))
            results = [*zip(texts, work.scores[first:last].tolist(), strict=True)]
        return sorted(results, key=lambda result: -result[1])

    def convert_plain(self, lines: bytes, start: int = 0) -> tuple[str, int]:
        """The best strings of lines of keys from `start` on, each with its newline.

        It stops when the workspace is full of text, or at a line that is long or abbreviated.
        Also gives the place where it stopped.
        """
        with self._lock:
            self._last, (graph, work) = (b"", None), self._workspace
            query = self._query(lines)
            sides = self._sides(UNKNOWN)
            limits = self.beam, self.states, 1, BY_ORIGIN
            end, size = run_search(
                self._tables, query, graph[:], work[:], sides, b"", limits, True, start
            )
            return work.text[:size].tobytes().decode("utf-32-le"), end

    def paths(self, keys: bytes, n: int) -> tuple[Ints, Floats]:
        """Up to `n` strings within the beam, as words from <s> to </s>, and their scores.

        It has a workspace of its own, so threads do not wait for each other.
        """
        query = self._query(keys)
        scale = _list_scale(n)
        work, first, last = self._run(
            query, self._sides(WHOLE_CLAUSE), b"", self.beam, n, scale=scale
        )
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
        around: Surroundings = UNKNOWN,
        phrases: tuple[Phrases, Phrases] = NO_PHRASES,
        favourite: tuple[int, float] = _NO_FAVOURITE,
    ) -> Iterator[SearchResult]:
        """Search the keys, reusing the last search as far as its keys were the same.

        `phrases` are the learnt and the imported ones. For a lone syllable or letter, imported
        words are listed, but the best path has none. `favourite` is as in a `Query`.
        """
        is_lone = phrases[1].entries and self.syllables(keys) == 1
        searched = (phrases[0], NO_PHRASES[1]) if is_lone else phrases
        setting = around, *((each, len(each.entries), each.index.now) for each in searched)
        with self._lock:
            known = self._last[0] if setting == self._last[1] else b""
            self._last = keys, setting
            sides = self._sides(around)
            query = self._query(keys, around.held, searched, favourite)
            work, first, last = self._run(query, sides, known, self.beam, 1)
            if is_lone:
                query = self._query(keys, around.held, phrases, favourite)
            found = range(first, last)
            yield SearchResult(
                self.model, self._tables, keys, len(around.held), query, phrases, work, found
            )

    def _sides(self, around: Surroundings) -> PlainTuple:
        before, after, _ = around
        starts_freely = before is None and self.context.has_free_start
        return Sides(
            np.array(before or (), np.int64),
            EOS if after is None else after,
            (self.cut_chances if starts_freely else NO_CUTS)[0],
            (self.cut_chances if after is None else NO_CUTS)[2 if around.held else 1],
        )[:]

    def _query(
        self,
        keys: bytes,
        held: str = "",
        phrases: tuple[Phrases, Phrases] = NO_PHRASES,
        favourite: tuple[int, float] = _NO_FAVOURITE,
        slips: bool = True,
    ) -> PlainTuple:
        rules = self.rules if slips else SpellingRules(*self.rules[:2], False, *self.rules[3:])
        indexes = phrases[0].index, phrases[1].index
        return Query(
            keys, rules, indexes, self.context.suffix, self.context.characters(held), *favourite
        ).plain()

    def _run(
        self,
        query: PlainTuple,
        sides: PlainTuple,
        known: bytes,
        beam: float,
        n: int,
        scale: int = 1,
        by_text: bool = False,
    ) -> tuple[SearchArrays, int, int]:
        """Run a search. N-best lists come from arcs, which is quick, unless exact or `by_text`."""
        keeps = BY_ORIGIN if n == 1 else BY_TEXT if by_text or not self.states else ARCS
        limits = beam, self.states, n, keeps
        if n > 1 or len(query[0]) > self.most_keys:  # which a small device's room may not cover
            scale *= 1 << ((FEWEST_HYPOTHESES - 1) // self._room).bit_length()
        while True:
            if scale * self._room > _MOST_HYPOTHESES:
                keys = query[0]
                raise ImeError(
                    f"searching {len(keys):,} keys from {keys[:20].decode('latin-1')!r} would "
                    "take too much memory; divide them, ask for fewer candidates, or drop --exact"
                )
            graph, work = self._workspace if scale == 1 else allocate(self.order, self._room, scale)
            first, last = run_search(
                self._tables, query, graph[:], work[:], sides, known, limits, False, 0
            )
            if first != OUT_OF_ROOM:
                if keeps is ARCS:
                    return work, last, best_strings(self._tables, work[:], first, last, n)
                return work, first, last
            scale *= 2  # the input or the list is longer than the budget covers

    def _texts(self, work: SearchArrays, first: int, last: int, keys: int, held: int) -> list[str]:
        texts: list[str] = []
        keys += held
        while first < last:
            start, last = read_texts(self._tables, work.hypotheses, work.text, first, last, keys)
            texts[:0] = work.text[start:-1].tobytes().decode("utf-32-le").split("\n")
        return [text[held:] for text in texts]


def _list_scale(n: int) -> int:
    return max(1 << ((n - 1) // BUDGETED_N).bit_length(), 2)
