"""Adapting a finished model to a text and to some listed words."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ime.base import defaults
from ime.base.arrays import Floats
from ime.base.progress import stage
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.context_marks import LATIN, NUMBER
from ime.data.lexicon.lexicon import MARKS, UNK, Emissions, Lexicon
from ime.data.lexicon.vocabulary import Vocabulary
from ime.data.lexicon.word_lists import WordLists
from ime.data.words.tokens import Words, tokenize
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counting.tallies import mean_by_ngram
from ime.lm.counts import CountTrie
from ime.lm.editing import with_more, with_more_readings, with_words
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import relative_entropy
from ime.lm.pruning.pruner import by_quantiles
from ime.lm.pruning.shortlist import shortlist
from ime.lm.repair import with_characters
from ime.models.budget import Budget
from ime.models.model import Model
from ime.models.resizing import by_errors_saved, editable, most_ngrams, resized

# These were tuned by `benchmarks.models.adapting tune`.
DISCOUNT = 0.9  # of each bigram's count. Longer n-grams of the text did not pay
UNIGRAM_FACTOR = 1.5
HALF_WEIGHT = 5000  # the tokens of a text that gets half the default weight

_KEPT_PROVENANCE = "unit", "order", "classes", "free_start", "licence"
_BYTES_FOR_EACH_WORD = 10  # so that no more new words are considered than could be kept


class Adapter:
    """Makes models of one `base` for one budget. `weights` are by domain."""

    def __init__(
        self,
        base: Model,
        budget: Budget,
        lists: WordLists,
        characters: Characters,
        weights: Mapping[str, float],
    ) -> None:
        model, self._packing = editable(base)
        if model.trie.prunable_count > (most := most_ngrams(budget)):
            best = shortlist(model, {"relative-entropy": relative_entropy}, most)
            model = by_quantiles(best).keep(most, model)
        kept = {key: model.provenance[key] for key in _KEPT_PROVENANCE if key in model.provenance}
        name = {"name": Path(base._path).name} if base._path else {}
        provenance = kept | {"base": name | {k: v for k, v in base.recipe.items() if k != "terms"}}
        self._base = replace(with_characters(model), counts=None, provenance=provenance)
        self._budget, self._lists, self._characters = budget, lists, characters
        self._weights = weights

    @property
    def has_marks(self) -> bool:
        return NUMBER in self._base.lexicon.ids

    def make(self, text: Words | None, weight: float | None, provenance: Provenance) -> PackedModel:
        """P(h, w) gains `weight` times the n-gram's discounted share of the text."""
        with stage("Adapting the model"):
            model = self._with_new_words(text.counts if text else {})
            words = np.arange(len(model.lexicon))[:, None]
            listed = self._listed_shares(model.lexicon)
            starts = np.array([self._packing.starts.get(w, 0) for w in model.lexicon.words])
            starts = np.where(starts, starts, np.exp(model.log_prob[1 + words[:, 0]])) + listed
            model = with_more(model, words, listed)
            if text:
                counted = self._counted(text, model.lexicon)
                weight = weight or usual_weight(counted.counts.tokens(counted.trie))
                provenance = provenance | {"text_weight": round(weight, 4)}
                model = _mixed(model, counted, weight)
                starts += weight * _shares(counted.counts.weighted(counted.trie.nodes(1)))
        packing = self._packing
        if packing.starts:
            packing = replace(packing, starts=dict(zip(model.lexicon.words, starts, strict=True)))
        model = replace(model, provenance=provenance | model.provenance)
        keeper = partial(by_errors_saved, bits=packing.bits)
        return resized(model, packing, self._budget, keeper, self._characters)

    def _with_new_words(self, counts: Mapping[str, int]) -> BackoffModel:
        vocabulary, known = Vocabulary(counts, self._lists), self._base.lexicon.ids
        chosen = vocabulary.ranked(vocabulary.counts)[: self._budget.size // _BYTES_FOR_EACH_WORD]
        lexicon = vocabulary.lexicon(chosen)
        used = {*chosen, *"".join(vocabulary.counts)}.difference(known, MARKS)
        new: dict[str, Emissions] = {
            word: emissions
            for word, emissions in zip(lexicon.words, lexicon.emissions, strict=True)
            if word in used
        }
        return with_more_readings(with_words(self._base, new), self._lists.readings)

    def _listed_shares(self, lexicon: Lexicon) -> Floats:
        expected = self._lists.expected_counts({"": 1})  # in a text of one token
        return np.array([expected.get(word, 0) for word in lexicon.words])

    def _counted(self, text: Words, lexicon: Lexicon) -> CountTrie:
        tokens = tokenize(text, lexicon, unknown=lexicon.ids.get(LATIN, UNK))
        counted = count_ngrams(tokens, lexicon, 2)
        by_document = [self._weights.get(each.get("domain", ""), 1) for each in text.fields]
        weight = mean_by_ngram(counted, tokens, np.array(by_document, np.float64))
        return replace(counted, counts=replace(counted.counts, weight=weight))


def usual_weight(tokens: int) -> float:
    """A short text says little about its trade, and at full weight would crowd out common words."""
    return defaults.TEXT_WEIGHT * tokens / (tokens + HALF_WEIGHT)


def _mixed(model: BackoffModel, text: CountTrie, weight: float) -> BackoffModel:
    """Unigrams stand in for unseen bigrams, so they gain by continuation counts."""
    trie, counts = text.trie, text.counts
    unigrams, bigrams = trie.nodes(1), trie.nodes(2)
    continuations = _shares(counts.weighted(unigrams, text.counted(True, 1)))
    model = with_more(model, trie.word[unigrams, None], UNIGRAM_FACTOR * weight * continuations)
    discounted = counts.weighted(bigrams, counts.occurrences[bigrams] - DISCOUNT)
    pairs = trie.ngrams(np.arange(bigrams.start, bigrams.stop), 2)
    is_known = (pairs != UNK).all(axis=1)  # what follows <unk> is the free start
    shares = weight * discounted / counts.weighted(unigrams).sum()
    return with_more(model, pairs[is_known], shares[is_known])


def _shares(counts: Floats) -> Floats:
    return np.asarray(counts / counts.sum())
