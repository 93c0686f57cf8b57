"""Lining up two files of transcripts: by their ids if both have them, or else line by line."""

import re
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, log, shown
from ime.base.limits import require_short
from ime.data.files.archives import held_members
from ime.data.files.fields import ANSWER, ID, SAMPLE, TEXT, Fields, Record, most
from ime.data.files.reader import Reader
from ime.data.files.source import Source
from ime.data.lexicon.han import HAN, has_han
from ime.data.text.set_formats import one_column, without_blank_end

_NAME = r'[^\s,;|:：()"]'
_GAP = r"\s*+[,;|:：]\s*+|\s++"
# Each is tried only where an id can start, so that a line takes linear time.
_BRACKETED = re.compile(rf"(?P<text>.*)\((?=[^(]*+$)(?P<id>{_NAME}++)(?:\s++-?[\d.]++)?\)")
_FIRST = re.compile(rf'"?(?P<id>{_NAME}++)"?(?:{_GAP}|$)(?P<text>.*)')
_LAST = re.compile(rf'(?P<text>.*?)(?<!\s)(?:{_GAP}|^)"?(?P<id>{_NAME}++)"?')
_FORMS = {None: (_BRACKETED, _FIRST, _LAST), "first": (_FIRST,), "last": (_BRACKETED, _LAST)}
# An id has no Chinese, unless an underscore shows that it is a name. Nor is it a confidence.
_ID = re.compile(rf"(?!-?\d+(?:\.\d+%?|%)$)(?:(?=.*[A-Za-z0-9])[^{HAN}]*$|.*_)")
_NUMBERED = re.compile(rf"(?=.*\d).*[{HAN}]")
_ALTERNATIVES = re.compile(r"\{ [^{}/]*+/[^{}]*+\}")
_IN_ORDER = "or give --ids none to pair the lines in order"


class _Utterance(NamedTuple):
    place: str
    id: str
    text: str


def paired_lines(
    ref: Path, hyp: Path, encoding: str | None, ids: str | None = None, field: str | None = None
) -> tuple[list[str], list[str]]:
    """`ids` is first, last, none or a field's name. `field` names the text."""
    reader, ids = Reader(encoding, field), ids and ids.strip().lower()
    right, given = (_utterances(path, reader, ids) for path in (ref, hyp))
    reader.warn()
    labels = [[each.id for each in side if each.id or each.text.strip()] for side in (right, given)]
    if all(map(any, labels)) and labels[0] != labels[1] and (ids or _may_be_ids(labels[0])):
        return _by_id((ref, right), (hyp, given))
    if any(map(any, labels)) and not all(map(any, labels)) and _may_be_ids(max(labels, key=any)):
        has, lacks = (ref, hyp) if any(labels[0]) else (hyp, ref)
        log.warning(f"{has} has ids and {lacks} has none, so their lines are paired in order")
    elif any(labels[0]) and labels[0] == labels[1]:
        right, given = (
            [each for each in side if each.id or each.text.strip()] for side in (right, given)
        )
    return without_blank_end([each.text for each in right], [each.text for each in given])


def _utterances(path: Path, reader: Reader, ids: str | None) -> list[_Utterance]:
    first, *others = held_members([path])
    if others:
        raise ImeError(f"{path} holds several files, like {others[0].name}; unpack the one to use")
    source, is_named = Source(first, reader), ids not in (*_FORMS, "none")
    if source.is_typed:
        found = _from_records(source, source.held_records(), ids)
    elif (table := source.table(is_named)) and (table.heading or reader.fields or is_named):
        found = _from_records(source, [*source.rows(table)], ids)
    else:
        found = _from_lines(source, ids)
    for place, _, text in found:
        require_short(text, place)
        if _ALTERNATIVES.search(text):
            raise ImeError(f"{place} has sclite's alternatives in braces; keep one of each")
    text = "".join(each.text for each in found)
    if not has_han(text) and any(c.isalpha() and not c.isascii() for c in text[:SAMPLE]):
        raise ImeError(f"{path} has no Chinese, but {shown(text)}; check it, or give --encoding")
    return found


def _from_records(source: Source, records: list[Record], ids: str | None) -> list[_Utterance]:
    found = Fields(source.name, records[:SAMPLE])
    places = {"first": [*found.values][:1], "last": [*found.values][-1:], "none": []}
    if ids is None:
        key = [field for field in found.values if field in ID][:1]
        key = key or [f for f, own in found.values.items() if _are_ids(f, own, found)][:1]
    else:
        key = places[ids] if ids in places else found.choose([ids], (), "check --ids")
    others = [f for f in found.text_candidates(TEXT | ANSWER) if f not in key]
    others = others or [f for f in found.values if f not in key]
    texts = found.choose(source.reader.fields, others, "name the text to score with --field")
    for record in records:
        record.count_unused({*key, *texts} if record.first(*texts) else (), source.reader)
    return [_Utterance(each.place, each.first(*key), "".join(each.all(texts))) for each in records]


def _are_ids(field: str, values: list[str], found: Fields) -> bool:
    is_name = all(_ID.match(value) and " " not in value for value in values)
    return is_name and len(set(values)) == len(values) == max(map(len, found.values.values()))


def _from_lines(source: Source, ids: str | None) -> list[_Utterance]:
    lines = [_Utterance(f"{source.name}, line {n}", "", x) for n, x in enumerate(source.lines, 1)]
    for line in lines:
        require_short(line.text, line.place)

    def divided(line: _Utterance, form: re.Pattern[str]) -> _Utterance:
        found = form.fullmatch(line.text.strip())
        is_id = found and (ids or _ID.match(found["id"]))
        return _Utterance(line.place, found["id"], found["text"]) if found and is_id else line

    sample = [line for line in lines[:SAMPLE] if line.text.strip()]
    for form in _FORMS.get(ids, ()) if len(sample) > 1 or ids else ():
        if most(divided(line, form).id for line in sample):
            lines = [divided(line, form) for line in lines]
            break
    else:
        _require_certain(source.name, [] if ids else sample)
    one_column(source, [line.text for line in lines], "name the text with --field, or give --ids")
    return lines


def _may_be_ids(labels: list[str]) -> bool:
    """Speakers and first words recur, and have no digit or underscore."""
    filled = [*filter(None, labels)]
    has_digits = any(re.search(r"[\d_]", label) for label in filled)
    return len(filled) > 1 and (has_digits or len({*filled}) == len(filled))


def _require_certain(name: str, sample: list[_Utterance]) -> None:
    """Words like 录音1 could as well be ids as a part of the text."""
    starts = [_FIRST.fullmatch(line.text.strip()) for line in sample]
    words = {found["id"] for found in starts if found and found["text"]}
    if 2 * len(words) > len(sample) > 1 and all(_NUMBERED.match(word) for word in words):
        raise ImeError(
            f"the lines of {name} start with words like {shown(min(words))}, which may be ids; "
            f"give --ids first if they are, {_IN_ORDER} and score those words too"
        )


def _by_id(*sides: tuple[Path, list[_Utterance]]) -> tuple[list[str], list[str]]:
    right, given = texts = dict[str, str](), dict[str, str]()
    for own, (_, utterances) in zip(texts, sides, strict=True):
        for place, key, text in utterances:
            if key in own or (text.strip() and not key):
                fault = f"the id {shown(key)} is repeated" if key else "it has no id, unlike most"
                raise ImeError(f"{place}: {fault}; mend it, {_IN_ORDER}")
            own |= {key: text} if key else {}
    for (path, _), own, other in zip(sides[::-1], texts[::-1], texts, strict=True):
        if missing := [key for key in other if key not in own]:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            raise ImeError(
                f"{path} lacks the id {shown(missing[0])}{more}; give both files a line for each "
                f"id, with no text if need be, {_IN_ORDER}"
            )
    return [*right.values()], [given[key] for key in right]
