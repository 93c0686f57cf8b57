"""Flat arrays, and the kernels that loop over them."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])

# In a kernel, int() keeps a narrow or constant type, and each one compiles its callees again.
wide = cast(Callable[[Any], int], np.int64)

_stamps: dict[str, int] = {}


def kernel(function: F) -> F:
    """Compile a loop on first use, and cache the machine code."""
    return _compile(function)


def lean_kernel(function: F) -> F:
    """A kernel that cannot allocate: without numba's runtime, an allocation fails to compile.

    It also skips the reference counting of its arrays, which would dominate a short call.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel so short that a call would cost more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: F, **options: bool) -> F:
    # Numba names a cache after the function and checks only that function's own file. With the
    # stamp in the name, a kernel is also rebuilt when one that it calls from another file changes.
    function.__qualname__ += f"_{_stamp(function.__module__):08x}"
    jit = {"nogil": True, "error_model": "numpy", **options}
    try:
        return cast(F, numba.njit(cache=True, **jit)(function))
    except RuntimeError:  # no folder that we may write to
        return cast(F, numba.njit(**jit)(function))


def _stamp(name: str) -> int:
    """A checksum of a module's source and of the kernel modules that it imports from."""
    if name not in _stamps:
        module = sys.modules[name]
        origins = {getattr(value, "__module__", None) for value in vars(module).values()}
        imported = [_stamps[origin] for origin in sorted(_stamps) if origin in origins]
        _stamps[name] = zlib.crc32(Path(str(module.__file__)).read_bytes() + str(imported).encode())
    return _stamps[name]


def run_starts(lengths: Ints) -> Ints:
    """Where each of consecutive runs starts, and then where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def in_runs(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The indexes in some of the runs that `starts` divides, and each one's place in `chosen`."""
    sizes = starts[chosen + 1] - starts[chosen]
    place = np.repeat(np.arange(len(chosen)), sizes)
    return np.arange(len(place)) + (starts[chosen] - run_starts(sizes)[:-1])[place], place
