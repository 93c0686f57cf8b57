"""Streaming a corpus as documents."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from hashlib import blake2b
from itertools import chain, islice
from pathlib import Path, PurePosixPath

from ime.base import defaults
from ime.base.errors import log
from ime.base.progress import Advance, stage
from ime.data.lexicon.han import HAN, han_only, mostly_traditional, normalize, without_look_alikes
from ime.data.text.archives import members
from ime.data.text.builtin_corpus import builtin_documents, builtin_domain
from ime.data.text.copies import Copies
from ime.data.text.corpus import Corpus, all_kept_out, corpus_files, is_model, kept_out_of
from ime.data.text.records import Document, FileReader, blocks
from ime.data.text.simplifying import simplified

_SAMPLE_DOCUMENTS = 5
# A tag, with the brackets that People's Daily puts around a compound: [中央/n 电视台/n]nt
_TAG = re.compile(r"(?<=\S)/[A-Za-z]+\d?(?:\][A-Za-z]+)?(?=\s|$)|(?<!\S)\[(?=[^\s/])")
_TAGGED_WORD = re.compile(f"[{HAN}]/[A-Za-z]+(?=\\s|$)")
_SPACED_WORD = re.compile(f"[{HAN}][^\\S\\n]+(?=[{HAN}])")


def read_documents(
    corpus: Corpus,
    title: str = "Reading text",
    advise: bool = True,
    counts: dict[str, int] | None = None,
) -> Iterator[Document]:
    """Stream a corpus, without the text that is kept out of it.

    With `advise`, count that text in a warning, and warn of each option that the files may need.
    `counts` gets the same numbers, once all is read.
    """
    kept_out, documents = kept_out_of(corpus), _all_documents(corpus, title, advise)
    if not kept_out.names:
        yield from documents
        return
    copies, is_left = Copies(kept_out.text, corpus.segmented), False
    for document in documents:
        if paragraphs := copies.removed_from(document.paragraphs):
            is_left = True
            yield replace(document, paragraphs=paragraphs)
    if copies.paragraphs and not is_left:
        raise all_kept_out(corpus)
    if counts is not None:
        counts.update(kept_out_files=len(kept_out.files), kept_out_paragraphs=copies.paragraphs)
    if advise and (kept_out.files or copies.paragraphs):
        log.warning(
            f"{corpus} holds text of {' and '.join(kept_out.names)}, which is kept out of training "
            f"(files: {len(kept_out.files):,}; copied paragraphs: {copies.paragraphs:,})"
        )


def _all_documents(corpus: Corpus, title: str, advise: bool) -> Iterator[Document]:
    files = corpus_files(corpus)
    given: set[str] | None = set() if advise else None
    with stage(title, sum(file.stat().st_size for file in files)) as advance:
        for file in files:
            for name, documents in _read(corpus, file, advance):
                yield from cleaned(corpus, name, documents, given)


def cleaned(
    corpus: Corpus, name: str, documents: Iterable[Document], given: set[str] | None
) -> Iterator[Document]:
    """A file's wanted documents, normalised. Advice is logged unless it is already in `given`."""
    wanted = (_clean(corpus, each) for each in documents if _wanted(corpus, each))
    filled = (document for document in wanted if document.paragraphs)
    first = list(islice(filled, _SAMPLE_DOCUMENTS))
    for advice in _advice(corpus, "\n".join(p for d in first for p in d.paragraphs)):
        if given is not None and advice not in given:
            given.add(advice)
            log.warning(f"{name} {advice}")
    return chain(first, filled)


def text_hash(text: str) -> float:
    """A stable hash in [0, 1), for sampling texts whatever their order."""
    return int.from_bytes(blake2b(text.encode(errors="replace")).digest()[:6]) / 2**48


def _read(corpus: Corpus, file: Path, advance: Advance) -> Iterator[tuple[str, Iterable[Document]]]:
    """The name and the documents of the file, or of each file within it."""
    if not corpus.paths:
        fields = {"domain": builtin_domain(file)}
        texts = builtin_documents(file, advance)
        if corpus.document != defaults.DOCUMENT:
            texts = blocks(chain.from_iterable(texts), corpus.document)
        yield str(file), (Document(text, fields) for text in texts)
        return
    for member in members(file, advance):
        if member.name == str(file) or not is_model(PurePosixPath(member.name).name):
            yield member.name, FileReader(corpus, member).documents()


def _wanted(corpus: Corpus, document: Document) -> bool:
    if document.bundle and corpus.subunit == "document":
        return False
    return corpus.share == 1 or text_hash("".join(document.paragraphs)) < corpus.share


def _clean(corpus: Corpus, document: Document) -> Document:
    # In other scripts, invisible characters are part of a token's spelling.
    given = "\n".join(document.paragraphs)
    text = (without_look_alikes if corpus.segmented else normalize)(given)
    if corpus.tagged:
        text = _TAG.sub("", text)
    if corpus.simplify:
        text = simplified(text)
    if text == given:
        return document
    return replace(document, paragraphs=list(filter(str.strip, text.split("\n"))))


def _advice(corpus: Corpus, sample: str) -> Iterator[str]:
    han = han_only(sample)
    if not corpus.tagged and len(_TAGGED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has part-of-speech tags; give --tagged to read its words"
    if not corpus.segmented and len(_SPACED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has spaces between words; give --segmented to read them as words"
    if not corpus.simplify and mostly_traditional(han):
        yield "is in traditional script; give --simplify to convert it"
