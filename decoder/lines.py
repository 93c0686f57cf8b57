"""Typed lines: finding the pinyin in them, and passing the rest through."""

import heapq
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, groupby
from operator import itemgetter

from ime.base.parallel import in_order
from ime.data.lexicon.syllables import plain_keys
from ime.data.text.script import ADDRESS
from ime.decoder.decoder import Decoder
from ime.decoder.keyboard import ING
from ime.decoder.spelling_graph import encode
from ime.decoder.workspace import KEYS

_LETTER = "A-Za-zＡ-Ｚａ-ｚÀ-ÖØ-öø-ɏɑɡḿ\u0300-\u036f"
_TONE = r"[1-5１-５](?!\d|[.:]\d)"
_CHUNK = f"(?:[{_LETTER}]++(?:(?<=[lnLN][uU]):)?+(?:{_TONE})?+(?:['’‘＇]+(?=[{_LETTER}]))?+)++"
_CHUNKS = re.compile(_CHUNK)
_RUNS = re.compile(f"{_CHUNK}(?:(?:[^\\S\\r\\n]|['’‘＇])++{_CHUNK})*+")
_RUNS_IN_QUOTES = re.compile(f"{_CHUNK}(?:[^\\S\\r\\n]++{_CHUNK})*+")
_OPENING_QUOTE = re.compile(f"(?<!\\S)['‘][{_LETTER}]")  # then one beside a space is no separator
_PLAIN = re.compile(f"[a-z{ING}]++(?:[ '][a-z{ING}]++)*+")
# Almost any letters are initials. They are not read so in NBA, mp3, a@b or x.cn.
_CODE = r"[\d@#$%&*+=/\\_~^|<>`]"
_GUESSABLE = re.compile(f"(?<!{_CODE})(?<![a-z]\\.)[a-z{ING}']+(?!{_CODE}|\\.[a-z])")
_BARE_N = re.compile("n[^aeiouvg']")  # as in NBA, where it is no 嗯
_SEPARATORS = re.compile(r"[\s']+")
_BATCH = 64  # lines
_PIECE = 500  # characters

Conversions = list[tuple[str, float]]  # strings and their scores, best first
_Pieces = tuple["_Pieces | None", str]  # a text: its start, and its last piece
OwnChoices = Callable[[str, int], list[str]] | None  # a user's first few, if the keys are pinyin


def convert(
    decoder: Decoder, line: str, n: int = 1, own: OwnChoices = None, by_score: bool = False
) -> Conversions:
    """Up to `n` distinct conversions of a line.

    The first is the plain conversion, and no score is above its own. `by_score` lets the wider
    search for a list put a likelier one first.
    """
    keys = decoder.keyboard.with_ing(line)
    usual = len(keys) < KEYS and _PLAIN.fullmatch(keys)
    if usual and (options := _decode(decoder, keys, n, own, by_score)):
        return options
    found = stretches(decoder, keys.strip())
    conversions = (
        (start, end, _decode(decoder, each, n, own, by_score)) for start, end, each in found
    )
    return splice(line.strip(), conversions, n)


def distinct(conversions: Iterable[tuple[str, float]]) -> Conversions:
    """The first of each text."""
    firsts: dict[str, float] = {}
    for text, score in conversions:
        firsts.setdefault(text, score)
    return [*firsts.items()]


def convert_all(decoder: Decoder, lines: Sequence[str], workers: int = 1) -> Iterator[str]:
    """The best conversion of each line. More `workers` take a workspace each."""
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
        start, done = end if text else keys.index(b"\n", start) + 1, done + len(found)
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
    """Only a short last piece is copied, so a long line takes linear time."""
    earlier, last = pieces
    return (earlier, last + text) if len(last) < _PIECE else (pieces, text)


def _joined(pieces: _Pieces | None) -> str:
    texts = []
    while pieces:
        pieces, last = pieces
        texts.append(last)
    return "".join(texts[::-1])


def clean_keys(decoder: Decoder, pinyin: str) -> str:
    """The keys of a line that is all pinyin. They are empty if it is not."""
    keys = _keys(decoder.keyboard.with_ing(pinyin.strip()))
    return keys if _PLAIN.fullmatch(keys) and decoder.spells(encode(keys)) else ""


def stretches(decoder: Decoder, line: str) -> Iterator[tuple[int, int, str]]:
    """Each longest stretch of chunks that are pinyin: where it lies, and its keys."""
    line = ADDRESS.sub(lambda address: "#" * len(address[0]), line)
    for run in (_RUNS_IN_QUOTES if _OPENING_QUOTE.search(line) else _RUNS).finditer(line):
        chunks = (chunk.span() for chunk in _CHUNKS.finditer(line, *run.span()))
        for is_pinyin, spans in groupby(chunks, lambda span: _spells(decoder, line, *span)):
            start, end = reduce(lambda first, last: (first[0], last[1]), spans)
            if is_pinyin:
                yield start, end, _keys(line[start:end])


def _spells(decoder: Decoder, line: str, start: int, end: int) -> bool:
    keys, plain = _keys(line[start:end]), _GUESSABLE.match(line, start)
    guessing = plain is not None and plain.end() >= end
    if not guessing and _BARE_N.match(keys):
        return False
    return bool(_PLAIN.fullmatch(keys)) and decoder.spells(encode(keys), guessing)


def _keys(pinyin: str) -> str:
    """Letters, with one separator between chunks: a space if any was typed there."""
    plain = plain_keys(pinyin).strip("'")
    return _SEPARATORS.sub(lambda found: " " if found[0].strip("'") else "'", plain)


def _decode(decoder: Decoder, keys: str, n: int, own: OwnChoices, by_score: bool) -> Conversions:
    if own and n == 1:  # a lone option needs no score, and so no second search
        return [(text, 0.0) for text in own(keys, 1)]
    encoded = encode(keys)
    best = decoder.decode(encoded)
    if not best or n == 1:
        return best
    if by_score and not own:
        return distinct(sorted(best + decoder.decode(encoded, n), key=lambda each: -each[1]))[:n]
    # A list shares its room among more strings, and may narrow differently. It keeps the same head.
    [(head, top)] = best
    # Each dict.fromkeys would leave a dead dictionary behind for reuse, which the budget counts.
    options = {text: top for text in (own(keys, n) if own else [head])}  # noqa: C420
    for text, score in decoder.decode(encoded, n):
        options.setdefault(text, min(score, top))
    return [*options.items()][:n]
