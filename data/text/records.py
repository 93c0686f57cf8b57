"""One file's documents, whatever its form: plain text, JSON, a table, or a wiki dump."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from itertools import chain, groupby, islice
from typing import IO, Any

from ime.base.errors import ImeError, log
from ime.base.limits import LONGEST_LINE
from ime.data.text import wiki
from ime.data.text.archives import Member, optional_module
from ime.data.text.corpus import Corpus
from ime.data.text.decoding import decode
from ime.data.text.encoding import DAMAGE
from ime.data.text.json_values import CURE, first_line, is_json_lines, json_records, looks_like_json
from ime.data.text.lines import CHUNK_BYTES, line_batches
from ime.data.text.tables import find_table
from ime.data.text.text_fields import (
    SAMPLE_RECORDS,
    Fields,
    are_tokens,
    by_position,
    chosen_fields,
    strings,
    text_in,
)

_LABELS = ("domain", "style", "date")
FIELDS = (*_LABELS, "source")
DOCUMENT_KEYS = ("document", "document_id", "doc", "doc_id")
_FASTTEXT_LABELS = re.compile(r"(?<!\S)__label__\S*\s*")
_SOURCE = re.compile(r"[^/]{1,40}")  # a name, and not an address or a text to translate
_DATE = re.compile(r"(\d{4})(?:\D{0,2}(1[0-2]|0?[1-9]))?")
_ARPA = re.compile(r"(?m)^\\data\\\s+ngram\s+1\s*=")
_HEAD = 100_000  # characters that are read to detect a file's format
_JSON_NAMES = {".jsonl", ".ndjson", ".json"}
_PARQUET_ROWS = 256  # at a time

Records = Iterator[tuple[int, Any]]  # each with its line number


@dataclass(frozen=True)
class Document:
    paragraphs: list[str]  # normalised, and not blank
    fields: Mapping[str, str] = field(default_factory=dict)  # a date is YYYY or YYYY-MM
    bundle: bool = False  # unrelated short texts, not one continuous text


def month_of(date: str) -> str:
    """A date that starts with its year, as YYYY-MM or YYYY. Anything else gives nothing."""
    found = _DATE.match(date)
    return "" if not found else f"{found[1]}-{int(found[2]):02}" if found[2] else found[1]


def document_id(record: Any) -> str:
    """A record's document id, or an empty string. pandas writes a missing id as NaN."""
    ids = map(record.get, DOCUMENT_KEYS) if isinstance(record, dict) else ()
    return next((str(each).strip() for each in ids if each is not None and each == each), "")


def refuse_model(name: str, head: str) -> None:
    """An ARPA file is full of words, and would pass for prose."""
    if _ARPA.search(head):
        raise ImeError(
            f"{name} is a language model in ARPA format, and not text; give it where a model is "
            "taken, as in `ime prune MODEL` or `ime eval SET -m MODEL`"
        )


@contextmanager
def parquet_file(name: str, file: IO[bytes]) -> Iterator[Any]:
    parquet = optional_module("pyarrow.parquet", name, "a Parquet table")
    try:
        yield parquet.ParquetFile(file)
    except (OSError, import_module("pyarrow").ArrowException) as error:
        raise ImeError(f"{name} is damaged ({error}); get a whole copy") from error


class FileReader:
    """Reads one file of a corpus. With `strict`, as for test sets, only one column may be text."""

    def __init__(self, corpus: Corpus, member: Member, strict: bool = False) -> None:
        self._corpus, self._member, self._strict = corpus, member, strict
        self._name, self._skipped = member.name, 0
        self._first_skipped = 0

    def documents(self) -> Iterator[Document]:
        """The file's documents, before they are normalised."""
        member = self._member
        yield from self._from_records(self._parquet()) if member.is_parquet else self._from_text()
        if self._skipped:
            log.warning(
                f"{self._name}: skipped {self._skipped:,} bad line{'s' * (self._skipped > 1)}, "
                f"from line {self._first_skipped}"
            )

    def records(self) -> Records:
        """The records of a file that is known to be Parquet or JSON."""
        return self._parquet() if self._member.is_parquet else self._json(*self._decoded())

    def _decoded(self) -> tuple[str, Iterator[str]]:
        """The start of the text, and an iterator over the whole text."""
        corpus, chunks = self._corpus, self._member.chunks(CHUNK_BYTES)
        cure = ", give --encoding, or skip such lines with --skip-bad-lines"
        pieces = decode(chunks, self._name, corpus.encoding, cure, corpus.skip_bad_lines)
        head = ""
        while len(head) < _HEAD and (piece := next(pieces, None)) is not None:
            head += piece
        return head, chain([head], pieces)

    def _json(self, head: str, pieces: Iterator[str]) -> Records:
        return self._json_lines(pieces) if is_json_lines(head) else json_records(self._name, pieces)

    def _from_text(self) -> Iterator[Document]:
        corpus, (head, pieces) = self._corpus, self._decoded()
        refuse_model(self._name, head)
        first = first_line(head)
        tokens = corpus.segmented and not corpus.field and '"text"' not in first  # can mimic JSON
        if first and (
            _JSON_NAMES & self._member.suffixes or (looks_like_json(head) and not tokens)
        ):
            return self._from_records(self._json(head, pieces))
        lines = self._lines(pieces)
        if wiki.DOC_START.match(first):
            return map(Document, wiki.articles(lines))
        if _FASTTEXT_LABELS.search(first):
            lines = (_FASTTEXT_LABELS.sub("", line) for line in lines)
        sample = list(islice(lines, SAMPLE_RECORDS))
        lines, suffixes = chain(sample, lines), self._member.suffixes
        may_be_table = not corpus.segmented or corpus.field or ".csv" in suffixes
        if may_be_table and (table := find_table(sample, suffixes, self._given)):
            return self._from_table(table.rows(self._name, lines))
        return map(Document, blocks(lines, corpus.document))

    @property
    def _given(self) -> list[str]:
        return [name.strip() for name in (self._corpus.field or "").split(",") if name.strip()]

    def _lines(self, pieces: Iterable[str]) -> Iterator[str]:
        lines = chain.from_iterable(line_batches(pieces, self._name))
        if not self._corpus.skip_bad_lines:
            return lines
        return (self._skip(n) if DAMAGE in line else line for n, line in enumerate(lines, 1))

    def _json_lines(self, pieces: Iterable[str]) -> Records:
        for number, line in enumerate(self._lines(pieces), 1):
            try:
                if line.strip():
                    yield number, json.loads(line)
            except (ValueError, RecursionError) as error:
                self._refuse(number, f"not JSON Lines ({getattr(error, 'msg', 'too large')})")

    def _parquet(self) -> Records:
        with parquet_file(self._name, self._member.seekable()) as table:
            batches = table.iter_batches(_PARQUET_ROWS)
            for number, row in enumerate((r for batch in batches for r in batch.to_pylist()), 1):
                if any(len(text) > LONGEST_LINE for _, text in strings(row)):
                    raise ImeError(
                        f"{self._name}, row {number} has over {LONGEST_LINE:,} characters; "
                        "divide it"
                    )
                yield number, row

    def _from_table(self, rows: Records) -> Iterator[Document]:
        """A table's documents. With no id or label column, rows are grouped like plain lines."""
        sample = list(islice(rows, SAMPLE_RECORDS))
        documents = self._from_records(chain(sample, rows), may_read_several=not self._strict)
        if sample and sample[0][1].keys() & {*_LABELS, *DOCUMENT_KEYS}:
            return documents
        lines = (paragraph for document in documents for paragraph in document.paragraphs)
        return map(Document, blocks(lines, self._corpus.document))

    def _from_records(self, records: Records, may_read_several: bool = False) -> Iterator[Document]:
        if not (sample := list(islice(records, SAMPLE_RECORDS))):
            return
        records = chain(sample, records)
        values = [record for _, record in sample]
        widths = {len(value) if isinstance(value, list) else 0 for value in values}
        if len(widths) == 1 and 0 not in widths and Fields([*map(by_position, values)]).has_labels:
            records = ((number, by_position(record)) for number, record in records)
            values, may_read_several = [*map(by_position, values)], not self._strict
        fields = chosen_fields(self._name, values, self._given, may_read_several)
        between = " " * self._corpus.segmented if are_tokens(values, fields) else "\n"
        # Records that follow each other with one document id are one document.
        for _, group in groupby(records, lambda each: document_id(each[1]) or object()):
            parts = list(self._texts(group, fields, between))
            if parts:
                yield _document(parts[0][0], "\n".join(text for _, text in parts))

    def _texts(
        self, records: Records, fields: list[str], between: str
    ) -> Iterator[tuple[dict[str, Any], str]]:
        for number, record in records:
            texts = text_in(record, fields)
            if texts is None:
                self._refuse(number, f'no "{fields[0] or "text"}" string')
            elif self._corpus.skip_bad_lines and any(DAMAGE in text for text in texts):
                self._skip(number)
            else:
                yield record if isinstance(record, dict) else {}, between.join(texts)

    def _refuse(self, number: int, problem: str) -> None:
        if not self._corpus.skip_bad_lines:
            raise ImeError(
                f"{self._name}, line {number}: {problem}; {CURE}, or give --skip-bad-lines"
            ) from None
        self._skip(number)

    def _skip(self, number: int) -> str:
        """Count a skipped line, and return a blank line to stand in its place."""
        self._skipped, self._first_skipped = self._skipped + 1, self._first_skipped or number
        return ""


def blocks(lines: Iterable[str], document: str | int) -> Iterator[list[str]]:
    """The documents of plain text."""
    if document == "block":
        runs = groupby(lines, lambda line: bool(line.strip()))
        yield from (list(run) for filled, run in runs if filled)
        return
    remaining = filter(str.strip, lines)
    while block := list(islice(remaining, document if isinstance(document, int) else None)):
        yield block


def _document(record: dict[str, Any], text: str) -> Document:
    given = (name for name in FIELDS if record.get(name) or str(record.get(name)) == "0")
    fields = {name: _encodable(record[name]).strip() for name in given}
    if date := month_of(fields.pop("date", "")):
        fields["date"] = date
    if _SOURCE.fullmatch(source := fields.pop("source", "")) and source != text.strip():
        fields["source"] = source
    if record.keys() >= {"title", "url"}:  # as in every dump of Wikipedia
        text = wiki.in_one_script(text)
    paragraphs = list(filter(str.strip, _encodable(text).splitlines()))
    return Document(paragraphs, fields, record.get("bundle") is True)


def _encodable(value: object) -> str:
    """JSON can spell half of a surrogate pair, which no library downstream can encode."""
    return str(value).encode(errors="replace").decode()
