"""Converting with one model: its decoder, and a user's history or a composed model's rescoring."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from ime.base import defaults
from ime.base.errors import ImeError, require_range
from ime.base.limits import MOST_CANDIDATES
from ime.base.parallel import cores
from ime.data.text.script import chinese_punctuation, script_converter, traditional_forms
from ime.decoder.decoder import NO_PHRASES, Decoder
from ime.decoder.keyboard import Keyboard
from ime.decoder.lines import Conversions, convert, convert_all, distinct
from ime.decoder.phrases import last_word
from ime.decoder.search_result import Candidate, SearchResult, Word
from ime.decoder.spelling_graph import encode
from ime.models.model_forms import ModelForms

if TYPE_CHECKING:
    from ime.input.user_store import UserStore


@dataclass(frozen=True, slots=True)
class ConversionOptions:
    """The options of an `Engine`, checked on construction."""

    beam: float | None = None
    exact: bool = False
    keyboard: Keyboard = Keyboard()
    punctuation: bool = False
    traditional: bool = False
    rescore: int = defaults.LIST_SIZE

    def __post_init__(self) -> None:
        if self.beam is not None and (self.exact or not self.beam > 0):
            raise ImeError("--beam takes a width above 0, such as 10, and does not go with --exact")
        require_range("--rescore", self.rescore, 1, MOST_CANDIDATES)


class Converter:
    """What is behind an `Engine`. It takes its lines as already checked."""

    def __init__(
        self,
        forms: ModelForms,
        options: ConversionOptions = ConversionOptions(),
        store: "UserStore | None" = None,
    ) -> None:
        self.forms, self.options, self.store = forms, options, store
        self.rescorer, beam = None, options.beam
        if forms.composed:
            from ime.decoder.rescoring import LIST_BEAM, Rescorer

            if store:
                raise ImeError("a composed model has caches in place of a history; drop --history")
            self.rescorer, beam = Rescorer(forms.composed, int(options.rescore)), beam or LIST_BEAM
        self.decoder = Decoder(forms.decodable, beam, options.exact, options.keyboard)

    def candidates(self, line: str, n: int) -> list[str]:
        return [text for text, _ in self.conversions(line, n)]

    def conversions(self, line: str, n: int, by_score: bool = False) -> Conversions:
        """As `lines.convert`. With a history, a list of one has no true score."""
        if self.rescorer:
            return self.finished(self.rescorer.convert(self.decoder, line, n))
        own = self._own_choices if self.store else None
        return self.finished(convert(self.decoder, line, n, own, by_score))

    def convert_all(self, lines: Sequence[str], workers: int | None = None) -> Iterator[str]:
        if self.rescorer or self.store:
            return (self.candidates(line, 1)[0] for line in lines)
        texts = convert_all(self.decoder, lines, workers or cores())
        if self.options.punctuation or self.options.traditional:
            return (self.finished([(text, 0.0)])[0][0] for text in texts)
        return texts

    def finished(self, found: Conversions) -> Conversions:
        """With the punctuation and the script that the options ask for."""
        if self.options.punctuation:
            found = [(chinese_punctuation(text), score) for text, score in found]
        if self.options.traditional:
            found = distinct((self.in_script(text), score) for text, score in found)
        return found

    def in_script(self, text: str) -> str:
        return script_converter("s2t")(text) if self.options.traditional else text

    def script_variants(self, text: str) -> Sequence[str]:
        """A lone character may stand for several traditional ones."""
        return traditional_forms(text) if self.options.traditional else (text,)

    def signature(self) -> list[str]:
        """All that moves its output."""
        decoder, usual = self.decoder, asdict(Keyboard())
        container = self.forms.container if self.rescorer else decoder.model.container
        search = f"beam={decoder.beam:g},states={decoder.states}" if decoder.states else "exact"
        parts = [f"model:{container.checksum:08x}", f"search:{search}"]
        for name, value in asdict(decoder.keyboard).items():
            if value != usual[name]:
                parts.append(f"{name}:{','.join(value) if name == 'fuzzy' else str(value).lower()}")
        if self.rescorer:
            parts.append(f"rescore:{self.rescorer.size}")
        if self.store:
            parts.append(f"history:{self.store.checksum():08x}")
        return parts + ["traditional"] * self.options.traditional

    def search(
        self, keys: str, before: Sequence[Word] = (), words: int = 0
    ) -> AbstractContextManager[SearchResult]:
        """As `Decoder.search`, after the words `before`, and with the user's phrases."""
        context = [last_word(self.decoder.model, *word) for word in before]
        encoded = encode(keys) if keys else b""
        if self.store:
            return self._search_with(self.store, encoded, context, words)
        return self.decoder.search(encoded, context, NO_PHRASES, words)

    def first_candidate(self, keys: str, result: SearchResult) -> Candidate:
        """What the user last picked for just these keys comes before the best path."""
        picked = self.store and self.store.learnt.favourite(keys)
        if picked and result.spells_learnt(picked[1]):  # separators or the keyboard may rule it out
            return Candidate.of(picked, len(keys) + 1)
        return result.best()

    @contextmanager
    def _search_with(
        self, store: "UserStore", keys: bytes, context: list[int], words: int
    ) -> Iterator[SearchResult]:
        """No other thread may change the history until the words have been read."""
        with (
            store.lock,
            self.decoder.search(keys, context, store.indexes(self.decoder.model), words) as result,
        ):
            yield result

    def _own_choices(self, keys: str, n: int) -> list[str]:
        """The first conversion with the history, and then its other words for all the keys."""
        assert self.store
        with self.search(keys, words=n) as result:
            if not result.sentences:
                return []
            first = self.first_candidate(keys, result).text
            words = result.first_words(len(keys) + 1, n) if n > 1 else ()
            return [first, *(each.text for each in words if self.store.has(each[:2]))]
