"""How likely an n-gram is to be met again in other text, beyond what its count says."""

import numpy as np

from ime.base.arrays import Floats
from ime.lm.model import BackoffModel

_STEPS = 4  # of n-grams that are compared, for each doubling of their documents


def breadth(model: BackoffModel) -> Floats:
    """A factor for each n-gram above unigrams.

    It is lower for one that repeats within its documents, and for one that is in fewer sources than
    is usual for so many documents.
    """
    counts, nodes = model.counts, model.trie.prunable
    assert counts and counts.sources is not None
    documents, sources = counts.subunits[nodes], counts.sources[nodes]
    alike = (_STEPS * np.log2(documents)).astype(np.int32)
    usual = np.bincount(alike, sources) / np.bincount(alike).clip(1)
    return np.asarray(np.sqrt(sources / usual[alike] * documents / counts.occurrences[nodes]))
