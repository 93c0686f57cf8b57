"""From clean keys to the best strings, within a model's workspace."""

import math
import threading
from typing import Any

import numpy as np

from ime.data.arrays import Ints, lean_kernel, wide
from ime.decoder.lattice import build_lattice
from ime.decoder.spelling import (
    LONGEST_ARC,
    Spellings,
    build_graph,
    fewest_syllables,
    spelling_table,
)
from ime.decoder.viterbi import search
from ime.decoder.workspace import (
    BUDGETED_N,
    KEYS,
    LAST_WORD,
    PREVIOUS,
    Workspace,
    allocate,
    hypotheses_within,
    span,
)
from ime.lm.packed import PackedModel, Tables, spell

# Named tuples enter kernels as plain ones: numba looks up their names again on every call.
Plain = tuple[Any, ...]

_OUT_OF_ROOM = -1


class Decoder:
    """`beam` replaces the model's own. `exact` drops nothing, and takes the memory it needs."""

    def __init__(self, model: PackedModel, beam: float | None = None, exact: bool = False) -> None:
        self.beam = math.inf if exact else float(model.search.beam if beam is None else beam)
        self.states = 0 if exact else model.search.states
        self._tables = tuple(model.tables)
        self._spellings = spelling_table(model.syllables)
        self._order = len(model.sizes)
        self._hypotheses = hypotheses_within(self._order, model.search.workspace_bytes)
        self._work = allocate(self._order, self._hypotheses)
        self._lock = threading.Lock()  # threads share the one workspace that the budget pays for

    def spells(self, keys: bytes) -> bool:
        return build_graph(self._spellings, keys, np.zeros(len(keys) + 1, np.uint8)) > 0

    def decode(self, keys: bytes, n: int = 1) -> list[tuple[str, float]]:
        """Up to `n` distinct strings with their log probabilities, best first.

        `keys` are as `spelling` describes them. The list is empty if they are not pinyin.
        """
        # A beam would cut a list short, so there only the count of hypotheses narrows the search.
        limits = self.beam if n == 1 else math.inf, self.states, n
        with self._lock:
            work, scale = self._work, 1
            while True:
                first, last = _decode(self._tables, self._spellings, keys, tuple(work), *limits)
                if first != _OUT_OF_ROOM:
                    break
                scale *= 2  # the input or the list is longer than the budget covers
                work = allocate(self._order, self._hypotheses, scale)
            results = [self._result(work, index) for index in range(first, last)]
        return sorted(results, key=lambda result: -result[1])

    def _result(self, work: Workspace, index: int) -> tuple[str, float]:
        start = _read_back(self._tables, work.hypotheses, work.text, index)
        return work.text[start:].tobytes().decode("utf-32-le"), float(work.scores[index])


@lean_kernel
def _decode(
    model: Plain, spellings: Spellings, keys: bytes, arrays: Plain, beam: float, states: int, n: int
) -> tuple[int, int]:
    """Run every stage, and give the range of hypotheses that are results."""
    tables, work = Tables(*model), Workspace(*arrays)
    room = len(work.arcs) - 2
    if len(keys) > room:
        return _OUT_OF_ROOM, 0
    vertices = build_graph(spellings, keys, work.arcs)
    if not vertices:
        return 0, 0
    syllables = fewest_syllables(work.arcs, len(keys), work.edge_ends)
    if (
        max(syllables * LONGEST_ARC, KEYS) * -(-n // BUDGETED_N) > room
        or not (build_lattice(tables, spellings, keys, vertices, work) or states)
        or not search(tables, work, len(keys), vertices, beam, states, n)
    ):
        return _OUT_OF_ROOM, 0
    return span(work.hypothesis_ends, len(keys) + 1)


@lean_kernel
def _read_back(model: Plain, hypotheses: Ints, text: Ints, result: int) -> int:
    """Write a finished hypothesis at the end of `text`, and give the place where it starts."""
    tables, start = Tables(*model), len(text)
    index = hypotheses[result, PREVIOUS]
    while index > 0:
        start = spell(tables, wide(hypotheses[index, LAST_WORD]), text, start)
        index = hypotheses[index, PREVIOUS]
    return start
