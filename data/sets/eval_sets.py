"""Test sets: pinyin, and the text that it should become."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, log
from ime.base.limits import require_short
from ime.base.progress import track
from ime.data.corpora.corpus import Corpus, CorpusSource, as_corpus
from ime.data.corpora.corpus_files import corpus_files, reader_of
from ime.data.corpora.corpus_formats import Document
from ime.data.corpora.documents import set_documents, text_hash
from ime.data.files.archives import Member, held_members
from ime.data.files.reader import Reader
from ime.data.files.source import Source
from ime.data.lexicon.han import clauses, gaps, has_han, joins
from ime.data.lexicon.script import simplified
from ime.data.sets.set_formats import (
    Pair,
    pairs_in,
    parallel_pairs,
    require_no_pinyin,
)

_BLANKS = re.compile(r"\s+")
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


def read_set(source: CorpusSource) -> EvalSet:
    """Read pinyin and its text, as a table, records or two parallel files; or read Chinese text."""
    corpus = as_corpus(source)
    files = held_members(corpus_files(corpus))
    sources = [_from_start(corpus, file) for file in files]
    written = [source for source in sources if source.is_typed or has_han(source.head)]
    unwritten = [source for source in sources if source not in written]
    if len(written) == len(unwritten) == 1:
        return EvalSet(str(corpus), _lines(corpus, parallel_pairs(*unwritten, *written)))
    if unwritten:
        raise ImeError(
            f"{unwritten[0].name} has no Chinese text; check --encoding, or give "
            "pinyin<TAB>hanzi lines, two parallel files, or Chinese text"
        )
    lines = []
    for file in files:
        domain = Path(file.name).name if len(files) > 1 else ""
        lines += [line._replace(domain=line.domain or domain) for line in _file_lines(corpus, file)]
    return EvalSet(str(corpus), lines)


def annotated_set(name: str, documents: Iterable[Document], segmented: bool = False) -> EvalSet:
    """The clauses of some Chinese text, with pypinyin's readings."""
    from ime.data.lexicon.readings import (  # slow to load, and seldom needed
        annotate,
        character_readings,
    )

    documents = list(documents)
    lines = []
    reader = Reader()
    numbers = count()
    for document in documents:
        passage = whole = name, next(numbers)
        for paragraph in document.paragraphs:
            paragraph = "".join(paragraph.split()) if segmented else paragraph
            if document.bundle or len(documents) < ENOUGH_PASSAGES:
                passage = name, next(numbers)
            whole = passage if document.bundle else whole
            mute = [c for c in "".join(clauses(paragraph)) if not character_readings(c)]
            readable = paragraph.translate(dict.fromkeys(map(ord, mute), " "))
            reader.leave_out(name, "some characters have no known reading", "".join(mute))
            domain = document.fields.get("domain", "")
            before = ""
            found = zip(gaps(readable), clauses(readable), joins(readable), strict=False)
            for gap, clause, joined in found:
                before = (before + _BLANKS.sub(" ", gap))[-_PRECEDING:]
                lines.append(Line("", clause, domain, passage, whole, joined, "", before))
                before += clause
    reader.warn()

    def annotated(line: Line) -> Line:
        where = f"in {name}, the clause from {line.text[:10]}"
        require_short(line.text, where)
        require_short(pinyin := " ".join(annotate(line.text)), f"{where}, as pinyin,")
        return line._replace(pinyin=pinyin)

    title = f"Annotating {name} with pypinyin"
    return EvalSet(name, track(map(annotated, lines), title, len(lines)))


def _from_start(corpus: Corpus, file: Member) -> Source:
    file.stream.seek(0)
    return Source(file, reader_of(corpus))


def _file_lines(corpus: Corpus, file: Member) -> list[Line]:
    if pairs := pairs_in(lambda: _from_start(corpus, file)):
        return _lines(corpus, pairs)
    require_no_pinyin(source := _from_start(corpus, file))
    documents = set_documents(corpus, source)
    source.reader.warn()
    return annotated_set(file.name, documents, corpus.segmented).lines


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
