"""The spelling graph: every way to read keys as syllables.

Keys are lower-case letters in chunks, each ended by an apostrophe or a space. Places between keys
are the vertices, and an arc takes one spelling with the separator after it, if there is one.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ime.data.arrays import Ints, inline_kernel, lean_kernel

SPELLING = np.dtype([("code", "<i4"), ("penalty", "<f4"), ("syllable", "<i4")])
Spellings = NDArray[Any]  # of that type, sorted by code

LONGEST_ARC = len("zhuang'")

# Spellings that are also parts of longer ones carry a penalty, so that the longer one wins.
_IRREGULAR = {"er": (("r", -5.0),), "en": (("n", -8.0), ("ng", -8.0))}
_SPACE, _A = ord(" "), ord("a")


def spellings_of(syllable: str) -> Iterator[tuple[str, float]]:
    """The ways to type a syllable, each with its log probability."""
    yield syllable, 0.0
    if syllable in ("lve", "nve"):
        yield syllable.replace("v", "u"), 0.0
    if syllable[:2] in ("ju", "qu", "xu", "yu"):
        yield syllable.replace("u", "v"), 0.0
    yield from _IRREGULAR.get(syllable, ())


def spelling_table(syllables: Sequence[str]) -> Spellings:
    rows = (
        (sum((ord(c) - _A + 1) << 5 * i for i, c in enumerate(spelling)), penalty, index)
        for index, syllable in enumerate(syllables)
        for spelling, penalty in spellings_of(syllable)
    )
    table = np.fromiter(rows, SPELLING)
    return table[np.argsort(table["code"], kind="stable")]


@inline_kernel
def matches(table: Spellings, keys: bytes, start: int, end: int) -> tuple[int, int]:
    """The range of table rows that the keys from `start` to `end` spell."""
    code = 0
    for place in range(start, end):
        if keys[place] >= _A:
            code |= (keys[place] - _A + 1) << 5 * (place - start)
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle].code < code:
            low = middle + 1
        else:
            high = middle
    while high < len(table) and table[high].code == code:
        high += 1
    return low, high


@lean_kernel
def build_graph(table: Spellings, keys: bytes, arcs: Ints) -> int:
    """Set bit n of arcs[end] for each arc of n keys that ends there and lies on a whole path.

    Returns the number of vertices after the first, which is 0 if the keys are not pinyin.
    """
    return _spaced(table, keys, arcs) or _every_split(table, keys, arcs)


@lean_kernel
def _spaced(table: Spellings, keys: bytes, arcs: Ints) -> int:
    """Someone who puts a space after every syllable has chosen the split: `xian` is not xi'an."""
    start = vertices = 0
    for end in range(1, len(keys) + 1):
        arcs[end] = 0
        if keys[end - 1] < _A:
            if keys[end - 1] != _SPACE or end - start > LONGEST_ARC:
                return 0
            low, high = matches(table, keys, start, end)
            if low == high:
                return 0
            arcs[end] = 1 << (end - start)
            start = end
            vertices += 1
    return vertices if vertices > 1 else 0


@lean_kernel
def _every_split(table: Spellings, keys: bytes, arcs: Ints) -> int:
    for end in range(len(keys) + 1):
        arcs[end] = 0
    for start in range(len(keys)):
        if start and not arcs[start]:
            continue
        for letters_end in range(start + 1, start + LONGEST_ARC):
            chunk_ends = keys[letters_end] < _A
            end = letters_end + chunk_ends
            low, high = matches(table, keys, start, end)
            if low < high:
                arcs[end] |= 1 << (end - start)
            if chunk_ends:
                break
    # Going back from the end, bit 0 marks the vertices that lead to it.
    vertices = 0
    arcs[len(keys)] |= arcs[len(keys)] > 0
    for end in range(len(keys), 0, -1):
        arcs[end] = arcs[end] - 1 if arcs[end] & 1 else 0
        vertices += arcs[end] > 0
        for length in range(1, LONGEST_ARC + 1):
            if arcs[end] >> length & 1:
                arcs[end - length] |= 1
    return vertices


@lean_kernel
def fewest_syllables(arcs: Ints, length: int, scratch: Ints) -> int:
    """The arcs on the shortest path through the graph of `length` keys."""
    scratch[0] = 0
    for end in range(1, length + 1):
        scratch[end] = length
        for size in range(1, LONGEST_ARC + 1):
            if arcs[end] >> size & 1:
                scratch[end] = min(scratch[end], scratch[end - size] + 1)
    return int(scratch[length])
