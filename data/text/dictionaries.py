"""Reading user dictionaries in the text formats of Rime and libime."""

import math
import re
import statistics
from functools import cache
from typing import NamedTuple

from pypinyin.constants import PINYIN_DICT

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.data.lexicon.han import han_only
from ime.data.lexicon.lexicon import Lexicon
from ime.data.lexicon.readings import annotate, character_readings
from ime.data.lexicon.syllables import split_syllables, toneless
from ime.data.text.lines import read_lines

_COLUMNS = ("text", "code", "weight")
_SYNCED = re.compile(r"(?P<code>[a-z ]+)\t(?P<text>\S+)\tc=(?P<weight>-?\d+)")  # in a .userdb.txt
_RIME = re.compile(r"\t|[a-z]\s[a-z]")
_ALIASES = {"lue": "lve", "nue": "nve"}
_MOST_OFFSET = 3.0
_MOST_WARNINGS = 10


class Term(NamedTuple):
    text: str
    pinyin: str  # spaced
    offset: float  # log10 of how much likelier it is than a usual word of a dictionary


def read_dictionary(path: StrPath, encoding: str | None = None) -> list[Term]:
    """Bad lines are skipped, with a warning.

    Rime has tabs between columns, and the third is a frequency. libime has spaces, and a log10
    offset.
    """
    found, faults, lines = [], [], list(read_lines(path, encoding))
    is_rime, rows = _rows(lines)
    if any(line.startswith("import_tables:") for line in lines):
        log.warning(f"{path} names other tables in import_tables; import each of those files too")
    for number, fields in rows:
        try:
            text, pinyin = _word(fields.get("text", ""), fields.get("code", ""))
            found.append((text, pinyin, _number(fields.get("weight", ""), is_rime)))
        except ImeError as fault:
            faults.append(f"{path}, line {number}: {fault}")
    if not found:
        raise ImeError(
            f"{faults[0] if faults else f'{path} has no words'}; write lines like "
            "`策略<TAB>ce lve<TAB>100` (Rime) or `策略 ce'lve 0` (libime)"
        )
    for fault_text in faults[:_MOST_WARNINGS]:
        log.warning(f"{fault_text}; the line is skipped")
    if len(faults) > _MOST_WARNINGS:
        log.warning(f"{path}: {len(faults) - _MOST_WARNINGS:,} more bad lines are skipped")

    # Frequencies have no unit, so they count from the file's median.
    counts = [weight for *_, weight in found if weight is not None]
    usual = statistics.median(counts or [0])
    if not is_rime and max(counts, default=0) > _MOST_OFFSET:
        log.warning(
            f"{path} is read as libime's, whose third column is a log10 offset of up to "
            f"{_MOST_OFFSET:g}; if those are frequencies, put tabs between the columns"
        )
    terms = []
    for text, pinyin, weight in found:
        offset = (
            math.log10((weight + 1) / (usual + 1)) if is_rime and weight is not None else weight
        )
        terms.append(
            Term(text, pinyin, round(max(min(offset or 0, _MOST_OFFSET), -_MOST_OFFSET), 2))
        )
    return terms


def _rows(lines: list[str]) -> tuple[bool, list[tuple[int, dict[str, str]]]]:
    """Whether the file is Rime's, and each line's number and columns by name."""
    stripped = [line.strip() for line in lines]
    body = stripped.index("...") + 1 if "..." in stripped else 0
    columns = _columns(stripped[:body])
    rows = {n: line for n, line in enumerate(lines[body:], body + 1) if line.strip()[:1] not in "#"}
    # libime reads tabs as spaces, and has apostrophes where Rime has spaces between syllables.
    marks = (bool(_RIME.search(line.strip())) - 2 * ("'" in line) for line in rows.values())
    return bool(body) or sum(marks) > 0, [(n, _fields(line, columns)) for n, line in rows.items()]


def _fields(line: str, columns: list[str]) -> dict[str, str]:
    if synced := _SYNCED.match(line):
        return synced.groupdict()
    fields = [field.strip() for field in line.split("\t")]
    if "\t" not in line.strip() or (len(fields) == 2 and columns == list(_COLUMNS)):
        text, *rest = line.split()
        weight = rest.pop() if rest and not rest[-1][0].isalpha() else ""
        fields = [text, " ".join(rest), weight]
    return dict(zip(columns, fields, strict=False))


def _columns(header: list[str]) -> list[str]:
    """Those that a Rime header lists, in either of YAML's forms."""
    listed = " ".join(line.partition("#")[0] for line in header).partition("columns:")[2]
    names = []
    for word in listed.translate(str.maketrans("[],-\"'", "      ")).split():
        if ":" in word:
            break
        names.append(word)
    return names or list(_COLUMNS)


def _word(text: str, code: str) -> tuple[str, str]:
    han = han_only(text)
    if not han or len(han) != len(text):
        raise ImeError(f"{text!r} is not all Chinese characters")
    if len(han) > Lexicon.LONGEST_WORD:
        raise ImeError(f"{text} is longer than {Lexicon.LONGEST_WORD} characters")
    typed = split_syllables(code) or annotate(han)
    readings = {syllable for character in han for syllable in character_readings(character)}
    syllables = [_ALIASES.get(each) or re.sub("(?<=^[jqxy])v", "u", each) for each in typed]
    syllables = [toneless(s) if toneless(s) in readings else s for s in syllables]  # as ng for 嗯
    if unknown := [syllable for syllable in syllables if syllable not in _syllables()]:
        raise ImeError(f"{unknown[0]!r} is not a syllable" if code else f"{text} needs its pinyin")
    if len(syllables) != len(han):
        raise ImeError(f"{text} has {len(han)} characters, and {code!r} does not match them")
    return han, " ".join(syllables)


def _number(weight: str, is_rime: bool) -> float | None:
    """A share like 5% is of a frequency that only Rime knows, so it counts as none."""
    if not weight or weight.endswith("%"):
        return None
    try:
        if math.isfinite(number := float(weight)) and (number >= 0 or not is_rime):
            return number
    except ValueError:
        pass
    raise ImeError(f"{weight!r} is not a {'frequency' if is_rime else 'number'}")


@cache
def _syllables() -> set[str]:
    return {*map(toneless, {s for listed in PINYIN_DICT.values() for s in listed.split(",")})}
