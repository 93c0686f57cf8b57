"""A lexicon to packed columns, and back."""

import numpy as np

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.container import damaged
from ime.data.lexicon.lexicon import Lexicon, are_words
from ime.data.lexicon.reading_trie import ReadingTrie
from ime.data.lexicon.syllables import Reading
from ime.lm.packing import layout
from ime.lm.packing.columns import ColumnWriter, all_integers, all_keys, all_values
from ime.lm.packing.layout import PackedModel, spell

_CODE_POINTS = 0x110000


def write_lexicon(
    writer: ColumnWriter, trie: ReadingTrie, syllables: int, words: Ints, bits: int | None
) -> Floats:
    """Write the columns up to the alphabet. `words` are the lexicon's ids in their packed order.

    Returns the log probability of each word's main reading, as the rounded ratios imply it.
    """
    nodes, vocabulary = len(trie.parent), len(words)
    main_node = trie.entry_node[trie.main_entry]
    writer.keys(trie.parent[1:] * syllables + trie.syllable[1:], nodes * syllables)
    writer.keys(main_node[words], nodes)

    others = trie.other_entries
    keys = trie.entry_node[others] * vocabulary + np.argsort(words)[trie.entry_word[others]]
    others = others[np.argsort(keys)]
    owner = trie.entry_word[others]
    ratios = trie.entry_emission[others] - trie.entry_emission[trie.main_entry[owner]]
    writer.keys(np.sort(keys), nodes * vocabulary)
    rounded = writer.values(ratios, bits)

    mute = int(np.count_nonzero(main_node == 0))
    breaks = trie.first_letter[1:mute]
    writer.integers(np.insert(trie.text[: trie.first_letter[mute]], breaks, ord("\n")))
    _write_text(writer, trie, syllables, words[mute:], mute)
    return np.asarray(-np.log1p(np.bincount(owner, np.exp(rounded), vocabulary)))


def _write_text(
    writer: ColumnWriter, trie: ReadingTrie, syllables: int, words: Ints, mute: int
) -> None:
    """Write each character as its rank among its syllable's characters, as readings are known."""
    lengths = np.diff(trie.first_letter)[words]
    ends = run_starts(lengths)[1:]
    letters, syllable = np.zeros((2, lengths.sum()), np.int64)
    node = trie.entry_node[trie.main_entry[words]]
    for back in range(1, lengths.max(initial=0) + 1):
        long = lengths >= back
        letters[ends[long] - back] = trie.text[trie.first_letter[words[long] + 1] - back]
        syllable[ends[long] - back] = trie.syllable[node[long]]
        node = trie.parent[node]

    pairs, pair, uses = np.unique(
        syllable * _CODE_POINTS + letters, return_inverse=True, return_counts=True
    )
    alphabet = np.lexsort((-uses, pairs // _CODE_POINTS))
    starts = run_starts(np.bincount(pairs // _CODE_POINTS, minlength=syllables))
    sums = run_starts(np.argsort(alphabet)[pair] - starts[syllable])
    writer.integers(np.r_[mute, np.bincount(lengths)[1:]])
    writer.keys(sums, int(sums[-1]) + 1)
    writer.integers(starts)
    writer.integers(pairs[alphabet] % _CODE_POINTS)


def read_lexicon(packed: PackedModel) -> Lexicon:
    tables, syllables = packed.tables, packed.syllables
    words, columns = tables.words, tables.lexicon

    readings: list[Reading] = [()]
    for key in all_keys(words, columns[layout.READING_TRIE]).tolist():
        readings.append((*readings[key // len(syllables)], syllables[key % len(syllables)]))
    emissions = [{readings[node]: 0.0} for node in all_keys(words, columns[layout.MAIN_NODES])]
    node, owner = np.divmod(all_keys(words, columns[layout.OTHER_READINGS]), tables.vocabulary)
    for index, ratio in enumerate(all_values(words, columns[layout.OTHER_EMISSIONS]).tolist()):
        emissions[owner[index]][readings[node[index]]] = ratio
    for word in np.unique(owner):
        total = float(np.logaddexp.reduce(list(emissions[word].values())))
        emissions[word] = {reading: ratio - total for reading, ratio in emissions[word].items()}

    spelled = "".join(map(chr, all_integers(words, columns[layout.MUTE_TEXT]))).split("\n")
    text = np.zeros(Lexicon.LONGEST_WORD, np.uint32)
    for word in range(len(spelled), tables.vocabulary):
        spelled.append(text[spell(tables, word, text, len(text)) :].tobytes().decode("utf-32-le"))
    if not are_words(spelled):  # the decoder does not need this check, so loading skips it
        raise damaged("the model", "its words are not distinct")
    return Lexicon(spelled, emissions)
