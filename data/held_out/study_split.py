"""Keeping some of a corpus out of training, to test on."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ime.base.errors import ImeError, log
from ime.data.corpora.copies import Copies, compared_text
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.corpus_formats import FIELDS, Document, label_of
from ime.data.corpora.dates import month_of
from ime.data.corpora.documents import read_documents, text_hash
from ime.data.lexicon.han import han_only
from ime.data.sets.eval_sets import ENOUGH_PASSAGES

_MOST_CHARACTERS = 60_000
_MOST_SHARE = 0.1
_OPENING = 1000  # characters tested of a long document, so that the sample has many documents
_LONGEST_PARAGRAPH = _MOST_CHARACTERS // 10


class DocumentFilter:
    """Picks documents, as in `domain=news,legal` or `date=2023-07..`. A range includes its ends."""

    def __init__(self, text: str) -> None:
        self.field, _, listed = (part.strip() for part in text.partition("="))
        self._values = {value.strip(): self._ends(value) for value in listed.split(",")}
        if self.field not in FIELDS or not all(self._values) or not all(self._values.values()):
            raise ImeError(
                f"--hold-out takes a field ({', '.join(FIELDS)}) and its values, "
                f"like domain=news or date=2023-07..2024, not {text!r}"
            )
        self._seen: set[str] = set()
        self._lacking = 0

    def __call__(self, document: Document) -> bool:
        found = label_of(document.fields, self.field)
        matched = [value for value, ends in self._values.items() if self._within(found, ends)]
        self._seen.update(matched)
        self._lacking += not found
        return bool(matched)

    def check(self) -> None:
        """After a pass over a corpus, report unmatched values and documents that lack the field."""
        if missing := [value for value in self._values if value not in self._seen]:
            raise ImeError(f"no document matches --hold-out {self.field}={missing[0]}; check it")
        if self._lacking:
            log.warning(f"{self._lacking:,} documents have no {self.field}, and stay in training")

    def _ends(self, value: str) -> list[str]:
        """The first and last values of a range. There are none if it is malformed."""
        if self.field != "date":
            return [value.strip()]
        ends = [end.strip() for end in value.split("..")]
        dates = [month_of(end) for end in ends]
        return dates if len(ends) <= 2 and [*map(bool, ends)] == [*map(bool, dates)] else []

    def _within(self, found: str, ends: list[str]) -> bool:
        if self.field != "date" or not found:
            return found == ends[0] != ""
        return ends[0] <= found and found[: len(ends[-1])] <= ends[-1]


@dataclass(frozen=True)
class HeldOut:
    documents: list[Document] = field(default_factory=list)  # the text to test on
    sources: tuple[float, ...] = ()  # the hashes of the whole documents held out, if any


def sample(corpus: Corpus, wanted: DocumentFilter | None = None) -> HeldOut:
    """About 60,000 characters to test on, at the cost of at most a tenth of the corpus.

    A model scores too well on documents that it has seen parts of, so whole documents are held out
    if there are enough. Otherwise paragraphs are. With `wanted`, all the matching documents stay
    out of training anyway, so paragraphs are drawn from them, which gives a wider sample.
    """
    wholes, paragraphs = _LeastHashes(), _LeastHashes()
    documents = read_documents(corpus, "Choosing held-out text", advise=False)
    for number, document in enumerate(filter(wanted, documents)):
        hans = [han_only(paragraph) for paragraph in document.paragraphs]
        opening, size = [], 0
        for paragraph, han in zip(document.paragraphs, hans, strict=True):
            paragraphs.offer(han, _Piece(number, document.fields, document.bundle, [paragraph]))
            if size < _OPENING and 0 < len(han) <= _LONGEST_PARAGRAPH:
                opening.append(paragraph)
                size += len(han)
        wholes.offer("".join(hans), _Piece(number, document.fields, document.bundle, opening), size)

    if wanted:
        wanted.check()
    elif len(chosen := wholes.within(_MOST_SHARE)) >= ENOUGH_PASSAGES:
        return HeldOut(_joined(chosen.values()), tuple(chosen))
    if chosen := paragraphs.within(1 if wanted else _MOST_SHARE):
        return HeldOut(_joined(chosen.values()))
    raise ImeError(
        f"{corpus} has too few paragraphs of Chinese to hold any out; "
        "give more or shorter lines, or a test set with --test"
    )


def without(
    documents: Iterable[Document],
    held_out: HeldOut,
    unwanted: DocumentFilter | None = None,
    segmented: bool = False,
) -> Iterator[Document]:
    """The documents that are neither `unwanted` nor held out, less any copy of a test paragraph."""
    tested = [paragraph for document in held_out.documents for paragraph in document.paragraphs]
    copies = Copies(compared_text(tested, segmented), segmented)
    sources = set(held_out.sources)
    originals = set() if sources or unwanted else set(tested)
    for document in documents:
        if sources and text_hash(han_only("".join(document.paragraphs))) in sources:
            continue
        if unwanted and unwanted(document):
            continue
        kept = copies.removed_from(document.paragraphs) if tested else document.paragraphs
        if kept := [*_without_first(kept, originals)]:
            yield replace(document, paragraphs=kept)


def _without_first(paragraphs: list[str], originals: set[str]) -> Iterator[str]:
    """A short paragraph is no copy where it recurs, so only its first occurrence is left out."""
    for paragraph in paragraphs:
        if paragraph in originals:
            originals.remove(paragraph)
        else:
            yield paragraph


class _Piece(NamedTuple):
    """Some paragraphs of a document."""

    number: int  # of the document
    fields: Mapping[str, str]
    bundle: bool
    paragraphs: list[str]


class _LeastHashes:
    """The texts with the least hashes: a sample that does not depend on the corpus's order."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, int]] = []  # −hash, characters tested, and all of them
        self._pieces: dict[float, _Piece] = {}
        self._tested = self._total = 0

    def offer(self, han: str, piece: _Piece, tested: int | None = None) -> None:
        """Offer the text `han` for the sample. `piece` has `tested` of its characters, or all."""
        if (key := text_hash(han)) in self._pieces:
            return
        self._total += len(han)
        if tested is None:
            tested = len(han) if len(han) <= _LONGEST_PARAGRAPH else 0
        if tested:
            self._pieces[key] = piece
            self._tested += tested
            heapq.heappush(self._heap, (-key, tested, len(han)))
        while self._tested > _MOST_CHARACTERS:
            negated, dropped, _ = heapq.heappop(self._heap)
            self._tested -= dropped
            del self._pieces[-negated]

    def within(self, share: float) -> dict[float, _Piece]:
        """The pieces with the least hashes, by hash, up to a `share` of all the characters seen."""
        room, chosen = share * self._total, {}
        for negated, _, size in sorted(self._heap, reverse=True):
            if size <= room:
                room -= size
                chosen[-negated] = self._pieces[-negated]
        return chosen


def _joined(pieces: Iterable[_Piece]) -> list[Document]:
    """Join pieces into documents, in the corpus's order and with no paragraph twice."""
    documents = []
    seen: set[str] = set()
    for _, group in groupby(sorted(pieces, key=attrgetter("number")), attrgetter("number")):
        own = list(group)
        texts = {han_only(text): text for piece in own for text in piece.paragraphs}
        if fresh := [text for han, text in texts.items() if han not in seen]:
            documents.append(Document(fresh, own[0].fields, own[0].bundle))
        seen.update(texts)
    return documents
