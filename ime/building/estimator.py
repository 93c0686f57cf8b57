"""Estimating lexicons and n-gram models from a weighted text, for a build to prune."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ime.base.arrays import Floats
from ime.base.fingerprints import fingerprint
from ime.base.progress import stage
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.context_marks import LATIN
from ime.data.lexicon.lexicon import BOS, EOS, UNK, Lexicon
from ime.data.lexicon.polyphones import has_lesser_reading
from ime.data.lexicon.vocabulary import Vocabulary
from ime.data.lexicon.word_lists import WordLists
from ime.data.words.tokens import Tokens, Words, tokenize
from ime.lm.classes import ClassModel
from ime.lm.clustering.exchange import bigrams_of, class_model
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counting.sources import Sources
from ime.lm.counting.tallies import mean_by_ngram, sources_by_ngram
from ime.lm.counts import CountTrie
from ime.lm.model import BackoffModel, normalized
from ime.lm.pruning.criteria import relative_entropy
from ime.lm.pruning.shortlist import shortlist
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother

# The exponent of the word lists' frequencies, in their geometric mean with the text's. Tuned by
# `benchmarks.models.tune_build lists`.
LISTED_POWER = 0.5
# A list's frequency is held within this ratio of the text's, since lists have habits of their own,
# like 恩 for 嗯. A word that they lack is at the lower bound. The text cannot judge rare words.
_MOST_RATIO, _RARE_COUNT = 10, 100
_UNSEEN_COUNT = 0.5
_UNUSUAL = 1e-3
_LESSER_READING = 10  # for a word like 还书, whose first character would seldom be read so if alone


class Estimator:
    """Makes lexicons and unpruned models of one text. Each `size` is that of a vocabulary.

    A document counts for the weight of its domain times that of its source, each 1 if not given.
    """

    def __init__(
        self,
        words: Words,
        by_domain: Mapping[str, float],
        by_source: Mapping[str, float],
        lists: WordLists,
        extras: int,
        characters: Characters = Characters(),
    ) -> None:
        self.words = words
        self.sources = Sources.of(words)
        self.vocabulary = Vocabulary(words.counts, lists, characters=characters)
        self._by_domain, self._extras = by_domain, extras
        of_sources = np.array([by_source.get(name, 1) for name in self.sources.names])
        self.weights = self.domain_weights(words) * of_sources[self.sources.numbers]
        self.lexicon = lru_cache(None)(self._make_lexicon)
        self.frequency = lru_cache(None)(self._make_frequency)
        self._base = lru_cache(None)(self._make_base)
        self._counted: tuple[tuple[int, int], CountTrie] | None = None

    @property
    def key(self) -> str:
        """A hash that changes with anything that would change the models."""
        arrays = self.words.stream, self.words.document_ends, self.weights, self.sources.numbers
        settings = self.words.types, self._extras, self.vocabulary.lists.lists
        drawn = sorted(self.vocabulary.characters.allowed or ())
        return fingerprint(*settings, drawn, *(each.tobytes() for each in arrays))

    @cached_property
    def ranked_words(self) -> list[str]:
        """The words, commonest first. A word in few documents or few sources counts for less."""
        held = self.sources.by_word(self.words).tolist()
        sources = dict(zip(self.words.types, held, strict=True))
        worth = {}
        for word in self.vocabulary.counts:
            count, spread = self._spread.get(word, (0, 0))
            listed = self.vocabulary.pseudo_count(word)
            worth[word] = (count + listed) * (spread + listed) * (sources.get(word, 0) + 1) ** 1.5
            if has_lesser_reading(word[0], word[1:], self.vocabulary.lists.readings):
                worth[word] *= _LESSER_READING
        return self.vocabulary.ranked(worth)

    def domain_weights(self, words: Words) -> Floats:
        """The weight of each document's domain, for any text."""
        domains = (each.get("domain", "") for each in words.fields)
        return np.array([self._by_domain.get(domain, 1) for domain in domains], np.float64)

    def tokens(self, size: int, words: Words | None = None) -> Tokens:
        """Tokenise the training text, or else `words`.

        A character that there was no room for counts as foreign text, since <unk> has another use.
        """
        lexicon = self.lexicon(size)
        return tokenize(words or self.words, lexicon, unknown=lexicon.ids.get(LATIN, UNK))

    def model(self, size: int, classes: int, order: int, smoothing: str, most: int) -> BackoffModel:
        """A model of the `most` n-grams that relative entropy keeps, with their source counts."""
        counted = self._count(size, order)
        base = self._base(size, classes) if classes else None
        with stage("Smoothing"):
            model = smooth(counted, parse_smoother(smoothing), base=base)
        model = shortlist(model, {"relative-entropy": relative_entropy}, most)[0].model
        assert model.counts
        sources = sources_by_ngram(model.trie, self.tokens(size), self.sources.numbers)
        counts = replace(model.counts, sources=sources)
        return normalized(model.lexicon, model.trie, model.log_prob, counts, {}, model.classes)

    @cached_property
    def _spread(self) -> dict[str, tuple[float, float]]:
        """By word: its weighted count, and the documents that hold it."""
        counts, spread = (each.tolist() for each in self.words.spread(self.weights))
        return dict(zip(self.words.types, zip(counts, spread, strict=True), strict=True))

    def _make_base(self, size: int, classes: int) -> ClassModel:
        """The class model. It reuses the last counts, since every order has the same bigrams."""
        counted = self._count(size, self._counted[0][1] if self._counted else 2)
        listed = np.array([*map(self.vocabulary.pseudo_count, counted.lexicon.words)])
        return class_model(bigrams_of(counted), classes, self._factors(size), listed)

    def _make_frequency(self, size: int) -> Floats:
        """Each word's frequency in the lists and the text, not counting parts of longer words."""
        words, expected = self.lexicon(size).words, self.vocabulary.expected
        seen = np.array([self._spread.get(word, (0, 0))[0] for word in words]) + _UNSEEN_COUNT
        seen[BOS], seen[EOS] = 0, self._spread[self.words.types[0]][0]
        lengths = np.diff(self.words.document_ends, prepend=0)
        usual_weight = np.average(self.weights, weights=lengths)
        listed = usual_weight * np.array([expected.get(word, 0) for word in words])
        listed = listed.clip(seen / _MOST_RATIO, seen * _MOST_RATIO + _RARE_COUNT)
        mixed = seen ** (1 - LISTED_POWER) * listed**LISTED_POWER * self._factors(size)
        return np.asarray(mixed / mixed.sum())

    def _factors(self, size: int) -> Floats:
        """Factors that demote characters missing from complete word lists, like Japanese forms."""
        unusual = self.vocabulary.unusual
        return np.array([_UNUSUAL if word in unusual else 1 for word in self.lexicon(size).words])

    def _count(self, size: int, order: int) -> CountTrie:
        if not self._counted or self._counted[0] != (size, order):
            self._counted = None  # frees its memory first
            tokens = self.tokens(size)
            count_trie = count_ngrams(tokens, self.lexicon(size), order)
            if (self.weights != 1).any():
                weight = mean_by_ngram(count_trie, tokens, self.weights)
                count_trie = replace(count_trie, counts=replace(count_trie.counts, weight=weight))
            self._counted = (size, order), count_trie
        return self._counted[1]

    def _make_lexicon(self, size: int) -> Lexicon:
        """The best `size` words, and any more that the user listed."""
        wanted = filter(self.vocabulary.lists.wanted.__contains__, self.ranked_words[size:])
        chosen = [*self.ranked_words[:size], *wanted]
        with stage("Building the lexicon"):
            return self.vocabulary.lexicon(chosen, extras=self._extras)
