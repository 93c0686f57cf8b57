"""Setting aside some of the training words, to tune on."""

from collections.abc import Iterable, Mapping
from itertools import compress

import numpy as np

from ime.base.arrays import Ints, Mask, run_starts
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.context_marks import LATIN, NUMBER
from ime.data.lexicon.han import clauses
from ime.data.words.tokens import CLAUSE, Words

FEWEST_HELD_OUT, MOST_HELD_OUT = 100, 60_000  # words, to tune weights and discounts on

_MOST_TUNING_WORDS = 300_000
_TUNING_SHARE = 0.05
_ENOUGH_DOCUMENTS = 400
_SAMPLES = {NUMBER: "1", LATIN: "X"}
_LONG_CLAUSE = 10  # characters. Shorter ones often recur by chance


def split_off(words: Words, most: int = _MOST_TUNING_WORDS) -> tuple[Words, Words]:
    """Text to train on, and a twentieth of it or up to `most` words to tune on."""
    return split(words, min(_TUNING_SHARE * len(words.stream), most))


def split(words: Words, room: float) -> tuple[Words, Words]:
    """Split text into the part that stays, and a sample of up to `room` words from all over it.

    Whole documents are set aside if enough are short, since a model scores too well on documents
    that it has seen parts of. Otherwise clauses are set aside, each as a document, or runs of whole
    sentences if the sentence ends are known.
    """
    ends = words.document_ends
    lengths = np.diff(words.document_ends, prepend=0)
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
    return _divided(words, ends, chosen)


def split_last(words: Words) -> tuple[Words, Words]:
    """A text, and its last tenth. A sample from all over a short text would score far too well."""
    ends = np.flatnonzero(words.stream == 0) + 1
    room = min(len(words.stream) / 10, MOST_HELD_OUT)
    return _divided(words, ends, np.r_[0, ends[:-1]] >= len(words.stream) - room)


def _divided(words: Words, ends: Ints, chosen: Mask) -> tuple[Words, Words]:
    """Without the `chosen` pieces, which end at `ends`; and those pieces, each as a document."""
    lengths = np.diff(ends, prepend=0)
    stays = np.repeat(~chosen, lengths)
    left = np.add.reduceat(stays, np.r_[0, words.document_ends[:-1]], dtype=np.int64)
    fields = [words.fields[place] for place in np.searchsorted(words.document_ends, ends[chosen])]
    fields_left = list(compress(words.fields, left))

    def part(kept: Mask, sizes: Ints, fields: list[Mapping[str, str]]) -> Words:
        breaks = None if words.breaks is None else words.breaks[kept[words.stream == 0]]
        return Words(words.types, words.stream[kept], run_starts(sizes)[1:], fields, breaks)

    return part(stays, left[left > 0], fields_left), part(~stays, lengths[chosen], fields)


def as_documents(words: Words) -> list[Document]:
    """The words as unspaced text, with "1" for each number mark and "X" for each Latin mark."""
    types = np.array([_SAMPLES.get(word, word) for word in words.types], object)
    parts = np.split(types[words.stream], words.document_ends)
    return [Document("".join(p).splitlines(), f) for p, f in zip(parts, words.fields, strict=False)]


def is_copied(lines: Iterable[str], words: Words) -> bool:
    """Whether most long clauses among the lines are also in the text."""
    long = {clause for line in lines for clause in clauses(line) if len(clause) >= _LONG_CLAUSE}
    unseen = set(long)
    types = np.array(words.types, object)
    for part in np.array_split(words.stream, 1 + len(words.stream) // 1_000_000):
        unseen.difference_update(clauses("".join(types[part])))
    return len(unseen) < len(long) / 2
