"""Counting n-grams: parts of a text become sorted runs, and those are merged an order at a time."""

import math
from collections.abc import Iterator

import numpy as np

from ime.base.arrays import Ints, run_starts
from ime.base.bits import prefetch
from ime.base.errors import ImeError
from ime.base.kernels import inline_kernel, lean_kernel
from ime.base.parallel import anywhere, cores, in_order, places
from ime.base.progress import stage, track
from ime.base.spill import PART, Spool, forget, joined, read, room
from ime.data.lexicon.lexicon import BOS, Lexicon
from ime.data.words.tokens import Tokens, sentence_slices
from ime.lm.counts import Counts, CountTrie
from ime.lm.trie import MOST_NODES, ROOT, Trie, node_keys, node_order

_RUN = 80  # a run has _RUN · √tokens tokens: short runs count quickly, but few runs merge quickly
_ROW_BYTES = 80  # while it is merged
_SAMPLES = 16  # keys sampled from each run, for each part of a merge

# A run has a row for each n-gram, sorted by context and word. CONTEXT and SUFFIX are rows of the
# order below. SUBUNITS holds the number of subunits that contain the n-gram, above two flag bits
# that say whether the run's first subunit does, and whether its last does.
CONTEXT, WORD, SUFFIX, OCCURRENCES, SUBUNITS = range(FIELDS := 5)
IN_FIRST, IN_LAST, ONE_SUBUNIT = 1, 2, 4

# What is known of each position, side by side, so that one fetch from memory brings it all.
# `_ENDING` is the n-gram of the order below that ends there, or -1; `_LONGER` that of this order.
_TOKEN, _SUBUNIT, _ENDING, _LONGER = range(4)
_AHEAD = 24  # how many positions ahead to prefetch


def count_ngrams(tokens: Tokens, lexicon: Lexicon, order: int) -> CountTrie:
    """Every n-gram within a sentence, and a unigram for every word, seen or not."""
    levels, subunits = _sorted_runs(tokens, len(lexicon), order)
    columns = [Spool(np.int32, [[0]]) for _ in range(FIELDS)]
    bounds = [0, 1]
    nodes: list[list[Ints]] = [[np.array([ROOT], np.int32)]] * len(subunits)
    with stage("Merging counts", sum(len(run) for runs in levels for run in runs)) as advance:
        while levels:
            runs = levels.pop(0)
            found = Spool(np.int32)
            starts = []
            cuts = _line_up(runs, nodes)
            for merged, own in _merge(runs, cuts, subunits):
                if (size := len(columns[0])) + merged.shape[1] > MOST_NODES:
                    raise ImeError(
                        f"the text has over {MOST_NODES:,} n-grams, which is the most for a model; "
                        "give a lower --order or --vocabulary"
                    )
                starts.append(len(found))
                found.append(size + own if levels else ())
                for column, values in zip(columns, merged, strict=True):
                    column.append(values)
                advance(len(own))
            bounds.append(len(columns[0]))
            nodes = _by_run(found.array(), np.array(starts), cuts) if levels else []
    context, word, suffix, occurrences, spread = (column.array() for column in columns)
    if occurrences[1 : bounds[2]].sum(dtype=np.int64) != len(tokens.stream):  # a count overflowed
        raise ImeError(f"a word or </s> occurs over {MOST_NODES:,} times; give a lower --share")
    occurrences[1 + BOS] = 0  # it is given, never predicted
    trie = Trie(context, word, np.array(bounds), suffix)
    return CountTrie(lexicon, trie, Counts(occurrences, spread, len(tokens.document_ends)))


def _sorted_runs(tokens: Tokens, vocabulary: int, order: int) -> tuple[list[list[Ints]], Ints]:
    """The runs, by order. Also gives each run's first and last subunits, which runs may share."""
    workers = room(PART * run_bytes(order), places())
    longest = max(_RUN * math.isqrt(len(tokens.stream)), PART)
    slices = sentence_slices(tokens.stream, room((workers + 2) * run_bytes(order), longest))
    ends = np.array([(part.start, part.stop - 1) for part in slices], np.int64).reshape(-1, 2)
    subunits = tokens.document_ends.searchsorted(ends, "right")
    spools = [Spool(np.int32) for _ in range(order)]

    def count(run: int) -> list[Ints]:
        part, (first, last) = slices[run], subunits[run]
        own_ends = tokens.document_ends[first : last + 1].clip(max=part.stop) - part.start
        return anywhere(count_run, read(tokens.stream, part), own_ends, vocabulary, order)

    def keep(run: list[Ints]) -> list[int]:
        for spool, rows in zip(spools, run, strict=True):
            spool.append(rows.ravel())
        return [len(spool) // FIELDS for spool in spools]

    runs = in_order(count, range(len(slices)), workers)
    sizes = track(map(keep, runs), "Counting n-grams", len(slices))
    # One more run has every word, with no count.
    unseen = np.zeros((vocabulary, FIELDS), np.int32)
    unseen[:, WORD] = np.arange(vocabulary)
    keep([unseen, *[unseen[:0]] * (order - 1)])
    levels = [
        np.split(spool.array().reshape(-1, FIELDS), [each[level] for each in sizes])
        for level, spool in enumerate(spools)
    ]
    return levels, np.r_[subunits, [[-1, -1]]]


def _line_up(runs: list[Ints], nodes: list[list[Ints]]) -> Ints:
    """Renumber each run's contexts and suffixes to their merged `nodes`. The runs stay sorted.

    Returns a row of cut points for each run, which divide all the runs at the same keys.
    """
    # With many runs, use larger parts, so that each run's piece is still worth reading.
    size = room((cores() + 2) * _ROW_BYTES, PART * (1 + len(runs) // 32))
    step = max(size // _SAMPLES // len(runs), 1)

    def renumber(run: int) -> Ints:
        _renumber(runs[run], joined(nodes[run]))
        sample = _keys(runs[run][::step])
        forget(runs[run])
        return sample

    def cut(rows: Ints) -> Ints:
        places = _keys(rows).searchsorted(keys)
        forget(rows)
        return np.concatenate([[0], places, [len(rows)]])

    workers = room(_ROW_BYTES * (1 + max(map(len, runs))), cores())
    samples = np.concatenate([*in_order(renumber, range(len(runs)), workers, len(runs))])
    keys = np.sort(samples)[:: size // step][1:]
    return np.array([*in_order(cut, runs, workers, len(runs))])


def _merge(runs: list[Ints], cuts: Ints, subunits: Ints) -> Iterator[tuple[Ints, Ints]]:
    """For each part: the columns of its distinct n-grams, and each input row's index among them."""

    def merge(part: int) -> tuple[Ints, Ints]:
        starts, ends = cuts[:, part], cuts[:, part + 1]
        rows = joined([run[a:b] for run, a, b in zip(runs, starts, ends, strict=True)])
        order = _in_key_order(rows)
        run = np.repeat(np.arange(len(runs), dtype=np.int32), ends - starts)
        merged, own = np.empty((FIELDS, len(rows)), np.int32), np.empty(len(rows), np.int32)
        return merged[:, : _add_up(rows, order, run, subunits, merged, own)], own

    return in_order(merge, range(cuts.shape[1] - 1))


def _by_run(nodes: Ints, parts: Ints, cuts: Ints) -> list[list[Ints]]:
    """Regroup `nodes`, which is laid out by part and then by run, as a list of pieces per run."""
    starts = parts[:, None] + np.array([*map(run_starts, np.diff(cuts).T)])
    return [
        [nodes[start:end] for start, end in starts[:, run : run + 2].tolist()]
        for run in range(len(cuts))
    ]


def _keys(rows: Ints) -> Ints:
    return node_keys(rows[:, CONTEXT], rows[:, WORD])


def _in_key_order(rows: Ints) -> Ints:
    """A stable argsort by (context, word). It is quickest if each index fits inside its key."""
    keys = np.empty(len(rows), np.int64)
    if not (bits := _with_places(rows, keys)):
        return node_order(rows[:, CONTEXT], rows[:, WORD])
    keys.sort()
    return np.bitwise_and(keys, (1 << bits) - 1, out=keys)


@lean_kernel
def _with_places(rows: Ints, keys: Ints) -> int:
    """Fill `keys`, with each row's index in the low bits. Returns their width, or 0 if no room."""
    least, most, words, bits = MOST_NODES, 0, 0, 1
    for row in range(len(rows)):
        least = min(least, rows[row, CONTEXT])
        most = max(most, rows[row, CONTEXT])
        words = max(words, rows[row, WORD] + 1)
    while len(rows) >> bits:
        bits += 1
    if (most - least + 1) * words >> 63 - bits:
        return 0
    for row in range(len(rows)):
        keys[row] = ((rows[row, CONTEXT] - least) * words + rows[row, WORD]) << bits | row
    return bits


@lean_kernel
def _renumber(rows: Ints, nodes: Ints) -> None:
    for row in range(len(rows)):
        rows[row, CONTEXT], rows[row, SUFFIX] = nodes[rows[row, CONTEXT]], nodes[rows[row, SUFFIX]]


@lean_kernel
def _add_up(rows: Ints, order: Ints, run: Ints, subunits: Ints, sums: Ints, own: Ints) -> int:
    last, subunit = -1, -1
    for index in order:
        context, word, spread = rows[index, CONTEXT], rows[index, WORD], rows[index, SUBUNITS]
        if last < 0 or context != sums[CONTEXT, last] or word != sums[WORD, last]:
            last, subunit = last + 1, -1
            sums[CONTEXT, last], sums[WORD, last] = context, word
            sums[SUFFIX, last] = rows[index, SUFFIX]
            sums[OCCURRENCES, last] = sums[SUBUNITS, last] = 0
        counted = (spread & IN_FIRST > 0) & (subunits[run[index], 0] == subunit)
        sums[OCCURRENCES, last] += rows[index, OCCURRENCES]
        sums[SUBUNITS, last] += spread // ONE_SUBUNIT - counted
        subunit = subunits[run[index], 1] if spread & IN_LAST else -1
        own[index] = last
    return last + 1


def run_bytes(order: int) -> int:
    """The most bytes that counting takes for each token."""
    return 40 + 4 * FIELDS * order


def count_run(stream: Ints, subunit_ends: Ints, vocabulary: int, order: int) -> list[Ints]:
    """The rows of each order."""
    text = np.zeros((len(stream), 4), np.int32)
    lengths = np.diff(subunit_ends, prepend=0)
    text[:, _TOKEN], text[:, _SUBUNIT] = stream, np.repeat(np.arange(len(lengths)), lengths)
    by_word, ordered = np.empty((2, len(stream)), np.int32)
    starts = run_starts(np.bincount(stream, minlength=vocabulary))
    following = by_word[starts[BOS + 1] :]
    _sort_by_word(stream, starts, by_word)
    levels: list[Ints] = []
    rows = np.empty((len(stream), FIELDS), np.int32)
    for _ in range(order):
        positions = by_word
        if levels:
            slots = np.zeros(len(levels[-1]) + 1, np.int32)
            positions = ordered[: _sort_by_context(text, following, slots, ordered)]
        levels.append(rows[: _count(text, positions, rows)].copy())
    return levels


@lean_kernel
def _sort_by_word(stream: Ints, slots: Ints, positions: Ints) -> None:
    for position, word in enumerate(stream):
        positions[slots[word]] = position
        slots[word] += 1


@lean_kernel
def _sort_by_context(text: Ints, by_word: Ints, slots: Ints, ordered: Ints) -> int:
    """Go up an order, and stably sort the positions that have a context. Returns their number."""
    context = -1
    for position in range(len(text)):
        slots[context + 1] += text[position, _TOKEN] != BOS
        context = text[position, _ENDING] = text[position, _LONGER]
        text[position, _LONGER] = -1
    slots[0] = 0
    for index in range(1, len(slots)):
        slots[index] += slots[index - 1]
    for index, position in enumerate(by_word):
        _look_ahead(text, by_word, index)
        context = text[position - 1, _ENDING]
        if context >= 0:
            ordered[slots[context]] = position
            slots[context] += 1
    return int(slots[-1])


@lean_kernel
def _count(text: Ints, ordered: Ints, rows: Ints) -> int:
    """Write a row per distinct n-gram, and return how many. It avoids unpredictable branches."""
    last = context = word = subunit = -1
    occurrences = subunits = 0
    for index, position in enumerate(ordered):
        _look_ahead(text, ordered, index)
        same = (text[position - 1, _ENDING] == context) & (text[position, _TOKEN] == word)
        again = same & (text[position, _SUBUNIT] == subunit)
        context, word = text[position - 1, _ENDING], text[position, _TOKEN]
        subunit = text[position, _SUBUNIT]
        last = last + 1 - same
        occurrences = same * occurrences + 1  # a branch here could not be predicted
        subunits = same * subunits + ONE_SUBUNIT * (1 - again)
        subunits |= IN_FIRST * (subunit == 0) | IN_LAST * (subunit == text[-1, _SUBUNIT])
        rows[last, CONTEXT], rows[last, WORD] = context, word
        rows[last, SUFFIX], text[position, _LONGER] = text[position, _ENDING], last
        rows[last, OCCURRENCES], rows[last, SUBUNITS] = occurrences, subunits
    return last + 1


@inline_kernel
def _look_ahead(text: Ints, positions: Ints, index: int) -> None:
    start = text.strides[0] * positions[min(index + _AHEAD, len(positions) - 1)]
    prefetch(text, start - text.strides[0])
    prefetch(text, start)
