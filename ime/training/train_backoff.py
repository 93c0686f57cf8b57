"""Training a back-off model of one corpus: its words, their counts, and then smoothing."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.checkpoint import Checkpoint
from ime.base.errors import log
from ime.base.progress import stage
from ime.base.spill import each_part
from ime.data.held_out.tuning_split import FEWEST_HELD_OUT, MOST_HELD_OUT, split_off
from ime.data.lexicon.lexicon import MARKS, UNK, Lexicon
from ime.data.lexicon.vocabulary import build_lexicon, closed_lexicon, warn_of_unreadable
from ime.data.words.corpus_words import words_of
from ime.data.words.subunits import group_documents
from ime.data.words.tokens import Tokens, Words, tokenize
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counts import CountTrie
from ime.lm.files.ime_file import counts_container, read_counts
from ime.lm.model import BackoffModel
from ime.lm.smoothing.estimation import SmoothingParameters, by_formulas, smooth
from ime.training.plan import TrainingPlan


def train_backoff(plan: TrainingPlan, checkpoint: Checkpoint, for_arpa: bool) -> BackoffModel:
    """Train a model. `for_arpa` skips what ARPA cannot hold: counts, and slow-to-find readings."""
    dev = plan.dev_words()
    words = words_of(plan.training_text, checkpoint=checkpoint, how=plan.cutting)
    if for_arpa and plan.closed_vocabulary:
        lexicon = Lexicon([*dict.fromkeys([*MARKS, *words.types[1:]])], [])
    else:
        lexicon = lexicon_of(words.counts, plan)
    model = BackoffTrainer(words, lexicon, plan, dev, checkpoint).model()
    return replace(model, counts=None, unselected=None) if for_arpa else model


def lexicon_of(
    counts: Mapping[str, int], plan: TrainingPlan, worth: Mapping[str, float] | None = None
) -> Lexicon:
    """Words are chosen by their `worth`, or else by their counts."""
    with stage("Building the lexicon"):
        if plan.closed_vocabulary:
            lexicon = closed_lexicon(counts)
        else:
            lexicon = build_lexicon(counts, plan.most_words, worth, plan.lists)
    warn_of_unreadable(lexicon)
    return lexicon


class TuningText(NamedTuple):
    words: Words
    stream: Ints  # the same text, in a model's tokens
    rest: Words | None  # the training text without it, unless it is dev text

    @property
    def is_enough(self) -> bool:
        return bool(np.count_nonzero(self.stream >= len(MARKS)) >= FEWEST_HELD_OUT)


class BackoffTrainer:
    """Makes models of one text, up to the options' order. It counts the text when first asked."""

    def __init__(
        self,
        words: Words,
        lexicon: Lexicon,
        plan: TrainingPlan,
        dev: Words | None,
        checkpoint: Checkpoint = Checkpoint(),
        tokens: Tokens | None = None,
    ) -> None:
        """A caller that has the `tokens` of these words may give them, to save making them."""
        self._words, self._lexicon, self._plan, self._dev = words, lexicon, plan, dev
        self._up_to = lru_cache(2)(CountTrie.up_to)
        self._given_tokens = tokens
        self._counting = Lock()
        self._checkpoint = checkpoint

    def model(self, smoothing: str | None = None, order: int | None = None) -> BackoffModel:
        """By default, with the smoothing and the order of the plan."""
        plan = self._plan
        plan = replace(plan, smoothing=smoothing or plan.smoothing, order=order or plan.order)
        with self._counting:
            count_trie = self._up_to(self._count_trie, plan.order)
        parameters = self._parameters(count_trie, plan)
        with stage("Smoothing"):
            model = smooth(count_trie, plan.smoother, parameters)
        provenance = plan.provenance
        if plan.smoother.tuned or plan.given_discounts:
            provenance["parameters"] = parameters._asdict()
        return replace(model, provenance=provenance)

    @cached_property
    def tuning_text(self) -> TuningText:
        """The dev text, or else some that is held out."""
        rest, held_out = (None, self._dev) if self._dev else split_off(self._words, MOST_HELD_OUT)
        return TuningText(held_out, self._tokenize(held_out).stream, rest)

    def _parameters(self, count_trie: CountTrie, plan: TrainingPlan) -> SmoothingParameters:
        given, smoother = plan.given_discounts, plan.smoother
        warn = not (given or smoother.has_tuned_discounts)
        parameters = by_formulas(count_trie, smoother, warn)
        if given:
            parameters = parameters._replace(discounts=given)
        if not smoother.tuned:
            return parameters
        with self._counting:
            counts = self._tuning_counts if self.tuning_text.is_enough else None
        if counts is None:
            log.warning("too little text to tune on; falling back to formulas. Give more, as --dev")
            return parameters
        from ime.lm.smoothing.tuning import tune  # loads SciPy, which is slow

        counts = self._up_to(counts, plan.order)
        return tune(counts, smoother, parameters, self.tuning_text.stream)

    @cached_property
    def _count_trie(self) -> CountTrie:
        key = "counts", self._plan.provenance, self._lexicon.words
        saved = self._checkpoint.step(key, lambda: counts_container(self._count()))
        return read_counts(saved, self._lexicon)

    def _count(self) -> CountTrie:
        corpus = self._plan.corpus
        tokens = self._given_tokens or self._tokenize(self._words)
        if unknown := sum(np.count_nonzero(part == UNK) for part in each_part(tokens.stream)):
            log.warning(
                f"{unknown:,} tokens are not Chinese or in the vocabulary, and count as <unk>"
            )
        tokens = group_documents(tokens, self._words.fields, corpus.subunit, corpus.clusters)
        return count_ngrams(tokens, self._lexicon, self._plan.order)

    @cached_property
    def _tuning_counts(self) -> CountTrie:
        """The counts of the training text, without the tuning text."""
        if (rest := self.tuning_text.rest) is None:
            return self._count_trie
        return count_ngrams(self._tokenize(rest), self._lexicon, self._plan.order)

    def _tokenize(self, words: Words) -> Tokens:
        return tokenize(words, self._lexicon, split=not self._plan.closed_vocabulary)
