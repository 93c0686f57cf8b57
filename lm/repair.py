"""Adding what a model lacks: the contexts of its n-grams, readings, and characters."""

import math
from collections import Counter
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ime.base.arrays import Floats, Ints, pairs_of
from ime.base.progress import stage
from ime.base.spill import each_part
from ime.data.lexicon.han import gb2312, is_common, is_han
from ime.data.lexicon.lexicon import MARKS, Lexicon, reading_order
from ime.lm.model import BackoffModel
from ime.lm.trie import ROOT, Trie, node_keys

_TOKENS = 30_000_000  # the corpus size assumed when unigrams become counts, to estimate readings

_LEAST_LOG_PROB = math.log(1e-12)  # less stands for 0

# Extending a lexicon is slow, and all the models pruned from one parent share theirs, so cache it.
_made: WeakKeyDictionary[Lexicon, tuple[Lexicon, Ints, Floats]] = WeakKeyDictionary()
_read: WeakKeyDictionary[Lexicon, Lexicon] = WeakKeyDictionary()


def with_ngrams(model: BackoffModel, ngrams: Ints) -> tuple[BackoffModel, Ints]:
    """A model that stores these rows of words and their contexts, and their nodes in it.

    They are added at their backed-off probabilities, so that no probability changes.
    """
    nodes = 1 + ngrams[:, 0]
    for order, words in enumerate(ngrams.T[1:], 2):
        found = model.trie.find(nodes, words)
        if (missing := found < 0).any():
            keys = np.unique(node_keys(nodes[missing], words[missing]))
            model = model.inserted(*pairs_of(keys), np.zeros(len(keys)))
            found = model.trie.find(nodes, words)
            lower = model.log_lower(order)[found[missing] - model.trie.bounds[order]]
            model.log_prob[found[missing]] = model.log_backoff[nodes[missing]] + lower
        nodes = found
    return model, nodes


def has_suffixes(trie: Trie) -> bool:
    """Whether the trie stores (h', w) for each (h, w), as the counts of a text do."""
    return all(
        part.min() >= trie.bounds[order - 1]
        for order in range(3, trie.order + 1)
        for part in each_part(trie.suffix[trie.nodes(order)])
    )


def with_suffixes(model: BackoffModel) -> BackoffModel:
    """The model with (h', w) stored for each (h, w)."""
    if has_suffixes(model.trie):
        return model
    for order in range(model.trie.order, 2, -1):
        trie = model.trie
        nodes = model.trie.nodes(order)
        lacking = nodes.start + np.flatnonzero(trie.suffix[nodes] < trie.bounds[order - 1])
        model = with_ngrams(model, trie.ngrams(lacking, order)[:, 1:])[0]
    return model


def lexicon_with_readings(model: BackoffModel) -> Lexicon:
    """The model's own lexicon, or for one from ARPA, its words with our readings and other ids."""
    from ime.data.lexicon.vocabulary import closed_lexicon  # loads pypinyin, which is slow

    lexicon = model.lexicon
    if not lexicon.emissions and lexicon not in _read:
        with stage("Finding readings"):
            counts = np.ceil(_TOKENS * np.exp(model.log_prob[model.trie.nodes(1)])).astype(np.int64)
            _read[lexicon] = closed_lexicon(dict(zip(lexicon.words, counts.tolist(), strict=True)))
    return _read.get(lexicon, lexicon)


def with_readings(model: BackoffModel) -> BackoffModel:
    """Add readings from our lexicon. Word ids follow readings, so the n-grams are sorted again."""
    trie, words = model.trie, model.lexicon.words
    lexicon = lexicon_with_readings(model)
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


def with_characters(model: BackoffModel) -> BackoffModel:
    """For a Chinese model, add unigrams for all the characters of its words and of GB2312.

    The new characters share as much probability as the rarest word has. Other scores are unchanged.
    """
    if not model.closed_vocabulary or not any(map(is_han, model.lexicon.words)):
        return model
    if model.lexicon not in _made:
        _made[model.lexicon] = _extended(model.lexicon)
    (lexicon, ids, log_shares), trie = _made[model.lexicon], model.trie
    if len(lexicon) == len(model.lexicon):
        return model
    old, new = ids[: len(model.lexicon)], ids[len(model.lexicon) :]
    words = model.log_prob[trie.nodes(1)][len(MARKS) :]
    rarest = words.min(where=words > _LEAST_LOG_PROB, initial=0)
    renamed = Trie(trie.context, old[trie.word], trie.bounds)
    model = replace(model, lexicon=lexicon, trie=renamed, unselected=None)
    by_id = np.argsort(new)
    return model.inserted(np.full(len(new), ROOT), new[by_id], rarest + log_shares[by_id])


def _extended(lexicon: Lexicon) -> tuple[Lexicon, Ints, Floats]:
    """The new lexicon, its ids for the old words then the added, and the latter's log shares."""
    from ime.data.lexicon.vocabulary import Vocabulary  # loads pypinyin, which is slow

    chinese = [word for word in lexicon.words if is_han(word)]
    lacking = {*gb2312(), *"".join(chinese)}.difference(lexicon.words)
    holders = {word: 1 for word in chinese if not lacking.isdisjoint(word)}
    found = Vocabulary(holders).lexicon(holders)
    added = sorted(lacking)
    words = [*lexicon.words, *added]
    emissions = [*lexicon.emissions, *(found.emissions[found.ids[c]] for c in added)]
    # The sort is stable, so the old words keep their order, and the trie stays sorted.
    by_reading = sorted(range(len(words)), key=lambda i: reading_order(next(iter(emissions[i]))))
    uses = Counter("".join(holders))
    weights = np.array([uses[c] + (1 if is_common(c) else 0.1) for c in added])
    extended = Lexicon([words[i] for i in by_reading], [emissions[i] for i in by_reading])
    return extended, np.argsort(by_reading).astype(np.int32), np.log(weights / weights.sum())
