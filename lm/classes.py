"""Word classes, as the distribution that bigrams back off to (Brown et al. 1992)."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints


class Classes(NamedTuple):
    """P(w | v) = P(w) · affinity[before[v], after[w]], where no bigram is stored.

    A word has two classes: one as the word before, and one as the word after.
    """

    before: Ints  # by word
    after: Ints  # by word
    log_affinity: Floats  # a row for each class before

    def between(self, before: Ints, after: Ints) -> Floats:
        """The log affinity of pairs of words."""
        return self.log_affinity[self.before[before], self.after[after]]


class ClassModel(NamedTuple):
    """The class-based distribution that bigrams back off to. It sums to 1 after every word."""

    prob: Floats  # by word
    classes: Classes


def one_class(vocabulary: int) -> Classes:
    """Classes with every word in the same one, so that bigrams back off to plain unigrams."""
    zeros = np.zeros(vocabulary, np.int64)
    return Classes(zeros, zeros, np.zeros((1, 1)))
