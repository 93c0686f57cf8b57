"""Saved steps of a long study, so that it resumes after an interruption."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ime.data.errors import ImeError
from ime.data.fingerprints import code_fingerprint, fingerprint
from ime.lm.container import Container, read_container


class Checkpoint:
    """A folder of steps, each named by a hash of all that it depends on, the code included."""

    def __init__(self, output: Path) -> None:
        self._folder = output / ".resume"

    def step(self, key: str, compute: Callable[[], Container]) -> Container:
        path = self._folder / fingerprint(key, code_fingerprint())
        with suppress(ImeError):  # not saved yet, or damaged
            return read_container(path)
        result = compute()
        result.save(path)
        return result

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
