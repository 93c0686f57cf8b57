"""One file as lines or as records, whatever its format: text, a table, JSON or Parquet."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice, tee
from pathlib import PurePath

from ime.base.errors import ImeError
from ime.base.limits import MOST_HELD_LINES
from ime.data.files.archives import Member, require_holdable
from ime.data.files.fields import SAMPLE, Record, most
from ime.data.files.json_records import JSON_START, Cell, json_records
from ime.data.files.lines import DAMAGE, decode, lines_of
from ime.data.files.parquet import parquet_records
from ime.data.files.reader import Reader
from ime.data.files.tables import Table, find_table, table_records
from ime.data.lexicon.han import count_han

_HEAD = 100_000  # characters that show a file's format
_UNASSIGNED = re.compile(f"[\ue000-\uf8ff{DAMAGE}]")  # a quarter of Big5, if it is read as GBK
_MISTAKEN = {  # text that is full of Chinese, and would pass for prose
    r"(?m)^\\data\\\s+ngram\s+1\s*=": "a language model in ARPA format, and not text; give it "
    "where a model is taken, as in `ime prune MODEL` or `ime eval SET -m MODEL`",
    r"\A\s*(<\?xml[^>]*>\s*)?<mediawiki\b": "a raw MediaWiki dump; strip its markup with "
    "wikiextractor, and give the folder that it writes",
    r"(?m)^1\t(?:[^\t\n]+\t){4}(?:_|\w+=[^\t\n]+)\t(?:\d+|_)(?:\t[^\t\n]+){3}$": "in CoNLL-U "
    "format, with a word on each line; give its sentences, one to a line",
}


class Source:
    """A file that is read once. The `lines` are still there if it turns out to have no records."""

    def __init__(self, member: Member, reader: Reader) -> None:
        self.name, self._member, self.reader = member.name, member, reader
        self.suffixes = {suffix.lower() for suffix in PurePath(member.name).suffixes}
        chunks = () if member.is_parquet else member.chunks()
        pieces = decode(chunks, self.name, reader.encoding, bool(reader.skip_bad_lines))
        self.head = ""
        while len(self.head) < _HEAD and (piece := next(pieces, None)) is not None:
            self.head += piece
        self._pieces = chain([self.head], pieces)
        start = self.head[:5000]
        for sign, problem in _MISTAKEN.items():
            if re.search(sign, start):
                raise ImeError(f"{self.name} is {problem}")
        if not reader.encoding and len(_UNASSIGNED.findall(start)) > 0.15 * (9 + count_han(start)):
            raise ImeError(f"{self.name} is garbled, as if in another encoding; give --encoding")

    @property
    def is_typed(self) -> bool:
        """Whether it is Parquet or JSON, whose values have their own fields."""
        is_json = self.suffixes & {".json", ".jsonl", ".ndjson"} or JSON_START.match(self.head)
        return self._member.is_parquet or bool(is_json)

    @property
    def has_tabs(self) -> bool:
        lines = map(str.strip, self.head.split("\n", SAMPLE)[:SAMPLE])
        return most("\t" in line for line in lines if line)

    @cached_property
    def lines(self) -> Iterator[str]:
        """A damaged line that is skipped becomes a blank one."""
        lines = lines_of(self._pieces, self.name)
        return self._undamaged(lines) if self.reader.skip_bad_lines else lines

    def records(self, cell: Cell, is_held: bool = False) -> Iterator[Record]:
        """Those of a typed file. A JSON list with such a `cell` in it is a row."""
        if self._member.is_parquet:
            return parquet_records(self._member, self.reader, is_held)
        return json_records(self.name, self.head, self._pieces, self.reader, cell)

    def held_records(self) -> list[Record]:
        """As `records`, for a test set or a transcript."""
        held = [*islice(self.records((str, list), is_held=True), MOST_HELD_LINES + 1)]
        require_holdable(self.name, len(held))
        return held

    def table(self, expected: bool = False) -> Table | None:
        self.lines, ahead = tee(self.lines)
        expected = expected or bool(self.suffixes & {".csv", ".tsv"} or self.reader.fields)
        return find_table(ahead, self.reader.fields, expected)

    def rows(self, table: Table) -> Iterator[Record]:
        return table_records(self.name, self.lines, table, self.reader)

    def _undamaged(self, lines: Iterable[str]) -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if DAMAGE in line:
                self.reader.refuse(f"{self.name}, line {number}", "it is damaged", line)
            yield "" if DAMAGE in line else line
