"""Telling a table from prose, and reading its rows as records."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ime.base.errors import ImeError
from ime.base.limits import LONGEST_LINE
from ime.data.lexicon.han import han_only
from ime.data.text.text_fields import Fields

_NAME = re.compile(r"[A-Za-z_][\w .:-]{0,40}|")
_NUMBER = re.compile(r"[-+]?\d[\d.:/ -]*")
_USUAL_NAMES = re.compile(
    r"(?i)text|content|review|sentence|label|title|文本|内容|正文|评论|评论内容|句子|标题|类别|分类|标签"
)
_UNQUOTED = "\t", "_!_"  # the second is Toutiao's
_LONGEST_CELL = 100_000  # characters, in a tab-separated cell that spans lines
_MOST_TITLES = 4  # rows
_MOST_RAGGED = 0.1  # the share of rows of another width, in a table detected by content alone

Row = dict[str, str]


class Table(NamedTuple):
    delimiter: str
    heading: list[str] | None  # with none, the columns are named by their numbers from 1
    width: int
    title_lines: int = 0  # before the heading or the first row

    def rows(self, name: str, lines: Iterable[str]) -> Iterator[tuple[int, Row]]:
        """Each row with its line number. Extra cells are joined to the last column."""
        names = self.heading or [str(number) for number in range(1, self.width + 1)]
        rows = _rows(name, islice(lines, self.title_lines, None), self.delimiter)
        rows = _whole_rows(rows, self.width) if self.delimiter in _UNQUOTED else rows
        for number, cells in islice(rows, bool(self.heading), None):
            last = self.delimiter.join(cells[self.width - 1 :])
            padded = [*cells[: self.width - 1], *[""] * (self.width - 1 - len(cells)), last]
            yield self.title_lines + number, dict(zip(names, padded, strict=True))


def find_table(lines: Sequence[str], suffixes: set[str], wanted: Sequence[str]) -> Table | None:
    """Detect a table in a file's first lines. A .csv or .tsv name, or `wanted`, eases the test."""
    named = bool({".csv", ".tsv"} & suffixes or wanted)
    for delimiter in (*_UNQUOTED, *",;|"):
        try:
            rows = list(_rows("", lines, delimiter))
        except ImeError:
            continue
        [(width, count)] = Counter(len(cells) for _, cells in rows).most_common(1) or [(0, 0)]
        if width < 2 or count < (0.5 if named else 1 - _MOST_RAGGED) * len(rows):
            continue
        start = _first_row([cells for _, cells in rows], width, wanted)
        first, *body = (cells for _, cells in rows[start:])
        heading = _heading(first, [cells for cells in body if len(cells) == width], wanted)
        table = Table(delimiter, heading, width, rows[start][0] - 1 if heading else 0)
        if named or (body and _has_other_data(table, lines)):
            return table
    first_line = next(filter(str.strip, lines), "").strip('" ')
    if named and (_USUAL_NAMES.fullmatch(first_line) or first_line in wanted):
        return Table("\t", [first_line], 1)
    return None


def _rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty. Between tabs, a quote is plain text: few writers escape it."""
    rows: Iterator[tuple[int, list[str]]]
    if delimiter in _UNQUOTED:
        rows = ((number, line.split(delimiter)) for number, line in enumerate(lines, 1))
    else:
        rows = _quoted_rows(name, lines, delimiter)
    return (row for row in rows if any(map(str.strip, row[1])))


def _whole_rows(
    rows: Iterable[tuple[int, list[str]]], width: int
) -> Iterator[tuple[int, list[str]]]:
    """Join the next line to a cell with an open quote, unless the row would get too many cells."""
    number, held = 0, [""]
    for own, cells in rows:
        is_open = held[-1].startswith('"') and held[-1].count('"') % 2
        if is_open and len(held) + len(cells) <= width + 1 and len(held[-1]) < _LONGEST_CELL:
            held[-1:] = [f"{held[-1]}\n{cells[0]}", *cells[1:]]
            continue
        if number:
            yield number, held
        number, held = own, cells
    if number:
        yield number, held


def _quoted_rows(
    name: str, lines: Iterable[str], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise ImeError(f"{name}, line {number}: {error}; check its quotes") from None


def _first_row(rows: list[list[str]], width: int, wanted: Sequence[str]) -> int:
    """The first full-width row, unless a later row is plainly the heading: titles may be padded."""
    full = [place for place, cells in enumerate(rows) if len(cells) == width]
    counts = Counter(cell.strip().lower() for cells in rows for cell in cells)
    for place in full[:_MOST_TITLES]:
        names = (cell.strip().lower() for cell in rows[place])
        known = (n for n in names if _USUAL_NAMES.fullmatch(n) or (n in wanted and n.isalpha()))
        if any(counts[name] == 1 for name in known):
            return place
    return full[0]


def _heading(first: list[str], body: list[list[str]], wanted: Sequence[str]) -> list[str] | None:
    """The first row's names, or None if it is data. Blank or repeated names become numbers."""
    names, columns = [cell.strip() for cell in first], list(zip(*body, strict=True))
    above_numbers = any(
        name and not _NUMBER.fullmatch(name) and all(_NUMBER.fullmatch(c.strip()) for c in column)
        for name, column in zip(names, columns, strict=False)
    )
    above_chinese = all(map(_NAME.fullmatch, names)) and any(map(han_only, map("".join, columns)))
    known = any(_USUAL_NAMES.fullmatch(name) for name in names) and max(map(len, names)) < 20
    given = any(name in wanted and not name.isdecimal() for name in names)
    if not (above_numbers or (above_chinese and not han_only("".join(names))) or known or given):
        return None
    return [n if n and names.count(n) == 1 else str(place) for place, n in enumerate(names, 1)]


def _has_other_data(table: Table, lines: Sequence[str]) -> bool:
    """Whether a column is plainly not text. Commas and tabs also divide and indent prose."""
    rows = [row for _, row in table.rows("", lines)]
    filled = [name for name in rows[0] if all(row[name].strip() for row in rows)]
    fields = Fields(rows)
    if not any(han_only(text) for row in rows for text in row.values()):
        return False
    if table.heading or any(all(_NUMBER.fullmatch(row[n].strip()) for row in rows) for n in filled):
        return True
    if table.delimiter in _UNQUOTED:
        return bool(set(filled) - set(fields.likeliest))
    return len(filled) == table.width and fields.has_labels
