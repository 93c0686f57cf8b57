"""Lining up two files of transcripts: by their ids if both have them, or else line by line."""

import json
import re
from pathlib import Path

from ime.base.errors import ImeError, log
from ime.base.limits import require_short
from ime.data.lexicon.han import HAN
from ime.data.text.json_values import is_json, is_json_line, json_records, looks_like_json
from ime.data.text.lines import read_lines
from ime.data.text.set_tables import align, one_column
from ime.data.text.text_fields import Fields, text_in

# An id has no Chinese in it, unless an underscore shows that it is a name.
_PART = rf"[^\s{HAN},;|:：()\"]"
_NAME = r"[^\s,;|:：]"
_ID = rf"(?P<id>(?={_PART}*?[A-Za-z0-9]){_PART}++|(?={_NAME}*?_){_NAME}+)"
_GAP = r"\s*+[,;|:：]\s*+|\s++"
# Each is tried only where an id can start, so that a line takes linear time.
_FORMS = [
    re.compile(rf"(?P<text>.*)\((?=[^(]*+$){_ID}(?:\s++-?[\d.]++)?\)"),  # sclite's, Sphinx's
    re.compile(rf'"?{_ID}"?(?:{_GAP}|$)(?P<text>.*)'),  # Kaldi's, and tables
    re.compile(rf'(?P<text>.*?)(?<!\s)(?:{_GAP}|^)"?{_ID}"?'),
]
_ID_KEYS = re.compile(
    r"(?i)((utt|utterance|audio|segment|file|wav)[_-]?)?(id|key|name|(file_?)?path)|utt|[编序]号|文件名"
)
_CELL_GAP = re.compile(r'[\s,;|"]+')

Keyed = dict[int, tuple[str, str]]  # an id and a text, by line number


def paired_lines(ref: Path, hyp: Path, encoding: str | None) -> tuple[list[str], list[str]]:
    files = {file: list(read_lines(file, encoding, held=True)) for file in (ref, hyp)}
    keyed = [_keyed(file, files[file]) for file in (ref, hyp)]
    several = [len(each) > 1 for each in keyed]
    if not all(keyed) or not (any(several) or is_json_line(files[ref][0])):
        if any(several):
            has, lacks = (ref, hyp) if several[0] else (hyp, ref)
            log.warning(f"{has} has ids and {lacks} has none, so their lines are paired in order")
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
    """Each line's id and text. Empty unless most lines have an id, and then every line must."""
    filled = {number: line.strip() for number, line in enumerate(lines, 1) if line.strip()}
    if looks_like_json("\n".join(lines[:20])):
        return _keyed_records(file, "\n".join(lines))
    for number, line in filled.items():
        require_short(line, f"{file}, line {number}")
    names = _CELL_GAP.split(next(iter(filled.values()), "").strip('"'))
    if len(names) == 2 and any(map(_ID_KEYS.fullmatch, names)) and len(filled) > 1:  # a heading
        del filled[min(filled)]
    readings = (
        {n: (m["id"], m["text"]) for n, line in filled.items() if (m := form.fullmatch(line))}
        for form in _FORMS
    )
    keyed = max(readings, key=len)
    if 2 * len(keyed) <= len(filled):
        return {}
    if lacking := filled.keys() - keyed.keys():
        raise ImeError(f"{file}, line {min(lacking)} has no id, unlike most; give it one")
    return keyed


def _keyed_records(file: Path, text: str) -> Keyed:
    """Records with an id, or one object from ids to texts or records."""
    records = [record for _, record in json_records(str(file), iter([text]))]
    first = records[0] if records and isinstance(records[0], dict) else {}
    whole = json.loads(text) if is_json(text) else None
    if key := next(filter(_ID_KEYS.fullmatch, first), None):
        for number, record in enumerate(records, 1):
            if not isinstance(record, dict) or key not in record:
                raise ImeError(f"{file}, record {number}: no {key}; give each record its id")
        ids = [str(record.pop(key)) for record in records]
    elif isinstance(whole, dict) and "text" not in whole and list not in map(type, whole.values()):
        ids = [name for name, _ in json.loads(text, object_pairs_hook=list)]  # with any repeats
        records = [whole[name] for name in ids]
    else:
        return {}
    found = Fields(records)
    fields = ["text"] if "text" in found.names else found.likeliest or found.names
    if len(fields) != 1:
        raise ImeError(f'{file} has no one field of text; name the one to score "text"')
    texts = ("".join(text_in(record, fields) or ()) for record in records)
    return dict(enumerate(zip(ids, texts, strict=True), 1))


def _by_id(file: Path, keyed: Keyed) -> dict[str, str]:
    texts: dict[str, str] = {}
    for number, (key, text) in keyed.items():
        if key in texts:
            raise ImeError(
                f"{file}, line {number}: the id {key} is repeated; keep one of its lines"
            )
        texts[key] = text
    return texts
