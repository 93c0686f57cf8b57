"""The spelling graph: every way to read keys as syllables.

Keys are lower-case letters in chunks, each ended by an apostrophe or a space. Places between keys
are the vertices, and an arc takes one spelling with the separator after it, if there is one. The
digits of a phone are eight more letters, after z.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ime.base.arrays import Ints
from ime.base.binary_search import first_at_least
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.decoder.keys.keyboard import DIGITS, ING, Keyboard, neighbours

# A code packs a spelling's letters, the first highest, so spellings with one prefix are a range.
SPELLING = np.dtype([("code", "<i4"), ("syllable", "<i2"), ("penalty", "i1"), ("whole", "?")])

LONGEST_SYLLABLE = len("zhuang")
LONGEST_ARC = LONGEST_SYLLABLE + 1
_BASE = 1 + 26 + len(DIGITS)
PLACE_VALUES = _BASE ** np.arange(LONGEST_SYLLABLE, dtype=np.int64)[::-1]

NOWHERE, AT_CHUNK_ENDS, ANYWHERE = range(3)
COMPLETION = -1
PARTIAL_AMONG_SLIPS = -2.0  # the `partial_penalty` where a stray consonant may be a slip instead

_NEWLINE, _SPACE, _APOSTROPHE, _A, _E, _G, _N, _O, _R, _Z = b"\n 'aegnorz"
_AFTER_Z = {ord(key): _Z + place for place, key in enumerate(DIGITS, 1)} | {ord(ING): _Z + 1}
VOWELS = sum(1 << key - _A for key in {*b"aeiouv", *_AFTER_Z.values()})  # or what may be one
_NEIGHBOURS = np.array([list(neighbours(chr(_A + i)).ljust(6, "`").encode()) for i in range(27)])
_SLIPS_OF_A_KEY = 7  # a neighbour for it, or a swap with the next
_NO_PATH = 1 << 30


class SpellingRules(NamedTuple):
    table: Any  # records of `SPELLING`, by code
    partial: int  # where the start of a spelling may stand for it
    slips: bool
    # Natural logarithms, tuned by `benchmarks.input.tune_typing`.
    slip_penalty: float = -7.0
    partial_penalty: float = -0.5
    completion_penalty: float = -5.0
    erhua_penalty: float = -3.0  # for reading the r of `nar` as anything but that suffix


class GraphArrays(NamedTuple):
    """What a graph is built in. Each is by place in the keys."""

    arcs: Ints  # bit n is set for each arc of n keys that ends here
    splits: Ints  # likewise, for the cheapest splits of one kind, which then join the arcs
    costs: Ints  # of the cheapest path to here


def graph_arrays(places: int) -> GraphArrays:
    arcs, splits = np.zeros(places, np.uint8), np.zeros(places, np.uint8)
    return GraphArrays(arcs, splits, np.zeros(places, np.int32))


def encode(keys: str) -> bytes:
    """Chunks of letters between single separators, as kernels take them."""
    return (keys + " ").translate(_AFTER_Z).encode("latin-1")


@inline_kernel
def plain_end(lines: bytes, start: int) -> int:
    """The place of the next newline, if what comes before it is keys. Otherwise `start`."""
    after_letter = False
    for end in range(start, len(lines)):
        key = lines[end]
        if key == _NEWLINE:
            return end
        is_letter = _A <= key <= _Z
        if not is_letter and not (after_letter and key in (_SPACE, _APOSTROPHE)):
            break
        after_letter = is_letter
    return start


def spelling_code(keys: str) -> int:
    letters = enumerate(encode(keys)[:-1], 1)
    return sum((key - _A + 1) * int(_BASE ** (LONGEST_SYLLABLE - place)) for place, key in letters)


def rules_of(keyboard: Keyboard, syllables: Sequence[str]) -> SpellingRules:
    rows = (
        (spelling_code(keys), index, penalty, whole)
        for index, syllable in enumerate(syllables)
        for keys, penalty, whole in keyboard.spellings(syllable)
    )
    table = np.fromiter(rows, SPELLING)
    partial = AT_CHUNK_ENDS if keyboard.double or keyboard.nine_keys else ANYWHERE
    table = table[np.argsort(table["code"], kind="stable")]
    rules = SpellingRules(table, partial if keyboard.initials else NOWHERE, keyboard.slips)
    return rules._replace(partial_penalty=PARTIAL_AMONG_SLIPS) if keyboard.slips else rules


@inline_kernel
def slip_count(keys: bytes, start: int, end: int) -> int:
    """How many slips to try on an arc. A lone letter gets none, as they would be wild guesses."""
    letters = end - start - (keys[end - 1] < _A)
    return _SLIPS_OF_A_KEY * letters if letters > 1 else 0


@inline_kernel
def may_be_unfinished(rules: SpellingRules, keys: bytes, start: int, end: int) -> bool:
    """Whether an arc may be an unfinished syllable: it is the last, with no space before it."""
    return rules.partial != NOWHERE and end == len(keys) and keys[start - 1] != _SPACE


@inline_kernel
def is_erhua(rules: SpellingRules, keys: bytes, start: int, end: int) -> bool:
    """Whether an arc is a lone r after a whole syllable, which is how people type the suffix 儿."""
    if rules.partial != ANYWHERE or keys[start] != _R or end - start - (keys[end - 1] < _A) > 1:
        return False
    start -= start > 1 and keys[start - 1] == _G and keys[start - 2] == _N
    start -= start > 0 and keys[start - 1] == _N
    return start > 0 and keys[start - 1] >= _A and not _bare(keys, start - 1, start)


@lean_kernel
def matches(
    rules: SpellingRules, keys: bytes, start: int, end: int, slip: int
) -> tuple[int, int, float]:
    """The range of rows that an arc spells, and a penalty for them all.

    A `slip` from 1 to `slip_count` is undone first. With `COMPLETION`, the rows are the longer
    syllables that start with a whole syllable, such as `you` for `yo`.
    """
    letters = end - start - (keys[end - 1] < _A)
    code = 0
    at, kind = (slip - 1) // _SLIPS_OF_A_KEY, (slip - 1) % _SLIPS_OF_A_KEY
    swapped = kind == _SLIPS_OF_A_KEY - 1 and 0 <= at < letters - 1
    for index in range(letters):
        key = wide(keys[start + index + swapped * ((index == at) - (index == at + 1))])
        if index == at and not swapped:
            key = _NEIGHBOURS[key - _A, kind] if kind < _SLIPS_OF_A_KEY - 1 else _A - 1
            if key < _A:
                return 0, 0, 0.0
        code += (key - _A + 1) * PLACE_VALUES[index]
    low = high = _first_row(rules, code)
    while high < len(rules.table) and rules.table[high].code == code:
        high += 1
    # One digit of a phone stands for its consonants too, though it spells a, e or o.
    lone = letters == 1 and keys[start] > _Z
    lone |= letters == 1 and rules.partial == ANYWHERE and _follows_an_initial(keys, start)
    beyond = code + PLACE_VALUES[letters - 1]
    if low < high and rules.table[low].whole and not lone:
        if slip == COMPLETION:
            return high, _first_row(rules, beyond), rules.completion_penalty
        return low, high, rules.slip_penalty if slip else 0.0
    if slip:
        return 0, 0, 0.0
    unfinished = rules.partial != NOWHERE and letters < end - start
    if unfinished or (rules.partial == ANYWHERE and _bare(keys, start, end)):
        high = _first_row(rules, beyond)
    return low, high, rules.partial_penalty


@inline_kernel
def _first_row(rules: SpellingRules, code: int) -> int:
    return first_at_least(rules.table.code, wide(0), len(rules.table), code)


@inline_kernel
def _follows_an_initial(keys: bytes, start: int) -> bool:
    """In w'a'n, the a is an initial too, though it spells a whole syllable."""
    if start < 2 or keys[start - 1] >= _A or (start > 2 and keys[start - 3] >= _A):
        return False
    return _bare(keys, start - 2, start) > 0


@inline_kernel
def _bare(keys: bytes, start: int, end: int) -> int:
    """The number of an arc's letters if none is a vowel, and otherwise 0."""
    letters = 0
    for place in range(start, end - (keys[end - 1] < _A)):
        if VOWELS >> keys[place] - _A & 1:
            return 0
        letters += 1
    return letters


@lean_kernel
def build_graph(rules: SpellingRules, keys: bytes, graph: GraphArrays) -> int:
    """Find the arcs that lie on a whole path through the keys.

    Returns the number of vertices after the first, which is 0 if the keys are not pinyin.
    """
    arcs, splits, costs = graph
    if not _spaced(rules, keys, arcs):
        arcs[: len(keys) + 1] = 0
        # Many keys can be read as slips or as initials, so keep the cheapest splits of both kinds.
        for slips in range(1 + rules.slips):
            _cheapest_splits(rules, keys, slips, splits, costs)
            for end in range(1, len(keys) + 1):
                arcs[end] |= splits[end]
    vertices = 0
    for end in range(1, len(keys) + 1):
        vertices += arcs[end] > 0
    return vertices


@lean_kernel
def _spaced(rules: SpellingRules, keys: bytes, arcs: Ints) -> bool:
    """Someone who puts a space after every syllable has chosen the split: `xian` is not xi'an."""
    start = chunks = 0
    for end in range(1, len(keys) + 1):
        arcs[end] = 0
        if keys[end - 1] < _A:
            if keys[end - 1] != _SPACE or end - start > LONGEST_ARC:
                return False
            low, high, _ = matches(rules, keys, wide(start), end, wide(0))
            if low == high:
                return False
            arcs[end] = 1 << (end - start)
            start = end
            chunks += 1
    return chunks > 1


@lean_kernel
def _cheapest_splits(
    rules: SpellingRules, keys: bytes, slips: int, arcs: Ints, costs: Ints
) -> None:
    """Find the paths with the fewest slips and initials: `zh` is also z'h, but `shi` not s'hi."""
    arcs[0] = costs[0] = 0
    for end in range(1, len(keys) + 1):
        arcs[end], costs[end] = 0, _NO_PATH
        if end < len(keys) and keys[end] < _A:
            continue
        letters_end = end - (keys[end - 1] < _A)
        for start in range(letters_end - 1, max(letters_end - LONGEST_SYLLABLE, 0) - 1, -1):
            if keys[start] < _A:
                break
            if costs[start] <= min(costs[end], _NO_PATH - 1):
                cost = costs[start] + _cost(rules, keys, start, end, slips)
                if cost <= min(costs[end], _NO_PATH - 1):
                    ties = arcs[end] if cost == costs[end] else 0
                    arcs[end] = ties | 1 << (end - start)
                    costs[end] = cost
    # Going back from the end, bit 0 marks the vertices that lead to it.
    arcs[len(keys)] |= arcs[len(keys)] > 0
    for end in range(len(keys), 0, -1):
        arcs[end] = arcs[end] - 1 if arcs[end] & 1 else 0
        for length in range(1, LONGEST_ARC + 1):
            if arcs[end] >> length & 1:
                arcs[end - length] |= 1


@inline_kernel
def _cost(rules: SpellingRules, keys: bytes, start: int, end: int, slips: int) -> int:
    for slip in range(1 + slips * slip_count(keys, start, end)):
        low, high, penalty = matches(rules, keys, start, end, slip)
        if low < high:
            if slip:
                return 1
            if slips and start and keys[start - 1] >= _A and keys[start] in (_A, _E, _O):
                return 1  # a slip often leaves such a syllable astray, as ci'ao for xiao
            return _bare(keys, start, end) if penalty < 0 else 0
    return _NO_PATH


@lean_kernel
def fewest_syllables(graph: GraphArrays, length: int) -> int:
    """The number of arcs on the shortest path through the graph of `length` keys."""
    arcs, _, costs = graph
    costs[0] = 0
    for end in range(1, length + 1):
        costs[end] = length
        for size in range(1, LONGEST_ARC + 1):
            if arcs[end] >> size & 1:
                costs[end] = min(costs[end], costs[end - size] + 1)
    return int(costs[length])
