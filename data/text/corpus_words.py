"""From a corpus to its words, as every command reads them."""

from collections.abc import Iterable, Iterator

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.base.errors import ImeError
from ime.base.progress import note
from ime.data.text.corpus import Corpus
from ime.data.text.documents import Document, read_documents
from ime.data.text.segmentation import segment
from ime.data.text.tokens import Words


def words_of(
    corpus: Corpus,
    whole: bool = False,
    documents: Iterable[Document] | None = None,
    checkpoint: Checkpoint = Checkpoint(),
) -> Words:
    """Of all its text, or of some of its `documents`. `whole` is as for `segment`."""

    def read() -> Container:
        given = read_documents(corpus) if documents is None else documents
        return _to_container(_segmented(corpus, given, whole))

    return _from_container(checkpoint.step(("words", corpus.paths, whole), read))


def _segmented(corpus: Corpus, documents: Iterable[Document], whole: bool) -> Words:
    characters = 0

    def counted() -> Iterator[Document]:
        nonlocal characters
        for document in documents:
            characters += sum(map(len, document.paragraphs))
            yield document

    words = segment(counted(), corpus.segmented, whole)
    if not len(words.stream):
        raise ImeError(
            f"{corpus} has no Chinese text; check the path and --encoding, "
            "or give --segmented for other tokens"
        )
    if not corpus.segmented:
        han = sum(len(word) * count for word, count in words.counts().items())
        note(f"Read {han:,} Chinese characters, and skipped {characters - han:,} others")
    return words


def _to_container(words: Words) -> Container:
    distinct = {id(each): each for each in words.fields}
    places = {key: place for place, key in enumerate(distinct)}
    arrays = {
        "types": np.frombuffer(" ".join(words.types).encode(), np.uint8),
        "stream": words.stream,
        "ends": words.document_ends,
        "fields": np.array([places[id(each)] for each in words.fields], np.int32),
    }
    breaks = {} if words.breaks is None else {"breaks": words.breaks}
    return Container({"fields": [*distinct.values()]}, arrays | breaks)


def _from_container(saved: Container) -> Words:
    arrays = saved.arrays
    types = arrays["types"].tobytes().decode().split(" ")
    fields = [saved.header["fields"][place] for place in arrays["fields"]]
    return Words(types, arrays["stream"], arrays["ends"], fields, arrays.get("breaks"))
