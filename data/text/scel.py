"""Reading Sogou's word packs (.scel), and QQ Pinyin's (.qcel), which have the same format."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path

from ime.base.errors import ImeError
from ime.base.files import StrPath

_MAGIC = b"\x40\x15\x00\x00"
_GROUPS_AT, _SYLLABLES_AT = 0x120, 0x1540


def word_pack(path: StrPath) -> bytes:
    """The file's bytes if it is a word pack, or else empty. The text reader reports any error."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                if file.read(len(_MAGIC)) == _MAGIC:
                    return _MAGIC + file.read()
    return b""


def read_scel(name: str, content: bytes) -> Iterator[tuple[str, str]]:
    """Each word, and its spaced pinyin. A pack has no frequencies."""
    file = BytesIO(content)

    def number(form: str = "<H") -> int:
        return int(struct.unpack(form, file.read(struct.calcsize(form)))[0])

    def field() -> bytes:
        """Read a length, and then that many bytes."""
        size = number()
        return bytes(struct.unpack(f"{size}s", file.read(size))[0])

    try:
        file.seek(_GROUPS_AT)
        groups = number("<I")
        file.seek(_SYLLABLES_AT)
        syllables = {number(): field().decode("utf-16-le") for _ in range(number("<I"))}
        syllables |= enumerate("abcdefghijklmnopqrstuvwxyz", len(syllables))  # as in T恤
        for _ in range(groups):  # of homophones
            words, places = number(), struct.iter_unpack("<H", field())
            pinyin = " ".join(syllables[place] for (place,) in places)
            for _ in range(words):
                yield field().decode("utf-16-le"), pinyin
                field()  # its rank in the pack
    except (struct.error, KeyError, UnicodeDecodeError):
        raise ImeError(
            f"{name} is a Sogou word pack, damaged before byte {file.tell():,}; download it again"
        ) from None
