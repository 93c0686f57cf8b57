"""Test sets: pinyin, and the text that it should become."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ime.data.corpus import Corpus, is_json_line, list_files, read_documents
from ime.data.errors import ImeError, log
from ime.data.files import StrPath
from ime.data.han import HAN, clauses, han_only, normalize
from ime.data.progress import track
from ime.data.syllables import plain_keys
from ime.data.text import align, read_lines

SetSource = StrPath | Sequence[StrPath]

_AROUND_HAN = re.compile(f"([^{HAN}]*)((?:.*[{HAN}])?)(.*)")
_PADDING = "\"',;|，； \t\u3000\u00a0"
_LETTERS = re.compile("[a-z]+")
_VOWELS = re.compile("[aeiouv]+")
_PINYIN_SHAPE = re.compile(r"(?:[^aeiouv]{0,4}+[aeiouv]{1,5}+)*+(?:ng?)?r?")
_MOST_LINES_NAMED = 5


@dataclass(frozen=True)
class EvalSet:
    name: str
    pinyin: list[str]
    text: list[str]


def read_set(source: SetSource, encoding: str | None = None) -> EvalSet:
    """Read `pinyin<TAB>hanzi` lines, two parallel files or their folder, or Chinese text."""
    paths = [Path(path) for path in ([source] if isinstance(source, str | PathLike) else source)]
    name = str(Corpus(*paths))
    files = {file: list(read_lines(file, encoding)) for path in paths for file in list_files(path)}
    unwritten = [file for file, lines in files.items() if not _has_han(lines)]
    if len(files) == 2 and len(unwritten) == 1:
        pinyin = files.pop(unwritten[0])
        rows = _parallel_rows(unwritten[0], pinyin, *files.popitem())
    elif unwritten or not files:
        raise ImeError(
            f"{unwritten[0] if unwritten else 'the test set'} has no Chinese text; give "
            "pinyin<TAB>hanzi lines, two parallel files, or Chinese text"
        )
    else:
        rows = [row for file, lines in files.items() for row in _rows(file, lines, encoding)]
    return _as_set(name, rows)


def annotated_set(name: str, paragraphs: Iterable[str]) -> EvalSet:
    """The clauses of some Chinese text, with pypinyin's readings."""
    return _as_set(name, _annotated_rows(name, paragraphs))


def _as_set(name: str, rows: list[tuple[str, str]]) -> EvalSet:
    if not any(text for _, text in rows):
        raise ImeError(f"{name} has no Chinese text that can be typed; give a set with some")
    return EvalSet(name, [pinyin for pinyin, _ in rows], [text for _, text in rows])


def _has_han(lines: list[str]) -> bool:
    return any(han_only(line) or is_json_line(line) for line in lines)


def _parallel_rows(
    pinyin_file: Path, pinyin: list[str], text_file: Path, text: list[str]
) -> list[tuple[str, str]]:
    pinyin, text = align(pinyin, text)
    if len(pinyin) != len(text):
        raise ImeError(
            f"{pinyin_file} has {len(pinyin):,} lines and {text_file} has {len(text):,}; "
            "parallel files need one line of text for each line of pinyin"
        )
    pairs = zip(map(str.strip, pinyin), map(han_only, text), strict=True)
    return _checked(pinyin_file, {n: pair for n, pair in enumerate(pairs, 1) if any(pair)})


def _rows(file: Path, lines: list[str], encoding: str | None) -> list[tuple[str, str]]:
    filled = {n: normalize(line) for n, line in enumerate(lines, 1) if line.strip(_PADDING)}
    pairs = {number: _pair(line) for number, line in filled.items()}
    plausible = [number for number, pair in pairs.items() if _plausible(*pair)]
    tabbed = any("\t" in filled[number].strip() for number in plausible)
    if is_json_line(next(iter(filled.values()))) or not (
        tabbed or 2 * len(plausible) >= len(pairs)
    ):
        if all("\t" in line.strip() and all(pairs[n]) for n, line in filled.items()):
            raise ImeError(
                f"{file}, line {min(filled)}: no column is the pinyin of the text; "
                "write pinyin<TAB>hanzi, or the Chinese text alone"
            )
        documents = read_documents(Corpus(file, encoding=encoding))
        return _annotated_rows(str(file), (line for document in documents for line in document))
    for number, (pinyin, text) in list(pairs.items()):
        if number < plausible[0] and (not (pinyin and text) or "pinyin" in pinyin.lower()):
            log.warning(f"{file}, line {number}: taken as a heading, and not scored")
            del pairs[number]
        elif not (pinyin and text) and "\t" not in filled[number]:
            lacking = "Chinese text" if pinyin else "pinyin"
            raise ImeError(f"{file}, line {number}: no {lacking}; write pinyin<TAB>hanzi")
    return _checked(file, pairs)


def _pair(line: str) -> tuple[str, str]:
    """A row's pinyin and its Han characters, in either order, whatever separates them."""
    around = _AROUND_HAN.match(line)
    assert around
    fields = line.split("\t") if "\t" in line.strip() else around.groups()
    text = max(map(han_only, fields), key=len)
    spelled = [f.strip(_PADDING) for f in fields if _chunks(f) and not clauses(f)]
    return max(spelled, key=lambda f: (_plausible(f, text), len(f)), default=""), text


def _chunks(pinyin: str) -> list[str]:
    return _LETTERS.findall(plain_keys(pinyin))


def _plausible(pinyin: str, text: str) -> bool:
    """Whether this could be the pinyin of that text, going by its shape and length."""
    if pinyin.lower() == "pinyin" and text != "拼音":  # a column's name
        return False
    chunks = [chunk for chunk in _chunks(pinyin) if _PINYIN_SHAPE.fullmatch(chunk)]
    vowels = [_VOWELS.findall(chunk) for chunk in chunks]
    fewest = sum(max(len(groups), 1) for groups in vowels)
    most = sum(max(len("".join(groups)), 1) for groups in vowels)
    if len(chunks) == fewest > 1:  # a space after each syllable
        most = fewest
    erhua = sum(chunk.endswith("r") and chunk not in ("er", "r") for chunk in chunks)
    return 0 < fewest <= len(text) <= most + erhua


def _checked(file: Path, pairs: dict[int, tuple[str, str]]) -> list[tuple[str, str]]:
    odd = [str(number) for number, pair in pairs.items() if not _plausible(*pair)]
    if odd:
        more = len(odd) - _MOST_LINES_NAMED
        log.warning(
            f"{file}, line {', '.join(odd[:_MOST_LINES_NAMED])}{f' and {more:,} more' * (more > 0)}"
            ": the counts of syllables and characters differ; scored as written, so check them"
        )
    return list(pairs.values())


def _annotated_rows(name: str, paragraphs: Iterable[str]) -> list[tuple[str, str]]:
    from ime.data.readings import annotate, character_readings  # slow to load, and seldom needed

    found = [clause for paragraph in paragraphs for clause in clauses(paragraph)]
    readable = "".join(c if character_readings(c) else " " for c in " ".join(found)).split()
    if skipped := sum(map(len, found)) - sum(map(len, readable)):
        log.warning(f"{name}: skipped {skipped:,} characters that have no known reading")
    rows = ((" ".join(annotate(clause)), clause) for clause in readable)
    return track(rows, "Annotating pinyin", len(readable))
