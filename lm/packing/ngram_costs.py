"""What each n-gram costs once it is packed."""

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.lm.packing.pack import Precision
from ime.lm.trie import Trie

_KEY_OVERHEAD = 2.2  # bits beside the low ones, in the coding of Elias and Fano
_CONTEXT_BITS = 7.0  # to mark an n-gram as a context, and to label it


def bits_by_ngram(trie: Trie, kept: Ints, precision: Precision) -> Floats:
    """The estimated bits of each n-gram above unigrams, if about the nodes `kept` are packed.

    In a context with many n-grams, each key is cheaper, and the context's own cost is shared.
    """
    siblings = np.bincount(trie.context[kept], minlength=trie.context_count) + 1
    bits = _KEY_OVERHEAD + precision.lift + np.log2(trie.sizes[0] / siblings).clip(0)
    longer = slice(trie.prunable.start, None)
    bits[longer] += (_CONTEXT_BITS + precision.backoff) / siblings[longer]
    return np.asarray(bits[trie.context[trie.prunable]])
