"""Finding copies of test text among the paragraphs of a corpus."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter, ne
from typing import NamedTuple

from ime.data.lexicon.han import clauses

SHORTEST_COPY = 10  # characters. Shorter text, like 谢谢, recurs by nature

_SENTENCE = re.compile("[^。！？!?]*[。！？!?]|.+")

Clause = Sequence[str]  # Chinese characters, or the tokens of a segmented line in another script


def clauses_of(text: str, segmented: bool) -> Sequence[Clause]:
    if not segmented:
        return clauses(text)
    return clauses("".join(text.split())) or [tuple(text.split())]


class _Piece(NamedTuple):
    """A paragraph, or one of its sentences."""

    paragraph: int
    text: str
    lines: Sequence[Clause]
    is_tested: bool


class Copies:
    """Removes the sentences that repeat the `lines` of a test set, whatever their punctuation.

    A clause that recurs inside another sentence, as a law's title does, is no copy. Nor are short
    sentences, unless enough of them follow each other as they do in the set.
    """

    def __init__(self, lines: Iterable[Clause], segmented: bool) -> None:
        in_order = [*lines]
        self._lines, self._segmented = set(in_order), segmented
        self._passages = {passage for _, passage in _passages(in_order)}
        self.paragraphs = 0  # how many have lost a copy so far

    def removed_from(self, paragraphs: list[str]) -> list[str]:
        """A document without its copies."""
        pieces = [*self._pieces(paragraphs)]
        runs = (run for is_tested, run in groupby(pieces, attrgetter("is_tested")) if is_tested)
        if not (copies := {id(piece) for run in runs for piece in self._copies([*run])}):
            return paragraphs
        kept = [""] * len(paragraphs)
        for piece in pieces:
            kept[piece.paragraph] += "" if id(piece) in copies else piece.text
        self.paragraphs += sum(map(ne, kept, paragraphs))
        return [*filter(str.strip, kept)]

    def _copies(self, run: list[_Piece]) -> Iterator[_Piece]:
        yield from (piece for piece in run if _is_long(piece.lines))
        owners = [piece for piece in run for _ in piece.lines]
        for start, passage in _passages([line for piece in run for line in piece.lines]):
            if passage in self._passages:
                yield from owners[start : start + len(passage)]

    def _pieces(self, paragraphs: list[str]) -> Iterator[_Piece]:
        for number, paragraph in enumerate(paragraphs):
            whole = self._piece(number, paragraph)
            if whole.is_tested or self._segmented or len(whole.lines) == 1:
                yield whole
            else:
                yield from (self._piece(number, each) for each in _SENTENCE.findall(paragraph))

    def _piece(self, paragraph: int, text: str) -> _Piece:
        """A set's lines may be clauses, or sentences and paragraphs with no punctuation."""
        parts = clauses_of(text, self._segmented)
        if (joined := "".join(map(str, parts))) in self._lines:
            parts = [joined]
        return _Piece(paragraph, text, parts, self._lines.issuperset(parts))


def _passages(lines: Sequence[Clause]) -> Iterator[tuple[int, tuple[Clause, ...]]]:
    """From each line on, the fewest lines that are long enough to be a copy."""
    for start in range(len(lines)):
        for end in range(start + 1, min(start + SHORTEST_COPY, len(lines)) + 1):
            if _is_long(passage := tuple(lines[start:end])):
                yield start, passage
                break


def _is_long(lines: Sequence[Clause]) -> bool:
    return sum(map(len, set(lines))) >= SHORTEST_COPY
