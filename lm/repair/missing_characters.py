"""Letting a model of a closed vocabulary type the characters that it lacks."""

import math
from collections import Counter
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.data.lexicon.han import gb2312, is_common, is_han
from ime.data.lexicon.lexicon import MARKS, Lexicon, reading_order
from ime.lm.model import BackoffModel
from ime.lm.trie import ROOT, Trie

_LEAST_LOG_PROB = math.log(1e-12)  # less stands for 0

# Extending a lexicon is slow, and all the models pruned from one parent share theirs, so cache it.
_made: WeakKeyDictionary[Lexicon, tuple[Lexicon, Ints, Floats]] = WeakKeyDictionary()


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
