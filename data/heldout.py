"""Keeping some paragraphs of a corpus out of training."""

import heapq
from collections.abc import Iterable, Iterator
from hashlib import blake2b

from ime.data.corpus import Corpus, Document, read_documents
from ime.data.errors import ImeError
from ime.data.han import han_only

_MOST_CHARACTERS = 60_000
_MOST_SHARE = 0.1


def hold_out(corpus: Corpus) -> Document:
    """A fixed sample of distinct paragraphs: 60,000 characters, or a tenth of a small corpus.

    It is those with the least hashes, so it does not depend on the order of the text.
    """
    heap: list[tuple[int, str]] = []  # greatest hash first
    sample: dict[str, str] = {}  # by Han characters
    total = held = 0

    def shrink(limit: float) -> None:
        nonlocal held
        while len(heap) > 1 and held - len(heap[0][1]) >= limit:
            _, han = heapq.heappop(heap)
            del sample[han]
            held -= len(han)

    for document in read_documents(corpus, "Choosing held-out text", advise=False):
        for paragraph in document:
            han = han_only(paragraph)
            if han and han not in sample:
                sample[han] = paragraph
                heapq.heappush(heap, (-int.from_bytes(blake2b(han.encode()).digest()[:8]), han))
                total += len(han)
                held += len(han)
                shrink(_MOST_CHARACTERS)
    shrink(_MOST_SHARE * total)
    if held == total:
        raise ImeError(
            f"{corpus} has too little Chinese text to hold any out; "
            "give more lines of it, or a test set with --test"
        )
    return [sample[han] for _, han in sorted(heap)]


def without(documents: Iterable[Document], held_out: Document) -> Iterator[Document]:
    """The documents, less every paragraph with the Han characters of a held-out one."""
    banned = set(map(han_only, held_out))
    for document in documents:
        if kept := [paragraph for paragraph in document if han_only(paragraph) not in banned]:
            yield kept
