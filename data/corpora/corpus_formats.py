"""One file's documents, whatever its format: plain text, records, or a wiki's articles."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, groupby, islice

from ime.base.errors import ImeError, shown
from ime.data.corpora import wiki
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.dates import month_of
from ime.data.files.fields import DOCUMENT, SAMPLE, Fields, Record
from ime.data.files.reader import Reader
from ime.data.files.source import Source
from ime.data.lexicon.han import has_han

_LABELS = "domain", "style", "date"
FIELDS = *_LABELS, "source"
_IN_DOUBT = "doubtful "  # before a field's name. Its value is then the message for a user
_SOURCE = re.compile(r"[^/]{1,40}")  # a name, and not an address or a text to translate
_FASTTEXT_LABELS = re.compile(r"(?<!\S)__label__\S*\s*")
_ID = re.compile(r"^\s*[^\s\d]*+\d\S*+")
_FEWEST_IDS = 5
_SET_CURE = ", or give each record a pinyin, a text and maybe a context"
_LONGEST_TOKEN = 3  # characters on average. Strings in a list that are longer are paragraphs


@dataclass(frozen=True)
class Document:
    paragraphs: list[str]  # normalised, and not blank
    fields: Mapping[str, str] = field(default_factory=dict)  # a date is YYYY or YYYY-MM
    bundle: bool = False  # unrelated short texts, not one continuous text


def label_of(fields: Mapping[str, str], name: str) -> str:
    """A document's field. A date that is in doubt is refused only here, where it is used."""
    if _IN_DOUBT + name in fields:
        raise ImeError(fields[_IN_DOUBT + name])
    return fields.get(name, "")


def documents_in(corpus: Corpus, source: Source, is_set: bool = False) -> Iterator[Document]:
    """A file's documents, before they are normalised. In a set, only one column may be text."""
    if source.is_typed:
        is_numbered = any(map(str.isdecimal, source.reader.fields))
        records = source.records((str, list) if is_numbered else (list,) if is_set else ())
        return _from_records(corpus, source, records, is_set)
    if wiki.DOC_START.match(source.head):
        return map(Document, wiki.articles(source.name, source.lines, source.reader))
    if _FASTTEXT_LABELS.search(source.head.lstrip().partition("\n")[0]):
        source.lines = _without(_FASTTEXT_LABELS, "fastText's labels", source, source.lines)
    lines: Iterable[str]
    table = source.table(is_set and source.has_tabs)
    has_tokens = corpus.segmented and ".csv" not in source.suffixes
    if table and (table.heading or corpus.field or not has_tokens):
        documents = _from_records(corpus, source, source.rows(table), is_set)
        if {*_LABELS, *DOCUMENT} & {*table.names}:
            return documents
        lines = (paragraph for document in documents for paragraph in document.paragraphs)
    else:
        lines = _without_ids(source) if corpus.segmented else source.lines
    return map(Document, blocks(lines, corpus.document))


def blocks(lines: Iterable[str], document: str | int) -> Iterator[list[str]]:
    """The documents of plain text."""
    if document == "block":
        runs = groupby(lines, lambda line: bool(line.strip()))
        yield from (list(run) for filled, run in runs if filled)
        return
    remaining = filter(str.strip, lines)
    while block := list(islice(remaining, document if isinstance(document, int) else None)):
        yield block


def _without_ids(source: Source) -> Iterator[str]:
    """Sentences do not all start with a word that has a digit and occurs once, but Kaldi's do."""
    sample = [*islice(source.lines, SAMPLE)]
    rows = [*filter(None, map(str.split, sample))]
    lines = chain(sample, source.lines)
    counts = Counter(chain(*rows))
    if len(rows) < _FEWEST_IDS or not all(counts[r[0]] == 1 and _ID.match(r[0]) for r in rows):
        return lines
    is_chinese = any(has_han(word) for row in rows for word in row[1:])
    return _without(_ID, "the lines' ids", source, lines) if is_chinese else lines


def _without(
    part: re.Pattern[str], name: str, source: Source, lines: Iterable[str]
) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        found = "".join(part.findall(line))
        source.reader.leave_out(f"{source.name}, line {number}", f"{name} are not read", found)
        yield part.sub("", line)


def _from_records(
    corpus: Corpus, source: Source, records: Iterator[Record], is_set: bool
) -> Iterator[Document]:
    """Records that follow each other with one document id are one document."""
    if not (sample := [*islice(records, SAMPLE)]):
        return
    found = Fields(source.name, sample)
    doubts = list[str]()
    chosen, between = _text_fields(corpus, source, found, len(sample), is_set)
    ids = found.named(DOCUMENT)
    names = [name for name in FIELDS if name not in chosen]
    records = chain(sample, records)
    # A record with no id is a document by itself, since its key equals no other.
    for _, group in groupby(records, lambda each: (ids and each.first(*ids)) or object()):
        parts = [*group]
        text = "\n".join(_text(each, chosen, between, source.reader) for each in parts)
        values = dict(parts[0].values)
        labels = {name: value for name in names if (value := values.get(name, "").strip())}
        if (named := labels.pop("source", "")) != text.strip() and _SOURCE.fullmatch(named):
            labels["source"] = named
        if month := month_of(date := labels.pop("date", "")):
            labels["date"] = month
        elif date:  # every such document shares the first one's message
            doubts = doubts or [f"{parts[0].place}: the date {shown(date)} is in doubt"]
            labels[_IN_DOUBT + "date"] = f"{doubts[0]}; write dates like 2024-01-31"
        is_bundle = values.get("bundle", "").lower() == "true"
        yield Document([*filter(str.strip, text.splitlines())], labels, is_bundle)


def _text_fields(
    corpus: Corpus, source: Source, found: Fields, records: int, is_set: bool
) -> tuple[list[str], str]:
    """The fields of text, and what joins their strings, which may be paragraphs or words."""
    cure = f"name the text with --field{_SET_CURE if is_set else ', with commas between several'}"
    candidates = found.text_candidates()
    if corpus.segmented and not candidates:  # other languages have spaces, where an id has none
        candidates = [name for name, values in found.values.items() if " " in "".join(values)]
    chosen = found.choose(source.reader.fields, candidates or ["text"], cure)
    strings = [string for name in chosen if "." not in name for string in found.values[name]]
    has_lists = len(strings) > 2 * len(chosen) * records
    if has_lists and len("".join(strings)) < _LONGEST_TOKEN * len(strings):
        return chosen, " " if corpus.segmented else ""
    return chosen, "\n"


def _text(record: Record, chosen: list[str], between: str, reader: Reader) -> str:
    text = between.join(strings := record.all(chosen))
    values = dict(record.values)
    if not strings and any(has_han(v) for name, v in record.values if name not in FIELDS):
        whole = "".join(value for _, value in record.values)
        reader.refuse(record.place, f"it has no field {shown(chosen[0])}", whole)
        return ""
    record.count_unused({*chosen, *_LABELS} if text else (), reader)
    is_wiki = "title" in values and "url" in values  # as is every dump of Wikipedia
    if is_wiki and (plain := wiki.without_markup(text)) != text:
        reader.leave_out(record.place, wiki.MARKUP, text, plain)
        return plain
    return text
