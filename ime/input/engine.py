"""Converting with one model: its decoder, and a user's history or a composed model's rescoring."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import KW_ONLY, asdict, dataclass, fields, replace
from functools import cached_property, partial
from itertools import accumulate, islice, repeat
from os import PathLike
from typing import TYPE_CHECKING, Any

from ime.base.errors import ImeError, choose, require_range
from ime.base.files import StrPath
from ime.base.flags import described
from ime.base.limits import LONGEST_INPUT, MOST_CANDIDATES, REMEMBERED, require_short
from ime.base.parallel import check_workers, cores
from ime.data.lexicon.punctuation import CORNER_QUOTES, QUOTES, Quotes, chinese_punctuation
from ime.data.lexicon.script import REGIONS, script_converter, traditional, traditional_forms
from ime.decoder.decoder import Decoder
from ime.decoder.keys.keyboard import Keyboard, fuzzy_pairs
from ime.decoder.keys.spelling_graph import encode
from ime.decoder.lines import Conversions, convert, convert_all, distinct, written
from ime.decoder.search.search_result import SearchResult
from ime.decoder.search.surroundings import UNKNOWN, Surroundings
from ime.decoder.search.workspace import HELD
from ime.decoder.stretches import Stretch
from ime.models.model import Model, as_model
from ime.options.engines import EngineOptions

if TYPE_CHECKING:
    from ime.decoder.rescoring import Rescorer
    from ime.input.history import History

_USUAL_REGION = "tw"


@described
@dataclass(frozen=True, eq=False)
class Engine(EngineOptions):
    """Converts pinyin with one model. Threads may share an engine.

    `history` is a `History`, which adds a user's own words. The other options are those of
    `ime convert`, and docs/reference/typing.md has their details.
    """

    model: Model
    _: KW_ONLY
    history: "History | None" = None

    def __post_init__(self) -> None:
        if self.beam is not None and (self.exact or not self.beam > 0):
            raise ImeError("--beam takes a width above 0, such as 10, and does not go with --exact")
        require_range("--rescore", self.rescore, 1, MOST_CANDIDATES)
        if self.region is not None:
            choose("region", self.region, REGIONS)
        if self.history is not None:
            from ime.input.history import History  # which a plain conversion need not load

            if not isinstance(self.history, History):
                raise ImeError(
                    f"history takes an ime.History, like History.open(), not {self.history!r}"
                )
            if self._model._composed:
                raise ImeError("a composed model has caches in place of a history; drop --history")
        self._model._require_typable()
        _ = self._decoder

    def __init_subclass__(cls) -> None:
        """Our own work goes straight to the decoder, and would bypass a subclass's methods."""
        raise TypeError("Engine cannot be subclassed; write a class that holds an Engine")

    def __reduce__(self) -> tuple[Callable[[], "Engine"], tuple[()]]:
        """For another process, which makes a workspace and a lock of its own."""
        options = {field.name: getattr(self, field.name) for field in fields(self)}
        return partial(Engine, **options | {"model": self._model}), ()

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
        return self.candidates(pinyin, 1, context=context)[0]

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
        return list(self._converted(lines, workers))

    def candidates(self, pinyin: str, n: int = 10, *, context: str = "") -> list[str]:
        """Up to `n` distinct conversions, best first."""
        require_range("the number of candidates", n, 1, MOST_CANDIDATES)
        _check_line(pinyin, "the line")
        return [text for text, _ in self._conversions(pinyin, n, False, checked_context(context))]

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
        return self._conversions(pinyin, max(n, 2), True, checked_context(context))[:n]

    @cached_property
    def _model(self) -> Model:
        return as_model(self.model)

    @cached_property
    def _rescorer(self) -> "Rescorer | None":
        if not (composed := self._model._composed):
            return None
        from ime.decoder.rescoring import Rescorer

        return Rescorer(composed, int(self.rescore))

    @cached_property
    def _decoder(self) -> Decoder:
        beam = self.beam
        fuzzy = fuzzy_pairs(self.fuzzy)
        if self._rescorer and not beam:
            from ime.decoder.rescoring import LIST_BEAM

            beam = LIST_BEAM
        keyboard = Keyboard(
            bool(self.initials), fuzzy, bool(self.slips), self.double, bool(self.nine_keys)
        )
        return Decoder(self._model._decodable, beam, self.exact, keyboard, self._takes_context)

    @property
    def _takes_context(self) -> bool:
        return not (self.whole_clauses or self._rescorer)

    @property
    def _region(self) -> str | None:
        """Whose traditional script to write, if any."""
        return self.region or (_USUAL_REGION if self.traditional else None)

    def _with(self, **options: Any) -> "Engine":
        return replace(self, model=self._model, **options)

    def _conversions(
        self, line: str, n: int, by_score: bool = False, context: str = ""
    ) -> Conversions:
        """As `lines.convert`. With a history and `n` at 1, the score is only a placeholder."""
        if self._rescorer:
            return self._finished(self._rescorer.convert(self._decoder, line, n))
        own = self._own_choices if self.history else None
        before = self._simplified(context)
        found = self._finished(convert(self._decoder, line, n, own, by_score, before), before)
        if shortcuts := self._shortcuts(line.strip()):
            found = distinct([*((self._in_script(t), found[0][1]) for t in shortcuts), *found])
        return found[:n]

    def _written(self, line: str, pinyin: Sequence[Stretch], context: str) -> str:
        """As `lines.written`, in simplified script."""
        own = self._own_choices if self.history else None
        return written(self._decoder, line, pinyin, own, context)

    def _shortcuts(self, keys: str) -> Sequence[str]:
        """The texts that the user's dictionary has for just these keys."""
        return self.history._shortcuts(self._decoder.model, keys) if self.history else ()

    def _converted(
        self, lines: Sequence[str], workers: int | None = None, contexts: Sequence[str] = ()
    ) -> Iterator[str]:
        contexts = contexts if self._takes_context else ()
        if self._rescorer or self.history or (self._region and any(contexts)):
            pairs = zip(lines, contexts or repeat(""), strict=False)
            return (self.convert(line, context=context) for line, context in pairs)
        texts = convert_all(self._decoder, lines, workers or cores(), contexts)
        if self.punctuation or self._region:
            return (self._finished([(text, 0.0)])[0][0] for text in texts)
        return texts

    def _finished(self, found: Conversions, before: str = "") -> Conversions:
        """With the punctuation and the script that the options ask for."""
        if self.punctuation:
            found = [(chinese_punctuation(text, self._quotes), score) for text, score in found]
        if self._region or self.history:
            found = distinct((self._in_script(text, before), score) for text, score in found)
        return found

    @property
    def _quotes(self) -> Quotes:
        return CORNER_QUOTES if self._region else QUOTES

    def _in_script(self, text: str, before: str = "") -> str:
        """As the user writes it. A word may begin in the text before, as 頭髮 does."""
        text = self.history._dotted(self._decoder.model, text) if self.history else text
        if not self._region:
            return text
        before, words_of = before[-HELD:], self._decoder.context.words_of
        written = traditional(before + text, self._region, words_of)[len(before) :]
        if not self.history:
            return written
        return self.history._as_picked(text, written, partial(self._word_ends, text, before))

    def _word_ends(self, text: str, before: str) -> set[int]:
        """The places in a text that lie between words. 0 is one, unless a word goes on into it."""
        words = self._decoder.context.words_of(before + text)
        return {*accumulate(map(len, words), initial=-len(before))}

    def _has_forms(self, text: str, before: str) -> bool:
        """Whether a text is a character that has several traditional forms, and is a whole word."""
        has_forms = self._region and traditional_forms(text)[1:]
        return bool(has_forms) and 0 in self._word_ends(text, before[-HELD:])

    def _simplified(self, text: str) -> str:
        """The inverse of `_in_script`."""
        region = self._region
        return script_converter(f"{region}2s")(text) if region else text

    def _script_variants(self, text: str, before: str) -> Sequence[str]:
        """A lone character may stand for several traditional ones."""
        return self._in_script(text, before), *(traditional_forms(text) if self._region else "")

    def _signature(self) -> list[str]:
        """Everything that affects the output, as parts of a score's signature."""
        decoder = self._decoder
        usual = asdict(Keyboard())
        container = self._model._container if self._rescorer else decoder.model.container
        search = f"beam={decoder.beam:g},states={decoder.states}" if decoder.states else "exact"
        parts = [f"model:{container.checksum:08x}", f"search:{search}"]
        for name, value in asdict(decoder.keyboard).items():
            if value != usual[name]:
                parts.append(f"{name}:{','.join(value) if name == 'fuzzy' else str(value).lower()}")
        if self._rescorer:
            parts.append(f"rescore:{self._rescorer.size}")
        if self.history:
            parts.append(f"history:{self.history._checksum():08x}")
        if self._takes_context:
            parts.append("fragments")
        if self._region:
            parts.append(f"traditional:{self._region}")
        return parts

    def _search(
        self, keys: str, around: Surroundings = UNKNOWN
    ) -> AbstractContextManager[SearchResult]:
        """As `Decoder.search`, with the user's phrases."""
        encoded = encode(keys) if keys else b""
        if self.history:
            return self._search_with(self.history, keys, encoded, around)
        return self._decoder.search(encoded, around)

    @contextmanager
    def _search_with(
        self, history: "History", keys: str, encoded: bytes, around: Surroundings
    ) -> Iterator[SearchResult]:
        """No other thread may change the history until the words have been read."""
        with history._lock:
            phrases = history._indexes(self._decoder.model)
            picked = history._learnt.favourite(keys)
            favourite = (
                phrases[0].entry_of(picked) if picked else -1,
                history._learnt.favour(keys, around),
            )
            with self._decoder.search(encoded, around, phrases, favourite) as result:
                yield result

    def _own_choices(self, keys: str, n: int, around: Surroundings) -> list[str]:
        """The best conversion given the history, then the user's words that take all the keys."""
        assert self.history
        with self._search(keys, around) as result:
            if not result.sentences:
                return []
            first = result.best().text
            words = islice(result.first_words(len(keys) + 1), 2 * n if n > 1 else 0)  # some repeat
            return [first, *(each.text for each in words if self.history._has(each[:2]))]


def as_engine(source: Engine | Model | StrPath | None) -> Engine:
    if isinstance(source, Engine):
        return source
    if not isinstance(source, Model | str | PathLike | None):
        raise ImeError(
            f"this needs the word lattice of an n-gram model, which a {type(source).__name__} "
            "does not have; give an Engine, a Model or the path of a model"
        )
    return Engine(as_model(source))


def checked_context(context: object) -> str:
    """Check that the context is a string, and return its end, which is all that is used."""
    if not isinstance(context, str):
        raise ImeError(f"the context is {type(context).__name__}; give the text before as a str")
    return context[-REMEMBERED:]


def _check_line(line: object, name: str) -> None:
    if not isinstance(line, str):
        raise ImeError(f"{name} is {type(line).__name__}; give pinyin as a str")
    require_short(line, name)
