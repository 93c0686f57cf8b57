"""Training every value of a pruned model to convert its own training text."""

import numpy as np

from ime.base.arrays import Floats, in_runs
from ime.base.progress import stage
from ime.data.lexicon.lexicon import BOS
from ime.data.words.tokens import Tokens
from ime.decoder.training.clause_lattice import Rivals
from ime.decoder.training.forward_backward import conversion_loss
from ime.lm.model import BackoffModel
from ime.lm.sums import Sums, as_sums, from_sums

_BEAM = 5.0
_RATE = 0.35
_BATCH = 2000  # sentences
_MOST_SENTENCES = 8_000_000


def trained_to_convert(model: BackoffModel, tokens: Tokens, weights: Floats) -> BackoffModel:
    """Train by AdaGrad (Duchi et al. 2011), on sentences sampled by their documents' `weights`.

    The result is halfway between the counted values and the trained ones. That beats both, most of
    all on other text and on input that stops in mid-clause, which training never sees.
    """
    starts = np.append(np.flatnonzero(tokens.stream == BOS), len(tokens.stream))
    chances = weights[tokens.document_ends.searchsorted(starts[:-1], "right")]
    batches = min(len(chances), _MOST_SENTENCES) // _BATCH
    drawn = np.random.default_rng(0).choice(
        len(chances), (batches, _BATCH), p=chances / chances.sum()
    )
    counted = as_sums(model)
    sums = Sums(*(each.copy() for each in counted))
    rivals = Rivals.of(model, sums)
    squares = [np.ones(each.shape, np.float32) for each in sums]
    with stage("Training to convert", batches) as advance:
        for sentences in drawn:
            stream = tokens.stream[in_runs(starts, sentences)[0]]
            _, slopes = conversion_loss(rivals.scoring(sums), stream, np.ones(len(stream)), _BEAM)
            for values, slope, square in zip(sums, slopes, squares, strict=True):
                square += slope * slope
                values -= _RATE * slope / np.sqrt(square)
            advance(1)
    return from_sums(model, Sums(*((a + b) / 2 for a, b in zip(counted, sums, strict=True))))
