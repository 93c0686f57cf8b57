"""Converting lines of pinyin, as users call for it."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from ime.base import defaults
from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath
from ime.base.limits import LONGEST_INPUT, MOST_CANDIDATES, REMEMBERED, require_short
from ime.base.parallel import check_workers
from ime.decoder.keyboard import Keyboard, fuzzy_pairs
from ime.input.converter import ConversionOptions, Converter
from ime.models.model import Model, forms_of

if TYPE_CHECKING:
    from ime.input.history import History

_USUAL_REGION = "tw"


class Engine:
    """Converts pinyin with one model. Threads may share it.

    `beam` replaces the model's own beam width, as a natural log probability. `exact` searches with
    no beam, which is slow and takes memory beyond the budget. `history` adds a user's learnt and
    imported words. `rescore` is the number of candidates that a composed model chooses from. The
    other options are ways of typing, which docs/reference/typing.md describes.
    """

    def __init__(
        self,
        model: Model,
        *,
        beam: float | None = None,
        exact: bool = False,
        initials: bool = True,
        fuzzy: str | Sequence[str] = (),
        slips: bool = False,
        double: str | None = None,
        nine_keys: bool = False,
        whole_clauses: bool = False,
        punctuation: bool = False,
        traditional: bool = False,
        region: str | None = None,
        history: "History | None" = None,
        rescore: int = defaults.LIST_SIZE,
    ) -> None:
        keyboard = Keyboard(
            bool(initials), fuzzy_pairs(fuzzy), bool(slips), double, bool(nine_keys)
        )
        region = _USUAL_REGION if traditional and region is None else region
        options = ConversionOptions(
            beam, exact, keyboard, bool(punctuation), region, rescore, bool(whole_clauses)
        )
        store = None
        if history is not None:
            from ime.input.history import store_of  # which a plain conversion need not load

            store = store_of(history)
        self._converter = Converter(forms_of(model), options, store)

    @classmethod
    def load(cls, path: StrPath | None = None, **options: Any) -> "Engine":
        """An engine for the model that `Model.load` gives, with any of `Engine`'s options."""
        return cls(Model.load(path), **options)

    def convert(self, pinyin: str, *, context: str = "") -> str:
        """The likeliest text for a line. Whatever is not pinyin passes through unchanged.

        `context` is the text just before the line.
        """
        given = {"context": context} if context else {}  # a subclass's method may take none
        return self.candidates(pinyin, 1, **given)[0]

    def convert_all(self, lines: Iterable[str], *, workers: int | None = None) -> list[str]:
        """The likeliest text for each line. It is quicker than a call of `convert` for each.

        `workers` is the number of threads, by default one for each core.
        """
        if isinstance(lines, str):
            raise ImeError("convert_all takes a list of lines; for one, use convert")
        check_workers(workers)
        lines = list(lines)
        for number, line in enumerate(lines, 1):
            if not isinstance(line, str) or len(line) > LONGEST_INPUT:
                _check_line(line, f"line {number}")
        return list(self._converter.convert_all(lines, workers))

    def candidates(self, pinyin: str, n: int = 10, *, context: str = "") -> list[str]:
        """Up to `n` distinct conversions, best first."""
        require_range("the number of candidates", n, 1, MOST_CANDIDATES)
        _check_line(pinyin, "the line")
        return self._converter.candidates(pinyin, n, checked_context(context))

    def scored_candidates(
        self, pinyin: str, n: int = 10, *, context: str = ""
    ) -> list[tuple[str, float]]:
        """Up to `n` pairs of a text and its score, best first.

        A score is the natural log probability of the text and the keys together. This search is
        wider than that of `convert`, so it sometimes finds a likelier first candidate.
        """
        require_range("the number of candidates", n, 1, MOST_CANDIDATES)
        _check_line(pinyin, "the line")
        return self._converter.conversions(pinyin, max(n, 2), True, checked_context(context))[:n]


def converter_of(source: Engine | Model | StrPath | None) -> Converter:
    """The `Converter` of a user's engine, or a new converter for their model."""
    if isinstance(source, Engine):
        return source._converter
    if not isinstance(source, Model | str | PathLike | None):
        raise ImeError(
            f"this needs the word lattice of an n-gram model, which a {type(source).__name__} "
            "does not have; give an Engine, a Model or the path of a model"
        )
    return Converter(forms_of(source))


def checked_context(context: object) -> str:
    """Check that the context is a string, and return its end, which is all that is used."""
    if not isinstance(context, str):
        raise ImeError(f"the context is {type(context).__name__}; give the text before as a str")
    return context[-REMEMBERED:]


def _check_line(line: object, name: str) -> None:
    if not isinstance(line, str):
        raise ImeError(f"{name} is {type(line).__name__}; give pinyin as a str")
    require_short(line, name)
