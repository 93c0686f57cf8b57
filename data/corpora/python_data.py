"""Text given as Python data. It is written to a file, so that one set of rules reads all text."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from ime.base.errors import ImeError

Data = Iterable[Any]

_BREAKS = re.compile(r"[\t\r\n]")


def is_frame(data: object) -> bool:
    """Whether it is a dictionary of columns, or a DataFrame, told without loading pandas."""
    return isinstance(data, Mapping) or (hasattr(data, "columns") and hasattr(data, "to_json"))


def write_data(data: Data, folder: Path, segmented: bool) -> Path:
    """Strings become lines, tuples rows, and dictionaries or a data frame JSON Lines."""
    if isinstance(data, Mapping):
        data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
    elif is_frame(data):
        frame: Any = data
        data = json.loads(frame.to_json(orient="records", date_format="iso"))
    items = iter([data] if isinstance(data, str) else data)
    if (first := next(items, None)) is None:
        raise ImeError("the text is empty, or starts with None; give some sentences")
    has_fields = isinstance(first, Mapping)
    path = folder / ("text.jsonl" if has_fields else "text.txt")
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(
            f"{line}\n" for line in _lines(chain([first], items), has_fields, segmented)
        )
    return path


def _lines(items: Data, has_fields: bool, segmented: bool) -> Iterator[str]:
    for number, given in enumerate(items, 1):
        item = given.tolist() if getattr(given, "ndim", 0) else given
        if has_fields and isinstance(item, Mapping):
            yield json.dumps(dict(item), ensure_ascii=False, default=str)
        elif not has_fields and isinstance(item, str):
            yield item
        elif not has_fields and _is_row(item):
            yield (" " if segmented else "\t").join(_BREAKS.sub(" ", cell) for cell in item)
        else:
            raise ImeError(
                f"item {number:,} of the text is {item!r:.60}; give all strings, all tuples of "
                "strings, all dictionaries, or a pandas DataFrame"
            )


def _is_row(item: object) -> bool:
    return isinstance(item, tuple | list) and all(isinstance(cell, str) for cell in item)
