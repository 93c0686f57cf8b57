"""Converting with one model: its decoder, and a user's history or a composed model's rescoring."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass, replace
from itertools import islice, repeat
from typing import TYPE_CHECKING

from ime.base import defaults
from ime.base.errors import ImeError, choose, require_range
from ime.base.limits import MOST_CANDIDATES
from ime.base.parallel import cores
from ime.data.text.script import REGIONS, chinese_punctuation, script_converter, traditional_forms
from ime.decoder.decoder import NO_PHRASES, Decoder
from ime.decoder.keyboard import Keyboard
from ime.decoder.lines import Conversions, convert, convert_all, distinct, written
from ime.decoder.search_result import Candidate, SearchResult
from ime.decoder.spelling_graph import encode
from ime.decoder.stretches import Stretch
from ime.decoder.surroundings import UNKNOWN, Surroundings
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
    region: str | None = None  # whose traditional script to write
    rescore: int = defaults.LIST_SIZE
    whole_clauses: bool = False

    def __post_init__(self) -> None:
        if self.beam is not None and (self.exact or not self.beam > 0):
            raise ImeError("--beam takes a width above 0, such as 10, and does not go with --exact")
        require_range("--rescore", self.rescore, 1, MOST_CANDIDATES)
        if self.region is not None:
            choose("region", self.region, REGIONS)


class Converter:
    """The implementation of an `Engine`. It assumes that its lines are already checked."""

    def __init__(
        self,
        forms: ModelForms,
        options: ConversionOptions = ConversionOptions(),
        store: "UserStore | None" = None,
    ) -> None:
        self.forms, self.options, self.store = forms, options, store
        forms.require_typable()
        self.rescorer, beam = None, options.beam
        if forms.composed:
            from ime.decoder.rescoring import LIST_BEAM, Rescorer

            if store:
                raise ImeError("a composed model has caches in place of a history; drop --history")
            self.rescorer, beam = Rescorer(forms.composed, int(options.rescore)), beam or LIST_BEAM
        self.takes_context = not (options.whole_clauses or self.rescorer)
        self.decoder = Decoder(
            forms.decodable, beam, options.exact, options.keyboard, self.takes_context
        )

    def __reduce__(self) -> tuple[type["Converter"], tuple[object, ...]]:
        """For another process, which makes a workspace and a lock of its own."""
        return Converter, (self.forms, self.options, self.store)

    def on_whole_clauses(self) -> "Converter":
        return Converter(self.forms, replace(self.options, whole_clauses=True), self.store)

    def on_nine_keys(self) -> "Converter":
        keyboard = replace(self.options.keyboard, nine_keys=True)
        return Converter(self.forms, replace(self.options, keyboard=keyboard), self.store)

    def candidates(self, line: str, n: int, context: str = "") -> list[str]:
        return [text for text, _ in self.conversions(line, n, context=context)]

    def conversions(
        self, line: str, n: int, by_score: bool = False, context: str = ""
    ) -> Conversions:
        """As `lines.convert`. With a history and `n` at 1, the score is only a placeholder."""
        if self.rescorer:
            return self.finished(self.rescorer.convert(self.decoder, line, n))
        own, before = self._own_choices if self.store else None, self.simplified(context)
        found = self.finished(convert(self.decoder, line, n, own, by_score, before))
        if shortcuts := self.shortcuts(line.strip()):
            found = distinct([*((self.in_script(t), found[0][1]) for t in shortcuts), *found])
        return found[:n]

    def written(self, line: str, pinyin: Sequence[Stretch], context: str) -> str:
        """As `lines.written`, in simplified script."""
        own = self._own_choices if self.store else None
        return written(self.decoder, line, pinyin, own, context)

    def shortcuts(self, keys: str) -> Sequence[str]:
        """The texts that the user's dictionary has for just these keys."""
        return self.store.shortcuts(self.decoder.model, keys) if self.store else ()

    def convert_all(
        self, lines: Sequence[str], workers: int | None = None, contexts: Sequence[str] = ()
    ) -> Iterator[str]:
        contexts = contexts if self.takes_context else ()
        if self.rescorer or self.store:
            lists = map(self.candidates, lines, repeat(1), contexts or repeat(""))
            return (found[0] for found in lists)
        contexts = [*map(self.simplified, contexts)]
        texts = convert_all(self.decoder, lines, workers or cores(), contexts)
        if self.options.punctuation or self.options.region:
            return (self.finished([(text, 0.0)])[0][0] for text in texts)
        return texts

    def finished(self, found: Conversions) -> Conversions:
        """With the punctuation and the script that the options ask for."""
        if self.options.punctuation:
            found = [(chinese_punctuation(text), score) for text, score in found]
        if self.options.region:
            found = distinct((self.in_script(text), score) for text, score in found)
        return found

    def in_script(self, text: str) -> str:
        region = self.options.region
        return script_converter(f"s2{region}")(text) if region else text

    def simplified(self, text: str) -> str:
        """The inverse of `in_script`."""
        region = self.options.region
        return script_converter(f"{region}2s")(text) if region else text

    def script_variants(self, text: str) -> Sequence[str]:
        """A lone character may stand for several traditional ones."""
        return traditional_forms(text, self.options.region) if self.options.region else (text,)

    def signature(self) -> list[str]:
        """Everything that affects the output, as parts of a score's signature."""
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
        parts += ["fragments"] * self.takes_context
        return parts + [f"traditional:{self.options.region}"] * bool(self.options.region)

    def search(
        self, keys: str, around: Surroundings = UNKNOWN
    ) -> AbstractContextManager[SearchResult]:
        """As `Decoder.search`, with the user's phrases."""
        encoded = encode(keys) if keys else b""
        if self.store:
            return self._search_with(self.store, encoded, around)
        return self.decoder.search(encoded, around, NO_PHRASES)

    def first_candidate(self, keys: str, result: SearchResult) -> Candidate:
        """What the user last picked for just these keys comes before the best path."""
        picked = self.store and self.store.learnt.favourite(keys)
        if picked and result.spells_learnt(picked[1]):  # separators or the keyboard may rule it out
            return Candidate.of(picked, len(keys) + 1)
        return result.best()

    @contextmanager
    def _search_with(
        self, store: "UserStore", keys: bytes, around: Surroundings
    ) -> Iterator[SearchResult]:
        """No other thread may change the history until the words have been read."""
        with (
            store.lock,
            self.decoder.search(keys, around, store.indexes(self.decoder.model)) as result,
        ):
            yield result

    def _own_choices(self, keys: str, n: int, around: Surroundings) -> list[str]:
        """The best conversion given the history, then the user's words that take all the keys."""
        assert self.store
        with self.search(keys, around) as result:
            if not result.sentences:
                return []
            first = self.first_candidate(keys, result).text
            words = islice(result.first_words(len(keys) + 1), 2 * n if n > 1 else 0)  # some repeat
            return [first, *(each.text for each in words if self.store.has(each[:2]))]
