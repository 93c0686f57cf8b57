"""Arrays that outgrow a bound on memory: they go to temporary files, and are read in parts.

Such an array is memory-mapped, so any code can use it. Code that must keep to the bound reads it
through this module, which releases the pages after reading them.
"""

import mmap
import os
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ime.base.arrays import Ints
from ime.base.errors import ImeError, log

Array = NDArray[Any]

PART = 1 << 17  # items to work on at a time, which stay in the processor's cache

_LEAST_ROOM = 32_000_000
_SPARE = 0.2  # of a bound, for the parts at hand and what the allocator keeps
_HELD = 1 / 256  # of a bound: what one array may take before it spills
_LARGEST_PAGE = 1 << 21


@dataclass
class _Bound:
    memory: int
    warns: bool
    earlier_peak: int

    def check(self) -> None:
        peak = _peak()
        if self.warns and (used := peak if peak > self.earlier_peak else resident()) > self.memory:
            self.warns = False
            log.warning(
                f"--memory is too low for what must be held at once ({used / 1e6:,.0f}MB so far); "
                "going on all the same"
            )


_bound: ContextVar[_Bound | None] = ContextVar("bound", default=None)


@contextmanager
def within(memory: int | None, warn: bool = True) -> Iterator[None]:
    """Keep the whole process under `memory` bytes, and `warn` if that cannot be done."""
    bound = None if memory is None else _Bound(memory, warn, _peak())
    token = _bound.set(bound)
    try:
        yield
    finally:
        _bound.reset(token)
    if bound:
        bound.check()


def is_bounded() -> bool:
    return _bound.get() is not None


def resident() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def _peak() -> int:
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    scale = 1 if sys.platform == "darwin" else 1024
    return scale * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def room(item_bytes: float, most: int, reserved: int = 0) -> int:
    """How many more items fit in memory, from 1 to `most`, with `reserved` bytes set aside."""
    if not (bound := _bound.get()):
        return max(most, 1)
    bound.check()
    free = max((1 - _SPARE) * bound.memory - resident() - reserved, _LEAST_ROOM)
    return max(min(int(free / item_bytes), most), 1)


def parts(length: int, size: int | None = None) -> list[slice]:
    return [slice(*ends) for ends in pairwise([*range(0, length, size or PART), length])]


class Spool:
    """An array that grows at its end, and moves to a temporary file if too large for the bound."""

    def __init__(self, dtype: DTypeLike, start: Iterable[Any] = ()) -> None:
        self._dtype = np.dtype(dtype)
        self._length = 0
        self._held: list[Array] = [np.zeros(0, dtype)]
        self._file: IO[bytes] | None = None
        for values in start:
            self.append(values)

    def __len__(self) -> int:
        return self._length

    def append(self, values: Any) -> None:
        self._held.append(np.ascontiguousarray(values, self._dtype))
        self._length += len(self._held[-1])
        bound = _bound.get()
        if self._file or (bound and self._length * self._dtype.itemsize > _HELD * bound.memory):
            self._spill()

    def array(self) -> Array:
        """What it holds so far."""
        if self._file:
            return np.frombuffer(mmap.mmap(self._file.fileno(), 0), self._dtype)
        self._held = [np.concatenate(self._held)]
        return self._held[0]

    def _spill(self) -> None:
        folder = os.environ.get("TMPDIR") or tempfile.gettempdir()  # gettempdir skips a bad TMPDIR
        try:
            if not self._file:
                # It has no name, so nothing is left if the process is killed.
                self._file = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            for values in self._held:
                left = values.view(np.uint8).data
                while left:
                    left = left[self._file.write(left) :]
        except OSError as error:
            raise ImeError(
                f"cannot write temporary files in {folder}: {error.strerror}; "
                "free some space, or set TMPDIR to a folder on a larger disk"
            ) from error
        self._held.clear()


def read(array: Array, part: slice = slice(None)) -> Array:
    """A part of an array, in memory. The result may be a view, so it must not be changed."""
    view = array[part]
    if _mapping(view) is None:
        return view
    return joined([view[:0], *(view[step] for step in parts(len(view), 8 * PART))])


def joined(pieces: Sequence[Array]) -> Array:
    """Concatenate the pieces in memory, releasing the pages of any that are mapped."""
    whole = np.empty((sum(map(len, pieces)), *pieces[0].shape[1:]), pieces[0].dtype)
    end = 0
    for piece in pieces:
        whole[end : end + len(piece)], end = piece, end + len(piece)
        forget(piece)
    return whole


def each_part(array: Array) -> Iterator[Array]:
    return (read(array, part) for part in parts(len(array), 8 * PART))


def take(array: Array, rising: Ints) -> Array:
    """The items at the indexes `rising`, which must be sorted and may repeat."""
    if _mapping(array) is None:
        return array.take(rising)
    taken = np.empty(len(rising), array.dtype)
    windows = parts(len(array), 8 * PART)
    ends = pairwise(rising.searchsorted([0, *(window.stop for window in windows)]))
    for window, (low, high) in zip(windows, ends, strict=True):
        if low < high:
            array.take(rising[low:high], out=taken[low:high], mode="clip")
            forget(array[window])
    return taken


def lookup(values: Array, indexes: Ints, first: int = 0) -> Callable[[slice], Array]:
    """A function that gives `values[indexes[part] - first]` for any part.

    If `values` does not fit in memory, every result is looked up now, a block of values at a time.
    """
    blocks = parts(len(values), room(values.itemsize, len(values)))
    if len(blocks) <= 1:
        whole = read(values)
        return lambda part: whole.take(read(indexes, part) - first)
    found = np.broadcast_to(values[0], len(indexes))
    for block in blocks:
        held = read(values, block)
        spool = Spool(values.dtype)
        for part in parts(len(indexes)):
            places = read(indexes, part) - (first + block.start)
            spool.append(np.where(places < 0, read(found, part), held.take(places, mode="clip")))
        found = spool.array()
        del held
    return lambda part: read(found, part)


def forget(view: Array) -> None:
    """Release the pages of a mapped array, and any nearby pages that were read in with them."""
    mapping = _mapping(view)
    if sys.platform != "win32" and mapping is not None and len(view):
        offset = view.ctypes.data - np.frombuffer(mapping, np.uint8).ctypes.data
        start = max(offset - _LARGEST_PAGE, 0) // mmap.PAGESIZE * mmap.PAGESIZE
        mapping.madvise(mmap.MADV_DONTNEED, start, offset - start + view.nbytes + _LARGEST_PAGE)


def _mapping(array: Any) -> mmap.mmap | None:
    while isinstance(array, np.ndarray | memoryview):
        array = array.base if isinstance(array, np.ndarray) else array.obj
    return array if isinstance(array, mmap.mmap) else None
