"""Reading the list of characters that a font has."""

from pathlib import Path

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.data.files.lines import read_lines
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.han import gb2312, han_only, normalize

_STANDARD = "gb2312"


def characters_file(given: StrPath | None) -> list[Path]:
    """The file that `--characters` names, if it names one."""
    is_standard = str(given).lower() == _STANDARD and not Path(str(given)).is_file()
    return [] if given is None or is_standard else [Path(given)]


def read_characters(given: StrPath | None, encoding: str | None) -> Characters:
    """GB2312's, or every Chinese character that is anywhere in a text file."""
    if given is None:
        return Characters()
    if not characters_file(given):
        return Characters(_STANDARD, frozenset(gb2312()))
    found = frozenset(c for line in read_lines(given, encoding) for c in han_only(normalize(line)))
    if not found:
        raise ImeError(
            f"{given} has no Chinese characters; write the font's characters in it as text, "
            f"or give --characters {_STANDARD}"
        )
    return Characters(Path(given).name, found)
