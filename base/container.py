"""The `.ime` file: a checksummed JSON header and named arrays. See docs/reference/formats.md."""

import json
import mmap
import os
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ime.base.errors import MALFORMED, ImeError
from ime.base.files import StrPath, replacing
from ime.base.limits import LARGEST_DEVICE_MODEL
from ime.base.spill import forget, is_bounded, parts

MAGIC = b"\x89IME\r\n\x1a\n"  # as in PNG, a transfer that changes line endings breaks it
VERSION = 1

# Magic, version, CRC-32 of all that follows it, file length, header length.
_PREAMBLE = struct.Struct("<8sIIQQ")
_CHECKED_FROM = 16
_LONGEST_HEADER = 10_000_000
_PART = 1 << 20
_DTYPES = ("|u1", "<i4", "<i8", "<u8", "<f4", "<f8")


class NotContainer(ImeError):
    """A file of some other kind."""


@dataclass(frozen=True, eq=False)
class Container:
    header: dict[str, Any]
    arrays: Mapping[str, NDArray[Any]]

    @property
    def file_bytes(self) -> int:
        sizes = len(self._header_bytes()), *(array.nbytes for array in self.arrays.values())
        return _PREAMBLE.size + sum(size + -size % 8 for size in sizes)

    @property
    def checksum(self) -> int:
        lengths = struct.pack("<QQ", self.file_bytes, len(self._header_bytes()))
        return _checksum(chain([lengths], self._body()))

    def save(self, path: StrPath) -> None:
        with replacing(path) as file:
            self.write(file)

    def as_bytes(self) -> bytes:
        self.write(file := BytesIO())
        return file.getvalue()

    def write(self, file: IO[bytes]) -> None:
        lengths = self.file_bytes, len(self._header_bytes())
        with ThreadPoolExecutor(1) as pool:
            checksum = pool.submit(lambda: self.checksum)
            file.seek(_PREAMBLE.size)
            file.writelines(self._body())
            file.seek(0)
            file.write(_PREAMBLE.pack(MAGIC, VERSION, checksum.result(), *lengths))

    def _header_bytes(self) -> bytes:
        index = [[name, array.dtype.str, len(array)] for name, array in self.arrays.items()]
        return json.dumps(self.header | {"arrays": index}, separators=(",", ":")).encode()

    def _body(self) -> Iterator[bytes | memoryview]:
        for array in (np.frombuffer(self._header_bytes(), np.uint8), *self.arrays.values()):
            yield from _bytes_of(np.ascontiguousarray(array))
            yield bytes(-array.nbytes % 8)


def _bytes_of(array: NDArray[Any]) -> Iterator[memoryview]:
    """The array's bytes in parts, so that a mapped array is never in memory as a whole."""
    for part in parts(len(array), _PART):
        yield array[part].view(np.uint8).data
        forget(array[part])


def _checksum(pieces: Iterable[bytes | memoryview]) -> int:
    return reduce(lambda checksum, piece: zlib.crc32(piece, checksum), pieces, 0)


def read_container(path: StrPath) -> Container:
    """Read or map a file, and check its length and checksum."""
    try:
        # A buffer would be 128KB in Python 3.14, which is more than a search takes.
        with Path(path).open("rb", buffering=0) as file:
            preamble = file.read(_PREAMBLE.size)
            if not preamble or not MAGIC.startswith(preamble[: len(MAGIC)]):
                raise NotContainer(f"{path} is not an .ime file")
            if len(preamble) < _PREAMBLE.size:
                raise damaged(path, "it is cut short")
            data = _contents(file)
    except OSError as error:
        raise ImeError(f"cannot read {path}: {error.strerror}; check the path") from error
    _, version, checksum, file_bytes, header_bytes = _PREAMBLE.unpack(preamble)
    if version > VERSION:
        raise ImeError(
            f"{path} is in format {version}, and this release reads up to {VERSION}; "
            "upgrade pinyin-ime-lab"
        )
    if len(data) != file_bytes:
        problem = "it is cut short" if len(data) < file_bytes else "it is too long"
        raise damaged(path, f"{problem}, at {len(data):,} bytes for {file_bytes:,}")
    checked = np.frombuffer(data[_CHECKED_FROM:], np.uint8)
    if version < 1 or _checksum(_bytes_of(checked)) != checksum:
        raise damaged(path, "its checksum is wrong")
    if header_bytes > _LONGEST_HEADER:
        raise damaged(path, f"it claims a header of over {_LONGEST_HEADER:,} bytes")
    try:
        return _parse(data, header_bytes)
    except MALFORMED as error:
        raise damaged(path, "its header is malformed") from error


def _contents(file: IO[bytes]) -> memoryview:
    """Only a large file is mapped, since a process crashes if a file is cut short under its map."""
    if is_bounded():  # read-only is the only way to map a file that is larger than memory
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    if os.fstat(file.fileno()).st_size > LARGEST_DEVICE_MODEL:
        # Copy-on-write, since kernels would be compiled again for read-only arrays.
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    file.seek(0)
    return np.fromfile(file, np.uint8).data


def _parse(data: memoryview, header_bytes: int) -> Container:
    offset = _PREAMBLE.size + header_bytes
    header = json.loads(bytes(data[_PREAMBLE.size : offset]))
    arrays = {}
    for name, dtype, length in header.pop("arrays"):
        if dtype not in _DTYPES or length < 0:
            raise ValueError(name)
        offset += -offset % 8
        arrays[name] = np.frombuffer(data, dtype, length, offset)
        offset += arrays[name].nbytes
    return Container(header, arrays)


def is_container(path: Path) -> bool:
    with path.open("rb", buffering=0) as file:
        return file.read(len(MAGIC)) == MAGIC


def damaged(path: StrPath, reason: str) -> ImeError:
    return ImeError(f"{path} is damaged: {reason}; copy it or make it again")
