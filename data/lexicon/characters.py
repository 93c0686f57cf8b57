"""The Chinese characters that a device's font can draw."""

from typing import NamedTuple

from ime.data.lexicon.han import han_only


class Characters(NamedTuple):
    name: str = ""
    allowed: frozenset[str] | None = None  # None allows all

    def can_draw(self, word: str) -> bool:
        return self.allowed is None or self.allowed.issuperset(han_only(word))

    @property
    def provenance(self) -> dict[str, str]:
        return {"characters": self.name} if self.name else {}
