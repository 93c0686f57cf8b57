import subprocess
import sys
from functools import partial
from threading import Lock

import numpy as np
import pytest

from ime.base.fingerprints import function_fingerprint

SOURCE = """
import numpy as np
from scipy.special import entr
WEIGHTS = np.array([1, {weight}])
class Scale:
    offset = {offset}
    def __call__(self, x): return {factor} * x + self.offset
def helper(x): return x and helper(x - {step})
def criterion(level): return [Scale()(helper(entr(x))) * WEIGHTS for x in level]
"""
USUAL = {"weight": 2, "factor": 3, "step": 1, "offset": 0}


def defined(**changes):
    exec(SOURCE.format(**USUAL | changes), scope := {"__name__": "notebook"})
    return function_fingerprint(scope["criterion"])


@pytest.mark.parametrize("part", USUAL)
def test_all_that_a_function_uses_counts(part):
    assert defined() == defined() != defined(**{part: 9})


@pytest.mark.parametrize("make", [lambda x: lambda: x, lambda x: partial(np.dot, x)])
def test_what_a_function_is_made_with_counts(make):
    first, same, other = (function_fingerprint(make([1, n])) for n in (0, 0, -1))
    assert first == same != other


def test_what_cannot_be_read_is_never_the_same():
    function = partial(print, Lock())
    assert function_fingerprint(function) != function_fingerprint(function)


def test_a_script_gets_the_same_hash_in_every_run():
    script = "from ime.base.fingerprints import *" + SOURCE.format(**USUAL)
    command = [sys.executable, "-c", script + "print(function_fingerprint(criterion))"]
    assert subprocess.check_output(command) == subprocess.check_output(command)
