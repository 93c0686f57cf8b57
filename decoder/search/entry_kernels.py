"""The kernels that a `Decoder` calls: every stage from keys to hypotheses, and back to text."""

from ime.base.arrays import Floats, Ints
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.data.lexicon.lexicon import BOS, EOS
from ime.decoder.keys.spelling_graph import (
    LONGEST_ARC,
    NOWHERE,
    GraphArrays,
    SpellingRules,
    build_graph,
    fewest_syllables,
    plain_end,
)
from ime.decoder.search.lattice import Query, query_of
from ime.decoder.search.rationing import Limits, planned
from ime.decoder.search.surroundings import Sides
from ime.decoder.search.viterbi import begin, search, trace_back
from ime.decoder.search.workspace import (
    BUDGETED_N,
    FIRST_CUT,
    KEYS,
    LAST_WORD,
    PLACES,
    PLAN,
    PREVIOUS,
    SPARE_PLACES,
    SYLLABLES,
    SearchArrays,
    span,
)
from ime.lm.packing.layout import PackedTables, PlainTuple

OUT_OF_ROOM = -1
_NEWLINE = ord("\n")
_MOST_PIECES = 2 * SYLLABLES  # the budget covers this many, as a slip may split up a syllable


@lean_kernel
def run_search(
    model: PlainTuple,
    parts: PlainTuple,
    graph_arrays: PlainTuple,
    arrays: PlainTuple,
    around: PlainTuple,
    known: bytes,
    limits: PlainTuple,
    by_lines: bool,
    start: int,
) -> tuple[int, int]:
    """`_convert_lines` or `_search`. They share this one way in, to be compiled only once."""
    tables = PackedTables(*model)
    query = query_of(parts)
    graph = GraphArrays(*graph_arrays)
    work = SearchArrays(*arrays)
    if by_lines:
        return _convert_lines(tables, query, graph, work, Sides(*around), Limits(*limits), start)
    return _search(tables, query, graph, work, Sides(*around), known, Limits(*limits))


@inline_kernel
def _convert_lines(
    tables: PackedTables,
    lines: Query,
    graph: GraphArrays,
    work: SearchArrays,
    sides: Sides,
    limits: Limits,
    start: int,
) -> tuple[int, int]:
    """Write the best text of each plain line from `start` on. Returns where both stopped."""
    keys = lines.keys
    size = 0
    while True:
        end = plain_end(keys, start)
        if end == start or size + end - start >= len(work.text):  # a character takes a key or more
            return start, size
        query = Query(
            keys[start:end], lines.rules, lines.phrases, lines.suffix, lines.held, wide(-1), 0.0
        )
        if not _are_whole_syllables(query, graph):  # so they may be English
            return start, size
        first, last = _search(tables, query, graph, work, sides, keys[:0], limits)
        if not 0 <= first < last:
            return start, size
        written = trace_back(tables, work.hypotheses, work.text, first, len(work.text))
        for place in range(written, len(work.text)):
            work.text[size] = work.text[place]
            size += 1
        work.text[size] = _NEWLINE
        start = end + 1
        size += 1


@lean_kernel
def _search(
    tables: PackedTables,
    query: Query,
    graph: GraphArrays,
    work: SearchArrays,
    sides: Sides,
    known: bytes,
    limits: Limits,
) -> tuple[int, int]:
    """Run every stage, and give the range of hypotheses that are results."""
    keys = query.keys
    room = len(work.arcs) - SPARE_PLACES
    n, keeps = limits.n, limits.keeps
    kept, work.kept[PLACES] = work.kept[PLACES], 0
    if len(keys) + (len(query.held) if n > 1 else 0) > room:
        return OUT_OF_ROOM, 0
    vertices = build_graph(query.rules, keys, graph)
    syllables = fewest_syllables(graph, len(keys)) if vertices else 0
    needed = syllables * LONGEST_ARC if syllables > _MOST_PIECES else KEYS
    if needed * -(-n // BUDGETED_N) > room:
        return OUT_OF_ROOM, 0

    # The hypotheses at a place depend only on the keys before it, and so can be reused, provided
    # that more keys change neither its share of the room nor the chance of a starting cut.
    plan, first_cut = planned(work, vertices, limits), min(syllables, len(sides.start_cuts))
    is_alike = n == 1 and work.kept[PLAN] == plan and work.kept[FIRST_CUT] == first_cut
    work.kept[PLAN], work.kept[FIRST_CUT] = plan, first_cut
    done = 0
    most = min(kept, len(known), len(keys)) - 1 if is_alike else 0
    while done < most and keys[done] == known[done] and graph.arcs[done + 1] == work.arcs[done + 1]:
        done += 1
    for place in range(done + 1, len(keys) + 1):
        work.arcs[place] = graph.arcs[place]
    if not done:
        done = -len(query.held)
        for place in range(done, 1):
            work.arcs[place] = 1 << 1  # a held character is like one key
        begin(tables, work, done, sides.before, _by_length(sides.start_cuts, syllables), keeps)
    if len(keys) and not vertices:
        return 0, 0
    cut = _by_length(sides.end_cuts, syllables)
    if not search(tables, query, work, done, limits, sides.after, cut):
        return OUT_OF_ROOM, 0
    work.kept[PLACES] = len(keys) if n == 1 else 0
    return span(work.hypothesis_ends, len(keys) + 1)


@inline_kernel
def _by_length(cuts: Floats, syllables: int) -> float:
    return float(cuts[min(max(syllables, 1), len(cuts)) - 1])


@inline_kernel
def _are_whole_syllables(query: Query, graph: GraphArrays) -> bool:
    strict = SpellingRules(query.rules.table, wide(NOWHERE), False, 0.0, 0.0, 0.0, 0.0)
    return build_graph(strict, query.keys, graph) > 0


@lean_kernel
def count_syllables(rules: PlainTuple, keys: bytes, arrays: PlainTuple) -> int:
    graph = GraphArrays(*arrays)
    is_pinyin = build_graph(SpellingRules(*rules), keys, graph)
    return fewest_syllables(graph, len(keys)) if is_pinyin else 0


@lean_kernel
def read_texts(
    model: PlainTuple, hypotheses: Ints, text: Ints, first: int, last: int, keys: int
) -> tuple[int, int]:
    """Write whole hypotheses as lines at the end of `text`, from the last back while they fit.

    Returns the text's start, and the first hypothesis written. `keys` bounds a line's length.
    """
    tables = PackedTables(*model)
    start = len(text)
    while first < last and start > keys:
        last, text[start - 1] = last - 1, _NEWLINE
        start = trace_back(tables, hypotheses, text, last, start - 1)
    return start, last


@lean_kernel
def read_words(hypotheses: Ints, first: int, last: int, stream: Ints) -> int:
    """Write the words of whole hypotheses at the end of `stream`, and give where they start."""
    start = len(stream)
    for result in range(last - 1, first - 1, -1):
        index, start = hypotheses[result, PREVIOUS], start - 1
        stream[start] = EOS
        while index > 0:
            start -= 1
            stream[start], index = hypotheses[index, LAST_WORD], hypotheses[index, PREVIOUS]
        start -= 1
        stream[start] = BOS
    return start
