"""Perplexity."""

import math
from dataclasses import dataclass

import numpy as np

from ime.data.lexicon import BOS, UNK
from ime.data.tokens import Tokens
from ime.lm.model import BackoffModel


@dataclass(frozen=True)
class Perplexity:
    """`tokens` are those scored, sentence ends among them. `oov` unknown ones were left out."""

    perplexity: float
    tokens: int
    oov: int


def measure_perplexity(model: BackoffModel, tokens: Tokens) -> Perplexity:
    oov = int(np.count_nonzero(tokens.stream == UNK))
    scored = int(np.count_nonzero(tokens.stream != BOS)) - oov
    return Perplexity(math.exp(-model.score(tokens.stream)[0].sum() / scored), scored, oov)
