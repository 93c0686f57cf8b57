"""A packed model as a back-off model again, with its rounded values."""

import numpy as np

from ime.data.arrays import run_starts
from ime.data.lexicon import BOS, Lexicon
from ime.data.syllables import Reading
from ime.lm import packed as layout
from ime.lm.columns import all_integers, all_keys, all_values
from ime.lm.model import NEVER, BackoffModel
from ime.lm.packed import IS_CONTEXT, KEYS, LOG_BACKOFF, LOG_PROB, PackedModel
from ime.lm.trie import Trie


def unpack(packed: PackedModel) -> BackoffModel:
    words, _, ngrams, _, vocabulary = packed.tables
    bounds = run_starts(np.array([1, *packed.sizes]))
    context, word = np.zeros((2, bounds[-1]), np.int32)
    log_prob, log_backoff = np.zeros(bounds[-1]), np.zeros(bounds[-2])
    trie = Trie(context, word, bounds)

    word[trie.nodes(1)] = np.arange(vocabulary)
    contexts = 1 + np.arange(vocabulary)
    for order, columns in enumerate(ngrams, 1):
        nodes = trie.nodes(order)
        log_prob[nodes] = all_values(words, columns[LOG_PROB])
        if order > 1:
            number, word[nodes] = np.divmod(all_keys(words, columns[KEYS]), vocabulary)
            context[nodes] = contexts[number]
            contexts = nodes.start + np.flatnonzero(all_integers(words, columns[IS_CONTEXT]))
        if order < trie.order:
            log_backoff[contexts] = all_values(words, columns[LOG_BACKOFF])
    log_prob[1 + BOS] = NEVER
    return BackoffModel(_unpack_lexicon(packed), trie, log_prob, log_backoff, None, packed.recipe)


def _unpack_lexicon(packed: PackedModel) -> Lexicon:
    words, columns, _, _, vocabulary = packed.tables
    syllables = packed.syllables

    def keys(column: int) -> list[int]:
        return list(all_keys(words, columns[column]).tolist())

    def values(column: int) -> list[float]:
        return list(all_values(words, columns[column]).tolist())

    readings: list[Reading] = [()]
    for key in keys(layout.READING_TRIE):
        readings.append((*readings[key // len(syllables)], syllables[key % len(syllables)]))
    main = zip(keys(layout.MAIN_NODES), values(layout.MAIN_EMISSIONS), strict=True)
    emissions = [{readings[node]: emission} for node, emission in main]
    for key, emission in zip(
        keys(layout.OTHER_READINGS), values(layout.OTHER_EMISSIONS), strict=True
    ):
        emissions[key % vocabulary][readings[key // vocabulary]] = emission

    alphabet = all_integers(words, columns[layout.ALPHABET])
    text = alphabet[all_integers(words, columns[layout.TEXT])].tolist()
    spelled = [""] * vocabulary
    for word, code in zip(keys(layout.TEXT_WORDS), text, strict=True):
        spelled[word] += chr(code)
    return Lexicon(spelled, emissions)
