"""Test sets: pinyin, and the text that it should become."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.base.limits import require_short
from ime.base.progress import track
from ime.data.lexicon.han import clauses, gaps, han_only, joins, mostly_traditional
from ime.data.text.archives import Member, members
from ime.data.text.corpus import Corpus, as_corpus, corpus_files
from ime.data.text.decoding import decode
from ime.data.text.documents import cleaned, text_hash
from ime.data.text.encoding import DAMAGE
from ime.data.text.json_values import looks_like_json
from ime.data.text.lines import CHUNK_BYTES, Held, line_batches
from ime.data.text.records import Document, FileReader, parquet_file, refuse_model
from ime.data.text.set_records import named_pairs, named_rows
from ime.data.text.set_tables import Pair, one_column, parallel_pairs, table_pairs
from ime.data.text.simplifying import simplified

SetSource = StrPath | Iterable[StrPath]

_LETTER = re.compile("[A-Za-zＡ-Ｚａ-ｚ]")
_BLANKS = re.compile(r"\s+")
_HEAD_LINES = 20  # that show a file's format
_PRECEDING = 50  # characters
_DEV_SHARE = 0.2  # as in Gao and Zhang 2002
ENOUGH_PASSAGES = 30  # for bootstrap resampling


class Line(NamedTuple):
    pinyin: str
    text: str  # Han characters only
    domain: str = ""
    passage: object = None  # lines of the same passage are not independent
    document: object = None
    joined: bool = False  # whether its sentence goes on in the next line
    context: str = ""  # the text before it, if the set gives that
    preceding: str = ""  # the text before it in a set made from plain text; only for word_pieces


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

    @property
    def contexts(self) -> list[str]:
        return [line.context for line in self.lines]

    @cached_property
    def passages(self) -> list[int]:
        """For each line, the first line of its passage. With few passages, each line is its own."""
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
        """The set's text, with each sentence as a paragraph. A table is one document."""
        groups = groupby(self.sentences, lambda lines: self.lines[lines.start].document)
        text = self.text
        return [Document(["，".join(text[lines]) for lines in group]) for _, group in groups]

    def split(self) -> tuple["EvalSet", "EvalSet"]:
        """A fixed fifth to tune on, and the rest. A passage stays whole."""
        dev: list[Line] = []
        rest: list[Line] = []
        # The hash is salted, since held-out text was chosen for having the least unsalted hashes.
        tunes = [text_hash(f"dev {self.lines[first].text}") < _DEV_SHARE for first in self.passages]
        for line, own, following in zip(self.lines, tunes, [*tunes[1:], None], strict=True):
            (dev if own else rest).append(line._replace(joined=line.joined and own == following))
        return EvalSet(f"20% of {self.name}", dev), EvalSet(f"80% of {self.name}", rest)


def read_set(source: Corpus | SetSource) -> EvalSet:
    """Read pinyin and its text, as a table, records or two parallel files; or read Chinese text."""
    corpus = as_corpus(source)
    held, unpacked = Held(corpus), (each for file in corpus_files(corpus) for each in members(file))
    files = [_SetFile.of(corpus, member, held) for member in unpacked]
    unwritten = [file for file in files if not file.has_text]
    if len(files) == 2 and len(unwritten) == 1:
        pinyin, text = sorted(files, key=lambda file: file.has_text)
        lines = _lines(corpus, parallel_pairs(*pinyin.whole(), *text.whole()))
    elif unwritten:
        raise ImeError(
            f"{unwritten[0].path} has no Chinese text; give "
            "pinyin<TAB>hanzi lines, two parallel files, or Chinese text"
        )
    else:
        lines = [
            line._replace(domain=line.domain or file.path.name * (len(files) > 1))
            for file in files
            for line in _file_lines(corpus, file)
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
            if document.bundle or len(documents) < ENOUGH_PASSAGES:
                passage = name, next(numbers)
            whole = passage if document.bundle else whole
            mute = [c for c in "".join(clauses(paragraph)) if not character_readings(c)]
            readable = paragraph.translate(dict.fromkeys(map(ord, mute), " "))
            skipped += len(mute)
            domain = document.fields.get("domain", "")
            before = ""
            found = zip(gaps(readable), clauses(readable), joins(readable), strict=False)
            for gap, clause, joined in found:
                before = (before + _BLANKS.sub(" ", gap))[-_PRECEDING:]
                lines.append(Line("", clause, domain, passage, whole, joined, "", before))
                before += clause
    if skipped:
        log.warning(f"{name}: skipped {skipped:,} characters that have no known reading")

    def annotated(line: Line) -> Line:
        where = f"in {name}, the clause from {line.text[:10]}"
        require_short(line.text, where)
        require_short(pinyin := " ".join(annotate(line.text)), f"{where}, as pinyin,")
        return line._replace(pinyin=pinyin)

    title = f"Annotating {name} with pypinyin"
    return EvalSet(name, track(map(annotated, lines), title, len(lines)))


class _SetFile(NamedTuple):
    """One file of a test set. Sets are small, so it is kept in memory to read in several ways."""

    path: Path
    member: Member
    content: bytes
    lines: list[str]  # none for Parquet

    @classmethod
    def of(cls, corpus: Corpus, member: Member, held: Held) -> "_SetFile":
        chunks, lines = held.read(member.chunks(CHUNK_BYTES)), []
        content = b"".join(chunks)
        if member.is_parquet:
            with parquet_file(member.name, io.BytesIO(content)) as table:
                held.add(0, table.metadata.num_rows)
        else:
            skips = corpus.skip_bad_lines
            pieces = decode(iter(chunks), member.name, corpus.encoding, marks_damage=skips)
            lines = [line for batch in line_batches(pieces, member.name) for line in batch]
            refuse_model(member.name, "\n".join(lines[:_HEAD_LINES]))
        return cls(Path(member.name), member, content, lines)

    def reader(self, corpus: Corpus) -> FileReader:
        """A new reader, at the start of the file."""
        held = io.BytesIO(self.content)
        member = self.member._replace(read=held.read, seekable=lambda: held)
        return FileReader(corpus, member, strict=True)

    @property
    def has_records(self) -> bool:
        return self.member.is_parquet or looks_like_json("\n".join(self.lines[:_HEAD_LINES]))

    @property
    def has_text(self) -> bool:
        return self.has_records or any(map(han_only, self.lines))

    def whole(self) -> tuple[Path, list[str]]:
        """The path and all the lines. Damage is an error, since paired lines may not be skipped."""
        for number, line in enumerate(self.lines, 1):
            if DAMAGE in line:
                raise ImeError(
                    f"{self.path}, line {number} is damaged; mend it, or remove the pair"
                )
        return self.path, self.lines


def _lines(corpus: Corpus, pairs: list[Pair]) -> list[Line]:
    """A table's pairs as lines, simplified if asked. Plain text is simplified in `cleaned`."""
    written = simplified if corpus.simplify else str
    if 0 < len(ids := {p.document for p in pairs} - {None}) < ENOUGH_PASSAGES <= len(pairs):
        log.warning(
            f"{corpus} has {len(ids)} document ids, and it takes {ENOUGH_PASSAGES} to resample "
            "them; lines are resampled instead, so intervals hold for these documents alone"
        )
    return [
        Line(p.pinyin, written(p.text), p.domain, p.document, p.document, False, written(p.context))
        for p in pairs
    ]


def _file_lines(corpus: Corpus, file: _SetFile) -> list[Line]:
    named = file.reader(corpus).records() if file.has_records else named_rows(file.path, file.lines)
    pairs = named_pairs(file.path, named, corpus.field)
    if not (pairs or file.has_records or corpus.field):
        pairs = table_pairs(file.path, file.lines)
    if pairs:
        file.whole()
        return _lines(corpus, pairs)
    documents = list(cleaned(corpus, str(file.path), file.reader(corpus).documents(), set()))
    if not (file.has_records or corpus.field):
        one_column(file.path, [paragraph for each in documents for paragraph in each.paragraphs])
    text = "".join(paragraph for document in documents for paragraph in document.paragraphs)
    if len(_LETTER.findall(text)) >= len(han_only(text)):
        log.warning(
            f"{file.path} is read as Chinese text, and its Latin letters are not used; if they are "
            "its pinyin, write pinyin<TAB>hanzi lines with a syllable for each character"
        )
    return annotated_set(str(file.path), documents, corpus.segmented).lines
