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
    """Converts pinyin with one model. Threads may share an engine.

    `beam` overrides the model's beam width: the search drops paths whose natural log probability is
    that far below the best. `exact` searches with no beam, which is slow and may exceed the model's
    memory budget. `history` is a `History`, which adds a user's own words. `rescore` is how many
    candidates a composed model (see `Recipe`) reranks. docs/reference/typing.md describes the other
    options.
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
    def load(
        cls, path: StrPath | None = None, *, encoding: str | None = None, **options: Any
    ) -> "Engine":
        """Short for `Engine(Model.load(path, encoding=encoding), **options)`."""
        return cls(Model.load(path, encoding=encoding), **options)

    def convert(self, pinyin: str, *, context: str = "") -> str:
        """The likeliest Chinese for a line of pinyin. Anything else in the line is unchanged.

        `context` is the text just before the line.
        """
        given = {"context": context} if context else {}  # a subclass's method may take none
        return self.candidates(pinyin, 1, **given)[0]

    def convert_all(self, lines: Iterable[str], *, workers: int | None = None) -> list[str]:
        """The likeliest Chinese for each line. This is faster than calling `convert` in a loop.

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
        """Up to `n` pairs of a conversion and its score, best first.

        A score is the natural log of the joint probability of the conversion and the pinyin. This
        method searches more widely than `convert`, so it sometimes finds a likelier first
        candidate.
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
