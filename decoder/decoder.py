"""From clean keys to the best strings, within a model's workspace."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.data.kernels import inline_kernel, lean_kernel, wide
from ime.data.lexicon import BOS, EOS
from ime.decoder.found import Found, Plain
from ime.decoder.keyboard import Keyboard
from ime.decoder.lattice import Lattice, lattice_of
from ime.decoder.phrases import Phrases
from ime.decoder.search import begin, search
from ime.decoder.spelling import (
    LONGEST_ARC,
    NOWHERE,
    Rules,
    build_graph,
    fewest_syllables,
    plain_end,
    rules_of,
)
from ime.decoder.workspace import (
    BUDGETED_N,
    KEYS,
    LAST_WORD,
    PREVIOUS,
    SYLLABLES,
    Workspace,
    allocate,
    hypotheses_within,
    span,
)
from ime.lm.packed import PackedModel, Tables, spell

NO_PHRASES = Phrases(), Phrases()

_OUT_OF_ROOM = _WHOLE = -1
_NEWLINE = ord("\n")
_MOST_PIECES = 2 * SYLLABLES  # that the budget covers, since a mistyped syllable is read as several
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
        self.beam = math.inf if exact else float(model.search.beam if beam is None else beam)
        self.states = 0 if exact else model.search.states
        self.model, self.keyboard, self.order = model, keyboard, len(model.sizes)
        self._tables = tuple(model.tables)
        self._use(rules_of(keyboard, model.syllables))
        self._room = hypotheses_within(
            self.order, model.search.workspace_bytes, len(self._rules.table)
        )
        self._work = allocate(self.order, self._room)
        self._last: tuple[bytes, object] = b"", None  # what the workspace holds a search of
        self._lock = threading.Lock()  # threads share the one workspace that the budget pays for

    def twin(self) -> "Decoder":
        """With a workspace of its own, for another thread."""
        twin = copy(self)
        twin._work, twin._last = allocate(self.order, self._room), (b"", None)
        twin._lock = threading.Lock()
        return twin

    def spells(self, keys: bytes, guessing: bool = True) -> bool:
        """Whether the keys are pinyin. Without `guessing`, initials and slips do not count."""
        arcs, costs = np.zeros((2, len(keys) + 1), np.uint8), np.zeros(len(keys) + 1, np.int32)
        return _spells(self._plain if guessing else self._strict, keys, arcs, costs)

    def decode(self, keys: bytes, n: int = 1) -> list[tuple[str, float]]:
        """Up to `n` distinct strings with their log probabilities, best first.

        `keys` are as `spelling` describes them. The list is empty if they are not pinyin.
        """
        with self._lock:
            self._last = b"", None
            # A beam would cut a list short, so only the count of hypotheses narrows its search.
            beam, lattice = self.beam if n == 1 else math.inf, self._lattice(keys, NO_PHRASES)
            work, first, last = self._run(lattice, _NO_CONTEXT, b"", beam, n)
            results = [self._result(work, index) for index in range(first, last)]
        return sorted(results, key=lambda result: -result[1])

    def convert_plain(self, lines: bytes, start: int = 0) -> tuple[str, int]:
        """The best strings of lines of keys from `start` on, each with its newline.

        It stops when the workspace is full of text, or at a line that is long or not plain pinyin.
        Also gives the place where it stopped.
        """
        with self._lock:
            self._last, work = (b"", None), self._work
            lattice, limits = self._lattice(lines, NO_PHRASES), (self.beam, self.states, 1)
            end, size = _decode(self._tables, lattice, work[:], _NO_CONTEXT, b"", *limits, start)
            return work.text[:size].tobytes().decode("utf-32-le"), end

    def paths(self, keys: bytes, n: int) -> tuple[Ints, Floats]:
        """Up to `n` strings within the beam, as words from <s> to </s>, and their scores.

        It has a workspace of its own, so threads do not wait for each other.
        """
        lattice, scale = self._lattice(keys, NO_PHRASES), _list_scale(n)
        work, first, last = self._run(lattice, _NO_CONTEXT, b"", self.beam, n, scale=scale)
        stream = np.empty((last - first) * (len(keys) + 2), np.int32)  # a word takes a key or more
        start = _read_words(work.hypotheses, first, last, stream)
        return stream[start:], work.scores[first:last].astype(np.float64)

    def list_bytes(self, n: int) -> int:
        """The workspace that `paths` takes."""
        return allocate(self.order, self._room, _list_scale(n)).nbytes

    @contextmanager
    def found(
        self,
        keys: bytes,
        context: Sequence[int] = (),
        phrases: tuple[Phrases, Phrases] = NO_PHRASES,
        words: int = 0,
    ) -> Iterator[Found]:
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
            yield Found(self.model, self._tables, lattice, phrases, work, range(first, last))

    def _use(self, rules: Rules) -> None:
        self._rules, self._plain = rules, tuple(rules)
        self._strict = tuple(rules._replace(partial=NOWHERE, slips=False))

    def _lattice(self, keys: bytes, phrases: tuple[Phrases, Phrases]) -> Plain:
        return keys, self._plain, phrases[0].index[:], phrases[1].index[:]

    def _run(
        self,
        lattice: Plain,
        context: Ints,
        known: bytes,
        beam: float,
        n: int,
        words: int = 0,
        scale: int = 1,
    ) -> tuple[Workspace, int, int]:
        limits = beam, self.states, n
        while True:
            work = self._work if scale == 1 else allocate(self.order, self._room, scale)
            first, last = _decode(self._tables, lattice, work[:], context, known, *limits, _WHOLE)
            if first != _OUT_OF_ROOM and words < len(work.scores):
                return work, first, last
            scale *= 2  # the input or the list is longer than the budget covers

    def _result(self, work: Workspace, index: int) -> tuple[str, float]:
        start = _read_back(self._tables, work.hypotheses, work.text, index)
        return work.text[start:].tobytes().decode("utf-32-le"), float(work.scores[index])


def _list_scale(n: int) -> int:
    return max(1 << ((n - 1) // BUDGETED_N).bit_length(), 2)


@lean_kernel
def _decode(
    model: Plain,
    parts: Plain,
    arrays: Plain,
    context: Ints,
    known: bytes,
    beam: float,
    states: int,
    n: int,
    start: int,
) -> tuple[int, int]:
    """Search the `_WHOLE` of the keys, or convert their lines. One kernel is compiled for both."""
    tables, work, keys, size = Tables(*model), Workspace(*arrays), parts[0], 0
    while True:
        end = len(keys) if start == _WHOLE else plain_end(keys, start)
        # A character takes a key or more.
        if start != _WHOLE and (end == start or size + end - start >= len(work.text)):
            return start, size
        lattice = lattice_of(keys[max(start, 0) : end], parts)
        first, last = _search(tables, lattice, work, context, known, beam, states, n)
        if start == _WHOLE:
            return first, last
        if not 0 <= first < last:
            return start, size
        for place in range(_read_back(model, work.hypotheses, work.text, first), len(work.text)):
            work.text[size] = work.text[place]
            size += 1
        work.text[size] = _NEWLINE
        start, size = end + 1, size + 1


@inline_kernel
def _search(
    tables: Tables,
    lattice: Lattice,
    work: Workspace,
    context: Ints,
    known: bytes,
    beam: float,
    states: int,
    n: int,
) -> tuple[int, int]:
    """Run every stage, and give the range of hypotheses that are results."""
    keys, draft, room = lattice.keys, work.drafts[0], len(work.arcs) - 2
    kept, work.kept[0] = work.kept[0], 0
    if len(keys) > room:
        return _OUT_OF_ROOM, 0
    vertices = build_graph(lattice.rules, keys, draft, work.drafts[1], work.costs)
    syllables = fewest_syllables(draft, len(keys), work.costs) if vertices else 0
    needed = syllables * LONGEST_ARC if syllables > _MOST_PIECES else KEYS
    if needed * -(-n // BUDGETED_N) > room:
        return _OUT_OF_ROOM, 0

    # Where no vertex is short of room, the hypotheses at a place depend only on what is before it.
    roomy = n == 1 and vertices * states < len(work.scores) - n
    done, most = 0, min(kept, len(known), len(keys)) - 1 if roomy else 0
    while done < most and keys[done] == known[done] and draft[done + 1] == work.arcs[done + 1]:
        done += 1
    for place in range(done + 1, len(keys) + 1):
        work.arcs[place] = draft[place]
    if not done:
        begin(tables, work, context)
    if not vertices:
        return 0, 0
    if not search(tables, lattice, work, done, beam, states, n):
        return _OUT_OF_ROOM, 0
    work.kept[0] = len(keys) * roomy
    return span(work.hypothesis_ends, len(keys) + 1)


@lean_kernel
def _spells(rules: Plain, keys: bytes, arcs: Ints, costs: Ints) -> bool:
    return build_graph(Rules(*rules), keys, arcs[0], arcs[1], costs) > 0


@lean_kernel
def _read_back(model: Plain, hypotheses: Ints, text: Ints, result: int) -> int:
    """Write a finished hypothesis at the end of `text`, and give the place where it starts."""
    tables, start = Tables(*model), len(text)
    index = hypotheses[result, PREVIOUS]
    while index > 0:
        start = spell(tables, wide(hypotheses[index, LAST_WORD]), text, start)
        index = hypotheses[index, PREVIOUS]
    return start


@lean_kernel
def _read_words(hypotheses: Ints, first: int, last: int, stream: Ints) -> int:
    """As `_read_back`, for the words of a range of them."""
    start = len(stream)
    for result in range(last - 1, first - 1, -1):
        index, start = hypotheses[result, PREVIOUS], start - 1
        stream[start] = EOS
        while index > 0:
            start -= 1
            stream[start], index = hypotheses[index, LAST_WORD], hypotheses[index, PREVIOUS]
        start -= 1
        stream[start] = BOS
    return start
