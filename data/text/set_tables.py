"""Rows of pinyin and text, in the forms that people save them."""

import csv
import re
from collections import Counter
from collections.abc import Collection
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, log
from ime.base.limits import require_short
from ime.data.lexicon.han import HAN, clauses, han_only, normalize
from ime.data.lexicon.syllables import plain_keys
from ime.data.text.json_values import is_json_line

_AROUND_HAN = re.compile(f"([^{HAN}]*)((?:.*[{HAN}])?)(.*)")
_PADDING = "\"',;|，； \t\u3000\u00a0"
_LETTERS = re.compile("[a-z]+")
_VOWELS = re.compile("[aeiouv]+")
_PINYIN_SHAPE = re.compile(r"(?>[^aeiouv]{0,4}+[aeiouv]{1,5}+)*+(?:ng?)?r?")
_SAMPLE_ROWS = 500
_MOST_LINES_NAMED = 5


class Pair(NamedTuple):
    pinyin: str
    text: str  # Han characters only
    domain: str = ""
    document: tuple[str, str] | None = None  # its file, and its id there
    context: str = ""


def align(first: list[str], second: list[str]) -> tuple[list[str], list[str]]:
    """Two files' lines, less any blank ones by which one runs past the other's end."""
    size = min(len(first), len(second))
    if any(line.strip() for line in first[size:] + second[size:]):
        return first, second
    return first[:size], second[:size]


def one_column(file: Path, lines: list[str]) -> list[str]:
    """Return the lines, but refuse a second column of Chinese, which would merge with the first."""
    if any(map(is_json_line, lines[:1])):
        raise ImeError(f"{file} is JSON Lines; give its text alone, a sentence to a line")
    delimiter = "," if ".csv" in file.name.lower() else "\t"
    columns = [sum(bool(han_only(cell)) for cell in _cells(line, delimiter)) for line in lines]
    several = [number for number, count in enumerate(columns, 1) if count > 1]
    if 2 * len(several) > sum(map(bool, columns)):
        raise ImeError(f"{file}, line {several[0]}: Chinese in several columns; keep only one")
    return lines


def parallel_pairs(
    pinyin_file: Path, pinyin: list[str], text_file: Path, text: list[str]
) -> list[Pair]:
    pinyin, text = align(pinyin, one_column(text_file, text))
    if len(pinyin) != len(text):
        raise ImeError(
            f"{pinyin_file} has {len(pinyin):,} lines and {text_file} has {len(text):,}; "
            "parallel files need one line of text for each line of pinyin"
        )
    rows = enumerate(zip(map(str.strip, pinyin), map(han_only, text), strict=True), 1)
    return checked_pairs(pinyin_file, [(number, Pair(*row)) for number, row in rows if any(row)])


def table_pairs(file: Path, lines: list[str]) -> list[Pair]:
    """The rows of one file. There are none if it is just Chinese text."""
    filled = {n: normalize(line) for n, line in enumerate(lines, 1) if line.strip(_PADDING)}
    filled = _join_alternating(filled)
    tabs = sum("\t" in line.strip() for line in filled.values())
    tabbed = 2 * tabs > len(filled)
    sample = list(filled.values())[:_SAMPLE_ROWS]
    delimiter = "\t" if tabbed else _delimiter(sample)
    rows = {n: _cells(line, delimiter) for n, line in filled.items()}
    votes = _votes(sample, delimiter)
    [(columns, agreeing)] = votes.most_common(1) or [((0, 1), 0)]
    if not agreeing or not (tabs or 2 * agreeing >= min(len(rows), _SAMPLE_ROWS)):
        if tabs == len(rows) and any(map(_chunks, filled.values())):
            raise ImeError(
                f"{file}, line {min(rows)}: no column is the pinyin of the text; "
                "write pinyin<TAB>hanzi, or name the column of text with --field"
            )
        return []

    pairs = {number: _pair(row, *columns, labelled=bool(delimiter)) for number, row in rows.items()}
    start = next(number for number, pair in pairs.items() if plausible(*pair[:2]))
    for number, (pinyin, text, *_) in list(pairs.items()):
        whole = bool(_chunks(pinyin) and text)
        if number < start and (not whole or "pinyin" in pinyin.lower()):
            log.warning(f"{file}, line {number}: taken as a heading, and not scored")
            del pairs[number]
        elif not whole and "\t" not in filled[number]:
            lacking = "pinyin" if clauses(filled[number]) else "Chinese text"
            raise ImeError(f"{file}, line {number}: no {lacking}; write pinyin<TAB>hanzi")
    return checked_pairs(file, pairs.items())


def _join_alternating(lines: dict[int, str]) -> dict[int, str]:
    """Where every line of pinyin has its text on the next, each two become one row."""
    numbers = list(lines)
    steps = [(a, lines[a], lines[b]) for a, b in zip(numbers[::2], numbers[1::2], strict=False)]
    apart = all(not clauses(pinyin) and "\t" not in text.strip() for _, pinyin, text in steps)
    if (
        2 * len(steps) == len(lines)
        and apart
        and any(plausible(p, han_only(t)) for _, p, t in steps)
    ):
        return {number: f"{pinyin.strip()}\t{text.strip()}" for number, pinyin, text in steps}
    return lines


def _delimiter(lines: list[str]) -> str:
    """The delimiter of a table with three or more columns. Empty if it is just punctuation."""
    whole = max(_votes(lines, "").values(), default=0)
    for delimiter in ",;|":
        if 2 * sum(sum(map(bool, _cells(line, delimiter))) > 2 for line in lines) > len(lines):
            votes = _votes(lines, delimiter)
            best = {pinyin for (pinyin, _), count in votes.items() if count == max(votes.values())}
            if len(best) == 1 and max(votes.values()) >= whole:
                return delimiter
    return ""


def _votes(lines: list[str], delimiter: str) -> Counter[tuple[int, int]]:
    """For each pair of columns, count the rows where the first may be the pinyin of the second."""
    return Counter(
        (pinyin, text)
        for row in (_cells(line, delimiter) for line in lines)
        for pinyin, text in permutations(range(min(len(row), 8)), 2)
        if not clauses(row[pinyin]) and plausible(row[pinyin], han_only(row[text]))
    )


def _cells(line: str, delimiter: str) -> list[str]:
    """A line's cells. With no `delimiter`, they are the parts before, in and after the Han text."""
    if not delimiter:
        cells = _AROUND_HAN.findall(line)[0]
    elif delimiter == "\t" or len(line) > csv.field_size_limit():
        cells = line.split(delimiter)
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip(_PADDING) for cell in cells]


def _pair(row: list[str], pinyin: int, text: int, labelled: bool) -> Pair:
    cells = dict(enumerate(row))
    others = (cell for place, cell in enumerate(row) if labelled and place not in (pinyin, text))
    domain = next((cell for cell in others if not cell.isdecimal()), "")  # and not a row's number
    return Pair(cells.get(pinyin, ""), han_only(cells.get(text, "")), domain)


def _chunks(pinyin: str) -> list[str]:
    return _LETTERS.findall(plain_keys(pinyin))


def plausible(pinyin: str, text: str) -> bool:
    """Whether this could be the pinyin of that text, going by its shape and length."""
    if pinyin.lower().startswith("pinyin") and not text.startswith("拼音"):  # a column's name
        return False
    chunks = [chunk for chunk in _chunks(pinyin) if _PINYIN_SHAPE.fullmatch(chunk)]
    vowels = [_VOWELS.findall(chunk) for chunk in chunks]
    fewest = sum(max(len(groups), 1) for groups in vowels)
    most = sum(max(len("".join(groups)), 1) for groups in vowels)
    if len(chunks) == fewest > 1:  # a space after each syllable
        most = fewest
    erhua = sum(chunk.endswith("r") and chunk not in ("er", "r") for chunk in chunks)
    return 0 < fewest <= len(text) <= most + erhua


def checked_pairs(file: Path, pairs: Collection[tuple[int, Pair]]) -> list[Pair]:
    """The pairs without their line numbers. Refuses overlong pairs, and warns of mismatches."""
    for number, (pinyin, text, *_) in pairs:
        require_short(max(pinyin, text, key=len), f"{file}, line {number}")
    odd = [str(number) for number, pair in pairs if not plausible(*pair[:2])]
    if odd:
        more = len(odd) - _MOST_LINES_NAMED
        log.warning(
            f"{file}, line {', '.join(odd[:_MOST_LINES_NAMED])}{f' and {more:,} more' * (more > 0)}"
            ": the counts of syllables and characters differ; scored as written, so check them"
        )
    return [pair for _, pair in pairs]
