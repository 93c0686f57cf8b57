"""Which fields of a record hold its text: a JSON object's keys, or a table's columns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ime.base.errors import ImeError, log
from ime.data.lexicon.han import han_only

SAMPLE_RECORDS = 200
_CLEAR_LEAD = 3  # times as much text as the next field has
_LONGEST_LABEL = 12  # characters
_ROWS_FOR_A_LABEL = 3  # least rows per distinct label, for labels to show that a file is a table
_LONGEST_TOKEN = 3  # characters on average. Strings in a list that are longer are paragraphs
_MOST_NAMED = 12


def strings(record: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Every string in a record, in order, with its field: the keys that lead to it, with dots."""
    stack = [(path, record)]
    while stack:
        path, value = stack.pop()
        if isinstance(value, str):
            yield path, value
        elif isinstance(value, dict):
            stack += [
                (f"{path}.{key}" if path else str(key), value[key]) for key in reversed(value)
            ]
        elif isinstance(value, list):
            stack += [(path, each) for each in reversed(value)]


def text_in(record: Any, fields: Sequence[str]) -> list[str] | None:
    """The strings in a record's `fields`, or None if it has none of them. Null counts as empty."""
    if isinstance(record, dict) and len(fields) == 1 and isinstance(record.get(fields[0]), str):
        return [record[fields[0]]]
    found = [text for path, text in strings(record) if path in fields]
    heads = (field.partition(".")[0] for field in fields)
    is_empty = isinstance(record, dict) and any(record.get(h, 0) in (None, [], {}) for h in heads)
    return found if found or is_empty or record == [] else None


def are_tokens(sample: Sequence[Any], fields: Sequence[str]) -> bool:
    """Whether each record's text is a list of words or characters."""
    lists = [text_in(record, fields) or [] for record in sample]
    count, size = sum(map(len, lists)), sum(len(text) for each in lists for text in each)
    return count > 2 * len(fields) * len(lists) and size < _LONGEST_TOKEN * count


def by_position(record: Any) -> Any:
    """A list as a row of a table, whose columns are named from 1."""
    if isinstance(record, list):
        return {str(place): cell for place, cell in enumerate(record, 1)}
    return record


class Fields:
    """What a sample of records has in each field."""

    def __init__(self, sample: Sequence[Any]) -> None:
        self._values: dict[str, list[str]] = {}
        for path, text in (each for record in sample for each in strings(record)):
            self._values.setdefault(path, []).append(text)
        texts = {path: "\n".join(values) for path, values in self._values.items()}
        han = Counter({path: len(han_only(text)) for path, text in texts.items()})
        # Text in another language has spaces, where an id or an address has none.
        self._sizes = +han or +Counter({path: text.count(" ") for path, text in texts.items()})

    @property
    def names(self) -> list[str]:
        return list(self._values)

    @property
    def with_text(self) -> list[str]:
        """The fields that hold text, those with the most text first."""
        return [name for name, _ in self._sizes.most_common()]

    @property
    def likeliest(self) -> list[str]:
        """The one field that is plainly the text, or else all that may be."""
        fields = [name for name in self.with_text if not self._is_label(name)] or self.with_text
        return [f for f in fields if self._sizes[f] * _CLEAR_LEAD > self._sizes[fields[0]]]

    @property
    def has_labels(self) -> bool:
        """Whether a field has a few short values, beside one that has text."""
        labels = [
            name
            for name, values in self._values.items()
            if self._is_label(name) and _ROWS_FOR_A_LABEL * len(set(values)) <= len(values)
        ]
        return bool(labels and set(self.with_text) - set(labels))

    def listed(self, names: Sequence[str]) -> str:
        return ", ".join([*map(repr, names[:_MOST_NAMED]), *["…"] * (len(names) > _MOST_NAMED)])

    def _is_label(self, name: str) -> bool:
        values = self._values[name]
        return 2 * len(set(values)) <= len(values) and max(map(len, values)) <= _LONGEST_LABEL


def chosen_fields(
    name: str, sample: Sequence[Any], given: Sequence[str], may_read_several: bool = False
) -> list[str]:
    """The fields to read: those `given`, or `text`, or else the likeliest, with a warning."""
    fields = Fields(sample)
    if unknown := [field for field in given if field not in fields.names]:
        raise ImeError(
            f"{name} has no field {unknown[0]!r} with text; "
            f"give --field one of {fields.listed(fields.names)}"
        )
    if given or "text" in fields.names or fields.names == [""]:
        return list(given) or ["text" if "text" in fields.names else ""]
    found, choices = fields.likeliest, fields.listed(fields.with_text)
    if not found:
        raise ImeError(f"{name} has no field of text; check the file, or name one with --field")
    if len(found) > 1 and not may_read_several:
        raise ImeError(
            f"{name} has text in several fields; give --field one or more of {choices}, "
            "with commas between"
        )
    others = f"; to read others, give --field some of {choices}" * (fields.with_text != found[:1])
    log.warning(f"{name}: reading the field{'s' * (len(found) > 1)} {fields.listed(found)}{others}")
    return found
