"""Converting pinyin."""

from ime.data.errors import ImeError, require_range
from ime.data.files import StrPath
from ime.decoder.decoder import Decoder
from ime.decoder.typed import convert
from ime.model import Model, as_model

_MOST_CANDIDATES = 1000


class Engine:
    """Converts pinyin with one model.

    `beam` replaces the model's own beam width, in natural log probability. `exact` finds the true
    best strings, slowly and outside the model's budget.
    """

    def __init__(self, model: Model, *, beam: float | None = None, exact: bool = False) -> None:
        if beam is not None and (exact or not beam > 0):
            raise ImeError("--beam takes a width above 0, such as 10, and does not go with --exact")
        self._packed = as_model(model)._searchable
        self._decoder = Decoder(self._packed, beam, exact)

    @classmethod
    def load(
        cls, path: StrPath | None = None, *, beam: float | None = None, exact: bool = False
    ) -> "Engine":
        return cls(Model.load(path), beam=beam, exact=exact)

    def convert(self, pinyin: str) -> str:
        """The likeliest text. What is not pinyin passes through."""
        return convert(self._decoder, pinyin)[0]

    def candidates(self, pinyin: str, n: int = 10) -> list[str]:
        """Up to `n` distinct conversions, best first."""
        require_range("the number of candidates", n, 1, _MOST_CANDIDATES)
        return convert(self._decoder, pinyin, n)
