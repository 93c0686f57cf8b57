"""Test sets: pinyin, and the text that it should become."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby
from typing import NamedTuple

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.base.limits import require_short
from ime.base.progress import track
from ime.data.lexicon.han import clauses, han_only, joins, mostly_traditional
from ime.data.text.corpus import Corpus, as_corpus, corpus_files, corpus_part
from ime.data.text.documents import Document, is_json_line, read_documents, text_hash
from ime.data.text.lines import read_lines
from ime.data.text.script import script_converter
from ime.data.text.set_tables import Pair, one_column, parallel_pairs, table_pairs

SetSource = StrPath | Iterable[StrPath]

_LETTER = re.compile("[A-Za-zＡ-Ｚａ-ｚ]")
_DEV_SHARE = 0.2  # as in Gao and Zhang 2002
_ENOUGH_DOCUMENTS = 100
ENOUGH_PASSAGES = 30  # to resample


class Line(NamedTuple):
    pinyin: str
    text: str  # Han characters only
    domain: str = ""
    passage: object = None  # lines that share one are not independent
    document: object = None
    joined: bool = False  # whether its sentence goes on in the next line


@dataclass(frozen=True)
class EvalSet:
    name: str
    lines: list[Line]

    def __post_init__(self) -> None:
        if not any(line.text for line in self.lines):
            raise ImeError(f"{self.name} has no Chinese text that can be typed; give a larger set")

    @property
    def pinyin(self) -> list[str]:
        return [line.pinyin for line in self.lines]

    @property
    def text(self) -> list[str]:
        return [line.text for line in self.lines]

    @cached_property
    def passages(self) -> list[int]:
        """For each line, the first line of its passage. If those are few, each line is its own."""
        firsts: dict[object, int] = {}
        found = [firsts.setdefault(line.passage or i, i) for i, line in enumerate(self.lines)]
        return found if len(firsts) >= ENOUGH_PASSAGES else list(range(len(found)))

    @cached_property
    def sentences(self) -> list[slice]:
        """The lines of each whole sentence."""
        ends = [end for end, line in enumerate(self.lines, 1) if not line.joined]
        return [*map(slice, [0, *ends], ends)]

    @property
    def documents(self) -> list[Document]:
        """Its text, with a sentence to a paragraph. A table is one document."""
        groups = groupby(self.sentences, lambda lines: self.lines[lines.start].document)
        text = self.text
        return [Document(["，".join(text[lines]) for lines in group]) for _, group in groups]

    def split(self) -> tuple["EvalSet", "EvalSet"]:
        """A fixed fifth to tune on, and the rest. A passage stays whole."""
        dev: list[Line] = []
        rest: list[Line] = []
        # The hash is salted, since held-out text is that with the least plain ones.
        tunes = [text_hash(f"dev {self.lines[first].text}") < _DEV_SHARE for first in self.passages]
        for line, own, following in zip(self.lines, tunes, [*tunes[1:], None], strict=True):
            (dev if own else rest).append(line._replace(joined=line.joined and own == following))
        return EvalSet(f"20% of {self.name}", dev), EvalSet(f"80% of {self.name}", rest)


def read_set(source: Corpus | SetSource) -> EvalSet:
    """Read `pinyin<TAB>hanzi` lines, two parallel files or their folder, or Chinese text."""
    corpus = as_corpus(source)
    files = {file: list(read_lines(file, corpus.encoding)) for file in corpus_files(corpus)}
    unwritten = [file for file, lines in files.items() if not _has_han(lines)]
    if len(files) == 2 and len(unwritten) == 1:
        pinyin = files.pop(unwritten[0])
        lines = _lines(corpus, parallel_pairs(unwritten[0], pinyin, *files.popitem()))
    elif unwritten:
        raise ImeError(
            f"{unwritten[0]} has no Chinese text; give "
            "pinyin<TAB>hanzi lines, two parallel files, or Chinese text"
        )
    else:
        lines = [
            line._replace(domain=line.domain or file.name * (len(files) > 1))
            for file, content in files.items()
            for line in _file_lines(corpus_part(corpus, file), content)
        ]
    if not corpus.simplify and mostly_traditional("".join(line.text for line in lines)):
        log.warning(f"{corpus} is in traditional script; give --simplify to convert it")
    return EvalSet(str(corpus), lines)


def annotated_set(name: str, documents: Iterable[Document], segmented: bool = False) -> EvalSet:
    """The clauses of some Chinese text, with pypinyin's readings."""
    from ime.data.lexicon.readings import (  # slow to load, and seldom needed
        annotate,
        character_readings,
    )

    documents = list(documents)
    lines, skipped, numbers = [], 0, count()
    for document in documents:
        passage = whole = name, next(numbers)
        for paragraph in document.paragraphs:
            paragraph = "".join(paragraph.split()) if segmented else paragraph
            if document.bundle or len(documents) < _ENOUGH_DOCUMENTS:
                passage = name, next(numbers)
            whole = passage if document.bundle else whole
            mute = [c for c in "".join(clauses(paragraph)) if not character_readings(c)]
            readable = paragraph.translate(dict.fromkeys(map(ord, mute), " "))
            skipped += len(mute)
            domain = document.fields.get("domain", "")
            lines += [
                Line("", clause, domain, passage, whole, joined)
                for clause, joined in zip(clauses(readable), joins(readable), strict=True)
            ]
    if skipped:
        log.warning(f"{name}: skipped {skipped:,} characters that have no known reading")

    def annotated(line: Line) -> Line:
        where = f"in {name}, the clause from {line.text[:10]}"
        require_short(line.text, where)
        require_short(pinyin := " ".join(annotate(line.text)), f"{where}, as pinyin,")
        return line._replace(pinyin=pinyin)

    title = f"Annotating {name} with pypinyin"
    return EvalSet(name, track(map(annotated, lines), title, len(lines)))


def _has_han(lines: list[str]) -> bool:
    return any(han_only(line) or is_json_line(line) for line in lines)


def _lines(corpus: Corpus, pairs: list[Pair]) -> list[Line]:
    """Of a table. Chinese text is simplified as its documents are read."""
    written = script_converter("t2s") if corpus.simplify else str
    return [Line(pinyin, written(text), domain) for pinyin, text, domain in pairs]


def _file_lines(corpus: Corpus, content: list[str]) -> list[Line]:
    [file], first = corpus.paths, next(filter(str.strip, content))
    if not is_json_line(first):
        if pairs := table_pairs(file, content):
            return _lines(corpus, pairs)
        one_column(file, content)
    documents = list(read_documents(corpus))
    if is_json_line(first) and "pinyin" in json.loads(first):
        raise ImeError(f'{file}: a "pinyin" field is not read; write pinyin<TAB>hanzi lines')
    text = "".join(paragraph for document in documents for paragraph in document.paragraphs)
    if len(_LETTER.findall(text)) >= len(han_only(text)):
        log.warning(
            f"{file} is read as Chinese text, and its Latin letters are not used; if they are "
            "its pinyin, write pinyin<TAB>hanzi lines with a syllable for each character"
        )
    return annotated_set(str(file), documents, corpus.segmented).lines
