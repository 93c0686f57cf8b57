"""Finding words that jieba's dictionary lacks: pairs that are adjacent far more than by chance."""

from dataclasses import replace

import numpy as np

from ime.base.arrays import Floats, Ints, pair_keys
from ime.base.kernels import lean_kernel
from ime.base.progress import stage
from ime.base.spill import Spool, read
from ime.data.lexicon.han import is_han
from ime.data.lexicon.lexicon import MARKS, Lexicon
from ime.data.words.tokens import Words, tokenize
from ime.lm.counting.ngrams import count_ngrams

# The least association of a pair in each round: its pointwise mutual information, as a share of
# the most that it could have (Bouma 2009). A second round finds words of three parts.
_LEAST_ASSOCIATIONS = (0.4, 0.45)
_LEAST_DOCUMENTS = 15
_LONGEST = 4  # characters
_DOCUMENTS_AT_A_TIME = 2000


def with_new_words(words: Words) -> Words:
    """The same text, where a lone character is joined to a neighbour that it belongs with."""
    with stage("Finding new words"):
        for least in _LEAST_ASSOCIATIONS:
            words = _joined(words, *_pairs(words, least))
    return words


def _pairs(words: Words, least: float) -> tuple[Ints, Ints, Floats]:
    """The pairs associated above `least`, sorted: their first ids, second ids and associations."""
    known = [word for word in words.types[1:] if word not in MARKS]
    lexicon = Lexicon([*MARKS, *known], [])
    counted = count_ngrams(tokenize(words, lexicon, split=False), lexicon, 2)
    trie, counts = counted.trie, counted.counts
    nodes = trie.bounds[2] + np.flatnonzero(counts.subunits[trie.nodes(2)] >= _LEAST_DOCUMENTS)
    pairs = trie.ngrams(nodes, 2)
    lengths = np.array([len(w) if is_han(w) else _LONGEST for w in lexicon.words])[pairs]
    together, apart = counts.frequencies(trie, nodes), counts.frequencies(trie, 1 + pairs)
    association = np.log(together / apart.prod(axis=1)) / -np.log(together)
    chosen = (association > least) & (lengths.min(axis=1) == 1) & (lengths.sum(axis=1) <= _LONGEST)
    ids = {word: index for index, word in enumerate(words.types)}
    first, second = np.array([ids.get(word, 0) for word in lexicon.words])[pairs[chosen]].T
    return first, second, association[chosen]


def _joined(words: Words, first: Ints, second: Ints, association: Floats) -> Words:
    types = words.types
    keys = pair_keys(first, second)
    ids = {word: index for index, word in enumerate(types)}
    made = (types[a] + types[b] for a, b in zip(first, second, strict=True))
    new = np.array([ids.setdefault(word, len(ids)) for word in made], np.int32)
    stream = Spool(np.int32)
    ends = Spool(np.int64)
    start = 0
    for low in range(0, len(words.document_ends), _DOCUMENTS_AT_A_TIME):
        own_ends = words.document_ends[low : low + _DOCUMENTS_AT_A_TIME] - start
        part = read(words.stream, slice(start, start + own_ends[-1])).copy()
        _join(part, keys, new, association)
        ends.append(len(stream) + own_ends - np.flatnonzero(part < 0).searchsorted(own_ends))
        stream.append(part[part >= 0])
        start += len(part)
    return replace(words, types=[*ids], stream=stream.array(), document_ends=ends.array())


@lean_kernel
def _join(stream: Ints, keys: Ints, new: Ints, association: Floats) -> None:
    """Replace each pair by its new word and -1, unless an overlapping next pair is stronger."""
    waiting = -1  # the pair that ends at this position
    for position in range(len(stream)):
        key = np.int64(stream[position]) << 32 | stream[min(position + 1, len(stream) - 1)]
        pair = np.searchsorted(keys, key)
        pair = pair if pair < len(keys) and keys[pair] == key else -1
        if waiting >= 0 and (pair < 0 or association[pair] <= association[waiting]):
            stream[position - 1], stream[position], pair = new[waiting], -1, -1
        waiting = pair
