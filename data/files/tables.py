"""Telling a table from prose, and dividing its lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, tee, zip_longest
from operator import itemgetter
from typing import NamedTuple

from ime.base.limits import LONGEST_LINE
from ime.data.files.fields import KNOWN, SAMPLE, Fields, Record
from ime.data.files.reader import Reader
from ime.data.lexicon.han import HAN, has_han
from ime.data.lexicon.spelling import spells

_DELIMITERS = "\t,;|"
_MOST_TITLES = 5  # rows above the heading
_SENTENCE = re.compile(f"[。，！？]|[{HAN}]{{13}}")
_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(r"(?i)[-+]?\d[\d.,:/\s-]*(?:e[-+]?\d+|%)?")

Row = tuple[int, list[str]]  # a line's number, and its cells


class Table(NamedTuple):
    delimiter: str
    start: int  # the line of the heading, or of the first row. Titles may come before it
    heading: list[str]  # in lower case. It is empty if there is none
    names: list[str]  # of the fields. With none, a row has as many numbered fields as it has cells

    def record(self, place: str, cells: list[str]) -> Record:
        return Record(
            place, [*zip_longest(self.names or _numbers(len(cells)), cells, fillvalue="")]
        )

    def is_heading(self, cells: list[str]) -> bool:
        """Tables that were joined repeat their heading, in any order."""
        return _plain(cells[0]) in self.heading and Counter(map(_plain, cells)) == Counter(
            self.heading
        )


def table_records(
    name: str, lines: Iterable[str], table: Table, reader: Reader
) -> Iterator[Record]:
    """Text in the last column may hold delimiters with no quotes. Elsewhere that is a fault."""
    rows = _rows(lines, table.delimiter)
    sample = [*islice(rows, SAMPLE)]
    whole = [row for row in sample if row[0] > table.start and len(row[1]) == len(table.names)]
    texts = reader.fields or _fields(table, whole).text_candidates()
    for number, cells in chain(sample, rows):
        place = f"{name}, line {number}"
        size = len(table.names) or len(cells)
        is_title = number < table.start and (table.heading or any(map(has_han, cells)))
        if is_title or table.is_heading(cells):
            reader.leave_out(place, "it is a title or a heading", "".join(cells))
            table = table if is_title else _headed(table.delimiter, number, cells)
        elif not any(map(str.strip, cells[size:])):
            yield table.record(place, cells[:size])
        elif table.names[-1] in texts:
            yield table.record(place, [*cells[: size - 1], table.delimiter.join(cells[size - 1 :])])
        else:
            fault = f"it has {len(cells)} cells for {size} columns, so quotes may be missing"
            reader.refuse(place, fault, "".join(cells))


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not empty. Quotes that do not follow CSV's rules are part of the text."""
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line.rstrip(" ") + "\n"

    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    reader = csv.reader(noted(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        try:
            found = [next(reader)]
        except csv.Error:
            found = [line.split(delimiter) for line in taken]
        except StopIteration:
            return
        # Between tabs, few writers escape quotes, so two strays may stand around whole rows.
        if delimiter == "\t" and len(taken) > 1 and len(found[0]) == taken[-1].count("\t") + 1 > 1:
            found = [line.split(delimiter) for line in taken]
        for number, cells in enumerate(found, reader.line_num - len(taken) + 1):
            if any(map(str.strip, cells)):
                yield number, cells
        taken.clear()


def find_table(lines: Iterator[str], given: Sequence[str], expected: bool) -> Table | None:
    """The layout of a table, or None for prose. It reads as far into `lines` as it needs.

    A heading with known or `given` names settles it. Else the delimiter is one that divides every
    row. Commas divide prose too, so unless a table is `expected`, just one column must be text.
    """
    start, *copies = tee(lines, 1 + len(_DELIMITERS))
    top = "".join(islice(filter(str.strip, start), 2 * _MOST_TITLES))
    samples = {
        delimiter: [*islice(_rows(own, delimiter), SAMPLE)]
        for delimiter, own in zip(_DELIMITERS, copies, strict=True)
        if delimiter in top or (expected and delimiter == "\t")
    }
    if headed := [
        found for each in samples.items() for found in _by_heading(*each, expected, given)
    ]:
        return max(headed, key=itemgetter(0))[1]
    if tables := [found for each in samples.items() if (found := _by_content(*each, expected))]:
        return max(tables, key=lambda t: (t.delimiter == "\t", -t.start, len(t.names)))
    column = samples["\t"] if expected else []
    return _headed("\t", *column[0]) if column and _known_names(column[0][1], given) else None


def _by_heading(
    delimiter: str, sample: list[Row], expected: bool, given: Sequence[str]
) -> Iterator[tuple[int, Table]]:
    """Each row that may be the heading, with its number of known names."""
    for place, (number, cells) in enumerate(sample[: _MOST_TITLES + 1]):
        divided = [len(below) > 1 for _, below in sample[place + 1 :]]
        has_rows = any(divided) and (all(divided) or expected or delimiter == "\t")
        if (
            len(cells) > 1
            and (has_rows or len(sample) == 1)
            and (known := _known_names(cells, given))
        ):
            yield known, _headed(delimiter, number, cells)


def _by_content(delimiter: str, sample: list[Row], expected: bool) -> Table | None:
    full = (place for place, (_, cells) in enumerate(sample[:_MOST_TITLES]) if _filled(cells) > 1)
    rows = sample[next(full, 0) if expected else 0 :]  # without titles
    widths = {len(cells) for _, cells in rows}
    has_tabs = delimiter == "\t"
    if widths <= {1} or (1 in widths and not (expected and has_tabs)):
        return None
    if _heads_numbers(rows):
        return _headed(delimiter, *rows[0])
    table = Table(delimiter, rows[0][0], [], [] if has_tabs else _numbers(min(widths)))
    fields = _fields(table, rows)
    texts = fields.text_candidates()
    others = [
        f for f, values in fields.values.items() if len(values) == len(rows) and f not in texts
    ]
    is_regular = len(texts) == 1 and (len(widths) == 1 or texts == table.names[-1:])
    return table if expected or (texts and others and (has_tabs or is_regular)) else None


def _heads_numbers(rows: list[Row]) -> bool:
    """Whether the first row is of names, one of which stands above numbers or ids."""
    names, *below = (cells for _, cells in rows)
    if any(_is_number(name) or _SENTENCE.search(name) for name in names):
        return False
    return any(
        name.strip()
        and not _DIGIT.search(name)
        and all(_DIGIT.search(c) and not has_han(c) for c in column)
        for name, column in zip(names, zip(*below, strict=False), strict=False)
    )


def _known_names(cells: list[str], given: Sequence[str]) -> int:
    """How many cells are known names. One alone may be data: in prose, or beside its pinyin."""
    names = [*map(_plain, cells)]
    known = [name for name in names if name in KNOWN or (name in given and not name.isdecimal())]
    if len(known) == 1 and has_han(line := " ".join(names)):
        is_pair = any(spells(name, known[0]) or spells(known[0], name) for name in names)
        return 0 if is_pair or _DIGIT.search(line) or _SENTENCE.search(line) else 1
    return 0 if any(map(_is_number, names)) else len(known)


def _headed(delimiter: str, line: int, cells: list[str]) -> Table:
    """A column with no name of its own has its number."""
    heading = [*map(_plain, cells)]
    counts = Counter(map(_plain, cells))
    named = zip(heading, _numbers(len(cells)), strict=True)
    return Table(delimiter, line, heading, [n if n and counts[n] == 1 else at for n, at in named])


def _fields(table: Table, rows: list[Row]) -> Fields:
    return Fields("", (table.record("", cells[: len(table.names) or None]) for _, cells in rows))


def _numbers(size: int) -> list[str]:
    return [*map(str, range(1, size + 1))]


def _plain(name: str) -> str:
    return name.strip().lower()


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None
