"""Cutting text into words."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np
import rjieba

from ime.data.corpus import Document
from ime.data.han import clauses, joins
from ime.data.lexicon import BOS, EOS, MARKS
from ime.data.polyphones import JOINED_WORDS
from ime.data.tokens import CLAUSE, SENTENCE, TEXT, Words

_END = "\n"  # of a sentence; no word holds it
_TOKEN = re.compile(r"\S+", re.ASCII)
_JOINERS = {word[0] for word in JOINED_WORDS}


def segment(documents: Iterable[Document], segmented: bool, whole: bool = False) -> Words:
    """Cut clauses into words with jieba's dictionary, or take segmented lines as they stand.

    With `whole`, it also notes which clauses make up whole sentences and texts.
    """
    ids: defaultdict[str, int] = defaultdict(count(1).__next__, {_END: 0})
    stream, ends, fields, breaks = array("i"), [], [], array("B")
    for document in documents:
        if words := _given_words(document) if segmented else _jieba_words(document):
            stream.extend(map(ids.__getitem__, words))
            ends.append(len(stream))
            fields.append(document.fields)
            breaks.extend(_breaks(document, segmented) if whole else ())
    arrays = np.frombuffer(stream, np.int32), np.array(ends, np.int64)
    return Words(list(ids), *arrays, fields, np.array(breaks, np.uint8) if whole else None)


def _breaks(document: Document, segmented: bool) -> Iterator[int]:
    texts = [[each] for each in document.paragraphs] if document.bundle else [document.paragraphs]
    for text in texts:
        if segmented:
            goes_on = [False] * _given_words(Document(text)).count(_END)
        else:
            goes_on = joins(_END.join(text))
        yield from (CLAUSE if joined else SENTENCE for joined in goes_on[:-1])
        yield from [TEXT] * bool(goes_on)


def _jieba_words(document: Document) -> list[str]:
    # Without the HMM, which guesses at unknown words: too few of its guesses recur to be kept.
    text = "".join(clause + _END for clause in clauses(_END.join(document.paragraphs)))
    words = rjieba.cut(text, False)
    for place in reversed([place for place, word in enumerate(words) if word in _JOINERS]):
        if (joined := "".join(words[place : place + 2])) in JOINED_WORDS:
            words[place : place + 2] = [joined]
    return words


def _given_words(document: Document) -> list[str]:
    marks = MARKS[BOS], MARKS[EOS]
    lines = ([word for word in _tokens(line) if word not in marks] for line in document.paragraphs)
    return [word for line in lines if line for word in (*line, _END)]


def _tokens(line: str) -> list[str]:
    """Between ASCII blanks, as in ARPA. A line with none of those may have full-width ones."""
    tokens = _TOKEN.findall(line)
    return tokens if tokens[1:] else _TOKEN.findall(line.replace("\u3000", " "))
