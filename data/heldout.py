"""Keeping some of a corpus out of training."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from ime.data.corpus import FIELDS, Corpus, Document, read_documents, text_hash
from ime.data.errors import ImeError
from ime.data.han import han_only

Selector = Callable[[Document], bool]

_MOST_CHARACTERS = 60_000
_MOST_SHARE = 0.1
_LONGEST_PARAGRAPH = _MOST_CHARACTERS // 10


def parse_selector(text: str) -> Selector:
    """From `domain=news,legal`, `date=2024` or `date=2024-07..`. A range includes both its ends."""
    name, _, listed = (part.strip() for part in text.partition("="))
    if name not in FIELDS or not listed:
        raise ImeError(
            f"--hold-out takes a field ({', '.join(FIELDS)}) and its values, "
            f"like domain=news or date=2024..2026, not {text!r}"
        )
    values = [value.strip() for value in listed.split(",")]

    def selects(document: Document) -> bool:
        found = document.fields.get(name)
        if name != "date" or not found:
            return found in values
        ranges = (value.split("..") for value in values)
        return any(ends[0] <= found and found[: len(ends[-1])] <= ends[-1] for ends in ranges)

    return selects


def sample(corpus: Corpus, selector: Selector | None = None) -> list[Document]:
    """Distinct paragraphs to test on, from the documents that `selector` picks, if there is one.

    They have about 60,000 characters, or a tenth of a small corpus. They are those with the least
    hashes, so they do not depend on the order of the text.
    """
    heap: list[tuple[float, str]] = []  # greatest hash first
    found: dict[str, tuple[int, str, Document]] = {}  # by Han characters
    total = held = 0
    documents = read_documents(corpus, "Choosing held-out text", advise=False)
    for number, document in enumerate(filter(selector, documents)):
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

    room, chosen = total if selector else _MOST_SHARE * total, []
    for _, han in sorted(heap, reverse=True):
        if len(han) <= room:
            room -= len(han)
            chosen.append(found[han])
    if not chosen:
        raise ImeError(
            f"no document of {corpus} matches --hold-out; check the field and its values"
            if selector
            else f"{corpus} has too few paragraphs of Chinese to hold a tenth out; "
            "give more or shorter lines, or a test set with --test"
        )
    chosen.sort(key=lambda entry: entry[0])
    groups = (list(group) for _, group in groupby(chosen, lambda entry: entry[0]))
    return [replace(group[0][2], paragraphs=[entry[1] for entry in group]) for group in groups]


def without(
    documents: Iterable[Document], held_out: list[Document], selector: Selector | None = None
) -> Iterator[Document]:
    """Less those that `selector` picks, and paragraphs with the characters of a held-out one."""
    banned = {han_only(paragraph) for document in held_out for paragraph in document.paragraphs}
    for document in documents:
        kept = [p for p in document.paragraphs if not banned or han_only(p) not in banned]
        if kept and not (selector and selector(document)):
            yield replace(document, paragraphs=kept)
