"""Drawing text from a model."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.binary_search import first_at_least
from ime.base.kernels import kernel, wide
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.model import BackoffModel
from ime.lm.trie import ROOT, successor

_LONGEST_SENTENCE = 200
_MOST_TRIES = 100
_LEAST_CHANCE = 1e-300  # so that an empty class is never drawn


class _Unigrams(NamedTuple):
    """For drawing a class after the last word's, and then one of its words."""

    before: Ints  # by word
    class_sums: Floats  # running sums, in a row for each class before
    first: Ints  # where each class's words start
    words: Ints
    word_sums: Floats  # running, from 0


def sample_text(model: BackoffModel, tokens: int, seed: int = 0) -> Ints:
    """Sample whole sentences, at least `tokens` tokens in all."""
    trie, (before, after, log_affinity) = model.trie, model.word_classes
    with stage("Drawing text from the model"):
        prob = np.exp(model.log_prob)
        words = np.argsort(after, kind="stable")
        classes = log_affinity.shape[1]
        joint = np.exp(log_affinity) * np.bincount(after, prob[trie.nodes(1)], classes)
        unigrams = _Unigrams(
            before.astype(np.int64),
            np.cumsum(joint / joint.sum(axis=1, keepdims=True), axis=1),
            run_starts(np.bincount(after, minlength=classes)),
            words,
            np.r_[0, np.cumsum(prob[1 + words])],
        )
        links = trie.word, trie.first, trie.suffix
        return _sample(*links, np.cumsum(prob), unigrams, tokens, np.random.default_rng(seed))


@kernel
def _sample(
    words: Ints,
    first: Ints,
    suffix: Ints,
    running: Floats,
    unigrams: _Unigrams,
    tokens: int,
    rng: np.random.Generator,
) -> Ints:
    stream = np.empty(tokens + _LONGEST_SENTENCE + 2, np.int32)
    size = 0
    while size < tokens:
        node, stream[size] = 1 + BOS, BOS
        for _ in range(_LONGEST_SENTENCE):
            context = node if node < len(first) - 1 else suffix[node]
            last = wide(stream[size])
            node = _draw(words, first, suffix, running, unigrams, wide(context), last, rng)
            if words[node] == EOS:
                break
            size += 1
            stream[size] = words[node]
        stream[size + 1] = EOS
        size += 2
    return stream[:size]


@kernel
def _draw(
    words: Ints,
    first: Ints,
    suffix: Ints,
    running: Floats,
    unigrams: _Unigrams,
    context: int,
    last: int,
    rng: np.random.Generator,
) -> int:
    """Draw a stored successor, or else draw from the shorter context, rejecting stored words."""
    if context == ROOT:
        return 1 + _draw_word(unigrams, last, rng.random())
    low, high = first[context], first[context + 1]
    node = first_at_least(running, low, high, running[low - 1] + rng.random())
    if node < high:
        return node
    for _ in range(_MOST_TRIES):
        node = _draw(words, first, suffix, running, unigrams, wide(suffix[context]), last, rng)
        if successor(words, first, context, words[node]) < 0:
            break
    return node


@kernel
def _draw_word(unigrams: _Unigrams, last: int, chance: float) -> int:
    """The `chance` falls in one class's share, and its place within that share picks the word."""
    sums = unigrams.class_sums[unigrams.before[last]]
    own = first_at_least(sums, 0, len(sums), max(chance * sums[-1], _LEAST_CHANCE))
    below = sums[own - 1] if own else 0.0
    low, high = unigrams.first[own], unigrams.first[own + 1]
    start, end = unigrams.word_sums[low], unigrams.word_sums[high]
    within = start + (end - start) * (chance * sums[-1] - below) / (sums[own] - below)
    return int(unigrams.words[first_at_least(unigrams.word_sums, low + 1, high, within) - 1])
