"""Reading the list of characters that a font has."""

from pathlib import Path

from ime.base.errors import ImeError, log
from ime.base.files import StrPath
from ime.data.files.lines import read_lines
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.han import gb2312, han_only, normalize

_STANDARD = "gb2312"
_FEW = 1000  # characters, which cover about nine tenths of ordinary text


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
    if not Path(given).exists():
        raise ImeError(f"there is no file {given}; --characters takes a text file, or {_STANDARD}")
    found = frozenset(c for line in read_lines(given, encoding) for c in han_only(normalize(line)))
    if not found:
        raise ImeError(
            f"{given} has no Chinese characters; write the font's characters in it as text, "
            f"or give --characters {_STANDARD}"
        )
    if len(found) < _FEW:
        log.warning(
            f"{given} has only {len(found):,} Chinese characters, so little can be typed; write "
            "all the font's characters in it as text, and not as numbers"
        )
    return Characters(Path(given).name, found)
