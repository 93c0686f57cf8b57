"""The records of a JSON file: one to a line, in an array, or within one object."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ime.base.errors import ImeError
from ime.base.limits import LONGEST_LINE
from ime.data.lexicon.han import han_only

_OBJECT_START = re.compile(r'\s*(\[\s*)?\{\s*"')
_ARRAY_START = re.compile(r'\s*\[\s*(\[\s*)*[{"]')
CURE = 'write one object a line, like {"text": "你好"}'
_SAMPLE_ITEMS = 20
_BLANK = re.compile(r"\s*")


def is_json_line(line: str) -> bool:
    return _OBJECT_START.match(line) is not None


def looks_like_json(head: str) -> bool:
    """Prose may start with a bracket and a quote too, but then its first line is not JSON."""
    first = first_line(head)
    return is_json_line(head) or bool(_ARRAY_START.match(head) and (first == "[" or is_json(first)))


def is_json_lines(head: str) -> bool:
    """Whether there are several lines, and each is a value. The first may be damaged or cut off."""
    lines = [line for line in head.lstrip().split("\n", 20)[:20] if line.strip()]
    unindented = len(lines) > 1 and lines[0][0] == lines[1][0] == "{" and len(lines[0].strip()) > 1
    return len(lines) > 1 and (is_json(lines[0]) or unindented)


def first_line(head: str) -> str:
    return head.lstrip().partition("\n")[0].strip()


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def json_records(name: str, pieces: Iterator[str]) -> Iterator[tuple[int, Any]]:
    """Each record with its line number. An array is streamed, so it may be of any size."""
    stream = _Stream(name, pieces)
    values = stream.items() if stream.next_mark() == "[" else stream.values()
    first = list(islice(values, 2))
    if len(first) == 1 and isinstance(first[0][1], dict):
        return ((first[0][0], record) for record in _within(first[0][1]))
    return chain(first, values)


def _within(wrapper: dict[str, Any]) -> list[Any]:
    """The records in a lone object: a table's rows, values keyed by id, or its lists' items."""
    if isinstance(wrapper.get("text"), str):
        return [wrapper]
    if rows := _pandas_rows(wrapper):
        return rows
    values = list(wrapper.values())
    if len(values) > 1 and len({type(value) for value in values}) == 1:
        numbered = all(any(map(str.isdigit, key)) for key in wrapper)
        if numbered or all(isinstance(v, dict) and v.keys() == values[0].keys() for v in values):
            return values
    lists = [each for each in values if isinstance(each, list) and each]
    lists = [each for each in lists if han_only(str(each[:_SAMPLE_ITEMS]))] or lists
    shapes = {frozenset(each[0]) if isinstance(each[0], dict) else None for each in lists}
    # Lists of other shapes stay within the object, where they are fields to choose from.
    return [*chain(*lists)] if len(shapes) == 1 and None not in shapes else [wrapper]


def _pandas_rows(wrapper: dict[str, Any]) -> list[Any]:
    """The rows of pandas's `to_json` output, in its default "columns" layout or in "split"."""
    names, rows = wrapper.get("columns"), wrapper.get("data")
    if isinstance(names, list) and isinstance(rows, list) and {*map(type, rows)} == {list}:
        return [dict(zip(map(str, names), row, strict=False)) for row in rows]
    columns = list(wrapper.values())
    if {*map(type, columns)} == {dict} and all(key.isdecimal() for key in chain(*columns)):
        return [{name: own.get(key) for name, own in wrapper.items()} for key in columns[0]]
    return []


class _Stream:
    """Decodes one value at a time, and holds little more text than that value's."""

    def __init__(self, name: str, pieces: Iterator[str]) -> None:
        self._name, self._pieces, self._decoder = name, pieces, json.JSONDecoder(strict=False)
        self._text, self._place, self._line = "", 0, 1

    def values(self) -> Iterator[tuple[int, Any]]:
        while self.next_mark():
            yield self._line, self._value()

    def items(self) -> Iterator[tuple[int, Any]]:
        while self._takes("["):
            while not self._takes("]"):
                if not self.next_mark():
                    raise self._fault("the array never ends", self._line)
                yield self._line, self._value()
                if not self._takes(",") and self.next_mark() not in ("]", ""):
                    raise self._fault("Expecting ',' delimiter", self._line)
        if self.next_mark():
            raise self._fault("there is more after the array", self._line)

    def next_mark(self) -> str:
        """The next character that is not blank, or an empty string at the end."""
        while True:
            blank = _BLANK.match(self._text, self._place)
            self._move(blank.end() if blank else self._place)
            if self._place < len(self._text) or not self._read_more():
                return self._text[self._place : self._place + 1]

    def _takes(self, mark: str) -> bool:
        found = self.next_mark() == mark
        self._place += found
        return found

    def _value(self) -> Any:
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._place)
            except json.JSONDecodeError as error:
                line = self._line + self._text.count("\n", self._place, error.pos)
                near_the_end = error.pos > len(self._text) - 20 or "Unterminated" in error.msg
                if near_the_end and len(self._text) - self._place > LONGEST_LINE:
                    raise self._too_long() from None
                if not (near_the_end and self._read_more()):
                    raise self._fault(error.msg, line) from None
            except (ValueError, RecursionError):
                raise self._fault("too large", self._line) from None
            else:
                if end - self._place > LONGEST_LINE:
                    raise self._too_long()
                if end < len(self._text) - 20 or not self._read_more():  # a number may go on
                    self._move(end)
                    return value

    def _move(self, place: int) -> None:
        self._line += self._text.count("\n", self._place, place)
        self._place = place

    def _read_more(self) -> bool:
        """At least double the unread text in the buffer, so that a long value takes linear time."""
        more, size = [], 0
        while (
            size <= len(self._text) - self._place
            and (piece := next(self._pieces, None)) is not None
        ):
            more.append(piece)
            size += len(piece)
        if size:
            self._text, self._place = "".join([self._text[self._place :], *more]), 0
        return bool(size)

    def _fault(self, reason: str, line: int) -> ImeError:
        return ImeError(f"{self._name}, line {line}: not JSON ({reason}); {CURE}")

    def _too_long(self) -> ImeError:
        return ImeError(
            f"{self._name}, line {self._line}: a record has over {LONGEST_LINE:,} characters; "
            f"{CURE}"
        )
