"""How likely an n-gram is to be met again in other text, beyond what its count says."""

import numpy as np

from ime.base.arrays import Floats
from ime.lm.model import BackoffModel

_STEPS = 4  # bins for each doubling of the document count. N-grams are compared within a bin


def breadth(model: BackoffModel) -> Floats:
    """A factor for each n-gram above unigrams.

    The factor is lower for an n-gram that repeats within its documents, and for an n-gram that is
    in fewer sources than is usual for its number of documents.
    """
    counts, nodes = model.counts, model.trie.prunable
    assert counts and counts.sources is not None
    documents, sources = counts.subunits[nodes], counts.sources[nodes]
    alike = (_STEPS * np.log2(documents)).astype(np.int32)
    usual = np.bincount(alike, sources) / np.bincount(alike).clip(1)
    return np.asarray(np.sqrt(sources / usual[alike] * documents / counts.occurrences[nodes]))
