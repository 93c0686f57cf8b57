"""Saved steps of a long study, so that it resumes after an interruption."""

import secrets
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from hashlib import blake2b, file_digest
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from ime.data.errors import ImeError
from ime.lm.container import Container, read_container


class Checkpoint:
    """A folder of steps, each named by a hash of all that it depends on, the code included."""

    def __init__(self, output: Path) -> None:
        self._folder = output / ".resume"

    def step(self, key: str, compute: Callable[[], Container]) -> Container:
        path = self._folder / fingerprint(key, _code())
        with suppress(ImeError):  # not saved yet, or damaged
            return read_container(path)
        result = compute()
        result.save(path)
        return result

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def fingerprint(*parts: object) -> str:
    digest = blake2b(digest_size=16)
    for part in parts:
        digest.update(blake2b(part if isinstance(part, bytes) else ascii(part).encode()).digest())
    return digest.hexdigest()


def file_fingerprint(files: Iterable[Path]) -> str:
    """Of the files' names and contents. A pipe can be read only once, so it matches no other."""
    return fingerprint(*((file.name, _content(file)) for file in files))


def _content(path: Path) -> bytes:
    if not path.is_file():
        return secrets.token_bytes()
    with path.open("rb") as file:
        return file_digest(file, "sha256").digest()


@cache
def _code() -> str:
    names = "", ".data", ".lm", ".lm.composed", ".decoder", ".eval"
    packages = (import_module(f"ime{name}") for name in names)
    sources = (
        file for package in packages for file in sorted(Path(*package.__path__).glob("*.py"))
    )
    libraries = ("numpy", "opencc", "pypinyin", "rjieba", "scikit-learn")
    return fingerprint(file_fingerprint(sources), *map(version, libraries))
