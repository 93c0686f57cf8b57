"""Finding the stretches of pinyin in a typed line, among numbers, Latin words and the rest."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ime.data.lexicon.punctuation import ADDRESS
from ime.data.lexicon.syllables import plain_keys
from ime.decoder.decoder import Decoder
from ime.decoder.keys.keyboard import DIGITS, ING
from ime.decoder.keys.spelling_graph import ANYWHERE, NOWHERE, encode
from ime.decoder.latin_words import ACRONYM, Span, divisions

T = TypeVar("T")

_LETTER = "A-Za-zＡ-Ｚａ-ｚÀ-ÖØ-öø-ɏɑɡḿ\u0300-\u036f"
_TONE = r"[1-5１-５](?!\d|[.:]\d)"
# Python before 3.11.5 misreads a possessive group, like (?:ab)*+, but not (?>ab)*+.
_CHUNK = f"(?>[{_LETTER}]++(?:(?<=[lnLN][uU]):)?(?:{_TONE})?(?:['’‘＇]+(?=[{_LETTER}]))?)++"
_CHUNKS = re.compile(_CHUNK)
_RUNS = re.compile(f"{_CHUNK}(?>(?>[^\\S\\r\\n]|['’‘＇])++{_CHUNK})*+")
_RUNS_IN_QUOTES = re.compile(f"{_CHUNK}(?>[^\\S\\r\\n]++{_CHUNK})*+")
_OPENING_QUOTE = re.compile(f"(?<!\\S)['‘][{_LETTER}]")  # if so, ' beside a space is a quote
PLAIN = re.compile(f"[a-z{ING}]++(?>[ '][a-z{ING}]++)*+")
# Almost any letters could be initials, but they are not read as such in NBA, mp3, a@b or x.cn.
CODE_SIGNS = "0123456789@#$%&*+=/\\_~^|<>`"
_CODE = f"[\\d{re.escape(CODE_SIGNS)}]"
_GUESSABLE = re.compile(f"(?<!{_CODE})(?<![a-z]\\.)[a-z{ING}']+(?!{_CODE}|\\.[a-z])")
_BARE_N = re.compile("n[^aeiouvg']")  # as in NBA, where it is no 嗯
_SEPARATORS = re.compile(r"[\s']+")
_PHONE_KEYS = re.compile(f"[a-z{DIGITS}]++(?>[ ']++[a-z{DIGITS}]++)*+")
_TONES = re.compile("[1-5１-５]")
_AFTER_CAPITAL = re.compile(f"(?<=[A-Z]){_TONES.pattern}")
_LOWER_CASE = re.compile("[a-z]")

# Log probabilities, where a digit may be a tone or a number. To drop a number is the worse mistake.
# Tuned by `benchmarks.input.tune_typing tones`.
TYPING_TONES = -3.0
UNTONED_SYLLABLE = -5.0
_DIGIT = -1.6
_MOST_IN_DOUBT = 4  # digits. With more, and one after every syllable, they must be tones


class Stretch(NamedTuple):
    start: int
    end: int
    keys: str


@dataclass
class Doubts:
    """Chooses among the ways to read some keys: the likeliest, or with `rival` the next."""

    rival: bool = False
    arose: bool = False
    of_digits: bool = False

    def choose(self, ways: Sequence[T]) -> T:
        self.arose |= len(ways) > 1
        return ways[self.rival and len(ways) > 1]


def clean_keys(decoder: Decoder, pinyin: str) -> str:
    """The keys of a line that is all pinyin. They are empty if it is not."""
    line = decoder.keyboard.read(pinyin.strip())
    on_phone = decoder.keyboard.nine_keys
    keys = _separated(line) if on_phone else _keys(line)
    is_plain = (_PHONE_KEYS if on_phone else PLAIN).fullmatch(keys)
    return keys if is_plain and decoder.syllables(encode(keys)) else ""


def stretches(decoder: Decoder, line: str, doubts: Doubts) -> Iterator[Stretch]:
    """Each longest stretch of pinyin."""
    if decoder.keyboard.nine_keys:
        found = (Stretch(*run.span(), _separated(run[0])) for run in _PHONE_KEYS.finditer(line))
        yield from (each for each in found if decoder.syllables(encode(each.keys)))
        return
    line = ADDRESS.sub(lambda address: "#" * len(address[0]), line)
    runs = _RUNS_IN_QUOTES if _OPENING_QUOTE.search(line) else _RUNS
    has_lower_case = bool(_LOWER_CASE.search(line))
    if _TONES.search(line):
        # A number is masked as 0, which is no tone.
        line = _AFTER_CAPITAL.sub("0", line) if has_lower_case else line
        line = runs.sub(
            lambda run: run[0] if _has_tones(decoder, run, doubts) else _TONES.sub("0", run[0]),
            line,
        )
    for run in _matches(runs, line, 0, len(line)):
        for start, end in _spans(decoder, run, has_lower_case, doubts):
            yield Stretch(start, end, _keys(line[start:end]))


def _matches(pattern: re.Pattern[str], line: str, start: int, end: int) -> Iterator[re.Match[str]]:
    """As `finditer`, which would hold a stack of 1KB or more inside the budget while it waits."""
    while found := pattern.search(line, start, end):
        yield found
        start = found.end()


def _spans(
    decoder: Decoder, run: re.Match[str], among_lower_case: bool, doubts: Doubts
) -> Iterator[Span]:
    """The spans of pinyin in a run. A span that ends a chunk joins one that starts the next."""
    chunk_end = run.start()
    held: list[Span] = []
    for chunk in _matches(_CHUNKS, run.string, *run.span()):
        for start, end in _pinyin_spans(decoder, chunk, among_lower_case, doubts):
            if held and held[0][1] == chunk_end and start == chunk.start():
                start = held.pop()[0]
            yield from held
            held = [(start, end)]
        chunk_end = chunk.end()
    yield from held


def _has_tones(decoder: Decoder, run: re.Match[str], doubts: Doubts) -> bool:
    """Whether the digits of a run are tones, and not numbers."""
    text = ACRONYM.sub("", run[0]) if _LOWER_CASE.search(run[0]) else run[0]
    pieces = [*map(_keys, _TONES.split(text))]
    counts = [PLAIN.fullmatch(piece) and _syllables(decoder, piece) for piece in pieces if piece]
    tones = len(pieces) - 1
    after_number = run.string[run.start() - 1 : run.start()].isdigit()
    if not tones or not all(pieces[:-1]) or not all(counts):
        return False
    untoned = sum(filter(None, counts)) - tones
    if untoned > tones or (after_number and untoned):
        return False
    if tones == 1 and (counts[0] != 1 or after_number):  # a lone tone is on the first syllable
        return False
    if tones > _MOST_IN_DOUBT and not untoned:
        return True
    before = "0" if after_number else ""
    as_tones = _score(decoder, before, _keys(text), "") + TYPING_TONES
    as_tones += UNTONED_SYLLABLE * (untoned + after_number)
    as_numbers = _DIGIT * tones + sum(
        _score(decoder, "0" if place else before, piece, "0" if place < tones else "")
        for place, piece in enumerate(pieces)
        if piece
    )
    doubts.of_digits = True
    return doubts.choose((as_tones > as_numbers, as_tones <= as_numbers))


def _score(decoder: Decoder, before: str, keys: str, after: str) -> float:
    return decoder.decode(encode(keys), 1, decoder.context.around(before, after))[0][1]


def _syllables(decoder: Decoder, keys: str) -> int:
    """Count the syllables that take a tone. The r of dianr has no tone of its own."""
    count = decoder.syllables(encode(keys), NOWHERE)
    has_r = count > 1 and keys.endswith("r") and not keys.endswith("er")
    return count - has_r


def _pinyin_spans(
    decoder: Decoder, chunk: re.Match[str], among_lower_case: bool, doubts: Doubts
) -> list[Span]:
    start = chunk.start()
    found = divisions(decoder, chunk[0], among_lower_case)
    ways = [[(start + first, start + last) for first, last in each.pinyin] for each in found]
    whole = [chunk.span()] if _is_pinyin(decoder, chunk.string, *chunk.span()) else []
    ways.insert(sum(each.leads for each in found), whole)
    return doubts.choose(ways)


def _is_pinyin(decoder: Decoder, line: str, start: int, end: int) -> bool:
    keys = _keys(line[start:end])
    plain = _GUESSABLE.match(line, start)
    guessing = ANYWHERE if plain is not None and plain.end() >= end else NOWHERE
    if guessing == NOWHERE and _BARE_N.match(keys):
        return False
    return bool(PLAIN.fullmatch(keys)) and decoder.syllables(encode(keys), guessing) > 0


def _keys(pinyin: str) -> str:
    return _separated(plain_keys(pinyin))


def _separated(keys: str) -> str:
    """With one separator between chunks: a space if any was typed there."""
    return _SEPARATORS.sub(lambda found: " " if found[0].strip("'") else "'", keys).strip("' ")
