"""Text as a stream of word ids, and that stream in a model's own tokens."""

from array import array
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count

import numpy as np
import rjieba

from ime.data.arrays import Ints, kernel, run_starts
from ime.data.corpus import Document
from ime.data.han import clauses, is_han
from ime.data.lexicon import BOS, EOS, MARKS, UNK, Lexicon

_END = "\n"  # of a sentence; no word holds it


@dataclass(frozen=True)
class Words:
    """Segmented text. Id 0 stands after each sentence."""

    types: list[str]  # by id
    stream: Ints
    document_ends: Ints  # in the stream

    def counts(self) -> dict[str, int]:
        counts = np.bincount(self.stream, minlength=len(self.types)).tolist()
        return dict(zip(self.types[1:], counts[1:], strict=True))


@dataclass(frozen=True)
class Tokens:
    """Sentences as lexicon ids, each from <s> to </s>."""

    stream: Ints
    document_ends: Ints


def segment(documents: Iterable[Document], segmented: bool) -> Words:
    """Cut clauses into words with jieba's dictionary, or take segmented lines as they stand."""
    ids: defaultdict[str, int] = defaultdict(count(1).__next__, {_END: 0})
    stream, ends = array("i"), []
    for document in documents:
        if words := _given_words(document) if segmented else _jieba_words(document):
            stream.extend(map(ids.__getitem__, words))
            ends.append(len(stream))
    return Words(list(ids), np.frombuffer(stream, np.int32), np.array(ends, np.int64))


def _jieba_words(document: Document) -> list[str]:
    # Without the HMM, which guesses at unknown words: too few of its guesses recur to be kept.
    return rjieba.cut("".join(clause + _END for clause in clauses(_END.join(document))), False)


def _given_words(document: Document) -> list[str]:
    marks = MARKS[BOS], MARKS[EOS]
    lines = ([word for word in line.split() if word not in marks] for line in document)
    return [word for line in lines if line for word in (*line, _END)]


def split_word(word: str, known: Container[str]) -> Sequence[str]:
    """A Chinese word as known words, longest first, and characters. Other tokens stay whole."""
    if word in known or not is_han(word):
        return [word]
    pieces, start = [], 0
    while start < len(word):
        end = min(len(word), start + Lexicon.LONGEST_WORD)
        while end > start + 1 and word[start:end] not in known:
            end -= 1
        pieces.append(word[start:end])
        start = end
    return pieces


def tokenize(words: Words, lexicon: Lexicon) -> Tokens:
    ids = lexicon.ids
    pieces = [[EOS, BOS]] + [
        [ids.get(piece, UNK) for piece in split_word(word, ids)] for word in words.types[1:]
    ]
    starts = run_starts(np.array([len(each) for each in pieces]))
    flat = np.fromiter(chain.from_iterable(pieces), np.int32)
    return Tokens(*_expand(words.stream, words.document_ends, starts, flat))


@kernel
def _expand(words: Ints, ends: Ints, starts: Ints, pieces: Ints) -> tuple[Ints, Ints]:
    size = 1
    for word in words:
        size += starts[word + 1] - starts[word]
    tokens, token_ends = np.empty(size, np.int32), np.empty_like(ends)
    tokens[0] = BOS
    size, document = 1, 0
    for position, word in enumerate(words):
        for piece in range(starts[word], starts[word + 1]):
            tokens[size] = pieces[piece]
            size += 1
        if position + 1 == ends[document]:
            token_ends[document] = size - 1
            document += 1
    return tokens[:-1], token_ends  # less the <s> after the last sentence
