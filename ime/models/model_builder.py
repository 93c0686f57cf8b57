"""Making the packed model that a design describes. Designs that begin alike share the work."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ime.base.arrays import Floats
from ime.base.fingerprints import fingerprint
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS, EOS, Lexicon
from ime.data.lexicon.vocabulary import Vocabulary
from ime.data.lexicon.word_lists import WordLists
from ime.data.text.tokens import Words, tokenize
from ime.decoder.packing_presets import small_search
from ime.eval.ngram_errors import error_rates
from ime.lm.classes import ClassModel
from ime.lm.clustering.exchange import bigrams_of, class_model
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counting.positions import mean_by_ngram
from ime.lm.counts import CountTrie
from ime.lm.free_start import with_free_start
from ime.lm.model import BackoffModel, Provenance, shrunk
from ime.lm.packing.budget import FULL, fit_budget
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.ngram_costs import bits_by_ngram
from ime.lm.packing.pack import pack
from ime.lm.pruning.criteria import confusion, relative_entropy
from ime.lm.pruning.losses import compute_losses
from ime.lm.pruning.pruner import Ranking, top_ranking
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother
from ime.models.design import Design

_BYTES_FOR_EACH_NGRAM = 2.5  # with its share of the lexicon
# Sizes, as multiples of the n-grams that the budget has room for.
_SHORTLIST = 6
_RIVAL_MODELS = (1 / 8, 3 / 8)  # that make the errors of each round
MOST_ROUNDS = len(_RIVAL_MODELS)
_FREE_START_SHARE = 0.01  # of the n-grams
# Of the word lists' frequencies, in their geometric mean with the text's. Tuned by
# `benchmarks.models.tune_build lists`.
LISTED_POWER = 0.5
_UNSEEN_COUNT = 0.5
_UNUSUAL = 1e-3


class ModelBuilder:
    """Makes models of one text for one budget. `weights` are by domain, and 1 if not given."""

    def __init__(
        self,
        words: Words,
        budget: int,
        weights: Mapping[str, float],
        lists: WordLists = WordLists(),
    ) -> None:
        self.words, self.budget = words, budget
        self.weights = np.array([weights.get(each.get("domain", ""), 1.0) for each in words.fields])
        self.vocabulary = Vocabulary(words.counts, lists)
        self.room = int(budget / _BYTES_FOR_EACH_NGRAM)
        # Each cache keeps what a search may come back to, within the memory that a build may take.
        self.lexicon = lru_cache(None)(self._make_lexicon)
        self._frequency = lru_cache(None)(self._make_frequency)
        self._base = lru_cache(None)(self._make_base)
        self._shortlist = lru_cache(3)(self._make_shortlist)
        self._rates = lru_cache(len(_RIVAL_MODELS))(self._measure_rates)
        self._counted: tuple[tuple[int, int], CountTrie] | None = None

    @property
    def key(self) -> str:
        """Changes with anything that would change its models."""
        arrays = self.words.stream, self.words.document_ends, self.weights
        settings = self.words.types, self.budget, self.vocabulary.lists.lists
        return fingerprint(*settings, *(each.tobytes() for each in arrays))

    @cached_property
    def ranked_words(self) -> list[str]:
        """By how common they are, where a word that crowds into few documents counts for less."""
        worth = {}
        for word in self.vocabulary.counts:
            count, spread = self._spread.get(word, (0, 0))
            listed = self.vocabulary.pseudo_count(word)
            worth[word] = (count + listed) * (spread + listed)
        return self.vocabulary.ranked(worth)

    @cached_property
    def _spread(self) -> dict[str, tuple[float, float]]:
        """By word: its weighted count, and the documents that hold it."""
        counts, spread = (each.tolist() for each in self.words.spread(self.weights))
        return dict(zip(self.words.types, zip(counts, spread, strict=True), strict=True))

    def make(self, design: Design, provenance: Provenance, fill: float = FULL) -> PackedModel:
        ranking, search_limits = self.ranking(design), small_search(design.order)

        def packed_with(size: int) -> PackedModel:
            model = shrunk(ranking.keep(size), design.shrink)
            frequency = self._frequency(design.vocabulary)
            model = with_free_start(model, frequency, min(size, int(_FREE_START_SHARE * self.room)))
            return pack(
                replace(model, provenance=provenance | design.provenance),
                search_limits,
                design.bits,
            )

        return fit_budget(packed_with, len(ranking), self.budget, fill)

    def ranking(self, design: Design) -> Ranking:
        model = self._shortlist(*design.estimate)
        if design.rounds:
            plain = Design(*design.estimate)
            rates = [self._rates(plain, round) for round in range(design.rounds)]
            model = replace(model, error_rates=np.mean(rates, axis=0))
        return self._ranked(model, design, 2 * self.room)

    def _ranked(self, model: BackoffModel, design: Design, size: int) -> Ranking:
        worth = compute_losses(
            model, "pruning", confusion if design.rounds else relative_entropy
        ).losses
        if design.priced:
            kept = top_ranking(model, worth, self.room).kept(self.room)
            worth = worth / bits_by_ngram(model.trie, kept, design.bits)
        return top_ranking(model, worth, size)

    def _measure_rates(self, design: Design, round: int) -> Floats:
        """One round's error rates, from a small model that was pruned by the round before."""
        model = self._shortlist(*design.estimate)
        if round:
            model = replace(model, error_rates=self._rates(design, round - 1))
        size = int(_RIVAL_MODELS[round] * min(self.room, model.trie.prunable_count))
        kept = self._ranked(model, replace(design, rounds=round), size).kept(size)
        return error_rates(model, kept, tokenize(self.words, model.lexicon).stream)

    def _make_shortlist(self, size: int, classes: int, order: int, smoothing: str) -> BackoffModel:
        counted = self._count(size, order)
        base = self._base(size, classes) if classes else None
        with stage("Smoothing"):
            model = smooth(counted, parse_smoother(smoothing), base=base)
        losses = compute_losses(model, "relative-entropy", relative_entropy).losses
        return top_ranking(model, losses, _SHORTLIST * self.room).keep(_SHORTLIST * self.room)

    def _make_base(self, size: int, classes: int) -> ClassModel:
        """From the counts at hand, since those of any order have the same bigrams."""
        counted = self._count(size, self._counted[0][1] if self._counted else 2)
        listed = np.array([*map(self.vocabulary.pseudo_count, counted.lexicon.words)])
        return class_model(bigrams_of(counted), classes, self._factors(size), listed)

    def _make_frequency(self, size: int) -> Floats:
        """Of each word: in lists, and in the text where it was not cut from a longer one."""
        words, expected = self.lexicon(size).words, self.vocabulary.expected
        seen = np.array([self._spread.get(word, (0, 0))[0] for word in words]) + _UNSEEN_COUNT
        seen[BOS], seen[EOS] = 0, self._spread[self.words.types[0]][0]
        lengths = np.diff(self.words.document_ends, prepend=0)
        usual_weight = np.average(self.weights, weights=lengths)
        listed = usual_weight * np.array([expected.get(word, 0) for word in words])
        mixed = np.where(listed > 0, seen ** (1 - LISTED_POWER) * listed**LISTED_POWER, seen)
        mixed *= self._factors(size)
        return np.asarray(mixed / mixed.sum())

    def _factors(self, size: int) -> Floats:
        """Characters that complete word lists lack, such as Japanese forms, come after the rest."""
        unusual = self.vocabulary.lists.unusual_characters(self.words.counts)
        return np.array([_UNUSUAL if word in unusual else 1 for word in self.lexicon(size).words])

    def _count(self, size: int, order: int) -> CountTrie:
        if not self._counted or self._counted[0] != (size, order):
            self._counted = None  # frees its memory first
            lexicon = self.lexicon(size)
            tokens = tokenize(self.words, lexicon)
            count_trie = count_ngrams(tokens, lexicon, order)
            if (self.weights != 1).any():
                lengths = np.diff(tokens.document_ends, prepend=0)
                weights = np.repeat(self.weights.astype(np.float32), lengths)
                weight = mean_by_ngram(count_trie.trie, tokens.stream, weights)
                count_trie = replace(count_trie, counts=replace(count_trie.counts, weight=weight))
            self._counted = (size, order), count_trie
        return self._counted[1]

    def _make_lexicon(self, size: int) -> Lexicon:
        with stage("Building the lexicon"):
            return self.vocabulary.lexicon(self.ranked_words[:size])
