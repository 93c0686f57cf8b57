"""Test lines whose fields have names, so that they may give a document and a context."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ime.base.errors import ImeError
from ime.data.lexicon.han import han_only, normalize
from ime.data.text.records import Records
from ime.data.text.set_tables import Pair, checked_pairs
from ime.data.text.tables import find_table
from ime.data.text.text_fields import SAMPLE_RECORDS, chosen_fields, text_in

_DOCUMENT_KEYS = "document", "document_id", "doc", "doc_id"
_CONTEXT_KEYS = "context", "prefix"
_OTHER_KEYS = {"pinyin", "domain", *_DOCUMENT_KEYS, *_CONTEXT_KEYS}


def named_rows(file: Path, lines: list[str]) -> Records:
    """A table's rows, if its heading names a document or a context. Others go by their content."""
    table = find_table(lines[:SAMPLE_RECORDS], {".tsv"}, ["pinyin"])
    names = {name.lower() for name in (table and table.heading) or ()}
    if table and names & {*_DOCUMENT_KEYS, *_CONTEXT_KEYS}:
        yield from table.rows(str(file), lines)


def named_pairs(file: Path, records: Records, field: str | None) -> list[Pair]:
    """There are none unless the first record has a `pinyin`."""
    first = list(islice(records, 1))
    if not first or "pinyin" not in _by_key(first[0][1]):
        return []
    rows = {number: _by_key(record) for number, record in chain(first, records)}
    sample = [
        {key: value for key, value in row.items() if key not in _OTHER_KEYS}
        for row in islice(rows.values(), SAMPLE_RECORDS)
    ]
    fields = chosen_fields(str(file), sample, [field.strip().lower()] if field else [])

    def pairs() -> Iterator[tuple[int, Pair]]:
        for number, row in rows.items():
            pinyin, texts = _joined(row.get("pinyin"), " "), text_in(row, fields)
            if not pinyin or not texts:
                lacking = fields[0] if pinyin else "pinyin"
                raise ImeError(f'{file}, line {number}: no "{lacking}"; give every record one')
            document, context = (_first(row, keys) for keys in (_DOCUMENT_KEYS, _CONTEXT_KEYS))
            text, domain = han_only(texts[0]), _first(row, ("domain",))
            source = (str(file), document) if document else None
            yield number, Pair(pinyin, text, domain, source, normalize(context))

    return checked_pairs(file, dict(pairs()))


def _by_key(record: Any) -> dict[str, Any]:
    return {k.lower(): v for k, v in record.items()} if isinstance(record, dict) else {}


def _first(row: dict[str, Any], keys: tuple[str, ...]) -> str:
    return next(filter(None, (_joined(row.get(key), "") for key in keys)), "")


def _joined(value: Any, between: str) -> str:
    """A list, as of syllables, is joined. JSON can spell half a character, which is replaced."""
    parts = value if isinstance(value, list) else [] if value is None else [value]
    return " ".join(between.join(map(str, parts)).split()).encode(errors="replace").decode()
