"""Changing a finished model's vocabulary, with no text to estimate it from again."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ime.base.arrays import Floats, Ints, Mask, run_starts
from ime.data.lexicon.lexicon import BOS, EOS, Emissions, Lexicon, reading_order, split_word
from ime.data.lexicon.syllables import Reading
from ime.lm.model import NEVER, BackoffModel, lifts_of, with_lifts
from ime.lm.repair import with_ngrams
from ime.lm.trie import ROOT, Trie

_MOST_LOG = 100  # far beyond any value that counts, and keeps every product finite


def renormalized(model: BackoffModel, lifts: Floats | None = None) -> BackoffModel:
    """The model with its own lifts, or others, in which every distribution sums to 1 again."""
    lifts = np.clip(lifts_of(model) if lifts is None else lifts, -_MOST_LOG, _MOST_LOG)
    unigrams = lifts[model.trie.nodes(1)]
    unigrams[BOS] = NEVER
    unigrams -= np.logaddexp.reduce(unigrams)
    if classes := model.classes:
        log_affinity = classes.log_affinity.clip(-_MOST_LOG, _MOST_LOG)
        by_class = np.bincount(classes.after, np.exp(unigrams), log_affinity.shape[1])
        totals = np.log(np.exp(log_affinity) @ by_class)
        classes = classes._replace(log_affinity=log_affinity - totals[:, None])
    return with_lifts(model, lifts, classes)


def with_only(model: BackoffModel, words: Mask) -> BackoffModel:
    """Without the other words and their n-grams.

    The text is taken to hold each of those as its parts in a row, so they inherit its probability.
    """
    trie, old = model.trie, model.lexicon
    ids, gone = np.flatnonzero(words), np.flatnonzero(~words)
    lexicon = Lexicon([old.words[i] for i in ids], [old.emissions[i] for i in ids])
    stays = words[trie.word]
    for order in range(2, trie.order + 1):
        stays[trie.nodes(order)] &= stays[trie.context[trie.nodes(order)]]
    nodes = np.flatnonzero(stays)
    kept = trie.select(nodes)
    kept = Trie(kept.context, (np.cumsum(words) - 1).astype(np.int32)[kept.word], kept.bounds)

    starts, parts = _spelt_in([old.words[i] for i in gone], lexicon)
    owners, is_known = np.repeat(gone, np.diff(starts)), parts >= 0
    inherited = np.bincount(parts[is_known], np.exp(model.log_prob[1 + owners[is_known]]), len(ids))
    lifts = lifts_of(model)[nodes]
    lifts[kept.nodes(1)] = np.log(np.exp(model.log_prob[1 + ids].clip(NEVER)) + inherited)
    if classes := model.classes:
        classes = classes._replace(before=classes.before[ids], after=classes.after[ids])
    counts, no_weights = model.counts and model.counts.select(nodes), np.zeros(kept.context_count)
    smaller = BackoffModel(lexicon, kept, lifts, no_weights, counts, model.provenance, classes)

    is_pair = (owners[:-1] == owners[1:]) & is_known[:-1] & is_known[1:]
    pairs = np.column_stack([parts[:-1], parts[1:]])[is_pair]
    return with_more(renormalized(smaller, lifts), pairs, model.word_shares[owners[1:][is_pair]])


def with_more(model: BackoffModel, ngrams: Ints, shares: Floats) -> BackoffModel:
    """As if these rows of words were more of the training text, each by its share of the tokens."""
    if ngrams.shape[1] > model.trie.order:
        return model
    model, nodes = with_ngrams(model, ngrams)
    log_joint = model.log_history[model.trie.context[nodes]] + model.log_prob[nodes]
    gains = np.bincount(nodes, shares / np.exp(log_joint.clip(NEVER)), len(model.trie))
    return renormalized(model, lifts_of(model) + np.log1p(gains))


def with_words(model: BackoffModel, words: Mapping[str, Emissions]) -> BackoffModel:
    """With new words, each about as likely as its parts in a row, and in their classes."""
    old, trie = model.lexicon, model.trie
    starts, parts = _spelt_in([*words], old)
    parts = np.where(parts < 0, np.argmin(model.log_prob[1 + EOS : trie.bounds[2]]) + EOS, parts)
    unigrams = np.add.reduceat(model.log_prob[1 + parts], starts[:-1]) if words else np.zeros(0)
    texts, emissions = [*old.words, *words], [*old.emissions, *words.values()]
    # The sort is stable, so the old words keep their order, and the trie stays sorted.
    order = sorted(range(len(texts)), key=lambda i: reading_order(next(iter(emissions[i]))))
    ids = np.argsort(order).astype(np.int32)
    if classes := model.classes:
        before = np.r_[classes.before, classes.before[parts[starts[1:] - 1]]]
        after = np.r_[classes.after, classes.after[parts[starts[:-1]]]]
        classes = classes._replace(before=before[order], after=after[order])
    lexicon = Lexicon([texts[i] for i in order], [emissions[i] for i in order])
    renamed = Trie(trie.context, ids[trie.word], trie.bounds)
    model = replace(model, lexicon=lexicon, trie=renamed, classes=classes, counts=None)
    new = ids[len(old) :]
    by_id = np.argsort(new)
    return model.inserted(np.full(len(new), ROOT), new[by_id], unigrams[by_id])


def with_more_readings(
    model: BackoffModel, readings: Mapping[str, Iterable[Reading]]
) -> BackoffModel:
    """Each reading that a word lacks becomes as likely as its main one."""
    lexicon, emissions = model.lexicon, [*model.lexicon.emissions]
    for word in readings.keys() & lexicon.ids.keys():
        own = emissions[lexicon.ids[word]]
        main, best = next(iter(own.items()))
        if main and (more := {reading: best for reading in readings[word] if reading not in own}):
            total = np.logaddexp.reduce([*(own | more).values()])
            emissions[lexicon.ids[word]] = {r: float(p - total) for r, p in (own | more).items()}
    return replace(model, lexicon=Lexicon(lexicon.words, emissions))


def _spelt_in(words: list[str], lexicon: Lexicon) -> tuple[Ints, Ints]:
    """Each word as words of a lexicon: where its parts start, and all the parts' ids, or -1."""
    parts = [split_word(word, lexicon.ids) for word in words]
    ids = np.array([lexicon.ids.get(part, -1) for each in parts for part in each], np.int32)
    return run_starts(np.array([*map(len, parts)], np.int64)), ids
