"""The n-gram lines of an ARPA file, to and from arrays."""

import math
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.bits import prefetch
from ime.base.kernels import inline_kernel, lean_kernel, wide
from ime.data.words.interning import ID, NEWLINE, WordTable, find_word, is_blank

_TAB, _SPACE, _MINUS, _POINT, _ZERO, _E = b"\t -.0e"
_POWERS = 10.0 ** np.arange(23)  # the powers of ten that a float64 holds exactly
_DIGITS = 7
_NUMBER_BYTES = 32


class ArpaLines(NamedTuple):
    """The parsed lines of a block, without the blank lines."""

    number: Ints  # from 0
    width: Ints  # in fields
    words: Ints  # a row of ids from 0 for each, with -1 for an unknown word
    values: Floats  # a row of two for each, with NaN for what is not a plain number


def count_lines(text: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == NEWLINE))


def parse_lines(text: bytes, order: int, known: WordTable) -> ArpaLines:
    """Only ASCII blanks divide fields, since a full-width space can be a word."""
    most = count_lines(text)
    number, width = np.empty((2, most), np.int32)
    lines = ArpaLines(number, width, np.empty((most, order), np.int32), np.zeros((most, 2)))
    size = _parse(np.frombuffer(text, np.uint8), known, lines)
    return ArpaLines(number[:size], width[:size], lines.words[:size], lines.values[:size])


def format_lines(words: Ints, values: Floats, known: WordTable) -> Ints:
    """ARPA lines as bytes: a value, a row of words and perhaps a second value, to seven digits."""
    sizes = (known.spans[1:, 1] - known.spans[1:, 0]).take(words).sum() + words.size
    text = np.empty(sizes + _NUMBER_BYTES * values.size, np.uint8)
    return text[: _format(words, values, known, text)]


@lean_kernel
def _parse(text: Ints, known: WordTable, lines: ArpaLines) -> int:
    order, size, number, field, place = lines.words.shape[1], 0, 0, 0, 0
    while place < len(text):
        if is_blank(text[place]):
            if text[place] == NEWLINE:
                lines.number[size], lines.width[size] = number, field
                size = size + (field > 0)
                number = number + 1
                field = 0
            place += 1
            continue
        if 0 < field <= order:
            slot, _, place = find_word(known, text, place)
            lines.words[size, field - 1] = known.slots[slot, ID] - 1
        else:
            lines.values[size, min(field, 1)], place = _read_number(text, place)
        field += 1
    return size


@inline_kernel
def _read_number(text: Ints, start: int) -> tuple[float, int]:
    """Parse a number like -1.25e-3, or give NaN. Also gives the end of its field."""
    negative = text[start] == _MINUS
    whole, digits, place = _read_digits(text, start + negative, wide(0))
    places = 0
    if text[place] == _POINT:
        whole, places, place = _read_digits(text, place + 1, whole)
    plain = 0 < digits + places <= 18
    if text[place] == _E and text[place + 1] == _MINUS:
        exponent, digits, place = _read_digits(text, place + 2, wide(0))
        places = places + exponent
        plain = plain and 0 < digits < 4
    while not is_blank(text[place]):
        place, plain = place + 1, False
    if not plain or places >= len(_POWERS):
        return np.nan, place
    return (-whole if negative else whole) / _POWERS[places], place


@inline_kernel
def _read_digits(text: Ints, start: int, number: int) -> tuple[int, int, int]:
    """Append the digits at `start` to `number`. Also gives how many they are, and their end."""
    end = start
    while 0 <= text[end] - _ZERO < 10:
        number, end = 10 * number + (text[end] - _ZERO), end + 1
    return number, end - start, end


@lean_kernel
def _format(words: Ints, values: Floats, known: WordTable, text: Ints) -> int:
    size = wide(0)
    for row in range(len(words)):
        # Last words are scattered in memory, so prefetch their spans and then their letters.
        prefetch(
            known.spans, known.spans.strides[0] * (1 + words[min(row + 8, len(words) - 1), -1])
        )
        prefetch(known.letters, known.spans[1 + words[min(row + 4, len(words) - 1), -1], 0])
        size = _write_number(text, size, values[row, 0])
        for column, word in enumerate(words[row]):
            text[size] = _SPACE if column else _TAB
            for place in range(known.spans[word + 1, 0], known.spans[word + 1, 1]):
                size += 1
                text[size] = known.letters[place]
            size += 1
        if values.shape[1] > 1:
            text[size] = _TAB
            size = _write_number(text, size + 1, values[row, 1])
        text[size] = NEWLINE
        size += 1
    return size


@inline_kernel
def _write_number(text: Ints, start: int, value: float) -> int:
    """Write a number with no exponent, and return the position after it."""
    size = abs(value)
    places = _DIGITS - 1 - math.floor(math.log10(size)) if size else 0
    places = min(max(places, 0), len(_POWERS) - 2)
    number = wide(min(size * _POWERS[places] + 0.5, 1e18))
    while places and number % 10 == 0:
        number, places = number // 10, places - 1
    digits = 1
    while digits <= places or number >= _POWERS[digits]:
        digits += 1
    text[start] = _MINUS
    place = end = start + (value < 0 < number) + digits + (places > 0)
    for digit in range(digits):
        if digit == places > 0:
            place -= 1
            text[place] = _POINT
        place -= 1
        text[place], number = _ZERO + number % 10, number // 10
    return end
