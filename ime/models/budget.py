"""A budget's arithmetic: the bytes that it counts, and the largest pruned model that fits in it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from ime.base.errors import ImeError
from ime.base.progress import stage
from ime.base.sizes import parse_size
from ime.lm.model import Provenance
from ime.lm.packing.layout import PackedModel
from ime.runtime.device_memory import device_bytes, flash_bytes, limits_within, with_limits

Size = int | str

_BYTES_PER_NGRAM = 2.1  # only a first guess
FULL = 0.9995  # of a budget


class TooSmall(ImeError):
    """A budget with no room for the unigrams."""


def total_bytes(model: PackedModel) -> int:
    """What a budget counts: the file and all that decoding takes, in Python and on a device."""
    in_python = model.container.file_bytes + model.search_limits.workspace_bytes
    return max(in_python, device_bytes(model))


@dataclass(frozen=True)
class Budget:
    size: int  # the limit on `total_bytes`, or on `flash_bytes`
    is_flash: bool = False
    ram: int | None = None

    @classmethod
    def parse(cls, total: Size | None, flash: Size | None, ram: Size | None, usual: Size) -> Self:
        """From the options. `usual` is the total if neither that nor `flash` is given."""
        if total is not None and flash is not None:
            raise ImeError("--flash and --ram replace --budget; give one or the other")
        size = next(each for each in (flash, total, usual) if each is not None)
        budget = cls(parse_size(size), flash is not None, None if ram is None else parse_size(ram))
        if budget.ram is not None:
            limits_within(budget.ram, order=3)  # refuses too little, before any slow work
        return budget

    @property
    def option(self) -> str:
        return "flash" if self.is_flash else "budget"

    @property
    def provenance(self) -> Provenance:
        return {self.option: self.size} | ({"ram": self.ram} if self.ram else {})

    def within_ram(self, model: PackedModel) -> PackedModel:
        return with_limits(model, limits_within(self.ram, len(model.sizes))) if self.ram else model

    def taken_by(self, model: PackedModel) -> int:
        return (flash_bytes if self.is_flash else total_bytes)(self.within_ram(model))


def fit_budget(
    packed_with: Callable[[int], PackedModel], most: int, budget: Budget, fill: float = FULL
) -> PackedModel:
    """The model of up to `most` n-grams that takes the share `fill` of `budget`, or a little more.

    Each trial size is packed and measured, and the next is extrapolated from the last two.
    """
    limit, taken_by = budget.size, budget.taken_by
    with stage(f"Fitting {limit:,} bytes"):
        best = last = packed_with(0)
        if taken_by(best) > limit:
            raise TooSmall(
                f"a budget of {limit:,} bytes is too small: the smallest size possible is "
                f"{taken_by(best):,} bytes, with unigrams alone; raise --{budget.option}, or "
                "start from a model with a smaller vocabulary"
            )
        fits, too_many, size, rate = 0, most + 1, 0, _BYTES_PER_NGRAM
        while too_many - fits > 1 and taken_by(best) < fill * limit:
            guess = size + int((limit * (1 + fill) / 2 - taken_by(last)) / rate)
            guess = min(max(guess, fits + 1), too_many - 1)
            tried = packed_with(guess)
            rate = max((taken_by(tried) - taken_by(last)) / (guess - size), 1.0)
            last, size = tried, guess
            if taken_by(tried) <= limit:
                best, fits = tried, guess
            else:
                too_many = guess
    return budget.within_ram(best)
