"""The packed model, and how kernels look things up in it. See docs/reference/formats.md."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Ints
from ime.base.container import Container
from ime.base.kernels import inline_kernel, lean_kernel
from ime.lm.model import Provenance
from ime.lm.packing.columns import COLUMN, equal_keys, integer, key_after, key_at, seek

# The columns about words. A node is a reading: 0 is the empty one, and 1 + i has trie key i.
(
    READING_TRIE,  # keys: parent node · syllables + syllable
    MAIN_NODES,  # keys: each word's main reading
    OTHER_READINGS,  # keys: node · vocabulary + word
    OTHER_EMISSIONS,  # values, by those keys: the log ratio to the main reading's
    MUTE_TEXT,  # integers: the code points of the words with no reading, with newlines between
    LENGTHS,  # integers: how many words have a reading of each length, from 0
    LETTERS,  # keys: the running sum of each character's place among those of its syllable
    SYLLABLE_STARTS,  # integers: where each syllable's characters start in the alphabet
    ALPHABET,  # integers: code points
    UNIGRAMS,  # values: log P(word) + log P(main reading | word)
    CLASS_BEFORE,  # integers, by word
    CLASS_AFTER,  # integers, by word
    AFFINITIES,  # values, by class before · 2^(the width of a class after) + class after
) = range(WORD_COLUMNS := 13)

# The columns of each order from 2. Its contexts are sorted into tiers by how many n-grams they
# have, since keys cost least when they are spread evenly.
(
    CONTEXTS,  # keys: the n-grams of the order below that are contexts. Bigrams list none: all are
    TIERS,  # labels, by context. `first` is the order's first tier
) = range(ORDER_COLUMNS := 2)

# The columns of each tier. A row is a context's number within its tier.
(
    KEYS,  # keys: row · vocabulary + word. `first` counts the order's n-grams in earlier tiers
    LOG_BACKOFF,  # values, by row
    LIFTS,  # values, by n-gram: its log probability, less that of backing off
) = range(TIER_COLUMNS := 3)


# Named tuples enter kernels as plain ones: numba looks up their names again on every call.
PlainTuple = tuple[Any, ...]


class PackedTables(NamedTuple):
    words: Ints  # the buffer
    lexicon: NDArray[np.void]  # columns
    orders: NDArray[np.void]  # columns, with a row for each order from 2
    tiers: NDArray[np.void]  # columns, with a row for each tier of each order
    syllables: int  # how many
    vocabulary: int


class SearchLimits(NamedTuple):
    """How widely the decoder searches a model, and the memory that this takes."""

    beam: float  # hypotheses this far below the best, in log probability, are dropped
    states: int  # the most that are kept at one place in the input
    workspace_bytes: int


class DeviceLimits(NamedTuple):
    """Those of a model that is made for some RAM. Its buffer ends with the keyboard's tables."""

    keys: int  # the longest input, with the separator that ends it
    hypotheses: int
    history_bytes: int
    spellings: int  # in the default keyboard's table


@dataclass(frozen=True, eq=False)
class PackedModel:
    container: Container

    def __reduce__(self) -> tuple[type["PackedModel"], tuple[Container]]:
        """Without its cached tables, which are views of the container."""
        return PackedModel, (self.container,)

    @property
    def provenance(self) -> Provenance:
        return dict(self.container.header["recipe"])

    @property
    def syllables(self) -> list[str]:
        return str(self.container.header["syllables"]).split()

    def syllable(self, index: int) -> str:
        """One syllable, without building the whole list, which would take much of a workspace."""
        start, end = self._syllable_starts[index : index + 2]
        return str(self.container.header["syllables"][start : end - 1])

    def starts_a_syllable(self, letters: str) -> bool:
        syllables = str(self.container.header["syllables"])
        return syllables.startswith(letters) or f" {letters}" in syllables

    def syllable_number(self, name: str) -> int:
        """The index of a syllable, or -1 if the model lacks it."""
        place = f" {self.container.header['syllables']} ".find(f" {name} ")
        return int(self._syllable_starts.searchsorted(place)) if place >= 0 else -1

    @cached_property
    def _syllable_starts(self) -> Ints:
        letters = np.frombuffer(f" {self.container.header['syllables']} ".encode(), np.uint8)
        return np.flatnonzero(letters == ord(" ")).astype(np.int16)

    @property
    def search_limits(self) -> SearchLimits:
        return SearchLimits(**self.container.header["search"])

    @property
    def device_limits(self) -> DeviceLimits | None:
        given = self.container.header.get("device")
        return None if given is None else DeviceLimits(**given)

    @cached_property
    def tables(self) -> PackedTables:
        arrays = {name: _frozen(array) for name, array in self.container.arrays.items()}
        lexicon = arrays["lexicon"].view(COLUMN).reshape(WORD_COLUMNS)
        return PackedTables(
            arrays["words"],
            lexicon,
            arrays["orders"].view(COLUMN).reshape(-1, ORDER_COLUMNS),
            arrays["tiers"].view(COLUMN).reshape(-1, TIER_COLUMNS),
            len(self._syllable_starts) - 1 if self.container.header["syllables"] else 0,
            int(lexicon[UNIGRAMS]["size"]),
        )

    @property
    def sizes(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        tables = self.tables
        sizes = (tiers[:, KEYS]["size"].sum() for tiers in tiers_by_order(tables))
        return [tables.vocabulary, *map(int, sizes)]

    @property
    def bits_per_ngram(self) -> float:
        """Mean bits per n-gram above unigrams, counting values, contexts and back-off weights."""
        tables = self.tables
        start = tables.orders["data"].min(initial=len(tables.words))
        return float(64 * (len(tables.words) - start) / max(sum(self.sizes[1:]), 1))


def tiers_by_order(tables: PackedTables) -> list[NDArray[np.void]]:
    return np.split(tables.tiers, tables.orders[:, TIERS]["first"])[1:]


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view, as of a mapped file, so that kernels are compiled for only one type."""
    view = array.view()
    view.flags.writeable = False
    return view


@inline_kernel
def longer_reading(tables: PackedTables, node: int, syllable: int) -> int:
    """The node for a reading plus one more syllable, or -1 if no word's reading starts that way."""
    key = node * tables.syllables + syllable
    index, found = seek(tables.words, tables.lexicon[READING_TRIE], key)
    return index + 1 if found == key else -1


@inline_kernel
def homophones(tables: PackedTables, node: int) -> tuple[int, int]:
    """The range of words whose main reading this is."""
    return equal_keys(tables.words, tables.lexicon[MAIN_NODES], node)


@lean_kernel
def spell(tables: PackedTables, word: int, text: Ints, end: int) -> int:
    """Write a word that has a reading into `text`, up to `end`. Returns where it starts."""
    words, lexicon = tables.words, tables.lexicon
    length, place, later = 0, 0, word
    for length in range(lexicon[LENGTHS].size):
        count = integer(words, lexicon[LENGTHS], length)
        place += min(count, later) * length
        later -= count
        if later < 0:
            break

    start = end - length
    node = key_at(words, lexicon[MAIN_NODES], word)
    for index in range(end - 1, start - 1, -1):
        key = key_at(words, lexicon[READING_TRIE], node - 1)
        node = key // tables.syllables
        text[index] = integer(words, lexicon[SYLLABLE_STARTS], key - node * tables.syllables)
    total = key_at(words, lexicon[LETTERS], place)
    for index in range(start, end):
        place += 1
        before = total
        total = key_after(words, lexicon[LETTERS], place, total)
        # Checking every word's letters would slow loading, so clamp here in case of a damaged file.
        letter = min(text[index] + total - before, lexicon[ALPHABET].size - 1)
        text[index] = integer(words, lexicon[ALPHABET], letter)
    return start
