"""The formats of dictionaries and word lists: finding each row's text, code and weight."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError, shown
from ime.base.files import StrPath
from ime.data.dictionaries import rime, scel
from ime.data.files.archives import Member, held_members
from ime.data.files.fields import KEYS, KNOWN, PINYIN, SAMPLE, WEIGHT, WORD, are_ranks, most
from ime.data.files.reader import Reader
from ime.data.files.source import Source
from ime.data.lexicon.han import HAN, has_han
from ime.data.lexicon.spelling import spells

_DELIMITER = re.compile(
    f'(?:^[^\\s,;|]*+|[{HAN}"]\\s*+)([,;|])|([,;|])\\s*+[{HAN}"]|[{HAN}]([:：，])\\s*+\\d'
)
_RANK = re.compile(r"^\s*\d+[.、)](?=[^\d\t,;])\s*")  # as in a numbered list
_SPACED = re.compile(r'"((?>[^"\\]|\\.)*+)"|(\S+)')  # as libime quotes a text that has spaces
_QUOTED = re.compile(r'(?<![^\t]) *"([^\t]+)" *(?![^\t])')
_NUMBER = re.compile(r"(?i)[-+.]?\d.*|nan|-?inf")
_TAG = re.compile("[a-z]|a[dgn]|d[fg]|m[gq]|n[grstwz]|nrt|nrfg|r[grz]|tg|u[dgjlvz]|v[dginq]|zg|eng")
_OWN_TAG = re.compile(r"\S+ \d+ [A-Za-z]+")
_LIBIME = re.compile(r"""(?:"[^"]*"|[^\s,;]+)[\s,;]+"?[a-z']+"?(?:[\s,;]+\S+)?""")
_ZIPF = re.compile(r"[1-8](?:[.,]\d\d?)?")
_PARTS = {"text": {"text", *WORD}, "code": KEYS | PINYIN, "weight": WEIGHT}  # by their names
_PART_NAMES = set[str]().union(*_PARTS.values())


class Row(NamedTuple):
    text: str = ""
    code: str = ""
    weight: str = ""
    offset: str = ""  # log10 of the weight relative to a usual word's, in place of the weight
    shortcut: str = ""  # not empty if the user meant it as one


class Line(NamedTuple):
    place: str
    text: str
    rows: list[Row]
    fault: str = ""


class Table(NamedTuple):
    name: str
    format: str
    lines: list[Line]
    imports: Sequence[str] = ()


Parser = Callable[[str], list[Row] | None]  # None for a line of another format


def _pattern(pattern: str, **fixed: str) -> Parser:
    form = re.compile(pattern)

    def parse(line: str) -> list[Row] | None:
        if not (found := form.fullmatch(line.strip())):
            return None
        parts = found.groupdict("")
        codes = [] if parts.pop("unwanted", "") else parts.pop("code").split(",")
        return [Row(code=code.strip(), **parts, **fixed) for code in codes]

    return parse


def _unihan(line: str) -> list[Row] | None:
    counted = re.findall(r"(?<!\S)([^\s(]++)\((\d+)\)", line.partition("\t")[2])
    return [Row(line.split()[0], *each) for each in counted] or None


def _cedict(line: str) -> list[Row] | None:
    found = re.match(r"\S++ (\S++) \[++([^]]*+)\]++ /", line)
    return [Row(found[1], re.sub(r"[,·]|\bxx5\b", " ", found[2]))] if found else None


_SELF_EVIDENT: dict[str, Parser] = {  # any line of these shows its format
    "rime-userdb": _pattern(
        r"(?P<code>[^\t]+)\t(?P<text>[^\t]+)\tc=(?P<unwanted>-)?(?P<weight>\d+).*"
    ),
    "sogou": _pattern(r"(?P<code>'[a-z']+)(?: '[a-z']+)? (?P<text>\S+)"),
    "sogou-phrases": _pattern(r"(?P<code>[a-z]+)(?:,\d+=|=\d+,)(?P<text>.+)", shortcut="yes"),
    "pinyin-data": _pattern(r"U\+\w+: *(?P<code>[^\s#]+) *# *(?P<text>\S).*"),
    "phrase-pinyin-data": _pattern(r"(?P<text>[^\s:]+): ++(?P<code>[^#\t\d][^#\t]*+)(?:#.*)?"),
    "android": _pattern(
        r"(?P<text>\S+) (?P<weight>[\d.]+) (?:0|(?P<unwanted>1)) (?P<code>[a-z ]+)"
    ),
    "unihan": _unihan,
    "cedict": _cedict,
}
_PARSERS = _SELF_EVIDENT | {
    "gboard": _pattern(r"(?P<code>[^\t]+)\t(?P<text>[^\t]+).*", shortcut="yes")
}
_LISTS = "list", "shortcuts", "jieba", "libime", "wordfreq"  # alike, but for what their cells mean
FORMATS = "rime", *_LISTS, *_PARSERS


def read_tables(path: StrPath, reader: Reader, given: str | None) -> Iterator[Table]:
    """The files of an archive, or else a file and those that it imports."""
    if given and given not in FORMATS and not {"text"} <= {*given.split(",")} <= {*_PARTS, "-"}:
        raise ImeError(
            f"unknown format {given!r}; choose from {', '.join(FORMATS)}, or name the columns, "
            "like -,text,code,weight"
        )
    files = held_members([path])
    seen = {Path(path)}
    for file in files:
        yield (table := _table(file, reader, given))
        if Path(file.name) in seen:
            new = [*dict.fromkeys(Path(path).parent / name for name in table.imports)]
            files += held_members(each for each in new if each not in seen)
            seen.update(new)


def is_tag(line: Line, row: Row) -> bool:
    """Whether a row's letters are a part of speech, as jieba's lists have."""
    is_own = _OWN_TAG.fullmatch(line.text.strip()) and not spells(row.code, row.text)
    return bool(is_own or _TAG.fullmatch(row.code)) and not row.shortcut


def _table(file: Member, reader: Reader, given: str | None) -> Table:
    if file.head.startswith(scel.MAGIC):
        words = enumerate(scel.read_scel(file.name, file.stream), 1)
        found = [Line(f"{file.name}, word {n}", word[0], [Row(*word)]) for n, word in words]
        return Table(file.name, "scel", found)
    if (source := Source(file, reader)).is_typed:
        raise ImeError(f"{file.name} is JSON or Parquet; save its words as CSV, or one to a line")
    header = rime.read_header(file.name, lines := [*source.lines])
    source.lines = iter(lines := [*_uncommented(source, lines, header)])
    form = given or ("rime" if header else "gboard" if source.head.startswith("# Gboard") else "")
    rows = [(f"{file.name}, line {n}", line) for n, line in enumerate(lines, 1) if line]
    if form in _PARSERS:
        parse = _PARSERS[form]
    elif form == "rime" or (header and form in _LISTS):
        columns = header.columns if header else rime.COLUMNS
        parse = partial(_in_columns, columns, partial(str.split, sep="\t"))
    else:
        names = []
        table = source.table(source.has_tabs)
        # A first word may happen to be a label's name, as 作者 is.
        if (
            table
            and table.heading
            and ({*table.names} & _PART_NAMES or KNOWN.isdisjoint(table.names))
        ):
            names = table.names
            rows = [(r.place, "\t".join(r.all(names))) for r in source.rows(table)]
        if form in ("", *_LISTS):
            parse = partial(
                _listed, names, are_ranks([_cells(line)[0].strip() for _, line in rows[:SAMPLE]])
            )
        else:
            parse = partial(_in_columns, form.split(","), _cells)
    found = [_parsed(parse, *row) for row in rows]
    return Table(file.name, form or _kind_of_list(found), found, header.tables if header else ())


def _uncommented(source: Source, lines: list[str], header: rime.Header | None) -> Iterator[str]:
    """The lines, with blank ones in place of any header, comments and empty rows."""
    marks: tuple[str, ...] = ("#",) if header else ("#", ";")
    for number, line in enumerate(lines, 1):
        if (header and number <= header.lines) or line.lstrip().startswith(marks):
            source.reader.leave_out(f"{source.name}, line {number}", "it is a comment", line)
            marks = () if line.rstrip() == "# no comment" else marks
            yield ""
        else:
            yield line if line.strip().strip(',;|"') else ""


def _parsed(parse: Parser, place: str, line: str) -> Line:
    try:
        rows = parse(line)
    except (ImeError, csv.Error) as fault:
        return Line(place, line, [], str(fault))
    return Line(place, line, rows or [], "it is not in that format" if rows is None else "")


def _cells(line: str) -> list[str]:
    """Divide a line at tabs, or at a delimiter that ends a word, or else at spaces."""
    line = _RANK.sub("", line)
    if "\t" in line:
        return (_QUOTED.sub(r"\1", line) if '"' in line else line).split("\t")
    if found := _DELIMITER.search(line):
        return next(
            csv.reader([line], delimiter=found[found.lastindex or 0], skipinitialspace=True)
        )
    cells: list[str] = []
    for quoted, plain in _SPACED.findall(line) if has_han(line) else [("", line)]:
        if cells and _is_code(plain) and _is_code(cells[-1]):
            cells[-1] += f" {plain}"
        else:
            cells.append(plain or re.sub(r"\\(.)", r"\1", quoted))
    return cells


def _in_columns(columns: Sequence[str], divide: Callable[[str], list[str]], line: str) -> list[Row]:
    cells = zip(columns, map(str.strip, divide(line)), strict=False)
    return [Row(**{name: cell for name, cell in cells if name in Row._fields})]


def _listed(names: Sequence[str], is_numbered: bool, line: str) -> list[Row]:
    """Each part is the cell under its name, or else the only cell that can play it."""
    for parse in () if names else _SELF_EVIDENT.values():
        if (rows := parse(line)) is not None:
            return rows
    cells = [*zip_longest(names, map(str.strip, _cells(line)), fillvalue="")][is_numbered:]
    named = {part: [cell for name, cell in cells if name in own] for part, own in _PARTS.items()}
    free = [cell for name, cell in cells if cell and name not in KNOWN]
    chinese = [*filter(has_han, free)] or [cell for _, cell in cells if has_han(cell)]
    texts = named["text"] or chinese or free[:1]
    others = [cell for cell in free if cell not in texts]
    codes = [*filter(_is_code, named["code"] or others)]
    if names and not named["code"]:  # another column may hold pinyin, but not a shortcut's keys
        codes = [code for code in codes if any(spells(code, text) for text in texts[:9])]
    weights = named["weight"] or [
        cell for cell in others if _NUMBER.fullmatch(cell) and not has_han(cell)
    ]
    if len(texts) > 1 or len(codes) > 1:
        spelt = [([text], [code]) for text in texts[:9] for code in codes[:9] if spells(code, text)]
        texts, codes = spelt[0] if spelt else (texts, codes)
    for part, found in (("word", texts), ("frequency", weights)):
        if len(found) > 1:
            raise ImeError(
                f"{shown(found[0])} or {shown(found[1])} could be the {part} (to name the columns, "
                "give a --format like -,text,code,weight)"
            )
    return [Row(*("".join(found[:1]) for found in (texts, codes, weights)))]


def _is_code(cell: str) -> bool:
    starts_well = cell[:1].isalpha() or cell[:1] == "'"
    return starts_well and not has_han(cell) and not _NUMBER.fullmatch(cell)


def _kind_of_list(lines: list[Line]) -> str:
    rows = [(line, row) for line in lines for row in line.rows]
    coded = [each for each in rows if each[1].code]
    weights = [row.weight for _, row in rows if row.weight]
    if most(is_tag(*each) for each in coded[:SAMPLE]):
        return "jieba"
    # libime has apostrophes where Rime has spaces, and spaces where Rime has tabs.
    if most(has_han(row.text) and _LIBIME.fullmatch(line.text.strip()) for line, row in coded):
        is_not_rime = any("'" in row.code or " " in line.text for line, row in coded)
        if is_not_rime and all(re.match(r"-|[0-3](?!\d)|.*e-", weight) for weight in weights):
            return "libime"
    if not coded and all(map(_ZIPF.fullmatch, weights)) and any(len(w) == 4 for w in weights):
        return "wordfreq"
    return "list"
