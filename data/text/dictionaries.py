"""Reading dictionaries and word lists into terms, whatever their format."""

import math
import re
import statistics
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import zip_longest

from pypinyin.constants import PINYIN_DICT

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.base.progress import note
from ime.data.lexicon.han import clauses, gaps, han_only, is_han, mostly_traditional, normalize
from ime.data.lexicon.lexicon import Lexicon
from ime.data.lexicon.readings import annotate, character_readings
from ime.data.lexicon.syllables import Reading, split_syllables, toneless
from ime.data.lexicon.word_lists import Term, WordLists
from ime.data.text.dictionary_rows import Row, Table, read_tables
from ime.data.text.simplifying import simplified

MOST_OFFSET = 3.0

_ALIASES = {"lue": "lve", "nue": "nve", "r": "er"}
_SHAPE_CODE = re.compile(r"[;\[]\S*")  # after a syllable, in some of Rime's tables
_INITIALS = re.compile("(?=.*[^aeo ])[a-z]h?( [a-z]h?)+")
_KEYS = re.compile("[a-z]{1,64}")
_MOST_ZIPF = 9  # log10 of a billion words
_MOST_WARNINGS = 10


def read_terms(path: StrPath, encoding: str | None = None) -> list[Term]:
    """The terms of a dictionary or word list. Bad lines are skipped, with a warning."""
    faults: list[str] = []
    terms = [term for table in read_tables(path, encoding) for term in _terms(table, faults)]
    if not terms:
        raise ImeError(
            f"{faults[0] if faults else f'{path} has no words'}; write lines like "
            "`策略<TAB>ce lve<TAB>100` (Rime) or `策略 ce'lve 0` (libime)"
        )
    for fault in faults[:_MOST_WARNINGS]:
        log.warning(f"{fault}; the line is skipped")
    if len(faults) > _MOST_WARNINGS:
        log.warning(f"{path}: {len(faults) - _MOST_WARNINGS:,} more bad lines are skipped")
    return terms


def read_dictionary(path: StrPath, encoding: str | None = None) -> list[Term]:
    """Terms for a user's history: in simplified script, each word with a reading and an offset."""
    terms = read_terms(path, encoding)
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


def read_word_lists(paths: Iterable[StrPath]) -> WordLists:
    """Word lists for training. Shortcuts are not words, so they are left out."""
    return WordLists([[term for term in read_terms(path) if not term.keys] for path in paths])


def _terms(table: Table, faults: list[str]) -> Iterator[Term]:
    found = []
    for row in table.rows:
        try:
            found.append((_term(row), row, _number(row.weight, table.has_offsets)))
        except ImeError as fault:
            faults.append(f"{row.place}: {fault}")
    weights = [weight for _, row, weight in found if weight is not None and "%" not in row.weight]
    if table.has_offsets and max(weights, default=0) > MOST_OFFSET:
        log.warning(
            f"{table.rows[0].place.rpartition(',')[0]} is read as libime's, whose third column is "
            f"a log10 offset of up to {MOST_OFFSET:g}; if those are frequencies, put tabs between "
            "the columns"
        )
    # Frequencies have no unit, so offsets are relative to the file's median.
    usual = statistics.median(weights or [0])
    is_zipf = max(weights, default=0) < _MOST_ZIPF and not any(row.code for _, row, _ in found)
    is_zipf &= 2 * sum(weight % 1 > 0 for weight in weights) > len(weights)
    for term, row, weight in found:
        if weight is None:
            yield term
        elif "%" in row.weight:  # of the word's usual frequency
            yield term._replace(offset=math.log10(max(weight / 100, 10**-MOST_OFFSET)))
        elif table.has_offsets or is_zipf:
            yield term._replace(offset=max(min(weight - usual * is_zipf, _MOST_ZIPF), -_MOST_ZIPF))
        else:
            yield term._replace(offset=math.log10((weight + 1) / (usual + 1)))


def _term(row: Row) -> Term:
    """A row as a word, or else as a shortcut, whose keys are not the pinyin of its text."""
    text, typed = normalize(row.text), split_syllables(_SHAPE_CODE.sub("", row.code))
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
        raise ImeError(f"{text} is longer than {Lexicon.LONGEST_WORD} characters")
    if not typed:
        raise ImeError(f"{text!r} is not all Chinese, and has no keys to type it by")
    if not (_KEYS.fullmatch("".join(typed)) and text.isprintable() and text):
        raise ImeError(f"{row.code!r} is not the keys of {text!r}")
    return Term(text, keys="".join(typed))


def _reading(text: str, typed: list[str], code: str) -> Reading:
    syllables = [_syllable(each, text) for each in typed]
    if unknown := [syllable for syllable in syllables if syllable not in _syllables()]:
        raise ImeError(f"{unknown[0]!r} is not a syllable")
    if len(syllables) != len(text):
        raise ImeError(f"{text} has {len(text)} characters, and {code!r} does not match them")
    return tuple(syllables)


def _divided(text: str, keys: str) -> Reading:
    """Split run-together pinyin into known readings of these characters. Empty if that fails."""
    if len(text) == 1:
        return (syllable,) if (syllable := _syllable(keys, text)) in _syllables() else ()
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


def _number(weight: str, may_be_negative: bool) -> float | None:
    if not weight:
        return None
    try:
        number = float(weight.removesuffix("%"))
        if math.isfinite(number) and (number >= 0 or may_be_negative):
            return number
    except ValueError:
        pass
    raise ImeError(f"{weight!r} is not a {'number' if may_be_negative else 'frequency'}")


@cache
def _syllables() -> set[str]:
    return {*map(toneless, {s for listed in PINYIN_DICT.values() for s in listed.split(",")})}
