"""Typed lines: finding the pinyin in them, and passing the rest through."""

import heapq
import re
from collections.abc import Iterator
from functools import reduce
from itertools import groupby, product

from ime.data.syllables import plain_keys
from ime.decoder.decoder import Decoder
from ime.decoder.workspace import KEYS

_LETTER = "A-Za-zＡ-Ｚａ-ｚÀ-ÖØ-öø-ɏɑɡḿ\u0300-\u036f"
_TONE = r"[1-5１-５](?!\d|[.:]\d)"
_CHUNK = f"(?:[{_LETTER}]++(?:(?<=[lnLN][uU]):)?+(?:{_TONE})?+(?:['’‘＇]+(?=[{_LETTER}]))?+)++"
_CHUNKS = re.compile(_CHUNK)
_RUNS = re.compile(f"{_CHUNK}(?:(?:[^\\S\\r\\n]|['’‘＇])++{_CHUNK})*+")
_PLAIN = re.compile(r"[a-z]++(?:[ '][a-z]++)*+")
_SEPARATORS = re.compile(r"[\s']+")

Options = list[tuple[str, float]]  # strings and their scores, best first


def convert(decoder: Decoder, line: str, n: int = 1) -> list[str]:
    """Up to `n` distinct conversions of a line, best first."""
    usual = len(line) < KEYS and _PLAIN.fullmatch(line)
    if usual and (options := _decode(decoder, line, n)):
        return [text for text, _ in options]
    line = line.strip()
    paths, done = [("", 0.0)], 0
    for start, end, options in _conversions(decoder, line, n):
        best = heapq.nlargest(n, product(paths, options), key=lambda pair: pair[0][1] + pair[1][1])
        paths = [(so_far + line[done:start] + text, a + b) for (so_far, a), (text, b) in best]
        done = end
    return list(dict.fromkeys(text + line[done:] for text, _ in paths))


def _conversions(decoder: Decoder, line: str, n: int) -> Iterator[tuple[int, int, Options]]:
    """Each longest stretch of chunks that are pinyin: where it lies, and what it may be."""
    for run in _RUNS.finditer(line):
        chunks = (chunk.span() for chunk in _CHUNKS.finditer(line, *run.span()))
        for is_pinyin, spans in groupby(chunks, lambda s: _spells(decoder, line[s[0] : s[1]])):
            start, end = reduce(lambda first, last: (first[0], last[1]), spans)
            if is_pinyin and (options := _decode(decoder, _keys(line[start:end]), n)):
                yield start, end, options


def _spells(decoder: Decoder, chunk: str) -> bool:
    keys = _keys(chunk)
    return bool(_PLAIN.fullmatch(keys)) and decoder.spells(f"{keys} ".encode())


def _keys(pinyin: str) -> str:
    """Letters, with one separator between chunks: a space if any was typed there."""
    plain = plain_keys(pinyin).strip("'")
    return _SEPARATORS.sub(lambda found: " " if found[0].strip("'") else "'", plain)


def _decode(decoder: Decoder, keys: str, n: int) -> Options:
    encoded = (keys + " ").encode()
    best = decoder.decode(encoded)
    if n == 1 or not best:
        return best
    # A list shares its room among more strings, and may narrow differently. It keeps the same head.
    text, score = best[0]
    others = (option for option in decoder.decode(encoded, n) if option[0] != text)
    return [best[0], *((other, min(other_score, score)) for other, other_score in others)][:n]
