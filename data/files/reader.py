"""A user's options for reading, and the account of what is left out.

Every Chinese character of the input is used, or counted here.
"""

from dataclasses import dataclass

from ime.base.errors import ImeError, log
from ime.data.lexicon.han import count_han, has_han

_MOST_WARNINGS = 10
_BAD_LINE = "bad line"


@dataclass
class _Loss:
    first: str  # the first place, and the reason there
    places: int = 0
    characters: int = 0


class Reader:
    """`fields` names those that hold the text. `skip_bad_lines` is None if it cannot be given."""

    def __init__(
        self,
        encoding: str | None = None,
        fields: str | None = None,
        skip_bad_lines: bool | None = None,
    ) -> None:
        self.encoding, self.skip_bad_lines = encoding, skip_bad_lines
        self.fields = [name.strip().lower() for name in (fields or "").split(",") if name.strip()]
        self.faults, self.first_fault = 0, ""  # of the bad lines that were skipped
        self._losses: dict[str, _Loss] = {}

    def leave_out(self, place: str, reason: str, text: str, used: str = "") -> None:
        """Count the Chinese of `text`, less that of `used`."""
        if has_han(text.replace(used, "", 1)):
            self._count(reason, f"{place}: {reason}", count_han(text) - count_han(used))

    def refuse(self, place: str, fault: str, text: str) -> None:
        """A bad line is an error, unless the user asked to skip it."""
        if not self.skip_bad_lines:
            option = "" if self.skip_bad_lines is None else ", or give --skip-bad-lines"
            raise ImeError(f"{place}: {fault}; mend it{option}") from None
        self.skip(place, fault, text)

    def skip(self, place: str, fault: str, text: str) -> None:
        self.faults += 1
        self.first_fault = self.first_fault or f"{place}: {fault}"
        self._count(_BAD_LINE, f"{place} is skipped: {fault}", count_han(text))

    def warn(self) -> None:
        losses = sorted(self._losses.values(), key=lambda loss: -loss.characters)
        if rest := losses[_MOST_WARNINGS:]:
            places, characters = sum(e.places for e in rest), sum(e.characters for e in rest)
            losses[_MOST_WARNINGS:] = [_Loss(rest[0].first, places, characters)]
        for loss in losses:
            where = f", in {loss.places:,} such places" if loss.places > 1 else ""
            log.warning(f"{loss.first}. Chinese characters left out: {loss.characters:,}{where}")

    def _count(self, kind: str, first: str, characters: int) -> None:
        loss = self._losses.setdefault(kind, _Loss(first))
        loss.places += 1
        loss.characters += characters
