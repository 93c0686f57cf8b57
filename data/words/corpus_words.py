"""From a corpus to its words, as every command reads them."""

from collections.abc import Iterable, Iterator

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.base.errors import ImeError
from ime.base.progress import note
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.corpus_formats import Document
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.han import count_han, is_han
from ime.data.sets.eval_sets import EvalSet
from ime.data.words.private_words import LatinWords
from ime.data.words.segmentation import PLAIN_CLAUSES, Cutting, segment
from ime.data.words.tokens import Words


def words_of(
    corpus: Corpus,
    whole: bool = False,
    documents: Iterable[Document] | None = None,
    checkpoint: Checkpoint = Checkpoint(),
    how: Cutting = PLAIN_CLAUSES,
) -> Words:
    """Segment the whole corpus, or just the given `documents`. `whole` is as for `segment`."""
    key = "words", corpus.paths, whole, how
    saved = checkpoint.step(key, lambda: _segmented(corpus, documents, whole, how))
    words = _from_container(saved)
    if not corpus.segmented:
        han = saved.header.get("han") or sum(
            len(w) * n for w, n in words.counts.items() if is_han(w)
        )
        others = saved.header["characters"] - han
        skipped = "" if how.marked else "skipped "
        note(f"Read {han:,} Chinese characters, and {skipped}{others:,} others")
    return words


def whole_words(lines: EvalSet) -> Words:
    """Segment a test set's text, noting where its sentences end."""
    return segment(lines.documents, segmented=False, whole=True)


def clause_words(lines: EvalSet) -> Words:
    """Segment a test set's text, with each line as a document labelled with its domain."""
    return segment((Document([line.text], {"domain": line.domain}) for line in lines.lines), False)


def _segmented(
    corpus: Corpus, documents: Iterable[Document] | None, whole: bool, how: Cutting
) -> Container:
    characters = han = 0
    latin = LatinWords(corpus.segmented)

    def counted() -> Iterator[Document]:
        nonlocal characters, han
        for document in read_documents(corpus) if documents is None else documents:
            characters += sum(map(len, document.paragraphs))
            if how.spelt:  # which adds to the words' characters
                han += count_han("".join(document.paragraphs))
            for paragraph in document.paragraphs if how.marked else ():
                latin.count(paragraph)
            yield document

    words = segment(counted(), corpus.segmented, whole, how)
    if not len(words.stream):
        raise ImeError(
            f"{corpus} has no Chinese text; check the path and --encoding, "
            "or give --segmented for other tokens"
        )
    return _to_container(latin.without_rare(words) if how.marked else words, characters, han)


def _to_container(words: Words, characters: int, han: int) -> Container:
    distinct = {id(each): each for each in words.fields}
    places = {key: place for place, key in enumerate(distinct)}
    arrays = {
        "types": np.frombuffer(" ".join(words.types).encode(), np.uint8),
        "stream": words.stream,
        "ends": words.document_ends,
        "fields": np.array([places[id(each)] for each in words.fields], np.int32),
    }
    breaks = {} if words.breaks is None else {"breaks": words.breaks}
    return Container(
        {"fields": [*distinct.values()], "characters": characters, "han": han}, arrays | breaks
    )


def _from_container(saved: Container) -> Words:
    arrays = saved.arrays
    types = arrays["types"].tobytes().decode().split(" ")
    fields = [saved.header["fields"][place] for place in arrays["fields"]]
    return Words(types, arrays["stream"], arrays["ends"], fields, arrays.get("breaks"))
