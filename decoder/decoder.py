"""From clean keys to the best strings, within a model's workspace."""

import math
import threading

from ime.data.arrays import lean_kernel
from ime.decoder.lattice import build_lattice
from ime.decoder.spelling import (
    LONGEST_ARC,
    Spellings,
    build_graph,
    fewest_syllables,
    spelling_table,
)
from ime.decoder.viterbi import read_back, search
from ime.decoder.workspace import BUDGETED_N, KEYS, Workspace, allocate, hypotheses_within, span
from ime.lm.packed import PackedModel, Tables

_NOT_PINYIN, _OUT_OF_ROOM = -1, -2


class Decoder:
    """`beam` replaces the model's own. `exact` drops nothing, and takes the memory it needs."""

    def __init__(self, model: PackedModel, beam: float | None = None, exact: bool = False) -> None:
        self.beam = math.inf if exact else float(model.search.beam if beam is None else beam)
        self.states = 0 if exact else model.search.states
        self._tables = model.tables
        self._spellings = spelling_table(model.syllables)
        self._order = len(self._tables.ngrams)
        self._hypotheses = hypotheses_within(self._order, model.search.workspace_bytes)
        self._work = allocate(self._order, self._hypotheses)
        self._lock = threading.Lock()  # threads share the one workspace that the budget pays for

    def decode(self, keys: bytes, n: int = 1) -> list[tuple[str, float]]:
        """Up to `n` distinct strings with their log probabilities, best first.

        `keys` are as `spelling` describes them. The list is empty if they are not pinyin.
        """
        # A beam would cut a list short, so there only the count of hypotheses narrows the search.
        beam = self.beam if n == 1 else math.inf
        with self._lock:
            work, scale = self._work, 1
            while True:
                start = _decode(self._tables, self._spellings, keys, work, beam, self.states, n)
                if start != _OUT_OF_ROOM:
                    break
                scale *= 2  # the input or the list is longer than the budget covers
                work = allocate(self._order, self._hypotheses, scale)
            if start == _NOT_PINYIN:
                return []
            first, last = work.hypothesis_ends[len(keys) : len(keys) + 2].tolist()
            results = [(_text(work, start), float(work.scores[first]))]
            for index in range(first + 1, last):
                start = read_back(self._tables, work, index)
                results.append((_text(work, start), float(work.scores[index])))
        return sorted(results, key=lambda result: -result[1])


def _text(work: Workspace, start: int) -> str:
    return work.text[start:].tobytes().decode("utf-32-le")


@lean_kernel
def _decode(
    tables: Tables,
    spellings: Spellings,
    keys: bytes,
    work: Workspace,
    beam: float,
    states: int,
    n: int,
) -> int:
    """Run every stage, and give where the best string starts in `work.text`, or why none does."""
    room = len(work.arcs) - 2
    if len(keys) > room:
        return _OUT_OF_ROOM
    vertices = build_graph(spellings, keys, work.arcs)
    if not vertices:
        return _NOT_PINYIN
    syllables = fewest_syllables(work.arcs, len(keys), work.edge_ends)
    if max(syllables * LONGEST_ARC, KEYS) * -(-n // BUDGETED_N) > room:
        return _OUT_OF_ROOM
    if not build_lattice(tables, spellings, keys, vertices, work) and not states:
        return _OUT_OF_ROOM
    if not search(tables, work, len(keys), vertices, beam, states, n):
        return _OUT_OF_ROOM
    first, last = span(work.hypothesis_ends, len(keys) + 1)
    return read_back(tables, work, first) if first < last else _NOT_PINYIN
