"""The text of an ARPA file: its sections, and their lines once checked."""

import math
import re
from collections.abc import Iterator
from contextlib import closing
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Mask
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.limits import MOST_WORDS
from ime.base.progress import Advance
from ime.data.files.archives import NotText, members
from ime.data.files.lines import read_blocks
from ime.data.text.interning import WordTable
from ime.lm.files.arpa_lines import ArpaLines, count_lines, parse_lines
from ime.lm.model import NEVER
from ime.lm.trie import MAX_ORDER, MOST_NODES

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
