"""Streaming a corpus as documents."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from hashlib import blake2b
from itertools import chain, islice
from pathlib import Path

from ime.base import defaults
from ime.base.errors import ImeError, log
from ime.base.progress import Advance, stage
from ime.data.corpora.builtin_corpus import builtin_documents, builtin_domain
from ime.data.corpora.copies import Copies
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.corpus_files import all_kept_out, corpus_files, is_model, reader_of
from ime.data.corpora.corpus_formats import Document, blocks, documents_in
from ime.data.files.archives import members
from ime.data.files.reader import Reader
from ime.data.files.source import Source
from ime.data.lexicon.han import (
    HAN,
    han_only,
    mostly_traditional,
    normalize,
    require_one_script,
    without_look_alikes,
)
from ime.data.lexicon.script import simplified

_SAMPLE_DOCUMENTS, _SAMPLE_LINES, _FEWEST_LINES = 5, 500, 20
# A tag, with the brackets that People's Daily puts around a compound: [中央/n 电视台/n]nt
_TAG = re.compile(r"(?<=\S)/[A-Za-z]+\d?(?:\][A-Za-z]+)?(?=\s|$)|(?<!\S)\[(?=[^\s/])")
_TAGGED_WORD = re.compile(f"[{HAN}]/[A-Za-z]+(?=\\s|$)")
_SPACED_WORD = re.compile(f"[{HAN}][^\\S\\n]+(?=[{HAN}])")
_LONE_MARK = re.compile(r"(\d+\s+)?[。，](\s.*)?")
_LONE_MARKS, _LONGEST_WORD = 0.03, 10  # a share of the lines; characters
_SIMPLIFY = "is in traditional script; give --simplify to convert it"


def read_documents(
    corpus: Corpus,
    title: str = "Reading text",
    advise: bool = True,
    counts: dict[str, int] | None = None,
    any_script: bool = False,
) -> Iterator[Document]:
    """Stream a corpus, without the text that is kept out of it.

    With `advise`, warn of all that is left out, and of each option that the files may need.
    `counts` gets the numbers of what was kept out, once all is read.
    """
    kept_out = corpus._kept_out
    reader = reader_of(corpus)
    advised = ({_SIMPLIFY} if any_script else set()) if advise else None
    copies = Copies(kept_out.text, corpus.segmented)
    openings = []
    files = corpus_files(corpus)
    with stage(title, sum(file.stat().st_size for file in files)) as advance:
        for name, documents in (e for file in files for e in _read(corpus, file, reader, advance)):
            for document in cleaned(corpus, name, documents, advised):
                if not kept_out.names:
                    yield document
                elif paragraphs := copies.removed_from(document.paragraphs):
                    openings.append(paragraphs[0][:20])
                    yield replace(document, paragraphs=paragraphs)
    if copies.paragraphs and not openings:
        raise all_kept_out(corpus)
    sets = " and ".join(kept_out.names)
    spread = openings[:: len(openings) // 1000 + 1]
    require_one_script({str(corpus): "".join(spread), sets: kept_out.text}, "give --simplify")
    if counts is not None and sets:
        counts.update(kept_out_files=len(kept_out.files), kept_out_paragraphs=copies.paragraphs)
    if advise:
        reader.warn()
    if advise and (kept_out.files or copies.paragraphs):
        log.warning(
            f"{corpus} holds text of {sets}, which is kept out of training "
            f"(files: {len(kept_out.files):,}; copied paragraphs: {copies.paragraphs:,})"
        )


def set_documents(corpus: Corpus, source: Source) -> list[Document]:
    """A file of a test set, whose script is checked against the model's later."""
    return [*cleaned(corpus, source.name, documents_in(corpus, source, is_set=True), {_SIMPLIFY})]


def cleaned(
    corpus: Corpus, name: str, documents: Iterable[Document], advised: set[str] | None
) -> Iterator[Document]:
    """A file's wanted documents, normalised and checked. No advice is given twice."""
    wanted = (_clean(corpus, each) for each in documents if _wanted(corpus, each))
    filled = (document for document in wanted if document.paragraphs)
    first = list(islice(filled, _SAMPLE_DOCUMENTS))
    sample = [*islice((line for each in first for line in each.paragraphs), _SAMPLE_LINES)]
    _require_sentences(name, sample)
    for advice in _advice(corpus, "\n".join(sample)):
        if advised is not None and advice not in advised:
            advised.add(advice)
            log.warning(f"{name} {advice}")
    return chain(first, filled)


def text_hash(text: str) -> float:
    """A stable hash in [0, 1), for sampling texts whatever their order."""
    return int.from_bytes(blake2b(text.encode(errors="replace")).digest()[:6]) / 2**48


def _read(
    corpus: Corpus, file: Path, reader: Reader, advance: Advance
) -> Iterator[tuple[str, Iterable[Document]]]:
    """The name and the documents of the file, or of each file within it."""
    if not corpus.paths:
        fields = {"domain": builtin_domain(file)}
        texts = builtin_documents(file, advance)
        if corpus.document != defaults.DOCUMENT:
            texts = blocks(chain.from_iterable(texts), corpus.document)
        yield str(file), (Document(text, fields) for text in texts)
        return
    for member in members(file, advance):
        if member.name == str(file) or not is_model(member.name):
            yield member.name, documents_in(corpus, Source(member, reader))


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


def _require_sentences(name: str, lines: list[str]) -> None:
    """Taggers take a token on each line, with even a comma on a line of its own."""
    if len(lines) < _FEWEST_LINES:
        return
    hans = [han_only(line[:100]) for line in lines]
    marks = sum(1 for line in lines if _LONE_MARK.fullmatch(line.strip())) / len(lines)
    has_words = marks > _LONE_MARKS and max(map(len, hans)) <= _LONGEST_WORD
    if has_words or (max(map(len, hans)) == 1 and len({*hans}) > _FEWEST_LINES / 2):
        raise ImeError(
            f"{name} has one character or word on each line, so it has no sentences; join each "
            "sentence into a line. To add a list of words to a model, give it as --words"
        )


def _advice(corpus: Corpus, sample: str) -> Iterator[str]:
    han = han_only(sample)
    if not corpus.tagged and len(_TAGGED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has part-of-speech tags; give --tagged to read its words"
    if not corpus.segmented and len(_SPACED_WORD.findall(sample)) > 0.2 * len(han):
        yield "has spaces between words; give --segmented to read them as words"
    if not corpus.simplify and mostly_traditional(han):
        yield _SIMPLIFY
