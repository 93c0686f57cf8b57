"""Converting typed lines: each stretch of pinyin in its context, and the rest as it stands."""

import heapq
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, count, pairwise, repeat
from operator import itemgetter

from ime.base import defaults
from ime.base.parallel import in_order
from ime.decoder.decoder import Decoder
from ime.decoder.keys.spelling_graph import NOWHERE, encode
from ime.decoder.search.surroundings import NEAR, Surroundings
from ime.decoder.search.workspace import KEYS
from ime.decoder.stretches import PLAIN, Doubts, Stretch, stretches

_BATCH = 64  # lines
_PIECE = 64  # characters

Conversions = list[tuple[str, float]]  # strings and their scores, best first
_Pieces = tuple["_Pieces | None", str]  # a text: its start, and its last piece
OwnChoices = Callable[[str, int, Surroundings], list[str]] | None  # a user's top texts for keys


def convert(
    decoder: Decoder,
    line: str,
    n: int = 1,
    own: OwnChoices = None,
    by_score: bool = False,
    context: str = "",
) -> Conversions:
    """Up to `n` distinct conversions of a line, which follows the text of `context`.

    The first is the 1-best conversion, and no score is above its score. Where digits or letters are
    ambiguous, their other reading is put on the first page. `by_score` omits that reading, and lets
    the wider n-best search put a likelier conversion first.
    """
    line = line.strip()
    keys = decoder.keyboard.read(line)

    def decode(keys: str, around: Surroundings) -> Conversions:
        return _decode(decoder, keys, around, n, own, by_score)

    if (
        len(keys) < decoder.most_keys
        and PLAIN.fullmatch(keys)
        and decoder.syllables(encode(keys), NOWHERE)
    ):
        return decode(keys, decoder.surroundings(context))
    doubts = Doubts()
    likeliest = stretches(decoder, keys, doubts)
    found = splice(line, _in_context(decoder, line, likeliest, context, decode), n)
    if n > 1 and doubts.arose and not by_score:
        rival = stretches(decoder, keys, Doubts(rival=True))
        rivals = splice(line, _in_context(decoder, line, rival, context, decode), n)
        # To drop a number is a bad mistake, so the two readings of digits take turns.
        places = count(1, 2) if doubts.of_digits else count(min(n, defaults.PAGE_SIZE) - 1, n)
        for place, (text, _) in zip(places, rivals, strict=False):
            found.insert(place, (text, found[:place][-1][1]))
    return distinct(found)[:n]


def written(
    decoder: Decoder, line: str, pinyin: Iterable[Stretch], own: OwnChoices, context: str
) -> str:
    """A line, with the best conversion in the place of each stretch."""

    def decode(keys: str, around: Surroundings) -> Conversions:
        return _decode(decoder, keys, around, 1, own, False)

    return splice(line, _in_context(decoder, line, pinyin, context, decode), 1)[0][0]


def _in_context(
    decoder: Decoder,
    line: str,
    pinyin: Iterable[Stretch],
    before: str,
    decode: Callable[[str, Surroundings], Conversions],
) -> Iterator[tuple[int, int, Conversions]]:
    """Convert each stretch, with the best conversion of all that precedes it as context."""
    done = 0
    if decoder.most_keys < KEYS:
        pinyin = (part for each in pinyin for part in _parts(each, decoder.most_keys))
    for (start, end, keys), (gap_end, *_) in pairwise(chain(pinyin, [Stretch(len(line), 0, "")])):
        before = (before + line[done:start])[-NEAR:]
        options = decode(keys, decoder.surroundings(before, line[end:gap_end]))
        before = before + (options[0][0] if options else keys)
        done = end
        yield start, end, options


def _parts(stretch: Stretch, most_keys: int) -> Iterator[Stretch]:
    """Cut a stretch at its spaces, as a device does if it cannot hold the whole."""
    start, end, keys = stretch
    held, *chunks = keys.split(" ")
    for chunk in chunks:
        if len(held) + 1 + len(chunk) < most_keys:
            held += f" {chunk}"
        else:
            yield Stretch(start, start, held)
            held = chunk
    yield Stretch(start, end, held)


def distinct(conversions: Iterable[tuple[str, float]]) -> Conversions:
    """Drop the conversions that repeat an earlier text."""
    firsts: dict[str, float] = {}
    for text, score in conversions:
        firsts.setdefault(text, score)
    return [*firsts.items()]


def convert_all(
    decoder: Decoder, lines: Sequence[str], workers: int = 1, contexts: Sequence[str] = ()
) -> Iterator[str]:
    """The best conversion of each line. More `workers` take a workspace each."""
    if any(contexts) or decoder.most_keys < KEYS:
        for line, context in zip(lines, contexts or repeat(""), strict=False):
            yield convert(decoder, line, context=context)[0][0]
        return
    batches = (lines[start : start + _BATCH] for start in range(0, len(lines), _BATCH))
    if workers == 1 or len(lines) <= _BATCH:
        for batch in batches:
            yield from _convert_batch(decoder, batch)
        return
    twin = threading.local()

    def converted(batch: Sequence[str]) -> list[str]:
        twin.decoder = getattr(twin, "decoder", None) or decoder.twin()
        return [*_convert_batch(twin.decoder, batch)]

    yield from chain.from_iterable(in_order(converted, batches, workers, len(lines)))


def _convert_batch(decoder: Decoder, lines: Sequence[str]) -> Iterator[str]:
    """Plain lines go through the kernel many at a time, and the rest through `convert`."""
    keys = "".join([line.replace("\n", "\0") + " \n" for line in lines]).encode(errors="replace")
    start = done = 0
    while done < len(lines):
        text, end = decoder.convert_plain(keys, start)
        found = text.split("\n")[:-1] or [convert(decoder, lines[done])[0][0]]
        start = end if text else keys.index(b"\n", start) + 1
        done = done + len(found)
        yield from found


def splice(line: str, conversions: Iterable[tuple[int, int, Conversions]], n: int) -> Conversions:
    """The `n` best ways to put options in the place of some stretches of a line."""
    paths: list[tuple[_Pieces, float]] = [((None, ""), 0.0)]
    done = 0
    for start, end, options in filter(itemgetter(2), conversions):
        # Both are best first, so the ith path with the jth option has i · j pairs as good.
        pairs = ((path, each) for i, path in enumerate(paths, 1) for each in options[: n // i])
        best = heapq.nlargest(n, pairs, key=lambda pair: pair[0][1] + pair[1][1])
        paths = [
            (_longer(so_far, line[done:start] + text), a + b) for (so_far, a), (text, b) in best
        ]
        done = end
    return distinct((_joined(pieces) + line[done:], score) for pieces, score in paths)


def _longer(pieces: _Pieces, text: str) -> _Pieces:
    """Append text. Only a short last piece is copied, so a long line takes linear time."""
    earlier, last = pieces
    return (earlier, last + text) if len(last) < _PIECE else (pieces, text)


def _joined(pieces: _Pieces | None) -> str:
    texts = []
    while pieces:
        pieces, last = pieces
        texts.append(last)
    return "".join(texts[::-1])


def _decode(
    decoder: Decoder, keys: str, around: Surroundings, n: int, own: OwnChoices, by_score: bool
) -> Conversions:
    if own and n == 1:  # a lone option needs no score, and so no second search
        return [(text, 0.0) for text in own(keys, 1, around)]
    encoded = encode(keys)
    best = decoder.decode(encoded, 1, around)
    if not best or n == 1:
        return best
    if by_score and not own:
        found = best + decoder.decode(encoded, n, around)
        return distinct(sorted(found, key=lambda each: -each[1]))[:n]
    # An n-best search shares its room among more strings, so may miss the 1-best. That stays first.
    [(head, top)] = best
    # Each dict.fromkeys would leave a dead dictionary behind for reuse, which the budget counts.
    options = {text: top for text in (own(keys, n, around) if own else [head])}  # noqa: C420
    for text, score in decoder.decode(encoded, n, around):
        options.setdefault(text, min(score, top))
    return [*options.items()][:n]
