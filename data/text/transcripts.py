"""Lining up two files of transcripts: by their ids if both have them, or else line by line."""

import json
import re
from pathlib import Path

from ime.base.errors import ImeError
from ime.data.lexicon.han import HAN, han_only
from ime.data.text.json_values import is_json, is_json_line, json_records, looks_like_json
from ime.data.text.lines import read_lines
from ime.data.text.set_tables import align, one_column
from ime.data.text.text_fields import Fields, text_in

# An id has no Chinese in it, unless an underscore shows that it is a name.
_ID = rf"(?P<id>[^\s{HAN},|:()\"]*[A-Za-z0-9][^\s{HAN},|:()\"]*|[^\s,|:]*_[^\s,|:]*)"
_FORMS = [
    re.compile(rf"(?P<text>.*?)\s*\({_ID}\)"),  # sclite's trn
    re.compile(rf'"?{_ID}"?(?:\s*[\t,|:]\s*|\s+|$)(?P<text>.*)'),  # Kaldi's, and tables
]
_ID_KEYS = re.compile(r"(?i)((utt|utterance|audio|segment|file|wav)[_-]?)?(id|key|name|path)|utt")

Keyed = dict[int, tuple[str, str]]  # an id and a text, by line number


def paired_lines(ref: Path, hyp: Path, encoding: str | None) -> tuple[list[str], list[str]]:
    files = {file: list(read_lines(file, encoding)) for file in (ref, hyp)}
    keyed = [_keyed(file, files[file]) for file in (ref, hyp)]
    if not all(keyed) or (max(map(len, keyed)) == 1 and not is_json_line(files[ref][0])):
        return align(*(one_column(file, files[file]) for file in (ref, hyp)))
    right, given = (_by_id(file, each) for file, each in zip((ref, hyp), keyed, strict=True))
    for file, own, other in ((hyp, given, right), (ref, right, given)):
        if missing := [key for key in other if key not in own]:
            more = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
            raise ImeError(
                f"{file} lacks the id {missing[0]}{more}; give both files a line for each id, "
                "with no text if need be"
            )
    return one_column(ref, [*right.values()]), one_column(hyp, [given[key] for key in right])


def _keyed(file: Path, lines: list[str]) -> Keyed:
    """It is empty unless every line has an id."""
    filled = {number: line.strip() for number, line in enumerate(lines, 1) if line.strip()}
    if looks_like_json("\n".join(lines[:20])):
        return _keyed_records(file, "\n".join(lines))
    for form in _FORMS:
        found = {number: form.fullmatch(line) for number, line in filled.items()}
        keyed = {number: (each["id"], each["text"]) for number, each in found.items() if each}
        if keyed and len(keyed) == len(filled):
            key, text = keyed[min(keyed)]
            if _ID_KEYS.fullmatch(key) and not han_only(text):  # a heading
                del keyed[min(keyed)]
            return keyed
    return {}


def _keyed_records(file: Path, text: str) -> Keyed:
    """Records with an id, or one object from ids to texts."""
    whole = json.loads(text) if is_json(text) else None
    if isinstance(whole, dict) and "text" not in whole and {*map(type, whole.values())} == {str}:
        return dict(enumerate(whole.items(), 1))
    records = [record for _, record in json_records(str(file), iter([text]))]
    first = records[0] if records and isinstance(records[0], dict) else {}
    if (key := next(filter(_ID_KEYS.fullmatch, first), None)) is None:
        return {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or key not in record:
            raise ImeError(f"{file}, record {number}: no {key}; give each record its id")
    texts = [{name: value for name, value in each.items() if name != key} for each in records]
    fields = Fields(texts).likeliest if "text" not in first else ["text"]
    if len(fields) != 1:
        raise ImeError(f'{file} has no one field of text; name the one to score "text"')
    return {
        number: (str(record[key]), "".join(text_in(record, fields) or ()))
        for number, record in enumerate(records, 1)
    }


def _by_id(file: Path, keyed: Keyed) -> dict[str, str]:
    texts: dict[str, str] = {}
    for number, (key, text) in keyed.items():
        if key in texts:
            raise ImeError(
                f"{file}, line {number}: the id {key} is repeated; keep one of its lines"
            )
        texts[key] = text
    return texts
