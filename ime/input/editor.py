"""What each key does to a text field."""

import re
from collections import deque
from itertools import accumulate, groupby
from numbers import Integral
from typing import NamedTuple

from ime.base import defaults
from ime.base.errors import ImeError, choose
from ime.base.limits import REMEMBERED
from ime.data.text.script import chinese_mark
from ime.decoder.keyboard import DIGITS, ING, digits
from ime.decoder.search_result import Candidate, Word
from ime.decoder.surroundings import Surroundings
from ime.decoder.workspace import KEYS
from ime.input.converter import Converter
from ime.input.learning import Pick
from ime.input.menu import UNSPELT, Menu

_MOST_KEYS = KEYS - 1  # one more key commits all that has been typed
_SYLLABLE, _LAST_SYLLABLE = re.compile("([a-z]+)'"), re.compile("[a-z]+'(?!.*[a-z])")
_PAGING = {"-": -1, "=": 1}


class _State(NamedTuple):
    keys: str = ""  # that are not yet picked
    after: int = 0  # how many of them are after the cursor
    picks: tuple[Pick, ...] = ()
    written: str = ""  # the text before, in simplified script
    last: Word | None = None  # its last word, if that was typed here
    spelt: int = 0  # on nine keys: how many of the last actions picked a syllable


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
        self._learns, self._state, self.nine_keys = (
            learn,
            _State(),
            converter.options.keyboard.nine_keys,
        )
        self._shown: Menu | None = None
        self._context = "", converter.decoder.surroundings("")  # the last text that was read

    @property
    def keys(self) -> str:
        """The keys that are not yet picked."""
        return self._state.keys

    @property
    def picked(self) -> str:
        """The text that is picked, and not yet committed."""
        return "".join(pick.written for pick in self._state.picks)

    @property
    def preedit(self) -> str:
        rest = self.keys[len(self._listed_keys) :]
        return self.picked + self._menu.preedit + " " * bool(rest) + rest

    @property
    def cursor(self) -> int:
        return len(self.picked) + len(self._menu.preedit) * (self._at > 0)

    @property
    def candidates(self) -> list[str]:
        return [choice.written for choice in self._menu.choices]

    @property
    def syllables(self) -> list[str]:
        return self._menu.syllables

    @property
    def page(self) -> int:
        return self._shown.page if self._shown else 0

    @property
    def has_next_page(self) -> bool:
        return self._menu.has_next_page

    def press(self, keys: str) -> str:
        return "".join([self._press(key) for key in keys])

    def pick(self, index: int) -> str:
        written, candidate = self._menu.choices[self._checked(index, self.candidates, "candidate")]
        state, end = self._state, candidate.end
        pick = Pick(candidate, state.keys[:end], index == self.page == 0, written)
        rest = state.keys[end:].lstrip("'")
        after = state.after if 0 < state.after < len(rest) else 0
        self._edit(rest, after, (*state.picks, pick))
        return "" if rest else self._finish("")

    def pick_syllable(self, index: int) -> None:
        syllable = self.syllables[self._checked(index, self.syllables, "syllable")]
        start = next(UNSPELT.finditer(self.keys)).start()
        rest = self.keys[start + len(syllable) :].removeprefix("'")
        self._edit(f"{self.keys[:start]}{syllable}'{rest}", spelt=self._state.spelt + 1)

    def commit(self) -> str:
        text = ""
        while self.keys:
            if self.page or self._state.after:
                self._edit(self.keys)
            text += self.pick(0)
        return text

    def backspace(self) -> bool:
        state, at = self._state, self._at
        last = _LAST_SYLLABLE.search(state.keys) if self.nine_keys else None
        if last and (state.spelt or last.end() == len(state.keys)):
            keys = state.keys[: last.start()] + self._as_typed(state.keys[last.start() :])
            self._edit(keys, spelt=max(state.spelt - 1, 0))
        elif state.picks and not (state.after and at):
            self._edit(state.picks[-1].keys + state.keys, state.after, state.picks[:-1])
        elif at:
            self._splice(state.keys[: at - 1], state.keys[at:])
        elif not state.keys:  # the front end deletes some of the context
            self._become(_State(written=state.written[:-1]))
        return bool(state.keys)

    def delete(self) -> bool:
        keys, at = self.keys, self._at
        if keys:
            self._splice(keys[:at], keys[at + 1 :])
        return bool(keys)

    def move(self, to: str) -> bool:
        self._edit(self._as_typed(self.keys), self._state.after)
        at, size = self._at, len(self.keys)
        places = {"left": at - 1, "right": at + 1, "home": 0, "end": size}
        if to in ("syllable-left", "syllable-right"):
            # The preedit of all the keys has a space or an apostrophe after each syllable.
            pieces = self._menu_of(self.keys).preedit.replace("'", "' ").split()
            cuts = [*accumulate(map(len, pieces), initial=0)]
            places["syllable-left"] = max((cut for cut in cuts if cut < at), default=0)
            places["syllable-right"] = min((cut for cut in cuts if cut > at), default=size)
        place = choose("move", to, {"syllable-left": 0, "syllable-right": 0} | places)
        if size:
            self._edit(self.keys, size - max(min(place, size), 0))
        return bool(size)

    def turn_page(self, step: int = 1) -> bool:
        page = self.page + step
        if page < 0 or (step > 0 and not self.has_next_page):
            return False
        menu = self._menu.at_page(page)
        self._shown = menu if menu.choices else self._shown
        return bool(menu.choices)

    def forget(self, index: int) -> bool:
        text = self.on_page()[self._checked(index, self.candidates, "candidate")].text
        self._become(self._state)
        store = self.converter.store
        return store is not None and store.forget({text}, with_longer=False)

    def reset(self, context: str = "") -> None:
        self._become(_State(written=self.converter.simplified(context[-REMEMBERED:])))

    def warm_up(self) -> None:
        """Load every kernel and index, so that no key waits for them."""
        with self.converter.search("a") as result:
            result.spells_learnt("a")
        for keys in ("a", "aok"):
            self._become(_State(keys, written="ok啊"))
            _ = self.candidates
        self.reset()

    def insert(self, text: str) -> str:
        """Text that was not typed, as from the clipboard."""
        return self.commit() + self._finish(text)

    def follow(self, leader: "Editor") -> None:
        """Copy another editor's keys and picks, to show what this model makes of them."""
        if self._state is not leader._state or self.page > leader.page:
            self._become(leader._state)
        if self.page < leader.page:
            self.turn_page(leader.page - self.page)

    def on_page(self) -> list[Candidate]:
        return [choice.candidate for choice in self._menu.choices]

    @property
    def _at(self) -> int:
        return len(self.keys) - self._state.after

    @property
    def _listed_keys(self) -> str:
        """The keys to list candidates for: those before the cursor, or all if there are none."""
        return self.keys[: self._at] or self.keys

    @property
    def _text_before(self) -> str:
        return self._state.written + "".join(pick.candidate.text for pick in self._state.picks)

    @property
    def _menu(self) -> Menu:
        self._shown = self._shown or self._menu_of(self._listed_keys)
        return self._shown

    def _menu_of(self, keys: str) -> Menu:
        before = self._text_before
        return Menu(
            self.converter, keys, before, self._around(before), self._state.last, self._size
        )

    def _around(self, before: str) -> Surroundings:
        if before != self._context[0]:
            self._context = before, self.converter.decoder.surroundings(before)
        return self._context[1]

    def _become(self, state: _State) -> None:
        self._state, self._shown = state, None

    def _edit(
        self, keys: str, after: int = 0, picks: tuple[Pick, ...] | None = None, spelt: int = 0
    ) -> None:
        state = self._state  # its `_replace` would leave garbage behind, which the budget counts
        picks = state.picks if picks is None else picks
        self._become(_State(keys, after, picks, state.written, state.last, spelt))

    def _as_typed(self, keys: str) -> str:
        """On nine keys, turn the picked syllables back into digits."""
        return _SYLLABLE.sub(lambda found: digits(found[1]), keys) if self.nine_keys else keys

    def _splice(self, left: str, right: str) -> None:
        """Take these keys, with the cursor between. An apostrophe must follow a letter."""
        left = left.lstrip("'")
        right = right.lstrip("'") if not left or left.endswith("'") else right
        keys, picks = left + right, self._state.picks
        if picks and not keys:  # so that a pick is never left with nothing to follow it
            keys, picks = picks[-1].keys, picks[:-1]
        self._edit(keys, len(right), picks)

    def _press(self, key: str) -> str:
        state, left = self._state, self.keys[: self._at]
        if state.keys and (key == "'" or (key == "1" and self.nine_keys)):
            self._splice(left.rstrip("'") + "'", state.keys[len(left) :])
            return ""
        if self._is_letter(key):
            held = len(state.keys) + sum(len(pick.keys) for pick in state.picks)
            full = self.commit() if held >= _MOST_KEYS else ""
            self._splice(self.keys[: self._at] + key, self.keys[self._at :])
            return full
        if key in "\b\x7f":
            return "" if self.backspace() else key
        if state.keys:
            if key == " " or (key == "0" and self.nine_keys):
                return self.pick(0)
            if "1" <= key <= "9" and int(key) <= len(self.candidates):
                return self.pick(int(key) - 1)
            if key in "\r\n":
                return self._finish(self._as_typed(state.keys))
            if key in _PAGING:
                self.turn_page(_PAGING[key])
                return ""
            if key == "\x1b":
                self._edit("", 0, ())
                return ""
        text = self.commit()
        return text + self._finish(
            chinese_mark(key, self._state.written) if self._punctuation else key
        )

    def _is_letter(self, key: str) -> bool:
        """Whether a key joins the others. A capital with none before it is simply written."""
        if self.nine_keys:
            return key in DIGITS
        if key == ";":
            return self.converter.decoder.keyboard.read(self.keys[: self._at] + key).endswith(ING)
        return "a" <= key <= "z" or ("A" <= key <= "Z" and bool(self.keys))

    def _finish(self, rest: str) -> str:
        """Commit the picks and then `rest`, which was not converted."""
        state, store, last = self._state, self.converter.store, self._state.last
        for is_words, run in groupby(state.picks, lambda pick: bool(pick.candidate.sizes)):
            picks = [*run]
            if is_words and store and self._learns:
                store.learn(picks, [last] if last else [])
            last = deque(picks[-1].candidate.each(), 1)[0] if is_words else None
        text, written = self.picked + rest, self._text_before + self.converter.simplified(rest)
        self._become(_State(written=written[-REMEMBERED:], last=None if rest else last))
        return text

    @staticmethod
    def _checked(index: int, shown: list[str], kind: str) -> int:
        if not isinstance(index, Integral) or not 0 <= index < len(shown):
            raise ImeError(f"no {kind} {index!r}: this page has {len(shown)}, counted from 0")
        return index
