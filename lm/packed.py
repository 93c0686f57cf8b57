"""The packed model, and how kernels look things up in it. docs/formats.md has the layout."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.data.arrays import Ints, inline_kernel
from ime.lm.columns import COLUMN, integer, seek
from ime.lm.container import Container
from ime.lm.model import Recipe

# The lexicon's columns. A node is a reading: 0 is the empty one, and 1 + i has trie key i.
(
    READING_TRIE,  # keys: parent node · syllables + syllable
    MAIN_NODES,  # keys: each word's main reading
    MAIN_EMISSIONS,  # values, by word
    OTHER_READINGS,  # keys: node · vocabulary + word
    OTHER_EMISSIONS,  # values, by those keys
    TEXT_WORDS,  # keys: the word that each character of the text belongs to
    TEXT,  # integers: each character's place in the alphabet
    ALPHABET,  # integers: code points
) = range(LEXICON_COLUMNS := 8)

# Each order's columns. Every unigram is a context, so unigrams need no keys and no flags.
(
    KEYS,  # keys: the context's number among contexts · vocabulary + word
    LOG_PROB,  # values, by n-gram
    IS_CONTEXT,  # flags, by n-gram
    LOG_BACKOFF,  # values, by context
) = range(ORDER_COLUMNS := 4)


class Tables(NamedTuple):
    words: Ints  # the buffer
    lexicon: NDArray[np.void]  # columns
    ngrams: NDArray[np.void]  # columns, with a row for each order from unigrams
    syllables: int  # how many
    vocabulary: int


class Search(NamedTuple):
    """How a model is to be searched."""

    beam: float  # hypotheses this far below the best, in log probability, are dropped
    states: int  # the most that are kept at one place in the input
    workspace_bytes: int


@dataclass(frozen=True, eq=False)
class PackedModel:
    container: Container

    @property
    def recipe(self) -> Recipe:
        return dict(self.container.header["recipe"])

    @property
    def syllables(self) -> list[str]:
        return str(self.container.header["syllables"]).split()

    @property
    def search(self) -> Search:
        return Search(**self.container.header["search"])

    @property
    def tables(self) -> Tables:
        words, layout = self.container.arrays["words"], self.container.arrays["columns"]
        columns = _frozen(layout).view(COLUMN)
        ngrams = columns[LEXICON_COLUMNS:].reshape(-1, ORDER_COLUMNS)
        vocabulary = int(ngrams[0, LOG_PROB]["size"])
        return Tables(
            _frozen(words), columns[:LEXICON_COLUMNS], ngrams, len(self.syllables), vocabulary
        )

    @property
    def sizes(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        return [int(size) for size in self.tables.ngrams[:, LOG_PROB]["size"]]

    @property
    def total_bytes(self) -> int:
        """What a budget counts."""
        return self.container.file_bytes + self.search.workspace_bytes


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view, as of a mapped file, so that kernels are compiled for only one type."""
    view = array.view()
    view.flags.writeable = False
    return view


@inline_kernel
def longer_reading(tables: Tables, node: int, syllable: int) -> int:
    """The node for a reading and one more syllable, or -1 if no word starts so."""
    key = node * tables.syllables + syllable
    index, found = seek(tables.words, tables.lexicon[READING_TRIE], key)
    return index + 1 if found == key else -1


@inline_kernel
def homophones(tables: Tables, node: int) -> tuple[int, int]:
    """The range of words whose main reading this is."""
    column = tables.lexicon[MAIN_NODES]
    return seek(tables.words, column, node)[0], seek(tables.words, column, node + 1)[0]


@inline_kernel
def text_span(tables: Tables, word: int) -> tuple[int, int]:
    """The range of places for `code_point` that spell a word."""
    column = tables.lexicon[TEXT_WORDS]
    return seek(tables.words, column, word)[0], seek(tables.words, column, word + 1)[0]


@inline_kernel
def code_point(tables: Tables, place: int) -> int:
    letter = integer(tables.words, tables.lexicon[TEXT], place)
    return integer(tables.words, tables.lexicon[ALPHABET], letter)
