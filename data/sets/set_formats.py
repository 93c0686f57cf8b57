"""Pairs of pinyin and text, in the forms that people save them."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ime.base.errors import ImeError, log
from ime.base.limits import require_short
from ime.data.files.fields import (
    ANSWER,
    CONTEXT,
    DOCUMENT,
    ID,
    PINYIN,
    SAMPLE,
    TEXT,
    Fields,
    Record,
    most,
)
from ime.data.files.source import Source
from ime.data.lexicon.han import HAN, count_han, han_only, has_han, normalize
from ime.data.lexicon.spelling import chunks, fits, letters_of_pinyin, spells

_AROUND_HAN = re.compile(f"([^{HAN}]*)((?:.*[{HAN}])?)(.*)")
_NUMBER = re.compile(r"[-+\d.,%]+")
_PADDING = "\"',;|，； \t\u3000\u00a0"
_MOST_TRIED = 20  # fields, as pinyin and as text
_MOST_NAMED = 5  # lines
_FORM = "write pinyin<TAB>hanzi lines, or records with a pinyin, a text and maybe a context"


class Pair(NamedTuple):
    pinyin: str
    text: str  # Han characters only
    domain: str = ""
    document: tuple[str, str] | None = None  # its file, and its id there
    context: str = ""


def pairs_in(from_start: Callable[[], Source]) -> list[Pair]:
    """A file's pairs, by the first layout in which it has any. Chinese text alone has none."""
    for layout in (_in_fields, _side_by_side, _in_turn):
        source = from_start()
        if pairs := _pairs(source, layout(source), has_domains=layout is _in_fields):
            return pairs
        if source.is_typed:
            break
    return []


def parallel_pairs(pinyin: Source, text: Source) -> list[Pair]:
    keys, texts = without_blank_end([*pinyin.lines], _one_column(text))
    if len(keys) != len(texts):
        raise ImeError(
            f"{pinyin.name} has {len(keys):,} lines and {text.name} has {len(texts):,}; "
            "parallel files need one line of text for each line of pinyin"
        )
    _require_whole(pinyin)
    rows = enumerate(zip(keys, texts, strict=True), 1)
    named = [
        Record(f"{pinyin.name}, line {number}", [("pinyin", own), ("text", written)])
        for number, (own, written) in rows
    ]
    return _pairs(text, named, has_domains=False)


def without_blank_end(first: list[str], second: list[str]) -> tuple[list[str], list[str]]:
    """Two files' lines, less any blank ones by which one runs past the other's end."""
    size = min(len(first), len(second))
    if any(line.strip() for line in first[size:] + second[size:]):
        return first, second
    return first[:size], second[:size]


def _one_column(source: Source) -> list[str]:
    """A second column of Chinese would merge with the first."""
    lines = [*source.lines]
    if source.is_typed or most(sum(map(has_han, x.split("\t"))) > 1 for x in lines[:SAMPLE]):
        raise ImeError(f"{source.name} has several columns or fields; give its text alone")
    return lines


def require_no_pinyin(source: Source) -> None:
    """A set's own pinyin must never give way to pypinyin's, just because we could not pair it."""
    if not source.reader.fields and letters_of_pinyin(source.head) > count_han(source.head) > 0:
        raise ImeError(
            f"{source.name} has pinyin that does not fit its text; {_FORM}, with a syllable for "
            "each character"
        )


def _in_fields(source: Source) -> list[Record]:
    if source.is_typed:
        return source.held_records()
    table = source.table(source.has_tabs)
    # With one comma between them, the pinyin and the text may hold commas of their own.
    return [*source.rows(table)] if table and (table.heading or len(table.names) != 2) else []


def _side_by_side(source: Source) -> list[Record]:
    """Each line is divided where its Chinese starts and ends."""
    return [
        Record(place, [*zip("123", _AROUND_HAN.findall(line)[0], strict=True)])
        for place, line in _filled(source)
    ]


def _in_turn(source: Source) -> list[Record]:
    """Lines of pinyin and of text alternate."""
    lines = [*_filled(source)]
    return [
        Record(place, [("1", first), ("2", second)])
        for (place, first), (_, second) in zip_longest(lines[::2], lines[1::2], fillvalue=("", ""))
    ]


def _filled(source: Source) -> Iterator[tuple[str, str]]:
    numbered = enumerate(map(normalize, source.lines), 1)
    return ((f"{source.name}, line {n}", line) for n, line in numbered if line.strip(_PADDING))


def _pairs(source: Source, records: list[Record], has_domains: bool) -> list[Pair]:
    sample, reader = records[:SAMPLE], source.reader
    found = Fields(source.name, sample)
    if not (chosen := _pinyin_and_text(source, found, sample)):
        return []
    _require_whole(source)
    domain = found.named({"domain"})
    if has_domains and not domain and not source.is_typed:
        others = [f for f in found.values if f not in {*chosen, *CONTEXT, *DOCUMENT, *ID}]
        domain = [f for f in others[:_MOST_TRIED] if _is_domain(f, chosen[0], found, sample)][:1]
    used = {*chosen, *domain, *CONTEXT}
    pairs = list[Pair]()
    odd = []
    for record in records:
        pinyin, text = _pair(record, *chosen)
        require_short(max(pinyin, text, key=len), record.place)
        has_keys = chunks(pinyin) and not has_han(pinyin)
        is_fit = fits(pinyin, text)
        is_heading = "pinyin" in pinyin.lower() and "拼音" not in text
        is_title = not pairs and (is_heading or not (has_keys and (text or _is_pinyin(pinyin))))
        if is_title or not (chunks(pinyin) or any(has_han(value) for _, value in record.values)):
            reader.leave_out(record.place, "it is a title or a heading", str(record.values))
            continue
        if not has_keys or not record.all(chosen[1:]) or not (text or has_domains):
            lacking = "Chinese text" if has_keys else "pinyin"
            raise ImeError(f"{record.place}: no {lacking}; {_FORM}")
        record.count_unused(used, reader)
        odd += [] if is_fit else [record.place]
        document = (source.name, own) if (own := record.first(*DOCUMENT)) else None
        context = normalize(" ".join("".join(record.all(CONTEXT)).split()))
        pairs.append(Pair(pinyin, text, record.first(*domain), document, context))
    reader.warn()
    if odd:
        places = [odd[0], *(place.rpartition(" ")[2] for place in odd[1:_MOST_NAMED])]
        more = f" and {len(odd) - _MOST_NAMED:,} more" if len(odd) > _MOST_NAMED else ""
        log.warning(
            f"{', '.join(places)}{more}: the counts of syllables and characters differ; "
            "scored as written, so check them"
        )
    return pairs


def _pinyin_and_text(source: Source, found: Fields, sample: list[Record]) -> Sequence[str]:
    """Among fields with no known names, the text is the one that the pinyin fits."""
    given = source.reader.fields
    named = found.named(PINYIN)
    texts = [field for field in given if field in found.values][:1] if given else _texts(found)
    keys = named or [field for field in found.values if field not in ID]
    pairs = [(own, text) for own in keys[:_MOST_TRIED] for text in texts[:_MOST_TRIED]]
    pairs = [pair for pair in pairs if most(fits(*_pair(each, *pair)) for each in sample)]
    if len(pairs) > 1:
        pairs = [p for p in pairs if most(spells(*_pair(each, *p)) for each in sample)] or pairs
    if named and not pairs:
        found.choose(given, texts[:1], f"name the text with --field, or {_FORM}")
        misfit = next(each for each in sample if not fits(*_pair(each, named[0], texts[0])))
        raise ImeError(
            f"{misfit.place}: the pinyin does not fit the text, as on most lines; {_FORM}"
        )
    if not pairs:
        return ()
    pinyins, texts = ([*dict.fromkeys(side)] for side in zip(*pairs, strict=True))
    pinyin = found.choose((), pinyins, 'put the heading "pinyin" above the one to type')
    return pinyin + found.choose((), texts, "name the right text with --field")


def _texts(found: Fields) -> list[str]:
    unnamed = [field for field in found.with_chinese if field not in {*CONTEXT, "domain"}]
    return found.named({"text"}) or found.named(TEXT | ANSWER) or unnamed


def _pair(record: Record, pinyin: str, text: str) -> tuple[str, str]:
    keys = " ".join(" ".join(record.all([pinyin])).split()).strip(_PADDING)
    return normalize(keys), han_only("".join(record.all([text])))


def _is_pinyin(keys: str) -> bool:
    return letters_of_pinyin(keys) == len("".join(chunks(keys)))


def _is_domain(field: str, pinyin: str, found: Fields, sample: list[Record]) -> bool:
    """A number is none, and nor is a system's output."""
    is_number = all(map(_NUMBER.fullmatch, found.values[field]))
    return not is_number and not most(spells(*_pair(each, pinyin, field)) for each in sample)


def _require_whole(source: Source) -> None:
    if fault := source.reader.first_fault:
        raise ImeError(f"{fault}, and a pair is never skipped; mend or remove it")
