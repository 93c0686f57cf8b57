"""A cache: how often and how lately things have been seen."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

K = TypeVar("K", bound=Hashable)


@dataclass
class Cache(Generic[K]):
    clock: int = 0  # in words
    times: Counter[K] = field(default_factory=Counter)
    last: dict[K, int] = field(default_factory=dict)

    def add(self, keys: Iterable[K], words: int) -> None:
        """Count a use of each key, after moving the clock on by `words`."""
        self.clock += words
        for key in keys:
            self.times[key] = self.times.get(key, 0) + 1
            self.last[key] = self.clock

    def take_back(self, keys: Iterable[K]) -> None:
        """Undo one use of each key."""
        for key in keys:
            self.times[key] -= 1
            if not self.times[key]:
                del self.times[key], self.last[key]

    def rate(self, key: K, delay: int) -> float:
        """The key's uses over the words since its last use, plus a `delay` that bounds the rate."""
        return self.times[key] / (self.clock + delay - self.last[key])

    def keep(self, keys: Iterable[K]) -> None:
        self.times = Counter({key: self.times[key] for key in keys})
        self.last = {key: self.last[key] for key in self.times}
