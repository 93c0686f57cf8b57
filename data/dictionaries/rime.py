"""Rime's dictionary files: a header in YAML, and then rows with tabs between their cells."""

import json
import re
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ime.base.errors import ImeError
from ime.base.outputs import FileKind

SUFFIX = ".dict.yaml"
COLUMNS = "text", "code", "weight"

_START, _END = re.compile(r"---\s*$|name:\s"), "..."
_HEADER = '# Rime dictionary\n---\nname: {}\nversion: "{:08x}"\nsort: by_weight\n{}...\n\n'


class Header(NamedTuple):
    lines: int
    columns: Sequence[str] = COLUMNS
    tables: Sequence[str] = ()  # the names of other files to read


def read_header(name: str, lines: list[str]) -> Header | None:
    end = next((number for number, line in enumerate(lines, 1) if line.rstrip() == _END), 0)
    if not any(map(_START.match, lines[:end])):
        return None
    import yaml  # slow to load

    try:
        found = yaml.load("\n".join(lines[:end]).replace("\t", " "), yaml.BaseLoader)
        columns, tables = found.get("columns") or COLUMNS, found.get("import_tables") or ()
        return Header(end, [*map(str.strip, columns)], [f"{str.strip(t)}{SUFFIX}" for t in tables])
    except (yaml.YAMLError, AttributeError, TypeError, RecursionError) as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0) + 1
        raise ImeError(f"{name}, line {line}: Rime's header is not sound YAML; mend it") from None


def dictionary_file(
    path: Path, rows: Iterable[Sequence[object]], columns: Sequence[str] = COLUMNS
) -> bytes:
    """Each row starts with its text and its code."""
    lines = (
        "\t".join(map(str, (text, spelt, *rest))) + "\n"
        for text, code, *rest in rows
        # Schemas differ on which of lve and lue they derive from the other.
        for spelt in dict.fromkeys([code, re.sub(r"\b([ln])ve\b", r"\1ue", str(code))])
    )
    body = "".join(lines).encode()
    body = b"# no comment\n" + body if b"\n#" in b"\n" + body else body
    return _header(path, body, columns) + body


def dictionary_kind(
    name: str, columns: Sequence[str] = COLUMNS, is_private: bool = False
) -> FileKind:
    """Its version is the checksum of its rows, which shows whether the user has changed any."""

    def is_ours(path: Path) -> bool:
        header, end, body = path.read_bytes().partition(b"\n...\n\n")
        return header + end == _header(path, body, columns)

    return FileKind(name, is_ours, is_private)


def _header(path: Path, body: bytes, columns: Sequence[str]) -> bytes:
    listed = "" if columns == COLUMNS else f"columns: {json.dumps(columns)}\n"
    name = json.dumps(path.name.removesuffix(SUFFIX))
    return _HEADER.format(name, zlib.crc32(body), listed).encode()
