"""Drawing text from a model."""

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.binary_search import first_at_least
from ime.base.kernels import kernel, wide
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.model import BackoffModel
from ime.lm.trie import ROOT, successor

_LONGEST_SENTENCE = 200
_MOST_TRIES = 100


def sample_text(model: BackoffModel, tokens: int, seed: int = 0) -> Ints:
    """Sample whole sentences, at least `tokens` tokens in all, from a model with no classes."""
    trie = model.trie
    with stage("Drawing text from the model"):
        running = np.cumsum(np.exp(model.log_prob))
        return _sample(
            trie.word, trie.first, trie.suffix, running, tokens, np.random.default_rng(seed)
        )


@kernel
def _sample(
    words: Ints, first: Ints, suffix: Ints, running: Floats, tokens: int, rng: np.random.Generator
) -> Ints:
    stream = np.empty(tokens + _LONGEST_SENTENCE + 2, np.int32)
    size = 0
    while size < tokens:
        node, stream[size] = 1 + BOS, BOS
        for _ in range(_LONGEST_SENTENCE):
            context = node if node < len(first) - 1 else suffix[node]
            node = _draw(words, first, suffix, running, context, rng)
            if words[node] == EOS:
                break
            size += 1
            stream[size] = words[node]
        stream[size + 1] = EOS
        size += 2
    return stream[:size]


@kernel
def _draw(
    words: Ints, first: Ints, suffix: Ints, running: Floats, context: int, rng: np.random.Generator
) -> int:
    """Draw a stored successor, or else draw from the shorter context, rejecting stored words."""
    low, high = first[context], first[context + 1]
    node = first_at_least(running, low, high, running[low - 1] + rng.random())
    if node < high or context == ROOT:
        return min(node, wide(high) - 1)
    for _ in range(_MOST_TRIES):
        node = _draw(words, first, suffix, running, wide(suffix[context]), rng)
        if successor(words, first, context, words[node]) < 0:
            break
    return node
