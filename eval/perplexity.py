"""Perplexity."""

import math
from dataclasses import dataclass

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.data.lexicon import BOS, UNK
from ime.data.parallel import run_all
from ime.data.spill import PART
from ime.data.tokens import Tokens, sentence_slices
from ime.lm.model import BackoffModel


@dataclass(frozen=True)
class Perplexity:
    """`tokens` are those scored, sentence ends among them. `oov` unknown ones were left out."""

    perplexity: float
    tokens: int
    oov: int


def measure_perplexity(model: BackoffModel, tokens: Tokens, rounded: bool = False) -> Perplexity:
    """`rounded` values do not sum to 1, so each is divided by its context's total."""
    log_totals = model.log_totals() if rounded else None
    _ = model.trie.first  # made once, before the threads

    def scored(part: slice) -> Floats:
        scores, contexts = model.score(tokens.stream[part])
        return scores if log_totals is None else scores - log_totals[contexts]

    scores = run_all(scored, sentence_slices(tokens.stream, PART), "Scoring")
    return perplexity_of(np.concatenate(scores), tokens.stream)


def perplexity_of(log_probs: Floats, words: Ints) -> Perplexity:
    scores, oov = log_probs[(words != BOS) & (words != UNK)], int(np.count_nonzero(words == UNK))
    return Perplexity(math.exp(-scores.mean()), len(scores), oov)
