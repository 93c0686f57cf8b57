"""What each key does to a text field, and which candidates the field then shows."""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from ime.base import defaults
from ime.base.errors import ImeError
from ime.data.text.script import chinese_mark
from ime.decoder.keyboard import ING
from ime.decoder.search_result import Candidate, SearchResult, Word
from ime.decoder.spelling_graph import encode
from ime.decoder.workspace import KEYS
from ime.input.converter import Converter
from ime.input.learning import Pick

_MOST_KEYS = KEYS - 1  # then what is there is committed
_REMEMBERED = 200  # characters of committed text, for closing its quotes
_MOST_PREDICTIONS = 45
_OWN_PREDICTIONS = 3
_PAGING = {"-": -1, "=": 1}


class _State(NamedTuple):
    keys: str = ""  # letters and apostrophes that are not yet picked
    picks: tuple[Pick, ...] = ()
    before: tuple[Word, ...] = ()  # the last words committed in this clause
    written: str = ""


@dataclass
class _Menu:
    """What a state shows. Candidates are found only as far as they are wanted."""

    syllables: str = ""
    candidates: dict[str, Candidate] = field(default_factory=dict)  # by their written text
    wanted: int = 0
    page: int = 0


class Editor:
    """The work behind a `Session`, whose methods of the same names are described there."""

    def __init__(
        self,
        converter: Converter,
        page_size: int = defaults.PAGE_SIZE,
        punctuation: bool = True,
        learn: bool = True,
    ) -> None:
        converter.forms.require_backoff()
        self.converter, self._size, self._punctuation = converter, page_size, punctuation
        self._learns, self._state, self._menu = learn, _State(), _Menu()

    @property
    def keys(self) -> str:
        """Those that are not yet picked."""
        return self._state.keys

    @property
    def picked(self) -> str:
        """The text that is picked, and not yet committed."""
        return "".join(pick.written for pick in self._state.picks)

    @property
    def preedit(self) -> str:
        return self.picked + self._listed().syllables

    @property
    def candidates(self) -> list[str]:
        return list(self._listed().candidates)[self.page * self._size :][: self._size]

    @property
    def page(self) -> int:
        return self._menu.page

    @property
    def has_next_page(self) -> bool:
        return len(self._listed().candidates) > (self.page + 1) * self._size

    def press(self, keys: str) -> str:
        return "".join([self._press(key) for key in keys])

    def pick(self, index: int) -> str:
        candidate, state = self._candidate(index), self._state
        if not candidate.sizes:
            return self._finish(candidate.text)
        pick = Pick(
            candidate, state.keys[: candidate.end], index == self.page == 0, self.candidates[index]
        )
        self._edit(state.keys[candidate.end :], (*state.picks, pick))
        return "" if self._state.keys else self._finish("")

    def commit(self) -> str:
        text = ""
        while self._state.keys:
            self._menu.page = 0
            text += self.pick(0)
        return text

    def backspace(self) -> bool:
        state = self._state
        if state.picks:
            self._edit(state.picks[-1].keys + state.keys, state.picks[:-1])
        elif state.keys:
            self._edit(state.keys[:-1], ())
        else:  # the front end deletes some of the context
            self._become(_State(written=state.written[:-1]))
        return bool(state.keys)

    def turn_page(self, step: int = 1) -> bool:
        page = self.page + step
        there = page >= 0 and len(self._listed(page).candidates) > page * self._size
        self._menu.page = page if there else self.page
        return there

    def forget(self, index: int) -> bool:
        text, store = self._candidate(index).text, self.converter.store
        self._become(self._state)
        return store is not None and store.forget({text}, text.__eq__)

    def reset(self) -> None:
        self._become(_State())

    def warm_up(self) -> None:
        """Load every kernel and index, so that no key waits for them."""
        with self.converter.search("a") as result:
            result.spells_learnt("a")
        self._become(_State("a", before=(("啊", "a"),)))
        _ = self.candidates
        self.reset()

    def insert(self, text: str) -> str:
        """Text that was not typed, as from the clipboard."""
        return self.commit() + self._finish(text)

    def follow(self, leader: "Editor") -> None:
        """Take another's keys and picks, to show what this model makes of them."""
        if self._state is not leader._state or self.page > leader.page:
            self._become(leader._state)
        self.turn_page(leader.page - self.page)

    def on_page(self) -> list[Candidate]:
        return list(self._listed().candidates.values())[self.page * self._size :][: self._size]

    def _become(self, state: _State) -> None:
        self._state, self._menu = state, _Menu()

    def _edit(self, keys: str, picks: tuple[Pick, ...]) -> None:
        self._become(_State(keys, picks, self._state.before, self._state.written))

    def _press(self, key: str) -> str:
        state = self._state
        typed = self.converter.decoder.keyboard.with_ing(state.keys + key)
        if "a" <= key <= "z" or (key == ";" and typed.endswith(ING)) or (key == "'" and state.keys):
            full = self.commit() if len(typed) > _MOST_KEYS and key != "'" else ""
            if not typed.endswith("''"):
                self._edit(self._state.keys + key, self._state.picks)
            return full
        if key in "\b\x7f":
            return "" if self.backspace() else key
        if state.keys:
            if key == " " or "0" <= key <= "9":
                index = 0 if key == " " else int(key) - 1
                return self.pick(index) if 0 <= index < len(self.on_page()) else ""
            if key in "\r\n":
                return self._finish(state.keys)
            if key in _PAGING:
                self.turn_page(_PAGING[key])
                return ""
            if key == "\x1b":
                self._edit("", ())
                return ""
        text = self.commit()
        return text + self._finish(
            chinese_mark(key, self._state.written) if self._punctuation else key
        )

    def _finish(self, rest: str) -> str:
        """Commit the picks and then `rest`, which is not Chinese and so ends the clause."""
        state, store = self._state, self.converter.store
        if state.picks and store and self._learns:
            store.learn(state.picks, state.before)
        text = self.picked + rest
        written = (state.written + text)[-_REMEMBERED:]
        self._become(_State(before=() if rest else self._context, written=written))
        return text

    @property
    def _context(self) -> tuple[Word, ...]:
        words = deque(self._state.before, max(self.converter.decoder.order - 1, 1))
        for pick in self._state.picks:
            words.extend(pick.candidate.each())
        return tuple(words)

    def _candidate(self, index: int) -> Candidate:
        shown = self.on_page()
        if not isinstance(index, Integral) or not 0 <= index < len(shown):
            raise ImeError(f"no candidate {index!r}: this page has {len(shown)}, counted from 0")
        return shown[index]

    def _listed(self, page: int | None = None) -> _Menu:
        """With the candidates up to a page, and one more if there is any."""
        menu, state = self._menu, self._state
        wanted = ((self.page if page is None else page) + 1) * self._size + 1
        wanted = wanted if state.keys else min(wanted, _MOST_PREDICTIONS)
        if wanted <= menu.wanted or len(menu.candidates) < menu.wanted:
            return menu
        keys = self.converter.decoder.keyboard.with_ing(state.keys).rstrip("'")
        while keys and not self.converter.decoder.spells(encode(keys)):
            keys = keys[:-1].rstrip("'")
        if keys or (state.before and not state.keys):
            with self.converter.search(keys, self._context, 2 * wanted) as result:
                self._fill(result, keys, wanted)
        elif state.keys:
            menu.syllables = state.keys
            menu.candidates[state.keys] = Candidate(state.keys, "", b"", 0)
        menu.wanted = wanted
        return menu

    def _fill(self, result: SearchResult, keys: str, wanted: int) -> None:
        menu, typed = self._menu, self._state.keys

        def offer(candidate: Candidate) -> None:
            # The search ends with a separator, which may not have been typed.
            end = candidate.end - (
                candidate.end > len(keys) and typed[len(keys) : candidate.end] != "'"
            )
            for written in self.converter.script_variants(candidate.text):
                menu.candidates.setdefault(written, Candidate(*candidate[:3], end))

        if keys and not menu.candidates:
            offer(self.converter.first_candidate(keys, result))
            cuts = [*result.syllable_starts(), len(keys), len(typed)]
            spaced = " ".join(typed[start:end] for start, end in pairwise(cuts) if start < end)
            menu.syllables = spaced.replace("' ", "'").replace(" '", "'")
        elif not menu.candidates and (store := self.converter.store):
            for word in store.learnt.followers(self._state.before[-1])[:_OWN_PREDICTIONS]:
                offer(Candidate.of(word, 0))
        for end in result.first_ends if keys else [0]:
            for candidate in result.first_words(end, 2 * wanted):  # a word may come twice
                offer(candidate)
                if len(menu.candidates) >= wanted:
                    return
