"""A packed model as a back-off model again, with its rounded values."""

import numpy as np

from ime.base.arrays import run_starts
from ime.data.lexicon.lexicon import BOS
from ime.lm.classes import Classes
from ime.lm.model import NEVER, BackoffModel
from ime.lm.packing import layout
from ime.lm.packing.columns import all_integers, all_keys, all_values
from ime.lm.packing.layout import (
    CONTEXTS,
    KEYS,
    LIFTS,
    LOG_BACKOFF,
    TIERS,
    PackedModel,
    PackedTables,
)
from ime.lm.packing.lexicon_columns import read_lexicon
from ime.lm.trie import Trie


def unpack(packed: PackedModel) -> BackoffModel:
    tables = packed.tables
    lexicon = read_lexicon(packed)
    words, vocabulary = tables.words, tables.vocabulary
    bounds = run_starts(np.array([1, *packed.sizes]))
    context, word = np.zeros((2, bounds[-1]), np.int32)
    log_prob, log_backoff = np.zeros(bounds[-1]), np.zeros(bounds[-2])
    trie = Trie(context, word, bounds)

    word[trie.nodes(1)] = np.arange(vocabulary)
    log_prob[trie.nodes(1)] = all_values(words, tables.lexicon[layout.UNIGRAMS])
    log_prob[trie.nodes(1)] -= [next(iter(each.values())) for each in lexicon.emissions]
    log_prob[1 + BOS] = NEVER

    below = 1 + np.arange(vocabulary)  # the nodes of the order below, as they were packed
    for order, tiers in enumerate(layout.tiers_by_order(tables), 2):
        columns = tables.orders[order - 2]
        contexts = below[all_keys(words, columns[CONTEXTS])] if order > 2 else below
        labels = all_integers(words, columns[TIERS])
        keys, lifts = [], []
        for label, tier in enumerate(tiers):
            rows = contexts[labels == label]
            row, last = np.divmod(all_keys(words, tier[KEYS]), vocabulary)
            keys.append(rows[row] * vocabulary + last)
            lifts.append(all_values(words, tier[LIFTS]))
            log_backoff[rows] = all_values(words, tier[LOG_BACKOFF])
        nodes = trie.nodes(order)
        by_key = np.argsort(np.concatenate(keys))
        context[nodes], word[nodes] = np.divmod(np.concatenate(keys)[by_key], vocabulary)
        log_prob[nodes] = np.concatenate(lifts)[by_key]
        below = nodes.start + np.argsort(by_key)

    model = BackoffModel(
        lexicon, trie, log_prob, log_backoff, None, packed.provenance, _classes(tables)
    )
    for order in range(2, trie.order + 1):
        nodes = trie.nodes(order)
        log_prob[nodes] += log_backoff[context[nodes]] + model.log_lower(order)
    return model


def _classes(tables: PackedTables) -> Classes | None:
    words, columns = tables.words, tables.lexicon
    before, after = (
        all_integers(words, columns[c]) for c in (layout.CLASS_BEFORE, layout.CLASS_AFTER)
    )
    table = all_values(words, columns[layout.AFFINITIES]).reshape(before.max() + 1, -1)
    return Classes(before, after, table) if table.size > 1 else None
