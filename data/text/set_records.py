"""Test lines whose fields have names, so that they may give a document and a context."""

from collections.abc import Iterator
from itertools import chain, islice, permutations
from pathlib import Path
from typing import Any

from ime.base.errors import ImeError, log
from ime.data.lexicon.han import han_only, normalize
from ime.data.text.records import DOCUMENT_KEYS, Records, document_id
from ime.data.text.set_tables import Pair, checked_pairs, plausible
from ime.data.text.tables import find_table
from ime.data.text.text_fields import SAMPLE_RECORDS, chosen_fields, text_in

_CONTEXT_KEYS = "context", "prefix"
_MOST_KEYS = 12  # that are tried as pinyin and its text
_OTHER_KEYS = {"domain", *DOCUMENT_KEYS, *_CONTEXT_KEYS}


def named_rows(file: Path, lines: list[str]) -> Records:
    """A table's rows, if its heading names a document or context. `table_pairs` reads others."""
    table = find_table(lines[:SAMPLE_RECORDS], {".tsv"}, ["pinyin"])
    names = {name.lower() for name in (table and table.heading) or ()}
    if table and names & {*DOCUMENT_KEYS, *_CONTEXT_KEYS}:
        yield from table.rows(str(file), lines)


def named_pairs(file: Path, records: Records, field: str | None) -> list[Pair]:
    """The pairs in some records. Empty unless one field holds the pinyin of another."""
    first = [(n, _by_key(record)) for n, record in islice(records, SAMPLE_RECORDS)]
    if not (key := _pinyin_key([row for _, row in first])):
        if first and "text" in first[0][1] and first[0][1].keys() & _CONTEXT_KEYS:
            log.warning(f'{file}: its context is not used; give each record a "pinyin" too')
        return []
    rows = chain(first, ((number, _by_key(record)) for number, record in records))
    sample = [{k: v for k, v in row.items() if k not in {key, *_OTHER_KEYS}} for _, row in first]
    fields = chosen_fields(str(file), sample, [field.strip().lower()] if field else [])

    def pairs() -> Iterator[tuple[int, Pair]]:
        for number, row in rows:
            pinyin, texts = _joined(row.get(key), " "), text_in(row, fields)
            if not pinyin or not texts:
                lacking = fields[0] if pinyin else key
                raise ImeError(f'{file}, line {number}: no "{lacking}"; give every record one')
            document, context = document_id(row), _first(row, _CONTEXT_KEYS)
            text, domain = han_only("".join(texts)), _first(row, ("domain",))
            source = (str(file), document) if document else None
            yield number, Pair(pinyin, text, domain, source, normalize(context))

    return checked_pairs(file, list(pairs()))


def _pinyin_key(sample: list[dict[str, Any]]) -> str | None:
    if not sample or "pinyin" in sample[0]:
        return "pinyin" if sample else None
    keys = [key for key in sample[0] if key not in _OTHER_KEYS][:_MOST_KEYS]
    for key, other in permutations(keys, 2):
        pairs = ((_joined(row.get(key), " "), _joined(row.get(other), "")) for row in sample)
        fits = (not han_only(own) and plausible(own, han_only(text)) for own, text in pairs)
        if 2 * sum(fits) > len(sample):
            return key
    return None


def _by_key(record: Any) -> dict[str, Any]:
    return {k.lower(): v for k, v in record.items()} if isinstance(record, dict) else {}


def _first(row: dict[str, Any], keys: tuple[str, ...]) -> str:
    return next(filter(None, (_joined(row.get(key), "") for key in keys)), "")


def _joined(value: Any, between: str) -> str:
    """A value as text, with a list's items joined. Lone surrogates from JSON are replaced."""
    parts = value if isinstance(value, list) else [] if value is None else [value]
    return " ".join(between.join(map(str, parts)).split()).encode(errors="replace").decode()
