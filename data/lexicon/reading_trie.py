"""A lexicon as flat arrays, built on the trie of its readings."""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ime.base.arrays import Floats, Ints, run_starts
from ime.data.lexicon.lexicon import Lexicon, reading_order


class ReadingTrie(NamedTuple):
    """A trie whose nodes are readings and their prefixes.

    Node 0 is the empty reading, and the rest are sorted by (parent, last syllable). An entry is a
    word with one of its readings. Each word's first entry has its main reading.
    """

    parent: Ints  # by node
    syllable: Ints  # by node
    first_entry: Ints  # by word, and then the number of entries
    entry_node: Ints
    entry_emission: Floats
    first_letter: Ints  # by word, and then the length of the text
    text: Ints  # the code points of all the words

    @property
    def main_entry(self) -> Ints:
        return self.first_entry[:-1]

    @property
    def entry_word(self) -> Ints:
        return np.repeat(np.arange(len(self.main_entry)), np.diff(self.first_entry))

    @property
    def other_entries(self) -> Ints:
        return np.delete(np.arange(len(self.entry_node)), self.main_entry)


# Every model pruned from one parent shares its lexicon, and the trie is slow to make.
_made: WeakKeyDictionary[Lexicon, tuple[ReadingTrie, list[str]]] = WeakKeyDictionary()


def reading_trie(lexicon: Lexicon) -> tuple[ReadingTrie, list[str]]:
    """The lexicon's trie, and the spelling of each syllable id."""
    if lexicon not in _made:
        _made[lexicon] = _make(lexicon)
    return _made[lexicon]


def _make(lexicon: Lexicon) -> tuple[ReadingTrie, list[str]]:
    readings = [reading for emissions in lexicon.emissions for reading in emissions]
    prefixes = {reading[:length] for reading in readings for length in range(len(reading) + 1)}
    node = {reading: i for i, reading in enumerate(sorted(prefixes, key=reading_order))}
    syllable = {name: i for i, name in enumerate(sorted({s for r in readings for s in r}))}
    trie = ReadingTrie(
        _ints(node[reading[:-1]] for reading in node),
        _ints(syllable[reading[-1]] if reading else -1 for reading in node),
        run_starts(_ints(map(len, lexicon.emissions))),
        _ints(map(node.__getitem__, readings)),
        np.array([emission for each in lexicon.emissions for emission in each.values()]),
        run_starts(_ints(map(len, lexicon.words))),
        _ints(map(ord, "".join(lexicon.words))),
    )
    return trie, list(syllable)


def _ints(items: Iterable[int]) -> Ints:
    return np.fromiter(items, np.int64)
