"""Typing, a key at a time, as a front end drives it."""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath
from ime.data.text.script import chinese_mark
from ime.decoder.keyboard import ING
from ime.decoder.search_result import Found, Word, Words
from ime.decoder.spelling_graph import encode
from ime.decoder.workspace import KEYS
from ime.input.engine import Engine, as_engine
from ime.input.learning import Pick
from ime.models.model import Model

_MOST_KEYS = KEYS - 1  # then what is there is committed
_REMEMBERED = 200  # characters of committed text, for closing its quotes
_MOST_PREDICTIONS = 45
_MOST_PAGES = 10_000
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
    candidates: dict[str, Words] = field(default_factory=dict)  # by their text, as it is written
    wanted: int = 0
    page: int = 0


class Session:
    """One text field: keys go in, and a preedit and candidates come out.

    Methods that may commit text return it. With `learn`, the engine's history learns from that.
    """

    def __init__(
        self,
        engine: Engine | Model | StrPath | None = None,
        *,
        page_size: int = 5,
        punctuation: bool = True,
        learn: bool = True,
    ) -> None:
        require_range("the page size", page_size, 1, 9)
        self._engine, self._size, self._punctuation = as_engine(engine), page_size, punctuation
        _ = self._engine._model._single  # refuses a composed one
        self._learns, self._state, self._menu = learn, _State(), _Menu()

    @property
    def preedit(self) -> str:
        """The text picked so far, then the other keys with a space after each syllable."""
        return self._picked + self._listed().syllables

    @property
    def candidates(self) -> list[str]:
        """This page: of the sentence, then words, then characters. With no keys, next words."""
        return list(self._listed().candidates)[self.page * self._size :][: self._size]

    @property
    def page(self) -> int:
        return self._menu.page

    @property
    def has_next_page(self) -> bool:
        return len(self._listed().candidates) > (self.page + 1) * self._size

    def press(self, keys: str) -> str:
        """Each key in turn, as docs/typing.md lists them. One with no use is passed through."""
        return "".join([self._press(key) for key in keys])

    def pick(self, index: int) -> str:
        """Take a candidate of this page, from 0. The keys after it are decoded in its context."""
        candidate, state = self._candidate(index), self._state
        if not candidate.sizes:
            return self._finish(candidate.text)
        pick = Pick(
            candidate, state.keys[: candidate.end], index == self.page == 0, self.candidates[index]
        )
        self._edit(state.keys[candidate.end :], (*state.picks, pick))
        return "" if self._state.keys else self._finish("")

    def commit(self) -> str:
        """Take the first candidate for all the keys."""
        text = ""
        while self._state.keys:
            self._menu.page = 0
            text += self.pick(0)
        return text

    def backspace(self) -> bool:
        """Undo the last pick, or else drop the last key. Returns whether there was either."""
        state = self._state
        if state.picks:
            self._edit(state.picks[-1].keys + state.keys, state.picks[:-1])
        elif state.keys:
            self._edit(state.keys[:-1], ())
        else:  # the front end deletes some of the context
            self._become(_State(written=state.written[:-1]))
        return bool(state.keys)

    def turn_page(self, step: int = 1) -> bool:
        """Forward, or back if `step` is under 0. Returns whether there was such a page."""
        require_range("the step", step, -_MOST_PAGES, _MOST_PAGES)
        page = self.page + step
        there = page >= 0 and len(self._listed(page).candidates) > page * self._size
        self._menu.page = page if there else self.page
        return there

    def forget(self, index: int) -> bool:
        """Drop a candidate of this page from the history. Returns whether it was there."""
        text, history = self._candidate(index).text, self._engine._history
        self._become(self._state)
        return history is not None and history._forget({text}, text.__eq__)

    def reset(self) -> None:
        """Drop the keys and the context, as when the cursor moves."""
        self._become(_State())

    def _warm_up(self) -> None:
        """Load every kernel and index, so that no key waits for them."""
        with self._engine._search("a") as found:
            found.spells_learnt("a")
        self._become(_State("a", before=(("啊", "a"),)))
        _ = self.candidates
        self.reset()

    def _insert(self, text: str) -> str:
        """Text that was not typed, as from the clipboard."""
        return self.commit() + self._finish(text)

    def _follow(self, leader: "Session") -> None:
        if self._state is not leader._state or self.page > leader.page:
            self._become(leader._state)
        self.turn_page(leader.page - self.page)

    @property
    def _picked(self) -> str:
        return "".join(pick.written for pick in self._state.picks)

    def _become(self, state: _State) -> None:
        self._state, self._menu = state, _Menu()

    def _edit(self, keys: str, picks: tuple[Pick, ...]) -> None:
        self._become(_State(keys, picks, self._state.before, self._state.written))

    def _press(self, key: str) -> str:
        state = self._state
        typed = self._engine._decoder.keyboard.with_ing(state.keys + key)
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
                return self.pick(index) if 0 <= index < len(self._on_page()) else ""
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
        state, engine = self._state, self._engine
        if state.picks and engine._history and self._learns:
            engine._history._learn(state.picks, state.before)
        text = self._picked + rest
        written = (state.written + text)[-_REMEMBERED:]
        self._become(_State(before=() if rest else self._context, written=written))
        return text

    @property
    def _context(self) -> tuple[Word, ...]:
        words = deque(self._state.before, max(self._engine._decoder.order - 1, 1))
        for pick in self._state.picks:
            words.extend(pick.words.each())
        return tuple(words)

    def _candidate(self, index: int) -> Words:
        shown = self._on_page()
        if not isinstance(index, Integral) or not 0 <= index < len(shown):
            raise ImeError(f"no candidate {index!r}: this page has {len(shown)}, counted from 0")
        return shown[index]

    def _on_page(self) -> list[Words]:
        return list(self._listed().candidates.values())[self.page * self._size :][: self._size]

    def _listed(self, page: int | None = None) -> _Menu:
        """With the candidates up to a page, and one more if there is any."""
        menu, state = self._menu, self._state
        wanted = ((self.page if page is None else page) + 1) * self._size + 1
        wanted = wanted if state.keys else min(wanted, _MOST_PREDICTIONS)
        if wanted <= menu.wanted or len(menu.candidates) < menu.wanted:
            return menu
        keys = self._engine._decoder.keyboard.with_ing(state.keys).rstrip("'")
        while keys and not self._engine._decoder.spells(encode(keys)):
            keys = keys[:-1].rstrip("'")
        if keys or (state.before and not state.keys):
            with self._engine._search(keys, self._context, 2 * wanted) as found:
                self._fill(found, keys, wanted)
        elif state.keys:
            menu.syllables, menu.candidates[state.keys] = state.keys, Words(state.keys, "", b"", 0)
        menu.wanted = wanted
        return menu

    def _fill(self, found: Found, keys: str, wanted: int) -> None:
        menu, typed = self._menu, self._state.keys

        def offer(words: Words) -> None:
            # The search ends with a separator, which may not have been typed.
            end = words.end - (words.end > len(keys) and typed[len(keys) : words.end] != "'")
            for written in self._engine._writings(words.text):
                menu.candidates.setdefault(written, Words(*words[:3], end))

        if keys and not menu.candidates:
            offer(self._engine._sentence(keys, found))
            cuts = [*found.syllable_starts(), len(keys), len(typed)]
            spaced = " ".join(typed[start:end] for start, end in pairwise(cuts) if start < end)
            menu.syllables = spaced.replace("' ", "'").replace(" '", "'")
        elif not menu.candidates and (history := self._engine._history):
            for word in history._memory.followers(self._state.before[-1])[:_OWN_PREDICTIONS]:
                offer(Words.of(word, 0))
        for end in found.first_ends if keys else [0]:
            for words in found.first_words(end, 2 * wanted):  # a word may come twice
                offer(words)
                if len(menu.candidates) >= wanted:
                    return
