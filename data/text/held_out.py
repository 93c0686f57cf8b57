"""Keeping some of a corpus out of training."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import compress, groupby

import numpy as np

from ime.base.arrays import Ints, Mask, run_starts
from ime.base.errors import ImeError, log
from ime.data.lexicon.han import clauses, han_only
from ime.data.text.corpus import Corpus
from ime.data.text.documents import read_documents, text_hash
from ime.data.text.records import FIELDS, Document, month_of
from ime.data.text.tokens import CLAUSE, Words

FEWEST_HELD_OUT, MOST_HELD_OUT = 100, 60_000  # words, to tune weights and discounts on

_MOST_CHARACTERS = 60_000
_MOST_SHARE = 0.1
_MOST_TUNING_WORDS = 300_000
_TUNING_SHARE = 0.05
_ENOUGH_DOCUMENTS = 400
_LONG_CLAUSE = 10  # characters. Shorter ones often recur by chance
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
        found = document.fields.get(self.field, "")
        matched = [value for value, ends in self._values.items() if self._within(found, ends)]
        self._seen.update(matched)
        self._lacking += not found
        return bool(matched)

    def check(self) -> None:
        """After one pass over a corpus, say what was not held out."""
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


def sample(corpus: Corpus, wanted: DocumentFilter | None = None) -> list[Document]:
    """Distinct paragraphs to test on, from the documents that are `wanted`, or else from all.

    They have about 60,000 characters, or a tenth of a small corpus. They are those with the least
    hashes, so they do not depend on the order of the text.
    """
    heap: list[tuple[float, str]] = []  # greatest hash first
    found: dict[str, tuple[int, str, Document]] = {}  # by Han characters
    total = held = 0
    documents = read_documents(corpus, "Choosing held-out text", advise=False)
    for number, document in enumerate(filter(wanted, documents)):
        for paragraph in document.paragraphs:
            han = han_only(paragraph)
            total += len(han) * (han not in found)
            if 0 < len(han) <= _LONGEST_PARAGRAPH and han not in found:
                found[han] = number, paragraph, replace(document, paragraphs=[])
                heapq.heappush(heap, (-text_hash(han), han))
                held += len(han)
                while held > _MOST_CHARACTERS:
                    held -= len(dropped := heapq.heappop(heap)[1])
                    del found[dropped]

    if wanted:
        wanted.check()
    room, chosen = total if wanted else _MOST_SHARE * total, []
    for _, han in sorted(heap, reverse=True):
        if len(han) <= room:
            room -= len(han)
            chosen.append(found[han])
    if not chosen:
        raise ImeError(
            f"{corpus} has too few paragraphs of Chinese to hold any out; "
            "give more or shorter lines, or a test set with --test"
        )
    chosen.sort(key=lambda entry: entry[0])
    groups = (list(group) for _, group in groupby(chosen, lambda entry: entry[0]))
    return [replace(group[0][2], paragraphs=[entry[1] for entry in group]) for group in groups]


def without(
    documents: Iterable[Document],
    held_out: list[Document],
    unwanted: DocumentFilter | None = None,
) -> Iterator[Document]:
    """Less those that are `unwanted`, and paragraphs with the characters of a held-out one."""
    banned = {han_only(paragraph) for document in held_out for paragraph in document.paragraphs}
    for document in documents:
        kept = [p for p in document.paragraphs if not banned or han_only(p) not in banned]
        if kept and not (unwanted and unwanted(document)):
            yield replace(document, paragraphs=kept)


def split_off(words: Words, most: int = _MOST_TUNING_WORDS) -> tuple[Words, Words]:
    """Text to train on, and a twentieth of it or up to `most` words to tune on."""
    return split(words, min(_TUNING_SHARE * len(words.stream), most))


def split(words: Words, room: float) -> tuple[Words, Words]:
    """The rest of some text, and a part of up to `room` words from all over it.

    Whole documents are set aside if enough are short, since a model flatters the documents that
    it has seen parts of. Otherwise clauses are, each as a document, or runs of whole
    sentences where those are known.
    """
    ends, lengths = words.document_ends, np.diff(words.document_ends, prepend=0)
    if len(ends) < _ENOUGH_DOCUMENTS or lengths[lengths > room / 10].sum() > ends[-1] / 2:
        ends = np.flatnonzero(words.stream == 0) + 1
        if words.breaks is not None:
            ends = ends[words.breaks > CLAUSE]
            ends = np.union1d(ends[:-1][np.diff(ends // (1 + room / 20)) > 0], words.document_ends)
        lengths = np.diff(ends, prepend=0)
    drawn = np.argsort(np.arange(len(ends)) * 0x9E3779B9 % 2**32)  # evenly spread at any length
    drawn = drawn[lengths[drawn] <= room / 10]
    chosen = np.zeros(len(ends), np.bool_)
    chosen[drawn[np.cumsum(lengths[drawn]) <= room]] = True

    stays = np.repeat(~chosen, lengths)
    left = np.add.reduceat(stays, np.r_[0, words.document_ends[:-1]], dtype=np.int64)
    fields = [words.fields[place] for place in np.searchsorted(words.document_ends, ends[chosen])]
    fields_left = list(compress(words.fields, left))

    def part(kept: Mask, sizes: Ints, fields: list[Mapping[str, str]]) -> Words:
        breaks = None if words.breaks is None else words.breaks[kept[words.stream == 0]]
        return Words(words.types, words.stream[kept], run_starts(sizes)[1:], fields, breaks)

    return part(stays, left[left > 0], fields_left), part(~stays, lengths[chosen], fields)


def as_documents(words: Words) -> list[Document]:
    """With no spaces between the words."""
    parts = np.split(np.array(words.types, object)[words.stream], words.document_ends)
    return [Document("".join(p).splitlines(), f) for p, f in zip(parts, words.fields, strict=False)]


def warn_if_copied(held_out: Words, words: Words) -> None:
    if is_copied((line for each in as_documents(held_out) for line in each.paragraphs), words):
        log.warning(
            "the text to tune on is also trained on, which spoils the weights; keep it apart"
        )


def is_copied(lines: Iterable[str], words: Words) -> bool:
    """Whether most long clauses among the lines are also in the text."""
    long = {line for line in lines if len(line) >= _LONG_CLAUSE}
    unseen, types = set(long), np.array(words.types, object)
    for part in np.array_split(words.stream, 1 + len(words.stream) // 1_000_000):
        unseen.difference_update(clauses("".join(types[part])))
    return len(unseen) < len(long) / 2
