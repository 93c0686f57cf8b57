"""The formats of dictionaries and word lists: finding each row's text, code and weight."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from ime.base.errors import log
from ime.base.files import StrPath
from ime.data.lexicon.han import han_only
from ime.data.text.archives import members
from ime.data.text.lines import CHUNK_BYTES, Held, decode_lines
from ime.data.text.scel import read_scel, word_pack

_RIME_COLUMNS = ["text", "code", "weight"]
_RIME = re.compile(r"\t|[a-z]\s[a-z]")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?%?")
_FROM_SPREADSHEET = re.compile(r'(?:"[^"]+"|[^\s,;"]+(?=[^\t]*$))([,;\t])(?=.{0,999}$)')
_JIEBA_TAG = re.compile(
    "[a-z]|a[dgn]|d[fg]|m[gq]|n[grstz]|nrt|nrfg|r[grz]|tg|u[dgjlvz]|v[dginq]|zg|eng"
)

# Lines with a form of their own, tried in turn.
_FORMS = [
    *map(
        re.compile,
        (
            r"(?P<code>[^\t]+)\t(?P<text>[^\t]+)\tc=(?P<weight>-?\d+).*",  # Rime's .userdb.txt
            r"(?P<code>[a-z]+),\d+=(?P<text>.+)",  # Sogou's own phrases
            r"(?P<code>[a-z]+)=\d+,(?P<text>.+)",  # QQ Pinyin's
            r"(?P<code>'[a-z']+)(?: '[a-z']+)? (?P<text>\S+)",  # Sogou's export
            r"U\+\w+: *(?P<code>[^\s#]+) *# *(?P<text>\S).*",  # pinyin-data
            r"(?P<text>[^\s:]+): +(?P<code>[^#\t]+?) *(?:#.*)?",  # phrase-pinyin-data
            r"(?P<text>\S+) (?P<weight>[\d.]+) (?P<rare>[01]) (?P<code>[a-z ]+)",  # Android's
        ),
    )
]
_COUNTED_READING = re.compile(r"([^\s(]+)\((\d+)\)")  # as in Unihan's kHanyuPinlu


class Row(NamedTuple):
    place: str  # for messages
    text: str
    code: str = ""
    weight: str = ""


class Table(NamedTuple):
    rows: list[Row]
    has_offsets: bool  # whether its weights are libime's log10 offsets, and not frequencies


def read_tables(path: StrPath, encoding: str | None) -> Iterator[Table]:
    """One table for a file, or one for each file of an archive."""
    if pack := word_pack(path):
        words = enumerate(read_scel(str(path), pack), 1)
        yield Table([Row(f"{path}, word {number}", *word) for number, word in words], False)
        return
    held = Held(path)
    for member in members(path):
        lines = decode_lines(iter(held.read(member.chunks(CHUNK_BYTES))), member.name, encoding)
        yield _table(member.name, list(lines))


def _table(name: str, lines: list[str]) -> Table:
    stripped = [line.strip() for line in lines]
    body = stripped.index("...") + 1 if "..." in stripped else 0
    if any(line.startswith("import_tables:") for line in stripped[:body]):
        log.warning(f"{name} names other tables in import_tables; import each of those files too")
    is_gboard = any(line.startswith("# Gboard") for line in stripped[:1])
    columns = ["code", "text"] if is_gboard else _columns(stripped[:body])
    numbered = enumerate(lines[body:], body + 1)
    kept = {f"{name}, line {n}": line for n, line in numbered if not _is_comment(line)}
    rows = [row for place, line in kept.items() for row in _rows(place, line, columns)]
    # jieba's last column is a part-of-speech tag. Pinyin can look like a tag, but does not follow
    # a number as a tag does.
    coded = [line.split() for line in kept.values() if _JIEBA_TAG.fullmatch(line.split()[-1])]
    tagged = sum(len(each) > 2 and each[-2].isdigit() for each in coded)
    if tagged and 2 * len(coded) > sum(bool(row.code) for row in rows):
        rows = [row._replace(code="") for row in rows]

    # libime reads tabs as spaces, and has apostrophes where Rime has spaces between syllables.
    rime = sum(bool(_RIME.search(line.strip())) - 2 * ("'" in line) for line in kept.values())
    usual_order = sum(_is_in_usual_order(line.split()) for line in kept.values())
    is_libime = not (body or columns) and rime <= 0 and 2 * usual_order > len(kept)
    return Table(rows, is_libime and any(row.code for row in rows))


def _is_comment(line: str) -> bool:
    return not line.strip() or line.lstrip().startswith(("#", ";"))


def _is_in_usual_order(fields: list[str]) -> bool:
    return bool(han_only(fields[0])) and not any(map(_NUMBER.fullmatch, fields[1:-1]))


def _rows(place: str, line: str, columns: list[str] | None) -> Iterator[Row]:
    if columns:
        named = dict(zip(columns, map(str.strip, line.split("\t")), strict=False))
        yield Row(place, *(named.get(name, "") for name in _RIME_COLUMNS))
    elif form := next(filter(None, (each.fullmatch(line.strip()) for each in _FORMS)), None):
        named = form.groupdict()
        deleted = named.get("weight", "").startswith("-")
        for code in named["code"].split(",") if named.get("rare") != "1" and not deleted else ():
            yield Row(place, named["text"], code.strip(), named.get("weight", ""))
    elif counted := _COUNTED_READING.findall(line.partition("\t")[2]):
        yield from (Row(place, line.split()[0], *each) for each in counted)
    else:
        yield _by_kind(place, line)


def _by_kind(place: str, line: str) -> Row:
    """Read columns in any order: the text has Chinese in it, and the weight is a number."""
    cells = line.split("\t")
    if (saved := _FROM_SPREADSHEET.match(line)) and han_only(saved[0]):
        cells = next(csv.reader([line], delimiter=saved[1]))
    fields = [*filter(None, map(str.strip, cells))] or [line]
    by_spaces = len(fields) == 1
    if by_spaces and not han_only(line) and not _NUMBER.fullmatch(line.split()[-1]):
        return Row(place, line.strip())  # a title, not a shortcut
    fields = line.split() if by_spaces else fields
    text = next(filter(han_only, fields), fields[0])
    fields.remove(text)
    rest = " ".join(fields).split()
    weights = [field for field in rest if not field[0].isalpha() and field[0] != "'"]
    if not by_spaces and len(fields) > 1 and not weights:  # Rime's third column is a weight
        return Row(place, text, fields[0], fields[1])
    if weights and rest[0] != weights[0]:  # any columns after the weight are not the code either
        rest = rest[: rest.index(weights[0])]
    return Row(place, text, " ".join(f for f in rest if f not in weights), *weights[:1])


def _columns(header: list[str]) -> list[str] | None:
    """The column names that a Rime header lists, in either of YAML's list forms."""
    listed = " ".join(line.partition("#")[0] for line in header).partition("columns:")[2]
    names = []
    for word in listed.translate(str.maketrans("[],-\"'", "      ")).split():
        if ":" in word:
            break
        names.append(word)
    return names or None
