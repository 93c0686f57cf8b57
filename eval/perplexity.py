"""Perplexity."""

import math
from dataclasses import dataclass

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.data.lexicon import BOS, UNK
from ime.data.tokens import Tokens
from ime.lm.model import BackoffModel


@dataclass(frozen=True)
class Perplexity:
    """`tokens` are those scored, sentence ends among them. `oov` unknown ones were left out."""

    perplexity: float
    tokens: int
    oov: int


def measure_perplexity(model: BackoffModel, tokens: Tokens, rounded: bool = False) -> Perplexity:
    """`rounded` values do not sum to 1, so each is divided by its context's total."""
    scores, contexts = model.score(tokens.stream)
    if rounded:
        scores -= model.log_totals()[contexts]
    return perplexity_of(scores, tokens.stream)


def perplexity_of(log_probs: Floats, words: Ints) -> Perplexity:
    scores, oov = log_probs[(words != BOS) & (words != UNK)], int(np.count_nonzero(words == UNK))
    return Perplexity(math.exp(-scores.mean()), len(scores), oov)
