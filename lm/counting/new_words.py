"""Finding words that jieba's dictionary lacks.

They are pairs that are adjacent far more than by chance, and pairs that show how a character is
read, as 还钱 does. A model knows a word's readings, but not how its neighbours change them.
"""

from dataclasses import replace

import numpy as np

from ime.base.arrays import Floats, Ints, pair_keys
from ime.base.kernels import lean_kernel
from ime.base.progress import stage
from ime.data.lexicon.han import is_han
from ime.data.lexicon.lexicon import MARKS, Lexicon
from ime.data.lexicon.polyphones import has_lesser_reading
from ime.data.lexicon.word_lists import WordLists
from ime.data.words.numerals import NUMERALS
from ime.data.words.tokens import GONE, Words, tokenize
from ime.lm.counting.ngrams import count_ngrams

# The least association of a pair in each round: its pointwise mutual information, as a share of
# the most that it could have (Bouma 2009). A second round finds words of three parts.
_LEAST_ASSOCIATIONS = (0.4, 0.45)
_LEAST_DOCUMENTS, _LEAST_IF_KNOWN = 15, 3  # the second is for a phrase that a dictionary has
_LONGEST = 4  # characters


def with_new_words(words: Words, lists: WordLists = WordLists()) -> Words:
    """The same text, where a lone character is joined to a neighbour that it belongs with."""
    with stage("Finding new words"):
        for least in _LEAST_ASSOCIATIONS:
            words = _joined(words, *_pairs(words, least, lists))
    return words


def _pairs(words: Words, least: float, lists: WordLists) -> tuple[Ints, Ints, Floats]:
    """The pairs to join, sorted: their first ids, second ids and associations."""
    known = [word for word in words.types[1:] if word not in MARKS]
    lexicon = Lexicon([*MARKS, *known], [])
    counted = count_ngrams(tokenize(words, lexicon, split=False), lexicon, 2)
    trie, counts = counted.trie, counted.counts
    nodes = trie.bounds[2] + np.flatnonzero(counts.subunits[trie.nodes(2)] >= _LEAST_IF_KNOWN)
    pairs = trie.ngrams(nodes, 2)
    lengths = np.array([len(w) if is_han(w) else _LONGEST for w in lexicon.words])[pairs]
    together, apart = counts.frequencies(trie, nodes), counts.frequencies(trie, 1 + pairs)
    association = np.log(together / apart.prod(axis=1)) / -np.log(together)
    chosen = (lengths.min(axis=1) == 1) & (lengths.sum(axis=1) <= _LONGEST)
    is_number = np.array([not word.strip(NUMERALS) for word in lexicon.words])
    chosen &= ~is_number[pairs].all(axis=1)  # 百八十 would hide the pattern of 六百八十九
    weak = chosen & ((association <= least) | (counts.subunits[nodes] < _LEAST_DOCUMENTS))
    texts = ((lexicon.words[a], lexicon.words[b]) for a, b in pairs[weak].tolist())
    chosen[weak] = [has_lesser_reading(*each, lists.readings) for each in texts]
    ids = {word: index for index, word in enumerate(words.types)}
    first, second = np.array([ids.get(word, 0) for word in lexicon.words])[pairs[chosen]].T
    return first, second, association[chosen]


def _joined(words: Words, first: Ints, second: Ints, association: Floats) -> Words:
    types = words.types
    keys = pair_keys(first, second)
    ids = {word: index for index, word in enumerate(types)}
    made = (types[a] + types[b] for a, b in zip(first, second, strict=True))
    new = np.array([ids.setdefault(word, len(ids)) for word in made], np.int32)
    joined = words.edited(lambda stream, _: _join(stream, keys, new, association))
    return replace(joined, types=[*ids])


@lean_kernel
def _join(stream: Ints, keys: Ints, new: Ints, association: Floats) -> None:
    """Replace each pair by its new word and `GONE`, unless an overlapping next pair is stronger."""
    waiting = -1  # the pair that ends at this position
    for position in range(len(stream)):
        key = np.int64(stream[position]) << 32 | stream[min(position + 1, len(stream) - 1)]
        pair = np.searchsorted(keys, key)
        pair = pair if pair < len(keys) and keys[pair] == key else -1
        if waiting >= 0 and (pair < 0 or association[pair] <= association[waiting]):
            stream[position - 1], stream[position], pair = new[waiting], GONE, -1
        waiting = pair
