"""The records of JSON text: one to a line, in an array, or within one object."""

import json
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import chain, count, islice
from typing import Any

from ime.base.errors import ImeError
from ime.base.limits import LONGEST_LINE
from ime.data.files.fields import KNOWN, Record
from ime.data.files.lines import DAMAGE, too_long
from ime.data.files.reader import Reader
from ime.data.lexicon.han import count_han, has_han

_STRING = r'"(?>[^"\\\n]|\\.)*+"'
JSON_START = re.compile(
    rf"[\s[]*+\{{\s*+{_STRING}\s*+:|\s*+\[[\s[]*+{_STRING}\s*+(?:,|\]\s*+(?:[,[\]]|$))"
)
_ARRAY_LINES = re.compile(r"\s*+\[.*\][^\S\n]*+\n\s*+\[")  # each line is an array
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_ESCAPE = re.compile(r"(?i)(\\\\|\\ud[89ab]..\\ud[c-f]..)|\\ud[89a-f]..")
_BETWEEN = re.compile(r"[\s,\ufeff]*")

Cell = Collection[type]


class _Object(list[tuple[str, Any]]):
    """A JSON object. A dictionary would lose the values of a key that is repeated."""


def json_records(
    name: str, head: str, pieces: Iterator[str], reader: Reader, cell: Cell
) -> Iterator[Record]:
    """A record that is a list with such a `cell` in it is a row, whose columns are numbered."""
    in_array = head.lstrip().startswith("[") and not _ARRAY_LINES.match(head)
    values = _values(name, pieces, in_array, reader)
    first = [*islice(values, 2)]
    if len(first) == 1 and not in_array and isinstance(whole := first[0][1], _Object):
        within = _within(whole, lambda rest: Record(name, flat(rest)).count_unused((), reader))
        first = [(f"{name}, record {number}", each) for number, each in enumerate(within, 1)]
    for place, value in chain(first, values):
        is_row = type(value) is list and any(type(each) in cell for each in value)
        try:
            yield Record(place, flat(_row(value) if is_row else value))
        except RecursionError:
            raise ImeError(f"{place} is nested too deeply; write flatter records") from None


def flat(value: Any, field: str = "") -> list[tuple[str, str]]:
    """A value's fields, as text."""
    if isinstance(value, _Object | dict):
        found = []
        for key, inner in value.items() if isinstance(value, dict) else value:
            own = _nested(field, key)
            found += [(own, inner)] if type(inner) is str else flat(inner, own)
        return found
    if isinstance(value, list | tuple):
        return [each for inner in value for each in flat(inner, field)] or [(field, "")]
    return [(field, "" if value is None or value != value else str(value))]  # pandas writes NaN


@lru_cache(1000)
def _nested(field: str, key: str) -> str:
    """Text that is marked up, as in {"text": [{"text": …}]}, is one field."""
    own = key.strip().lower()
    return field if field.rpartition(".")[2] == own else f"{field}.{own}" if field else own


def _values(
    name: str, pieces: Iterator[str], in_array: bool, reader: Reader
) -> Iterator[tuple[str, Any]]:
    """Stream the values of a text, or the items of its arrays, each with its place."""
    decoder = json.JSONDecoder(object_pairs_hook=_Object)
    text, line, number, wanted, is_open = "", 1, 0, 0, False
    for piece in chain(pieces, [None]):
        text += piece or ""
        if piece is not None and len(text) < wanted:
            continue
        start = end = 0
        while (at := _BETWEEN.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            line = line + text.count("\n", start, at)
            start = at
            if in_array and text[at] == ("]" if is_open else "["):
                is_open = not is_open
                end = at + 1
                continue
            place = f"{name}, line {line}" + (f", record {number + 1}" if in_array else "")
            fault = ""
            try:
                value, end = decoder.raw_decode(text, at)
            except (ValueError, RecursionError) as error:
                # No token spans lines, so a fault on the last line may be only the piece's end.
                if piece is not None and text.find("\n", getattr(error, "pos", at)) < 0:
                    break
                fault = f"not JSON ({getattr(error, 'msg', 'too large')})"
                end = text.find("\n", at)
                end = len(text) if end < 0 else end
            if end - at > LONGEST_LINE:
                raise too_long(place)
            number += 1
            if fault or (reader.skip_bad_lines and DAMAGE in text[at:end]):
                reader.refuse(place, fault or "it is damaged", text[at:end])
            elif _SURROGATE.search(text, at, end):  # half of a pair cannot be encoded later
                yield place, decoder.decode(_ESCAPE.sub(lambda e: e[1] or "?", text[at:end]))
            else:
                yield place, value
        line += text.count("\n", start, at)
        text = text[at:]
        if len(text) > LONGEST_LINE:
            raise too_long(f"{name}, line {line}: a record")
        wanted = min(2 * len(text), LONGEST_LINE)  # so that a long value takes linear time
    if is_open:
        raise ImeError(f"{name}, line {line}: its array never ends; get a whole copy")


def _within(whole: _Object, leave_out: Callable[[_Object], None]) -> list[Any]:
    """The records in a lone object: a table's columns, lists of objects, or values by id."""
    parts = dict(whole)
    kinds = {type(value) for _, value in whole}
    names, data = parts.get("columns"), parts.get("data")
    if type(names) is list and type(data) is list and {*map(type, data)} == {list}:
        leave_out(_Object(pair for pair in whole if pair[0] not in ("columns", "data")))
        return [_row(cells, names) for cells in data]
    if kinds == {_Object} and all(key.isdecimal() for _, column in whole for key, _ in column):
        table: dict[str, _Object] = {}
        for name, key, cell in ((name, *pair) for name, column in whole for pair in column):
            table.setdefault(key, _Object()).append((name, cell))
        return [*table.values()]
    if kinds == {list} and _are_columns(parts):
        return [_row([*cells], [*parts]) for cells in zip(*parts.values(), strict=True)]
    lists = {key: value for key, value in whole if _holds_records(value)}
    if lists and not any(key.lower() == "text" and isinstance(v, str) for key, v in whole):
        leave_out(_Object(pair for pair in whole if pair[1] is not lists.get(pair[0])))
        return [*chain(*lists.values())]
    if kinds in ({str}, {_Object}) and not KNOWN.intersection(map(str.lower, parts)):
        return [
            _Object([("id", key), *(v if kinds != {str} else [("text", v)])]) for key, v in whole
        ]
    return [whole]


def _row(cells: list[Any], names: Sequence[object] = ()) -> _Object:
    return _Object(zip(map(str, chain(names, count(len(names) + 1))), cells, strict=False))


def _are_columns(lists: dict[str, list[Any]]) -> bool:
    """One record may have lists too, of its characters and their pinyin."""
    is_even = len(lists) > 1 and len({*map(len, lists.values())}) == 1
    has_words = any(count_han(str(cell)) > 1 for column in lists.values() for cell in column)
    return is_even and has_words and not KNOWN.isdisjoint(map(str.lower, lists))


def _holds_records(value: Any) -> bool:
    return type(value) is list and {*map(type, value)} == {_Object} and has_han(str(value))
