"""Giving readings to a model that came without them."""

from dataclasses import replace

import numpy as np

from ime.base.arrays import Ints
from ime.base.progress import stage
from ime.data.lexicon.vocabulary import closed_lexicon
from ime.lm.model import BackoffModel
from ime.lm.trie import Trie, node_keys

_TOKENS = 30_000_000  # the corpus size assumed when unigrams become counts, to estimate readings


def with_readings(model: BackoffModel) -> BackoffModel:
    """Add readings from our lexicon. Word ids follow readings, so the n-grams are sorted again."""
    trie, words = model.trie, model.lexicon.words
    with stage("Finding readings"):
        counts = np.ceil(_TOKENS * np.exp(model.log_prob[trie.nodes(1)])).astype(np.int64).tolist()
        lexicon = closed_lexicon(dict(zip(words, counts, strict=True)))
    ids = np.array([lexicon.ids[word] for word in words], np.int32)
    old: Ints = np.zeros(len(trie), np.int32)  # by new node
    new: Ints = np.zeros(len(trie), np.int32)
    with stage("Sorting n-grams"):
        for nodes in map(trie.nodes, range(1, trie.order + 1)):
            keys = node_keys(new[trie.context[nodes]], ids[trie.word[nodes]])
            old[nodes] = nodes.start + np.argsort(keys)
            new[old[nodes]] = np.arange(nodes.start, nodes.stop)
    return replace(
        model,
        lexicon=lexicon,
        trie=Trie(new[trie.context[old]], ids[trie.word[old]], trie.bounds),
        log_prob=model.log_prob[old],
        log_backoff=model.log_backoff[old[: trie.context_count]],
    )
