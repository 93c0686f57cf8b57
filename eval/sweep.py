"""CER against size, for each pruning criterion."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ime.data.progress import track
from ime.data.segment import segment
from ime.data.sets import EvalSet
from ime.data.tokens import tokenize
from ime.decoder.decoder import Decoder
from ime.decoder.plans import pack_small
from ime.eval.metrics import convert_set, score
from ime.eval.perplexity import measure_perplexity
from ime.lm.budget import fit
from ime.lm.packed import PackedModel
from ime.lm.pruning import Ranking

_SMALLEST_SHARE = 0.01


@dataclass(frozen=True)
class Row:
    criterion: str
    ngrams: int  # above unigrams
    bytes: int  # file and workspace
    cer: float
    perplexity: float


def spaced_sizes(total: int, points: int) -> list[int]:
    """N-gram counts in equal ratios, from a hundredth of a model up to all of it."""
    return sorted({round(total * share) for share in np.geomspace(1, _SMALLEST_SHARE, points)})


def measure_curve(
    ranking: Ranking, sizes: Sequence[int], budget: int, test: EvalSet
) -> tuple[list[Row], PackedModel]:
    """A row for each size and for the model that fills the budget; and the best model within it."""
    tokens = tokenize(segment([test.text], segmented=False), ranking.model.lexicon)
    filling = fit(lambda size: pack_small(ranking.keep(size)), len(ranking), budget)

    def measure(size: int) -> Row:
        model = ranking.keep(size)
        packed = pack_small(model)
        cer = score(test.text, convert_set(Decoder(packed), test)).cer
        perplexity = measure_perplexity(model, tokens).perplexity
        return Row(ranking.name, size, packed.total_bytes, cer, perplexity)

    sizes = sorted({*sizes, sum(filling.sizes[1:])})
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            rows = track(pool.map(measure, sizes), f"Scoring {ranking.name}", len(sizes))
        finally:
            pool.shutdown(cancel_futures=True)
    return rows, pack_small(ranking.keep(best_row(rows, budget).ngrams))


def best_row(rows: Sequence[Row], budget: int) -> Row:
    return min((row for row in rows if row.bytes <= budget), key=lambda row: (row.cer, row.bytes))
