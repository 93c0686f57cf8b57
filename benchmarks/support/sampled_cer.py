"""Error rates that can be subtracted, for a paired interval."""

import numpy as np

from ime.eval.bootstrap import Bootstrap
from ime.eval.cer import line_errors


def sampled_cer(test, outputs):
    """In percent: that of the whole set, and then that of each bootstrap sample."""
    errors = np.array(line_errors(test.text, outputs))
    return 100 * Bootstrap(test, seed=0).rates([errors], np.array([*map(len, test.text)]))[0]
