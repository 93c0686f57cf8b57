"""Saved steps of long work, so that it resumes after an interruption."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ime.base.container import Container, read_container
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.fingerprints import code_fingerprint, fingerprint

_STEP = re.compile(r"[0-9a-f]{32}|\.[0-9a-f]{32}\..+\.part")  # or its draft


@dataclass(frozen=True)
class Checkpoint:
    """A folder of saved steps. A step's file is named by a hash of its key, inputs and code.

    With no folder, nothing is saved.
    """

    folder: Path | None = None
    inputs: Callable[[], object] = tuple  # gives the inputs of all steps; called only if needed
    least_seconds: float = 0  # a quicker step is not worth saving

    def __post_init__(self) -> None:
        if self.folder:  # hash the code now, since its files may be edited during the run
            code_fingerprint()  # the result is cached

    def step(self, key: object, compute: Callable[[], Container]) -> Container:
        if not self.folder:
            return compute()
        if self.folder.is_dir():
            with suppress(ImeError):  # not saved yet, or damaged
                return read_container(self.folder / self._name(key))
        start = time.monotonic()
        result = compute()
        if time.monotonic() - start >= self.least_seconds:
            result.save(self.folder / self._name(key))
        return result

    def clear(self) -> None:
        """Remove the saved steps, and their folder unless a user's files are in it too."""
        if self.folder:
            with suppress(OSError):
                for file in self.folder.iterdir():
                    if _STEP.fullmatch(file.name):
                        file.unlink()
                self.folder.rmdir()

    def _name(self, key: object) -> str:
        return fingerprint(key, self.inputs(), code_fingerprint())


def folder_beside(output: StrPath | None) -> Path | None:
    """The hidden folder, beside `output`, for the checkpoints of the work that makes it."""
    return None if output is None else Path(output).with_name(f".{Path(output).name[:200]}.resume")
