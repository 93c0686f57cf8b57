"""Streaming a corpus as documents."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from itertools import chain, groupby, islice
from pathlib import Path

from ime.base.errors import ImeError, log
from ime.base.progress import Advance, stage
from ime.data.lexicon.han import HAN, han_only, mostly_traditional, normalize, without_look_alikes
from ime.data.text.builtin_corpus import builtin_domain, builtin_lines
from ime.data.text.corpus import Corpus, corpus_files
from ime.data.text.lines import read_lines
from ime.data.text.script import script_converter

FIELDS = ("domain", "style", "date")

_SAMPLE_DOCUMENTS = 5
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')
# A tag, with the brackets that People's Daily puts around a compound: [中央/n 电视台/n]nt
_TAG = re.compile(r"(?<=\S)/[A-Za-z]+\d?(?:\][A-Za-z]+)?(?=\s|$)|(?<!\S)\[(?=[^\s/])")
_TAGGED_WORD = re.compile(f"[{HAN}]/[A-Za-z]+(?=\\s|$)")
_SPACED_WORD = re.compile(f"[{HAN}][^\\S\\n]+(?=[{HAN}])")
_DATE = re.compile(r"(\d{4})(?:\D{0,2}(1[0-2]|0?[1-9]))?")


@dataclass(frozen=True)
class Document:
    paragraphs: list[str]  # normalised, and not blank
    fields: Mapping[str, str] = field(default_factory=dict)  # a date is YYYY or YYYY-MM
    bundle: bool = False  # unrelated short texts, not one continuous text


def read_documents(
    corpus: Corpus, title: str = "Reading text", advise: bool = True
) -> Iterator[Document]:
    """Stream a corpus. With `advise`, warn once of each option that its files seem to need."""
    files = corpus_files(corpus)
    given: set[str] = set()
    with stage(title, sum(file.stat().st_size for file in files)) as advance:
        for file in files:
            wanted = (each for each in _read(corpus, file, advance) if _wanted(corpus, each))
            documents = (d for d in (_clean(corpus, each) for each in wanted) if d.paragraphs)
            first = list(islice(documents, _SAMPLE_DOCUMENTS))
            for advice in _advice(corpus, "\n".join(p for d in first for p in d.paragraphs)):
                if advise and advice not in given:
                    given.add(advice)
                    log.warning(f"{file} {advice}")
            yield from chain(first, documents)


def text_hash(text: str) -> float:
    """A fixed place from 0 up to 1, for sampling text whatever its order."""
    return int.from_bytes(blake2b(text.encode(errors="replace")).digest()[:6]) / 2**48


def month_of(date: str) -> str:
    """A date that starts with its year, as YYYY-MM or YYYY. Anything else gives nothing."""
    found = _DATE.match(date)
    return "" if not found else f"{found[1]}-{int(found[2]):02}" if found[2] else found[1]


def is_json_line(line: str) -> bool:
    return _JSON_START.match(line) is not None


def _read(corpus: Corpus, file: Path, advance: Advance) -> Iterator[Document]:
    if not corpus.paths:
        blocks = _blocks(builtin_lines(file, advance), corpus.document)
        return (Document(block, {"domain": builtin_domain(file)}) for block in blocks)
    lines = read_lines(file, corpus.encoding, advance)
    start, first = next(((n, line) for n, line in enumerate(lines, 1) if line.strip()), (0, ""))
    lines = chain([first], lines)
    named_json = {".jsonl", ".ndjson", ".json"} & {suffix.lower() for suffix in file.suffixes}
    tokens = corpus.segmented and '"text"' not in first  # which may start with { "
    if first and (named_json or (is_json_line(first) and not tokens)):
        return (_record(file, n, line) for n, line in enumerate(lines, start) if line.strip())
    return map(Document, _blocks(lines, corpus.document))


def _blocks(lines: Iterable[str], document: str | int) -> Iterator[list[str]]:
    if document == "block":
        runs = groupby(lines, lambda line: bool(line.strip()))
        yield from (list(run) for filled, run in runs if filled)
        return
    remaining = filter(str.strip, lines)
    while block := list(islice(remaining, document if isinstance(document, int) else None)):
        yield block


def _record(file: Path, number: int, line: str) -> Document:
    cure = 'write one object a line, like {"text": "你好"}'
    try:
        record = json.loads(line)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too large")
        raise ImeError(f"{file}, line {number}: not JSON Lines ({reason}); {cure}") from None
    if not isinstance(record, dict) or not isinstance(record.get("text"), str):
        raise ImeError(f'{file}, line {number}: no "text" string; {cure}')
    fields = {name: _encodable(record[name]).strip() for name in FIELDS if record.get(name)}
    if date := month_of(fields.pop("date", "")):
        fields["date"] = date
    paragraphs = list(filter(str.strip, _encodable(record["text"]).splitlines()))
    return Document(paragraphs, fields, record.get("bundle") is True)


def _encodable(value: object) -> str:
    """JSON can spell half of a surrogate pair, which no library downstream can encode."""
    return str(value).encode(errors="replace").decode()


def _wanted(corpus: Corpus, document: Document) -> bool:
    if document.bundle and corpus.subunit == "document":
        return False
    return corpus.share == 1 or text_hash("".join(document.paragraphs)) < corpus.share


def _clean(corpus: Corpus, document: Document) -> Document:
    # In other scripts, invisible characters are part of a token's spelling.
    given = "\n".join(document.paragraphs)
    text = (without_look_alikes if corpus.segmented else normalize)(given)
    if corpus.tagged:
        text = _TAG.sub("", text)
    if corpus.simplify:
        text = script_converter("t2s")(text)
    if text == given:
        return document
    return replace(document, paragraphs=list(filter(str.strip, text.split("\n"))))


def _advice(corpus: Corpus, sample: str) -> Iterator[str]:
    han = han_only(sample)
    if not corpus.tagged and len(_TAGGED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has part-of-speech tags; give --tagged to read its words"
    if not corpus.segmented and len(_SPACED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has spaces between words; give --segmented to read them as words"
    if not corpus.simplify and mostly_traditional(han):
        yield "is in traditional script; give --simplify to convert it"
