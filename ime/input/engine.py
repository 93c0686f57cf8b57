"""Converting pinyin."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath
from ime.base.limits import LIST_SIZE, LONGEST_INPUT, MOST_CANDIDATES, require_short
from ime.base.parallel import MOST_WORKERS, cores
from ime.data.text.script import chinese_punctuation, script_converter, traditional_forms
from ime.decoder.decoder import NO_PHRASES, Decoder
from ime.decoder.keyboard import Keyboard, fuzzy_pairs
from ime.decoder.lines import convert, convert_all
from ime.decoder.phrases import last_word
from ime.decoder.search_result import Found, Word, Words
from ime.decoder.spelling_graph import encode
from ime.models.model import Model, as_model

if TYPE_CHECKING:
    from ime.input.history import History


class Engine:
    """Converts pinyin with one model.

    `beam` replaces the model's own beam width, in natural log probability. `exact` finds the true
    best strings, slowly and outside the model's budget. `rescore` is the length of a composed
    model's lists. docs/typing.md has the other options.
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
        punctuation: bool = False,
        traditional: bool = False,
        history: "History | None" = None,
        rescore: int = LIST_SIZE,
    ) -> None:
        if beam is not None and (exact or not beam > 0):
            raise ImeError("--beam takes a width above 0, such as 10, and does not go with --exact")
        if history is not None and not hasattr(history, "_indexes"):
            raise ImeError(f"history takes an ime.History, like History.open(), not {history!r}")
        require_range("--rescore", rescore, 1, MOST_CANDIDATES)
        keyboard = Keyboard(bool(initials), fuzzy_pairs(fuzzy), bool(slips), double)
        self._model = as_model(model)
        self._packed, self._rescorer = self._model._searchable, None
        if composed := self._model._composed:
            from ime.decoder.rescoring import LIST_BEAM, Rescorer

            if history:
                raise ImeError("a composed model has caches in place of a history; drop --history")
            self._rescorer, beam = Rescorer(composed, int(rescore)), beam or LIST_BEAM
        self._decoder = Decoder(self._packed, beam, exact, keyboard)
        self._punctuation, self._traditional = punctuation, bool(traditional)
        self._history = history

    @classmethod
    def load(cls, path: StrPath | None = None, **options: Any) -> "Engine":
        return cls(Model.load(path), **options)

    def convert(self, pinyin: str) -> str:
        """The likeliest text. What is not pinyin passes through."""
        return self.candidates(pinyin, 1)[0]

    def convert_all(self, lines: Iterable[str], *, workers: int | None = None) -> list[str]:
        """As `convert` for each, but quicker. By default there is a worker for each core."""
        if isinstance(lines, str):
            raise ImeError("convert_all takes a list of lines; for one, use convert")
        require_range("--workers", 1 if workers is None else workers, 1, MOST_WORKERS)
        lines = list(lines)
        for number, line in enumerate(lines, 1):
            if not isinstance(line, str) or len(line) > LONGEST_INPUT:
                _check_line(line, f"line {number}")
        return list(self._converted(lines, workers))

    def candidates(self, pinyin: str, n: int = 10) -> list[str]:
        """Up to `n` distinct conversions, best first."""
        require_range("the number of candidates", n, 1, MOST_CANDIDATES)
        _check_line(pinyin, "the line")
        if self._rescorer:
            return self._finished(self._rescorer.convert(self._decoder, pinyin, n))
        own = self._own_choices if self._history else None
        return self._finished(convert(self._decoder, pinyin, n, own))

    def _converted(self, lines: Sequence[str], workers: int | None = None) -> Iterator[str]:
        if self._rescorer or self._history:
            return map(self.convert, lines)
        found = convert_all(self._decoder, lines, workers or cores())
        if self._punctuation or self._traditional:
            return (self._finished([text])[0] for text in found)
        return found

    def _finished(self, found: list[str]) -> list[str]:
        if self._punctuation:
            found = [chinese_punctuation(text) for text in found]
        return list(dict.fromkeys(map(self._written, found))) if self._traditional else found

    def _signature(self) -> list[str]:
        """All that moves its output."""
        decoder, usual = self._decoder, asdict(Keyboard())
        search = f"beam={decoder.beam:g},states={decoder.states}" if decoder.states else "exact"
        parts = [f"model:{self._packed.container.checksum:08x}", f"search:{search}"]
        for name, value in asdict(decoder.keyboard).items():
            if value != usual[name]:
                parts.append(f"{name}:{','.join(value) if name == 'fuzzy' else str(value).lower()}")
        if self._rescorer:
            parts[0] = f"model:{self._model._container.checksum:08x}"
            parts.append(f"rescore:{self._rescorer.size}")
        if self._history:
            parts.append(f"history:{self._history._checksum():08x}")
        return parts + ["traditional"] * self._traditional

    def _written(self, text: str) -> str:
        return script_converter("s2t")(text) if self._traditional else text

    def _writings(self, text: str) -> Sequence[str]:
        """A lone character may stand for several traditional ones."""
        return traditional_forms(text) if self._traditional else (text,)

    def _own_choices(self, keys: str, n: int) -> list[str]:
        """The first conversion with the history, and then its other words for all the keys."""
        assert self._history
        with self._search(keys, words=n) as found:
            first = self._sentence(keys, found).text
            words = found.first_words(len(keys) + 1, n) if n > 1 else ()
            return [first, *(each.text for each in words if self._history._has(each[:2]))]

    def _search(
        self, keys: str, before: Sequence[Word] = (), words: int = 0
    ) -> AbstractContextManager[Found]:
        context = [last_word(self._packed, *word) for word in before]
        encoded = encode(keys) if keys else b""
        if self._history:
            return self._search_with(self._history, encoded, context, words)
        return self._decoder.found(encoded, context, NO_PHRASES, words)

    @contextmanager
    def _search_with(
        self, history: "History", keys: bytes, context: list[int], words: int
    ) -> Iterator[Found]:
        """No other thread may change the history until the words have been read."""
        with (
            history._lock,
            self._decoder.found(keys, context, history._indexes(self._packed), words) as found,
        ):
            yield found

    def _sentence(self, keys: str, found: Found) -> Words:
        """What the user last picked for just these keys comes before the best path."""
        picked = self._history and self._history._memory.favourite(keys)
        if picked and found.spells_learnt(picked[1]):  # separators or the keyboard may rule it out
            return Words.of(picked, len(keys) + 1)
        return found.best()


def _check_line(line: object, name: str) -> None:
    if not isinstance(line, str):
        raise ImeError(f"{name} is {type(line).__name__}; give pinyin as a str")
    require_short(line, name)


def as_engine(source: Engine | Model | StrPath | None) -> Engine:
    return source if isinstance(source, Engine) else Engine(as_model(source))
