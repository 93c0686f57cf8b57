"""Corpora: files and folders of text, streamed as documents."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ime.data.builtin import builtin_files, builtin_lines
from ime.data.errors import ImeError, log
from ime.data.files import StrPath
from ime.data.han import HAN, han_only, is_traditional, normalize
from ime.data.progress import Advance, stage
from ime.data.text import read_lines

BLOCK_LINES = 100  # of plain text, which stand in for a document

_SAMPLE_DOCUMENTS = 5
_NAME_LENGTH = 120  # the name goes into a model's recipe, and so into its budget
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')
# A tag, with the brackets that People's Daily puts around a compound: [中央/n 电视台/n]nt
_TAG = re.compile(r"(?<=\S)/[A-Za-z]+\d?(?:\][A-Za-z]+)?(?=\s|$)|(?<!\S)\[(?=[^\s/])")
_TAGGED_WORD = re.compile(f"[{HAN}]/[A-Za-z]+(?=\\s|$)")
_SPACED_WORD = re.compile(f"[{HAN}][^\\S\\n]+(?=[{HAN}])")

Document = list[str]  # its paragraphs: normalised, and not blank


class Corpus:
    """Files or folders of plain text or JSON Lines. With no paths, the built-in corpus.

    `encoding` overrides detection. `segmented` takes each line as a sentence and its
    space-separated tokens as they stand; `tagged` does so after stripping tags like `/v`.
    `simplify` converts traditional script.
    """

    def __init__(
        self,
        *paths: StrPath,
        encoding: str | None = None,
        segmented: bool = False,
        tagged: bool = False,
        simplify: bool = False,
    ) -> None:
        if not paths and (segmented or tagged):
            raise ImeError("the built-in corpus is plain text; drop --segmented and --tagged")
        self.paths = tuple(map(Path, paths))
        self.encoding = encoding
        self.segmented = segmented or tagged
        self.tagged = tagged
        self.simplify = simplify

    def __str__(self) -> str:
        names = ", ".join(path.name or path.resolve().name for path in self.paths) or "built-in"
        return names if len(names) <= _NAME_LENGTH else names[:_NAME_LENGTH] + "..."


def as_corpus(source: Corpus | StrPath | None) -> Corpus:
    if isinstance(source, Corpus):
        return source
    return Corpus() if source is None else Corpus(source)


def corpus_recipe(corpus: Corpus) -> dict[str, Any]:
    flags = (flag for flag in ("segmented", "tagged", "simplify") if getattr(corpus, flag))
    return {"corpus": str(corpus), **dict.fromkeys(flags, True)}


def read_documents(
    corpus: Corpus, title: str = "Reading text", advise: bool = True
) -> Iterator[Document]:
    """Stream a corpus. With `advise`, warn once of each option that its files seem to need."""
    files = [file for path in corpus.paths for file in list_files(path)] or builtin_files()
    given: set[str] = set()
    with stage(title, sum(file.stat().st_size for file in files)) as advance:
        for file in files:
            cleaned = (_clean(corpus, lines) for lines in _read(corpus, file, advance))
            documents = filter(None, cleaned)
            first = list(islice(documents, _SAMPLE_DOCUMENTS))
            for advice in _advice(corpus, "\n".join(chain(*first))):
                if advise and advice not in given:
                    given.add(advice)
                    log.warning(f"{file} {advice}")
            yield from chain(first, documents)


def _read(corpus: Corpus, file: Path, advance: Advance) -> Iterator[list[str]]:
    if not corpus.paths:
        return _blocks(builtin_lines(file, advance))
    lines = enumerate(read_lines(file, corpus.encoding, advance), 1)
    filled = ((number, line) for number, line in lines if line.strip())
    first = list(islice(filled, 1))
    named_json = {".jsonl", ".ndjson", ".json"} & {suffix.lower() for suffix in file.suffixes}
    if first and (named_json or is_json_line(first[0][1])):
        return (_record(file, number, line) for number, line in chain(first, filled))
    return _blocks(line for _, line in chain(first, filled))


def _clean(corpus: Corpus, lines: list[str]) -> Document:
    text = normalize("\n".join(lines))
    if corpus.tagged:
        text = _TAG.sub("", text)
    if corpus.simplify:
        text = _to_simplified()(text)
    return [line for line in text.split("\n") if line.strip()]


def _advice(corpus: Corpus, sample: str) -> Iterator[str]:
    han = han_only(sample)
    if not corpus.tagged and len(_TAGGED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has part-of-speech tags; give --tagged to read its words"
    if not corpus.segmented and len(_SPACED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has spaces between words; give --segmented to read them as words"
    if not corpus.simplify and sum(map(is_traditional, han)) > 0.1 * len(han):
        yield "is in traditional script; give --simplify to convert it"


def is_json_line(line: str) -> bool:
    return _JSON_START.match(line) is not None


def list_files(path: Path) -> list[Path]:
    """A file, or those under a folder that are not hidden."""
    if not path.exists():
        raise ImeError(f"cannot read {path}: no such file or folder; check the path")
    if not path.is_dir():
        return [path]
    found = [
        file
        for file in path.rglob("*")
        if file.is_file() and not any(part[0] == "." for part in file.relative_to(path).parts)
    ]
    if not found:
        raise ImeError(f"{path} has no files; name a folder of text or JSON Lines")
    return sorted(found, key=Path.as_posix)


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(lines)
    while block := list(islice(remaining, BLOCK_LINES)):
        yield block


def _record(file: Path, number: int, line: str) -> list[str]:
    cure = 'write one object a line, like {"text": "你好"}'
    try:
        record = json.loads(line)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too large")
        raise ImeError(f"{file}, line {number}: not JSON Lines ({reason}); {cure}") from None
    if not isinstance(record, dict) or not isinstance(record.get("text"), str):
        raise ImeError(f'{file}, line {number}: no "text" string; {cure}')
    # JSON can spell half of a surrogate pair, which no library downstream can encode.
    return str(record["text"]).encode(errors="replace").decode().splitlines()


@cache
def _to_simplified() -> Callable[[str], str]:
    from opencc import OpenCC

    convert: Callable[[str], str] = OpenCC("t2s").convert
    return convert
