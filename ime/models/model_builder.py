"""Making the packed model that a design describes. Designs that begin alike share the work."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ime.base.arrays import Floats
from ime.base.fingerprints import fingerprint
from ime.base.progress import stage
from ime.data.lexicon.context_marks import LATIN
from ime.data.lexicon.lexicon import BOS, EOS, UNK, Lexicon
from ime.data.lexicon.vocabulary import Vocabulary
from ime.data.lexicon.word_lists import WordLists
from ime.data.text.tokens import Tokens, Words, tokenize
from ime.decoder.packing_presets import small_search
from ime.eval.ngram_errors import error_rates
from ime.lm.classes import ClassModel
from ime.lm.clustering.exchange import bigrams_of, class_model
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counting.positions import mean_by_ngram, sources_by_ngram
from ime.lm.counting.sources import Sources
from ime.lm.counts import CountTrie
from ime.lm.free_start import with_free_start
from ime.lm.model import BackoffModel, Provenance, normalized, shrunk
from ime.lm.packing.budget import FULL, fit_budget
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.ngram_costs import bits_by_ngram
from ime.lm.packing.pack import pack
from ime.lm.pruning.breadth import breadth
from ime.lm.pruning.criteria import confusion, relative_entropy
from ime.lm.pruning.losses import compute_losses
from ime.lm.pruning.pruner import Ranking, top_ranking
from ime.lm.pruning.shortlist import shortlist
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother
from ime.models.calibration import calibrated, fit_calibration
from ime.models.design import Design
from ime.models.lattice_training import trained_to_convert

_BYTES_FOR_EACH_NGRAM = 2.5  # with its share of the lexicon
_BYTES_FOR_EACH_EXTRA = 200  # rare character or reading, so that those take about 3% of a budget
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

_Keeper = Callable[[int], BackoffModel]  # makes the model of so many n-grams


class ModelBuilder:
    """Makes models of one text for one budget.

    A document counts for the weight of its domain times that of its source, each 1 if not given.
    """

    def __init__(
        self,
        words: Words,
        budget: int,
        weights: Mapping[str, float],
        lists: WordLists = WordLists(),
        by_source: Mapping[str, float] | None = None,
    ) -> None:
        self.words, self.budget, self._domain_weights = words, budget, weights
        self.weights = self._by_domain(words)
        self.sources = Sources.of(words)
        if by_source:
            self.weights *= np.array([*map(by_source.get, self.sources.names)])[
                self.sources.numbers
            ]
        self.vocabulary = Vocabulary(words.counts, lists)
        self.room = int(budget / _BYTES_FOR_EACH_NGRAM)
        self.extras = budget // _BYTES_FOR_EACH_EXTRA
        # Each cache keeps what a search may come back to, within the memory that a build may take.
        self.lexicon = lru_cache(None)(self._make_lexicon)
        self._frequency = lru_cache(None)(self._make_frequency)
        self._base = lru_cache(None)(self._make_base)
        self._shortlist = lru_cache(3)(self._make_shortlist)
        self._rates = lru_cache(len(_RIVAL_MODELS))(self._measure_rates)
        self._fitting = lru_cache(2)(self._make_fitting)
        self._counted: tuple[tuple[int, int], CountTrie] | None = None

    @property
    def key(self) -> str:
        """Changes with anything that would change its models."""
        arrays = self.words.stream, self.words.document_ends, self.weights, self.sources.numbers
        settings = self.words.types, self.budget, self.vocabulary.lists.lists
        return fingerprint(*settings, *(each.tobytes() for each in arrays))

    @cached_property
    def ranked_words(self) -> list[str]:
        """By how common they are, where one in few documents or few sources counts for less."""
        sources = dict(
            zip(self.words.types, self.sources.by_word(self.words).tolist(), strict=True)
        )
        worth = {}
        for word in self.vocabulary.counts:
            count, spread = self._spread.get(word, (0, 0))
            listed = self.vocabulary.pseudo_count(word)
            worth[word] = (count + listed) * (spread + listed) * (sources.get(word, 0) + 1) ** 1.5
        return self.vocabulary.ranked(worth)

    @cached_property
    def _spread(self) -> dict[str, tuple[float, float]]:
        """By word: its weighted count, and the documents that hold it."""
        counts, spread = (each.tolist() for each in self.words.spread(self.weights))
        return dict(zip(self.words.types, zip(counts, spread, strict=True), strict=True))

    def make(self, design: Design, provenance: Provenance, fill: float = FULL) -> PackedModel:
        ranking = self.ranking(design)
        if not (design.trained or design.calibration):
            return self._packed(
                self._plain(design, ranking), len(ranking), design, provenance, fill
            )
        model = self._fitting(replace(design, calibration=()))
        if design.calibration:
            model = calibrated(model, design.calibration)
        most = model.trie.prunable_count
        nodes = ranking.kept(most)

        def keep(size: int) -> BackoffModel:
            return model.select(nodes.searchsorted(ranking.kept(size)))

        return self._packed(keep, most, design, provenance, fill)

    def calibration(self, design: Design, tuning: Words) -> tuple[float, ...]:
        """For a design that has none yet."""
        model = self._fitting(design)
        tokens = self._tokenize(tuning, model.lexicon)
        weights = self._by_domain(tuning)[tokens.documents(slice(0, len(tokens.stream)))]
        return fit_calibration(model, tokens.stream, weights / weights.mean())

    def _make_fitting(self, design: Design) -> BackoffModel:
        """With a few more n-grams than fit, and trained if the design says so."""
        ranking = self.ranking(design)
        keep = self._plain(design, ranking)
        size = sum(self._packed(keep, len(ranking), design, {}, FULL).sizes[1:])
        model = keep(size)
        if not design.trained:
            return model
        return trained_to_convert(model, self._tokenize(self.words, model.lexicon), self.weights)

    @staticmethod
    def _plain(design: Design, ranking: Ranking) -> _Keeper:
        return lambda size: shrunk(ranking.keep(size), design.shrink)

    def _packed(
        self, keep: _Keeper, most: int, design: Design, provenance: Provenance, fill: float
    ) -> PackedModel:
        frequency, search = (
            self._frequency(design.vocabulary),
            small_search(design.order, self.budget),
        )

        def packed_with(size: int) -> PackedModel:
            free = min(size, int(_FREE_START_SHARE * self.room))
            model = replace(keep(size), provenance=provenance | design.provenance)
            return pack(with_free_start(model, frequency, free), search, design.bits)

        return fit_budget(packed_with, most, self.budget, fill)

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
        worth = worth * breadth(model)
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
        return error_rates(model, kept, self._tokenize(self.words, model.lexicon).stream)

    def _make_shortlist(self, size: int, classes: int, order: int, smoothing: str) -> BackoffModel:
        counted = self._count(size, order)
        base = self._base(size, classes) if classes else None
        with stage("Smoothing"):
            model = smooth(counted, parse_smoother(smoothing), base=base)
        listed = shortlist(model, {"relative-entropy": relative_entropy}, _SHORTLIST * self.room)
        model = listed[0].model
        assert model.counts
        tokens = self._tokenize(self.words, model.lexicon)
        sources = sources_by_ngram(model.trie, tokens, self.sources.numbers)
        counts = replace(model.counts, sources=sources)
        return normalized(model.lexicon, model.trie, model.log_prob, counts, {}, model.classes)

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
            tokens = self._tokenize(self.words, lexicon)
            count_trie = count_ngrams(tokens, lexicon, order)
            if (self.weights != 1).any():
                weight = mean_by_ngram(count_trie, tokens, self.weights)
                count_trie = replace(count_trie, counts=replace(count_trie.counts, weight=weight))
            self._counted = (size, order), count_trie
        return self._counted[1]

    def _make_lexicon(self, size: int) -> Lexicon:
        with stage("Building the lexicon"):
            return self.vocabulary.lexicon(self.ranked_words[:size], extras=self.extras)

    def _by_domain(self, words: Words) -> Floats:
        domains = (each.get("domain", "") for each in words.fields)
        return np.array([self._domain_weights.get(domain, 1) for domain in domains], np.float64)

    @staticmethod
    def _tokenize(words: Words, lexicon: Lexicon) -> Tokens:
        """A character that there was no room for is foreign text, since <unk> has another use."""
        return tokenize(words, lexicon, unknown=lexicon.ids.get(LATIN, UNK))
