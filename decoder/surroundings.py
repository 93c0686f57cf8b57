"""What stands on each side of some keys, as a search scores it."""

from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.data.lexicon.lexicon import EOS

# Where the context on a side is not known, the keys may be cut in mid-clause. These are the log
# chances of a cut, for keys of 1, 2, … syllables. Tuned by `benchmarks.input.tune_typing cuts`.
CUTS = np.array([-0.3, -0.7, -2.5, -2.5, -2.5, -5.0])
NO_CUTS = np.array([-np.inf])


class Surroundings(NamedTuple):
    """The context on each side of some keys, as word ids. None means that a side is not known."""

    before: tuple[int, ...] | None = None  # the last words since <s>
    after: int | None = None


UNKNOWN = Surroundings()
WHOLE_CLAUSE = Surroundings((), EOS)


class Sides(NamedTuple):
    """`Surroundings` and the chances of cuts, in the form that a kernel takes."""

    before: Ints
    after: int
    start_cuts: Floats
    end_cuts: Floats
