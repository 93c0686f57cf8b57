"""What stands on each side of some keys, as a search scores it."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.data.lexicon.lexicon import EOS

# Where a side is not known, the keys may stop there in the middle of a clause. This is the log
# chance of such a cut, by their syllables from 1. Tuned by `benchmarks.input.tune_typing cuts`.
CUTS = np.array([-0.3, -0.7, -2.5, -2.5, -2.5, -5.0])
NO_CUTS = np.array([-np.inf])


class Surroundings(NamedTuple):
    """As the model's words. None is a side that is not known."""

    before: tuple[int, ...] | None = None  # the last words since <s>
    after: int | None = None


UNKNOWN = Surroundings()
WHOLE_CLAUSE = Surroundings((), EOS)


class Sides(NamedTuple):
    """The same, as a kernel takes it."""

    before: Ints
    after: int
    start_cuts: Floats
    end_cuts: Floats
