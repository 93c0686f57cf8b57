"""Perplexity."""

import math
from dataclasses import dataclass

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.parallel import run_all
from ime.base.spill import PART
from ime.data.lexicon.lexicon import BOS, UNK
from ime.data.words.tokens import Tokens, sentence_slices
from ime.lm.model import BackoffModel


@dataclass(frozen=True)
class Perplexity:
    """`tokens` counts the scored tokens, with sentence ends. `oov` counts the skipped unknowns."""

    perplexity: float
    tokens: int
    oov: int


def measure_perplexity(model: BackoffModel, tokens: Tokens, rounded: bool = False) -> Perplexity:
    """Perplexity on `tokens`. With `rounded`, quantised probabilities are renormalised first."""
    log_totals = model.log_totals() if rounded else None
    _ = model.trie.first  # made once, before the threads

    def totals(part: slice) -> tuple[float, int, int]:
        scores, contexts = model.score(tokens.stream[part])
        scores -= 0 if log_totals is None else log_totals[contexts]
        return _totals(scores, tokens.stream[part])

    found = run_all(totals, sentence_slices(tokens.stream, PART), "Scoring")
    return _perplexity(*map(sum, zip(*found, strict=True)))


def perplexity_of(log_probs: Floats, words: Ints) -> Perplexity:
    return _perplexity(*_totals(log_probs, words))


def _totals(log_probs: Floats, words: Ints) -> tuple[float, int, int]:
    scores = log_probs[(words != BOS) & (words != UNK)]
    return float(scores.sum()), len(scores), int(np.count_nonzero(words == UNK))


def _perplexity(log_prob: float, tokens: int, oov: int) -> Perplexity:
    return Perplexity(math.exp(-log_prob / tokens), tokens, oov)
