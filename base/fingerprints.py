"""Hashes that tell whether two results came from the same input and code."""

import secrets
from collections.abc import Iterable
from functools import cache
from hashlib import blake2b, file_digest
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_PACKAGES = "base data lm decoder eval models input experiments"
_LIBRARIES = "numba numpy opencc pypinyin pypinyin-dict rapidfuzz rjieba scipy"


def fingerprint(*parts: object) -> str:
    digest = blake2b(digest_size=16)
    for part in parts:
        digest.update(blake2b(part if isinstance(part, bytes) else ascii(part).encode()).digest())
    return digest.hexdigest()


def file_fingerprint(files: Iterable[Path]) -> str:
    """A hash of the files' names and contents. A pipe, readable only once, gets a random hash."""
    return fingerprint(*((file.name, _content(file)) for file in files))


def _content(path: Path) -> bytes:
    if not path.is_file():
        return secrets.token_bytes()
    with path.open("rb") as file:
        return file_digest(file, "sha256").digest()


@cache
def code_fingerprint() -> str:
    """A hash of all the code that can change a result, whether installed or run from a clone."""
    folders = (Path(*import_module(f"ime.{name}").__path__) for name in _PACKAGES.split())
    sources = (file for each in folders for file in sorted(each.rglob("*.py"), key=Path.as_posix))
    return fingerprint(file_fingerprint(sources), *map(version, _LIBRARIES.split()))
