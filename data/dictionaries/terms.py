"""Dictionaries and word lists as terms: checking their words and weights, and writing them."""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, shown
from ime.base.files import StrPath
from ime.base.outputs import open_output
from ime.base.progress import note, stage
from ime.data.dictionaries import rime
from ime.data.dictionaries.dictionary_formats import Line, Row, Table, is_tag, read_tables
from ime.data.files.reader import Reader
from ime.data.lexicon.han import clauses, gaps, han_only, is_han, mostly_traditional, normalize
from ime.data.lexicon.lexicon import Lexicon
from ime.data.lexicon.punctuation import undotted
from ime.data.lexicon.readings import all_syllables, annotate, character_readings
from ime.data.lexicon.script import simplified
from ime.data.lexicon.syllables import Reading, split_syllables, toneless
from ime.data.lexicon.word_lists import Term, WordLists

MOST_OFFSET = 3.0

_ALIASES = {"lue": "lve", "nue": "nve", "r": "er"}
_SHAPE_CODE = re.compile(r"[;\[]\S*")  # after a syllable, in some of Rime's tables
_INITIALS = re.compile("(?=.*[^aeo ])[a-z]h?( [a-z]h?)+")
_INITIAL, _KEYS = re.compile("[a-z]|[zcs]h"), re.compile("[a-z]{1,64}")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # or three decimals
_DECIMAL_COMMA = re.compile(r"-?[\d.\s]*,\d+(?:[eE][-+]?\d+|%)?|\d+(?:\.\d{3}){2,}")
_MOST_ZIPF = 9  # log10 of a billion words
_INFERRED = {
    "jieba": "letters are parts of speech",
    "libime": "numbers are log10 offsets",
    "wordfreq": "numbers are logarithms",
}


def read_terms(
    path: StrPath, encoding: str | None = None, form: str | None = None, shortcuts: bool = True
) -> list[Term]:
    """The terms of a dictionary or word list. Bad lines are skipped, with a warning."""
    reader = Reader(encoding)
    with stage(f"Reading {path}"):
        tables = [*read_tables(path, reader, form)]
        terms = [term for table in tables for term in _terms(table, reader, shortcuts)]
    is_stated = any(table.format in ("rime", "scel") for table in tables)
    if not terms or (2 * reader.faults > sum(len(t.lines) for t in tables) and not is_stated):
        raise ImeError(
            f"{reader.first_fault or f'{path} has no words'}; give --format, or write lines like "
            "`策略<TAB>ce lve<TAB>100` (Rime) or `策略 ce'lve 0` (libime)"
        )
    for table in tables:
        weights = (row.weight for line in table.lines for row in line.rows)
        if not form and table.format in _INFERRED and (table.format == "jieba" or any(weights)):
            meaning = f"as {table.format} writes it: its {_INFERRED[table.format]}"
            note(f"{table.name} is read {meaning}. If they are not, give --format list")
    reader.warn()
    return [term for term in terms if shortcuts or not term.keys]


def read_dictionary(path: StrPath, encoding: str | None, form: str | None) -> list[Term]:
    """Terms for a user's history: in simplified script, each word with a reading and an offset."""
    terms = read_terms(path, encoding, form)
    if shortcuts := [term for term in terms if term.keys]:
        example = f"{shortcuts[0].keys} for {shortcuts[0].text}"
        note(f"Shortcuts, whose keys are not their pinyin: {len(shortcuts):,}, such as {example}")
    if mostly_traditional("".join(term.text for term in terms)):
        terms = [term._replace(text=simplified(term.text)) for term in terms]
    return [
        term._replace(
            reading=() if term.keys else term.reading or annotate(term.text),
            offset=round(max(min(term.offset or 0, MOST_OFFSET), -MOST_OFFSET), 2),
        )
        for term in terms
    ]


def write_dictionary(
    path: Path, offsets: Mapping[tuple[str, str], float], inputs: Iterable[Path], force: bool
) -> None:
    """Rime reads the first three columns. The others make an import exact."""

    def row(text: str, code: str, offset: float) -> tuple[object, ...]:
        name = undotted(text)
        is_word = len(name) == len(code.split()) and all_syllables().issuperset(code.split())
        weight = round(10 ** (MOST_OFFSET + (offset := min(offset, MOST_OFFSET))))
        return text, code, weight, f"{offset:.2f}", "" if is_word and is_han(name) else "yes"

    kind = rime.dictionary_kind("an unedited export", Row._fields, is_private=True)
    with open_output(path, kind, inputs, force) as output:
        rows = (row(*word, offset) for word, offset in offsets.items())
        output.write(rime.dictionary_file(path, rows, Row._fields))


def read_word_lists(
    paths: Iterable[StrPath], encoding: str | None = None, form: str | None = None
) -> WordLists:
    """Word lists for training. Shortcuts are not words, so they are left out."""
    lists = (read_terms(path, encoding, form, shortcuts=False) for path in paths)
    return WordLists([[term._replace(text=undotted(term.text)) for term in each] for each in lists])


def _terms(table: Table, reader: Reader, shortcuts: bool) -> list[Term]:
    entries = []
    number = cache(partial(_number, has_decimal_comma=_has_decimal_commas(table)))
    for line in table.lines:
        try:
            own = [_entry(line, row, table.format, number) for row in line.rows]
            if line.fault:
                raise ImeError(line.fault)
        except ImeError as fault:
            reader.skip(line.place, str(fault), line.text)
            continue
        entries += own
        words = [each.term for each in own if shortcuts or not each.term.keys]
        reason = "notes, shortcuts among words, and words marked as rare or deleted are not read"
        if own and not words and not is_han(own[0].term.text):
            reason = "a model's words are all Chinese, so list the Chinese part of this one alone"
        reader.leave_out(line.place, reason, line.text, words[0].text if words else "")
    return [*_weighted(entries, table.format)]


class _Entry(NamedTuple):
    term: Term
    frequency: float | None = None  # for a term that has no offset yet


def _entry(line: Line, row: Row, form: str, number: Callable[[str], float]) -> _Entry:
    term = _term(row._replace(code="") if form == "jieba" and is_tag(line, row) else row)
    is_unasked = term.keys and not row.shortcut and form != "shortcuts"
    if is_unasked and (
        _INITIAL.fullmatch(term.keys) or _syllable(term.keys, "") in all_syllables()
    ):
        raise ImeError(
            f"{shown(term.text)} would displace the first candidate for {term.keys} (if it should, "
            "give --format shortcuts)"
        )
    if offset := row.offset or (row.weight if form == "libime" else ""):
        return _Entry(term._replace(offset=max(min(number(offset), _MOST_ZIPF), -_MOST_ZIPF)))
    if not row.weight:
        return _Entry(term)
    if (frequency := number(row.weight.removesuffix("%"))) < 0:
        raise ImeError(f"{shown(row.weight)} is not a frequency")
    if row.weight.endswith("%"):  # of the word's usual frequency
        return _Entry(term._replace(offset=math.log10(max(frequency / 100, 10**-MOST_OFFSET))))
    return _Entry(term, frequency)


def _weighted(entries: list[_Entry], form: str) -> Iterator[Term]:
    """Frequencies have no unit, so offsets are relative to the file's median."""
    frequencies = [each.frequency for each in entries if each.frequency is not None]
    usual = statistics.median(frequencies or [0])
    # So that 0 has a logarithm, counts gain 1. Probabilities gain far less than the least of them.
    least = min(filter(None, frequencies), default=1)
    gain = least / 1000 if usual < 1 and least < 1 else 1
    for term, frequency in entries:
        if frequency is None:
            yield term
        elif form == "wordfreq":
            yield term._replace(offset=min(frequency - usual, _MOST_ZIPF))
        else:
            yield term._replace(offset=math.log10((frequency + gain) / (usual + gain)))


def _term(row: Row) -> Term:
    """A row as a word, or else as a shortcut, whose keys are not the pinyin of its text."""
    text = normalize(row.text)
    if text != (name := undotted(text)) and is_han(name):
        term = _term(row._replace(text=name))
        return term._replace(
            text=text, reading=term.reading or (() if term.keys else annotate(name))
        )
    typed = split_syllables(_SHAPE_CODE.sub("", row.code))
    is_word = is_han(text) and len(text) <= Lexicon.LONGEST_WORD
    if is_word and not typed:
        if not all(map(character_readings, text)):
            raise ImeError(f"{text} needs its pinyin")
        return Term(text)
    if is_word and len(typed) > 1 and not _INITIALS.fullmatch(" ".join(typed)):
        return Term(text, _reading(text, typed, row.code))
    if is_word and len(typed) == 1 and (reading := _divided(text, typed[0])):
        return Term(text, reading)
    if not typed and han_only(text) and not is_han(text):  # as T恤, whose letters are its own keys
        pieces = zip_longest(gaps(text), clauses(text), fillvalue="")
        spelt = "".join(gap.lower() + "".join(annotate(han)) for gap, han in pieces)
        typed = _KEYS.findall(spelt) if _KEYS.fullmatch(spelt) else []
    if is_han(text) and not is_word and len(typed) in (0, len(text)):
        raise ImeError(f"{shown(text)} is longer than {Lexicon.LONGEST_WORD} characters")
    if not typed:
        raise ImeError(f"{shown(text)} is not all Chinese, and has no keys to type it by")
    if not (_KEYS.fullmatch("".join(typed)) and text.isprintable() and text):
        raise ImeError(f"{shown(row.code)} is not the keys of {shown(text)}")
    return Term(text, keys="".join(typed))


def _reading(text: str, typed: list[str], code: str) -> Reading:
    syllables = [_syllable(each, text) for each in typed]
    if unknown := [syllable for syllable in syllables if syllable not in all_syllables()]:
        raise ImeError(f"{shown(unknown[0])} is not a syllable")
    if len(syllables) != len(text):
        raise ImeError(f"{text} has {len(text)} characters, and {shown(code)} does not match them")
    return tuple(syllables)


def _divided(text: str, keys: str) -> Reading:
    """Split run-together pinyin into known readings of these characters. Empty if that fails."""
    if len(text) == 1:
        return (syllable,) if (syllable := _syllable(keys, text)) in all_syllables() else ()
    for size in range(min(len(keys) - 1, len("zhuang")), 0, -1):
        first = _syllable(keys[:size], text[0])
        if first in character_readings(text[0]) and (rest := _divided(text[1:], keys[size:])):
            return first, *rest
    return ()


def _syllable(typed: str, text: str) -> str:
    """A typed syllable, as the lexicon spells it."""
    syllable = _ALIASES.get(typed) or re.sub("(?<=^[jqxy])v", "u", typed)
    is_interjection = any(toneless(syllable) in character_readings(each) for each in text)
    return toneless(syllable) if is_interjection else syllable  # as ng for 嗯


def _has_decimal_commas(table: Table) -> bool:
    """1,200 has thousands, unless another number of the file can only have a decimal comma."""
    weights = {row.weight: line.place for line in table.lines for row in line.rows if row.weight}
    plain = [weight for weight in weights if not _THOUSANDS.fullmatch(weight)]
    if any(map(_DECIMAL_COMMA.fullmatch, plain)):
        return True
    dotted = [weight for weight in weights if "." in weight]
    if plain and dotted and all(map(_THOUSANDS.fullmatch, dotted)) and table.format != "libime":
        raise ImeError(
            f"{weights[dotted[0]]}: {dotted[0]} may have thousands or decimals; write the numbers "
            "with no separators of thousands, or all with decimals"
        )
    return False


def _number(written: str, has_decimal_comma: bool) -> float:
    marks = {".": "", ",": "."} if has_decimal_comma else {",": ""}
    with suppress(ValueError):
        number = float(
            "".join(marks.get(c, c) for c in written if c not in "'’" and not c.isspace())
        )
        if math.isfinite(number):
            return number
    raise ImeError(f"{shown(written)} is not a number")
