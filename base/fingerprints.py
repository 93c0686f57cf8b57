"""Hashes that tell whether two results came from the same input and code."""

import inspect
import secrets
from collections.abc import Callable, Iterable
from functools import cache, partial
from hashlib import blake2b, file_digest
from importlib import import_module
from importlib.metadata import version
from numbers import Number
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
    return fingerprint(*((file.name, bytes.fromhex(content_hash(file))) for file in files))


def content_hash(path: Path) -> str:
    if not path.is_file():
        return secrets.token_hex()
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def function_fingerprint(function: Callable[..., object]) -> str:
    """A hash of a user's function: its code, and the numbers and strings that it is made with."""
    if isinstance(function, partial):
        given = *function.args, *function.keywords.values()
        return fingerprint(function_fingerprint(function.func), *function.keywords, _plain(given))
    if not inspect.isfunction(function):
        owner = getattr(function, "__self__", function)
        return fingerprint(type(owner).__name__, _plain(getattr(owner, "__dict__", {}).values()))
    code, seen = function.__code__, inspect.getclosurevars(function)
    values = *code.co_consts, *(function.__defaults__ or ()), *seen.nonlocals.values()
    outer = [seen.globals[name] for name in sorted(seen.globals)]
    return fingerprint(code.co_code, code.co_names, _plain([*values, *outer]))


def _plain(values: Iterable[object]) -> list[object]:
    """Other objects print with their addresses, which differ from run to run."""
    return [value for value in values if isinstance(value, Number | str)]


@cache
def code_fingerprint() -> str:
    """A hash of all the code that can change a result, whether installed or run from a clone."""
    folders = (Path(*import_module(f"ime.{name}").__path__) for name in _PACKAGES.split())
    sources = (file for each in folders for file in sorted(each.rglob("*.py"), key=Path.as_posix))
    return fingerprint(file_fingerprint(sources), *map(version, _LIBRARIES.split()))
