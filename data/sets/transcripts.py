"""Lining up two files of transcripts: by their ids if both have them, or else line by line."""

import re
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, log, shown
from ime.base.limits import require_short
from ime.data.files.archives import held_members, only_file
from ime.data.files.fields import (
    ANSWER,
    ID,
    LABEL,
    OUTPUT,
    SAMPLE,
    TEXT,
    Fields,
    Record,
    are_ranks,
    most,
)
from ime.data.files.reader import Reader
from ime.data.files.source import Source
from ime.data.lexicon.han import HAN, has_han
from ime.data.sets.set_formats import without_blank_end

_NAME = r'[^\s,;|:：()"]++'
_PATH = rf"[^\s{HAN}]*[^\s{HAN},;|:：](?=[,;|:：]?\s)"  # which may hold such signs
_GAP = r"\s*+[,;|:：]\s*+|\s++"
# Where an id stands in a line. Each is tried only where an id can start, to take linear time.
_FORMS = [
    ("last", re.compile(rf"(?P<text>.*)\((?=[^(]*+$)(?P<id>{_NAME})(?:\s++-?[\d.]++)?\)")),
    ("first", re.compile(rf"(?P<id>{_PATH}|{_NAME})(?:{_GAP}|$)(?P<text>.*)")),
    ("last", re.compile(rf"(?P<text>.*?)(?<!\s)(?:{_GAP}|^)(?P<id>{_NAME})")),
]
# An id has no Chinese, unless an underscore shows that it is a name. Nor is it a confidence.
_ID = re.compile(rf"(?!-?\d+(?:[.,]\d+%?|%)$)(?:(?=.*[A-Za-z0-9])[^{HAN}]*$|.*_)")
_ID_OR_WORD = re.compile(rf"(?=.*\d).*[{HAN}]")  # like 录音1, or 1月
_ALTERNATIVES = re.compile(r"\{ [^{}/]*+/[^{}]*+\}")
_IN_ORDER = "or give --ids none to pair the lines in order"


class _Utterance(NamedTuple):
    place: str
    id: str
    text: str


def paired_lines(
    ref: Path, hyp: Path, encoding: str | None, ids: str | None = None, field: str | None = None
) -> tuple[list[str], list[str]]:
    """`ids` is first, last, none or a field's name. `field` names the text, or each file's text."""
    ids = ids and ids.strip().lower()
    names = (field or "").split(",")
    right = _utterances(ref, Reader(encoding, names[0]), ids, set())
    given = _utterances(hyp, Reader(encoding, names[-1]), ids, OUTPUT)
    ref_ids, hyp_ids = ([each.id for each in side if each.id] for side in (right, given))
    if ref_ids and ref_ids == hyp_ids:  # so it does not matter whether they are ids
        right, given = ([u for u in side if u.id or u.text.strip()] for side in (right, given))
    elif ref_ids and hyp_ids and (ids or _are_ids(ref_ids)):
        texts, outputs = _by_id(right), _by_id(given)
        _require_ids(hyp, outputs, texts)
        _require_ids(ref, texts, outputs)
        return [*texts.values()], [outputs[key] for key in texts]
    elif _are_ids(ref_ids or hyp_ids):
        has, lacks = (ref, hyp) if ref_ids else (hyp, ref)
        log.warning(f"{has} has ids and {lacks} has none, so their lines are paired in order")
    return without_blank_end([each.text for each in right], [each.text for each in given])


def _utterances(path: Path, reader: Reader, ids: str | None, names: set[str]) -> list[_Utterance]:
    """A field with one of the `names` is the text, before those that are usually so named."""
    [file] = only_file(path, held_members([path]))
    source = Source(file, reader)
    is_named = ids not in (None, "first", "last", "none")
    if source.is_typed:
        found = _from_records(source, source.held_records(), ids, names)
    elif table := source.table(source.has_tabs or is_named):
        found = _from_records(source, [*source.rows(table)], ids, names)
    elif is_named:
        raise ImeError(f"{path} has no columns; give --ids first, last or none")
    else:
        found = [
            _Utterance(f"{path}, line {n}", "", line) for n, line in enumerate(source.lines, 1)
        ]
    reader.warn()
    for place, _, text in found:
        require_short(text, place)
        if _ALTERNATIVES.search(text):
            raise ImeError(f"{place} has sclite's alternatives in braces; keep one of each")
    text = "".join(each.text for each in found)
    if not has_han(text) and any(c.isalpha() and not c.isascii() for c in text[:SAMPLE]):
        raise ImeError(f"{path} has no Chinese, but {shown(text)}; check it, or give --encoding")
    return found if any(each.id for each in found) else _with_ids_apart(found, ids)


def _from_records(
    source: Source, records: list[Record], ids: str | None, names: set[str]
) -> list[_Utterance]:
    if not records:
        return []
    found = Fields(source.name, records[:SAMPLE])
    fields = [*found.values]
    if ids is None:
        candidates = _id_candidates(found)
        key = candidates and found.choose((), candidates, f"name the id with --ids, {_IN_ORDER}")
    else:
        places = {"first": fields[:1], "last": fields[-1:], "none": []}
        key = places[ids] if ids in places else found.choose([ids], (), "check --ids")
    named = found.named(names) or found.named({"text"}) or found.named(TEXT | ANSWER)
    candidates = named or [field for field in found.with_chinese if field not in LABEL] or fields
    cure = "name the text with --field, or each file's as in --field text,output; or give --ids"
    text = found.choose(source.reader.fields, [f for f in candidates if f not in key], cure)
    for record in records:
        record.count_unused({*key, *text} if record.first(*text) else (), source.reader)
    return [_Utterance(each.place, each.first(*key), "".join(each.all(text))) for each in records]


def _id_candidates(found: Fields) -> list[str]:
    """Each file numbers its own rows, and speakers recur, so any other id comes before those."""
    able = {
        field: values
        for field, values in found.values.items()
        if field in ID or (field not in TEXT and _are_ids(values) and all(map(_ID.match, values)))
    }
    distinct = [field for field, values in able.items() if len({*values}) == len(values)]
    unranked = [field for field in distinct if not are_ranks(able[field])]
    return (
        [field for field in unranked if field in ID]
        or [field for field in unranked if not "".join(able[field]).isdecimal()]
        or [field for field in able if field in ID]
        or distinct
        or [*able]
    )


def _are_ids(labels: list[str]) -> bool:
    """Speakers and first words recur, and have no digit or underscore."""
    has_digits = any(re.search(r"[\d_]", label) for label in labels)
    return len(labels) > 1 and (has_digits or len({*labels}) == len(labels))


def _with_ids_apart(lines: list[_Utterance], ids: str | None) -> list[_Utterance]:
    """Take the ids out of the lines' text, if they have any."""

    def divided(line: _Utterance, form: re.Pattern[str]) -> _Utterance:
        found = form.fullmatch(line.text.strip())
        is_id = found and (ids or _ID.match(found["id"]))
        return _Utterance(line.place, found["id"], found["text"]) if found and is_id else line

    sample = [line for line in lines[:SAMPLE] if line.text.strip()]
    forms = [(end, form) for end, form in _FORMS if end == ids or (not ids and len(sample) > 1)]
    for _, form in forms:
        if most(divided(line, form).id for line in sample):
            return [divided(line, form) for line in lines]
    for end, form in forms:
        parts = filter(None, (form.fullmatch(line.text.strip()) for line in sample))
        words = {found["id"] for found in parts if found["text"]}
        if 2 * len(words) > len(sample) and all(map(_ID_OR_WORD.match, words)):
            raise ImeError(
                f"{sample[0].place}: words like {shown(min(words))} may be ids; give --ids {end} "
                f"if they are, {_IN_ORDER} and score those words too"
            )
    return lines


def _by_id(utterances: list[_Utterance]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for place, key, text in utterances:
        if key in texts:
            raise ImeError(f"{place}: the id {shown(key)} is repeated; mend it, {_IN_ORDER}")
        if key:
            texts[key] = text
        elif text.strip():
            raise ImeError(f"{place}: it has no id, unlike most; mend it, {_IN_ORDER}")
    return texts


def _require_ids(path: Path, own: dict[str, str], other: dict[str, str]) -> None:
    if missing := [key for key in other if key not in own]:
        more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise ImeError(
            f"{path} lacks the id {shown(missing[0])}{more}; give both files a line for each id, "
            f"with no text if need be, {_IN_ORDER}"
        )
