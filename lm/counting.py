"""Counting n-grams: parts of a text become sorted runs, and those are merged an order at a time."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ime.data.arrays import Ints, run_starts
from ime.data.errors import ImeError
from ime.data.kernels import lean_kernel
from ime.data.lexicon import BOS, Lexicon
from ime.data.parallel import anywhere, cores, in_order, places
from ime.data.progress import stage, track
from ime.data.spill import PART, Spool, read, room
from ime.data.tokens import Tokens, sentence_slices
from ime.lm.counts import Counts, Tally
from ime.lm.runs import IN_FIRST, IN_LAST, TYPES, Ngrams, count_run, run_bytes
from ime.lm.trie import MOST_NODES, ROOT, Trie

_RUN = 80  # tokens, times the text's square root. Short runs count quickly, and few merge quickly
_ENTRY_BYTES = 100  # while it is merged
_SAMPLES = 16  # of each run, for each part of a merge


class _Runs(NamedTuple):
    """The n-grams of one order, from each run in turn."""

    ngrams: Ngrams
    spans: list[slice]


def count_ngrams(tokens: Tokens, lexicon: Lexicon, order: int) -> Tally:
    """Every n-gram within a sentence, and a unigram for every word, seen or not."""
    levels, subunits = _sorted_runs(tokens, len(lexicon), order)
    columns = [Spool(np.int32, [[0]]) for _ in Ngrams._fields[:-1]]
    bounds = [0, 1]
    nodes: list[list[Ints]] = [[np.array([ROOT], np.int32)]] * len(subunits)
    with stage("Merging counts", sum(len(runs.ngrams.word) for runs in levels)) as advance:
        while levels:
            runs, cuts = _renumbered(levels.pop(0), nodes)
            found, pieces = Spool(np.int32), []
            for merged, own in _merge(runs, cuts, subunits):
                if len(columns[0]) + len(merged.word) > MOST_NODES:
                    raise ImeError(
                        f"the text has over {MOST_NODES:,} n-grams, which is the most for a model; "
                        "give a lower --order or --vocabulary"
                    )
                pieces.append(len(found))
                found.append(own + len(columns[0]) if levels else ())
                for column, values in zip(columns, merged[:-1], strict=True):
                    column.append(values)
                advance(len(own))
            bounds.append(len(columns[0]))
            nodes = _by_run(found.array(), np.array(pieces), cuts) if levels else []
    context, word, suffix, occurrences, spread = (column.array() for column in columns)
    occurrences[1 + BOS] = 0  # it is given, never predicted
    trie = Trie(context, word, np.array(bounds), suffix)
    return Tally(lexicon, trie, Counts(occurrences, spread, len(tokens.document_ends)))


def _sorted_runs(tokens: Tokens, vocabulary: int, order: int) -> tuple[list[_Runs], Ints]:
    """By order. Also gives each run's first and last subunits, which others may share."""
    workers = room(PART * run_bytes(order), places())
    longest = max(_RUN * math.isqrt(len(tokens.stream)), PART)
    slices = sentence_slices(tokens.stream, room((workers + 1) * run_bytes(order), longest))
    ends = np.array([(part.start, part.stop - 1) for part in slices], np.int64).reshape(-1, 2)
    subunits = tokens.document_ends.searchsorted(ends, "right")

    def count(run: int) -> list[Ngrams]:
        part, (first, last) = slices[run], subunits[run]
        own_ends = tokens.document_ends[first : last + 1].clip(max=part.stop) - part.start
        return anywhere(count_run, read(tokens.stream, part), own_ends, vocabulary, order)

    spools = [[Spool(dtype) for dtype in TYPES] for _ in range(order)]

    def keep(run: list[Ngrams]) -> list[int]:
        for columns, ngrams in zip(spools, run, strict=False):
            for column, values in zip(columns, ngrams, strict=True):
                column.append(values)
        return [len(columns[0]) for columns in spools]

    runs = in_order(count, range(len(slices)), workers, ahead=0)
    sizes = [[0] * order, *track(map(keep, runs), "Counting n-grams", len(slices))]
    # One more run has every word, with no count.
    unseen = Ngrams(*(np.zeros(vocabulary, dtype) for dtype in TYPES))
    sizes.append(keep([unseen._replace(word=np.arange(vocabulary))]))
    levels = [
        _Runs(Ngrams(*(column.array() for column in columns)), [slice(*s) for s in pairwise(own)])
        for columns, own in zip(spools, zip(*sizes, strict=True), strict=True)
    ]
    return levels, np.r_[subunits, [[-1, -1]]]


def _renumbered(runs: _Runs, nodes: list[list[Ints]]) -> tuple[_Runs, Ints]:
    """With the `nodes` that each run's shorter n-grams became, which keeps it sorted.

    Also gives a row of places in each run, which cut all of them at the same keys.
    """
    # With many runs, larger parts keep each one's share worth a read.
    size = room((cores() + 1) * _ENTRY_BYTES, PART * (1 + len(runs.spans) // 32))
    ngrams, step = runs.ngrams, max(size // _SAMPLES // len(runs.spans), 1)
    workers = room(32 * max(span.stop - span.start + 1 for span in runs.spans), cores())

    def renumber(run: int) -> tuple[Ints, Ints, Ints]:
        span, own = runs.spans[run], np.concatenate([read(piece) for piece in nodes[run]])
        context, suffix = own.take(read(ngrams.context, span)), own.take(read(ngrams.suffix, span))
        return context, suffix, _keys(context[::step], read(ngrams.word, span)[::step])

    contexts, suffixes, samples = Spool(np.int32), Spool(np.int32), []
    for context, suffix, sample in in_order(renumber, range(len(nodes)), workers, ahead=0):
        contexts.append(context)
        suffixes.append(suffix)
        samples.append(sample)
    new = ngrams._replace(context=contexts.array(), suffix=suffixes.array())
    keys = np.sort(np.concatenate(samples))[:: size // step][1:]

    def cut(span: slice) -> Ints:
        own = _keys(read(new.context, span), read(new.word, span)).searchsorted(keys)
        return np.concatenate([[span.start], span.start + own, [span.stop]])

    return _Runs(new, runs.spans), np.array([*in_order(cut, runs.spans, workers)])


def _merge(runs: _Runs, cuts: Ints, subunits: Ints) -> Iterator[tuple[Ngrams, Ints]]:
    """Each part's distinct n-grams, and the place among them of each that it has from the runs."""

    def merge(part: int) -> tuple[Ngrams, Ints]:
        spans = [slice(*ends) for ends in cuts[:, part : part + 2].tolist()]
        given = Ngrams(*(np.concatenate([read(c, span) for span in spans]) for c in runs.ngrams))
        run = np.repeat(np.arange(len(spans)), cuts[:, part + 1] - cuts[:, part])
        order = np.argsort(_keys(given.context, given.word), kind="stable")  # it merges runs
        merged, own = Ngrams(*map(np.empty_like, given)), np.empty(len(order), np.int32)
        size = _add_up(given, order, run, subunits, merged, own)
        return Ngrams(*(column[:size] for column in merged)), own

    return in_order(merge, range(cuts.shape[1] - 1))


def _by_run(nodes: Ints, parts: Ints, cuts: Ints) -> list[list[Ints]]:
    """Each run's pieces of what is laid out by part, and then by run."""
    starts = parts[:, None] + np.array([*map(run_starts, np.diff(cuts).T)])
    return [
        [nodes[start:end] for start, end in starts[:, run : run + 2].tolist()]
        for run in range(len(cuts))
    ]


def _keys(contexts: Ints, words: Ints) -> Ints:
    return contexts.astype(np.int64) << 32 | words


@lean_kernel
def _add_up(given: Ngrams, order: Ints, run: Ints, subunits: Ints, sums: Ngrams, own: Ints) -> int:
    last, subunit = -1, -1
    for index in order:
        context, word, edges = given.context[index], given.word[index], given.edges[index]
        if last < 0 or context != sums.context[last] or word != sums.word[last]:
            last, subunit = last + 1, -1
            sums.context[last], sums.word[last] = context, word
            sums.suffix[last] = given.suffix[index]
            sums.occurrences[last] = sums.subunits[last] = 0
        counted = edges & IN_FIRST and subunits[run[index], 0] == subunit
        sums.occurrences[last] += given.occurrences[index]
        sums.subunits[last] += given.subunits[index] - counted
        subunit = subunits[run[index], 1] if edges & IN_LAST else -1
        own[index] = last
    return last + 1
