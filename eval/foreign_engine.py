"""What we ask of an engine that is not ours, whether it is a program or Python."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ime.base.sizes import parse_size


class ForeignEngine(ABC):
    def __init__(self, name: str, size: int | str | None, takes_context: bool) -> None:
        self.name, self.takes_context = name, takes_context
        self.bytes = None if size is None else parse_size(size)

    def signature(self) -> list[str]:
        return [f"engine:{self.name}"]

    @abstractmethod
    def lists(self, lines: Sequence[str], contexts: Sequence[str], n: int) -> list[list[str]]:
        """From one to `n` conversions of each line, best first."""
