"""Typing, a key at a time: what each key does to a text field."""

import re
from collections import deque
from itertools import accumulate, groupby
from numbers import Integral
from typing import NamedTuple

from ime.base import defaults
from ime.base.errors import ImeError, choose, require_range
from ime.base.files import StrPath
from ime.base.limits import REMEMBERED
from ime.data.lexicon.punctuation import chinese_mark, ends_in_latin, may_be_in_number
from ime.decoder.keys.keyboard import DIGITS, ING, digits
from ime.decoder.search.search_result import Candidate, Word
from ime.decoder.search.surroundings import Surroundings
from ime.input.engine import Engine, as_engine, checked_context
from ime.input.learning import Pick
from ime.input.menu import ADDRESS_KEYS, IN_NUMBERS, UNSPELT, Menu, is_address
from ime.models.model import Model

_MOST_PAGES = 10_000
_SYLLABLE, _LAST_SYLLABLE = re.compile("([a-z]+)'"), re.compile("[a-z]+'(?!.*[a-z])")
_PAGING = {"-": -1, "=": 1}
FOR_A_MARK = " \b\x7f\x1b"  # the keys that act on a mark that waits
ADDRESS_STARTS = "www.", "http:", "https:"


class _State(NamedTuple):
    keys: str = ""  # that are not yet picked
    after: int = 0  # how many of them are after the cursor
    picks: tuple[Pick, ...] = ()
    written: str = ""  # the text before, in simplified script
    last: Word | None = None  # its last word, if that was typed here
    spelt: int = 0  # on nine keys: how many of the last actions picked a syllable


class Session:
    """The state of typing in one text field. It takes keystrokes, and offers candidates.

    `press`, `pick` and `commit` return any text that they finish, for your program to insert in the
    field. With `learn`, the engine's `History` learns from that text. With `punctuation`, ASCII
    punctuation is written as Chinese punctuation. With `predictions`, the words that may come next
    are offered after a commit. Without `digit_picks`, no digit picks a candidate and no sign turns
    a page, which suits a touch screen. Threads must not share a session.
    """

    def __init__(
        self,
        engine: Engine | Model | StrPath | None = None,
        *,
        page_size: int = defaults.PAGE_SIZE,
        punctuation: bool = True,
        learn: bool = True,
        predictions: bool = True,
        digit_picks: bool = True,
    ) -> None:
        require_range("the page size", page_size, 1, 9)
        self._engine = as_engine(engine)
        self._engine._model._require_backoff()
        self._size = page_size
        self._punctuation = punctuation
        self._learns = learn
        self._predicts = predictions
        self._digit_picks = digit_picks
        self._state = _State()
        self._shown: Menu | None = None
        self._context = "", self._engine._decoder.surroundings("")  # the last text that was read

    @property
    def preedit(self) -> str:
        """The text being composed: the candidates picked so far, then the remaining pinyin."""
        rest = self._keys[len(self._listed_keys) :]
        return self._picked + self._menu.preedit + (f" {rest}" if rest else "")

    @property
    def cursor(self) -> int:
        """The cursor's index in `preedit`."""
        return len(self._picked) + (len(self._menu.preedit) if self._at else 0)

    @property
    def candidates(self) -> list[str]:
        """The current page of candidates, for the pinyin before the cursor.

        A conversion of all that pinyin comes first, then words and single characters that match its
        start. With no pinyin, the candidates are words that may come next.
        """
        return [choice.written for choice in self._menu.choices]

    @property
    def syllables(self) -> list[str]:
        """With `nine_keys` (a phone keypad), the syllables that the first digits may spell."""
        return self._menu.syllables

    @property
    def page(self) -> int:
        """The number of the current page, from 0."""
        return self._shown.page if self._shown else 0

    @property
    def has_next_page(self) -> bool:
        """Whether there are more candidates after this page."""
        return self._menu.has_next_page

    def press(self, keys: str) -> str:
        """Press each character of `keys` in turn, and return the text to insert.

        docs/reference/typing.md says what each key does. A key with no special meaning is returned
        as text.
        """
        return "".join([self._press(key) for key in keys])

    def pick(self, index: int) -> str:
        """Pick the candidate at `index` on the current page, counting from 0.

        Any remaining pinyin is converted again, with the pick as its context. Returns an empty
        string while pinyin remains, and otherwise all the picked text.
        """
        written, candidate = self._menu.choices[self._checked(index, self.candidates, "candidate")]
        state, end = self._state, candidate.end
        has_forms = self._engine._has_forms(candidate.text, self._text_before)
        corrects = bool(index or self.page) and not self._may_be_a_slip(candidate)
        pick = Pick(candidate, state.keys[:end], corrects, written, has_forms)
        rest = state.keys[end:].lstrip("'")
        after = state.after if 0 < state.after < len(rest) else 0
        self._edit(rest, after, (*state.picks, pick))
        return "" if rest else self._finish("")

    def pick_syllable(self, index: int) -> None:
        """With `nine_keys` (a phone keypad), take the first digits to spell `syllables[index]`.

        `backspace` undoes the last such choice, and `move` undoes them all.
        """
        syllable = self.syllables[self._checked(index, self.syllables, "syllable")]
        start = next(UNSPELT.finditer(self._keys)).start()
        rest = self._keys[start + len(syllable) :].removeprefix("'")
        self._edit(f"{self._keys[:start]}{syllable}'{rest}", spelt=self._state.spelt + 1)

    def commit(self) -> str:
        """Pick the first candidate until no pinyin remains, and return all the picked text.

        The user did not choose that text, so it is not learnt as part of an earlier pick.
        """
        keys, text = self._keys, ""
        if self._state.picks:
            text = self._finish("")
            self._become(_State(keys, written=self._state.written))
        return text + self._take_firsts()

    def backspace(self) -> bool:
        """Delete the pinyin letter before the cursor.

        If a candidate has been picked and the cursor is at the end, undo the last pick instead.
        Returns False if there was no pinyin, in which case your program should delete from the
        field. If that character has just been committed, what it taught is taken back.
        """
        state, at = self._state, self._at
        last = _LAST_SYLLABLE.search(state.keys) if self._engine.nine_keys else None
        if last and (state.spelt or last.end() == len(state.keys)):
            keys = state.keys[: last.start()] + self._as_typed(state.keys[last.start() :])
            self._edit(keys, spelt=max(state.spelt - 1, 0))
        elif state.picks and not (state.after and at):
            self._edit(state.picks[-1].keys + state.keys, state.after, state.picks[:-1])
        elif at:
            self._splice(state.keys[: at - 1], state.keys[at:])
        elif not state.keys:  # the front end deletes some of the context
            if self._engine.history and self._learns:
                self._engine.history._take_back(state.written)
            self._become(_State(written=state.written[:-1]))
        return bool(state.keys)

    def delete(self) -> bool:
        """Delete the pinyin letter after the cursor. Returns False if there was no pinyin."""
        keys, at = self._keys, self._at
        if keys:
            self._splice(keys[:at], keys[at + 1 :])
        return bool(keys)

    def move(self, to: str) -> bool:
        """Move the cursor within the pinyin.

        `to` is "left", "right", "syllable-left", "syllable-right", "home" or "end". Returns False
        if there was no pinyin, in which case your program should move the field's cursor.
        """
        self._edit(self._as_typed(self._keys), self._state.after)
        at = self._at
        size = len(self._keys)
        places = {"left": at - 1, "right": at + 1, "home": 0, "end": size}
        if to in ("syllable-left", "syllable-right"):
            # The preedit of all the keys has a space or an apostrophe after each syllable.
            pieces = self._menu_of(self._keys).preedit.replace("'", "' ").split()
            cuts = [*accumulate(map(len, pieces), initial=0)]
            places["syllable-left"] = max((cut for cut in cuts if cut < at), default=0)
            places["syllable-right"] = min((cut for cut in cuts if cut > at), default=size)
        place = choose("move", str(to), {"syllable-left": 0, "syllable-right": 0} | places)
        if size:
            self._edit(self._keys, size - max(min(place, size), 0))
        return bool(size)

    def turn_page(self, step: int = 1) -> bool:
        """Go forward `step` pages of candidates, or back if `step` is negative.

        Returns whether there was such a page.
        """
        require_range("the step", step, -_MOST_PAGES, _MOST_PAGES)
        page = self.page + step
        if page < 0 or (step > 0 and not self.has_next_page):
            return False
        menu = self._menu.at_page(page)
        self._shown = menu if menu.choices else self._shown
        return bool(menu.choices)

    def forget(self, index: int) -> bool:
        """Remove `candidates[index]` from the `History`. Returns whether anything was removed.

        The words within that text go too, as does each learnt pair of words that overlaps it.
        """
        text = self._on_page()[self._checked(index, self.candidates, "candidate")].text
        self._become(self._state)
        history = self._engine.history
        return history is not None and history._forget({text}, with_longer=False)

    def reset(self, context: str = "") -> None:
        """Discard the text being composed. Call this when the field's own cursor moves.

        `context` is the field's text before its cursor.
        """
        self._become(_State(written=self._engine._simplified(checked_context(context))))

    def _warm_up(self) -> None:
        """Load every kernel and index, so that no key waits for them."""
        for keys in ("a", "aok"):
            self._become(_State(keys, written="ok啊"))
            _ = self.candidates
        self.reset()

    def _insert(self, text: str) -> str:
        """Text that was not typed, as from the clipboard."""
        return self.commit() + self._finish(text)

    def _follow(self, leader: "Session") -> None:
        """Copy another session's keys and picks, to show what this model makes of them."""
        if self._state is not leader._state or self.page > leader.page:
            self._become(leader._state)
        if self.page < leader.page:
            self.turn_page(leader.page - self.page)

    def _take_firsts(self) -> str:
        text = ""
        while self._keys:
            if self.page or self._state.after:
                self._edit(self._keys)
            text += self.pick(0)
        return text

    def _may_be_a_slip(self, picked: Candidate) -> bool:
        history, first = self._engine.history, self._menu._first
        return bool(history and first and history._learnt.outweighs(first[:2], picked[:2]))

    def _on_page(self) -> list[Candidate]:
        return [choice.candidate for choice in self._menu.choices]

    @property
    def _keys(self) -> str:
        """The keys that are not yet picked."""
        return self._state.keys

    @property
    def _signs_choose(self) -> bool:
        """Whether digits pick, and - and = turn pages. After English, as in GPT-4, they do not."""
        keys = self._keys
        is_english = keys != keys.lower() and not self.page and self._on_page()[0].text == keys
        return self._digit_picks and not is_english

    @property
    def _picked(self) -> str:
        """The text that is picked, and not yet committed."""
        return "".join(pick.written for pick in self._state.picks)

    @property
    def _at(self) -> int:
        return len(self._keys) - self._state.after

    @property
    def _listed_keys(self) -> str:
        """The keys to list candidates for: those before the cursor, or all if there are none."""
        return self._keys[: self._at] or self._keys

    @property
    def _text_before(self) -> str:
        return self._state.written + "".join(pick.candidate.text for pick in self._state.picks)

    @property
    def _menu(self) -> Menu:
        self._shown = self._shown or self._menu_of(self._listed_keys)
        return self._shown

    def _menu_of(self, keys: str) -> Menu:
        before = self._text_before
        last = self._state.last if self._predicts else None
        return Menu(self._engine, keys, before, self._around(before), last, self._size)

    def _around(self, before: str) -> Surroundings:
        if before != self._context[0]:
            self._context = before, self._engine._decoder.surroundings(before)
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
        return (
            _SYLLABLE.sub(lambda found: digits(found[1]), keys) if self._engine.nine_keys else keys
        )

    def _splice(self, left: str, right: str) -> None:
        """Take these keys, with the cursor between. An apostrophe must follow a letter."""
        left = left.lstrip("'")
        right = right.lstrip("'") if not left or left.endswith("'") else right
        keys, picks = left + right, self._state.picks
        if picks and not keys:  # so that a pick is never left with nothing to follow it
            keys, picks = picks[-1].keys, picks[:-1]
        self._edit(keys, len(right), picks)

    def _press(self, key: str) -> str:
        state, left = self._state, self._keys[: self._at]
        if state.keys in IN_NUMBERS and key not in FOR_A_MARK:
            text = self._finish(state.keys) if "0" <= key <= "9" else self._take_firsts()
            return text + self._press(key)
        if state.keys and (key == "'" or (key == "1" and self._engine.nine_keys)):
            self._splice(left.rstrip("'") + "'", state.keys[len(left) :])
            return ""
        if self._is_letter(key):
            held = len(state.keys) + sum(len(pick.keys) for pick in state.picks)
            full = self.commit() if held + 1 >= self._engine._decoder.most_keys else ""
            self._splice(self._keys[: self._at] + key, self._keys[self._at :])
            return full
        if key in "\b\x7f":
            return "" if self.backspace() else key
        if state.keys:
            if key == " " or (key == "0" and self._engine.nine_keys):
                return self.pick(0)
            if "1" <= key <= "9" and self._signs_choose and int(key) <= len(self.candidates):
                return self.pick(int(key) - 1)
            if key in "\r\n":
                return self._finish(self._as_typed(state.keys))
            if key in _PAGING and self._signs_choose:
                self.turn_page(_PAGING[key])
                return ""
            if key == "\x1b":
                self._edit("", 0, ())
                return ""
        text, before = self._take_firsts(), self._state.written
        if not self._punctuation:
            return text + self._finish(key)
        if may_be_in_number(key, before) and not self._engine.nine_keys:
            self._edit(key)
            return text
        return text + self._finish(chinese_mark(key, before, self._engine._quotes))

    def _is_letter(self, key: str) -> bool:
        """Whether a key joins the others."""
        if self._engine.nine_keys:
            return key in DIGITS
        if key == ";":
            return self._engine._decoder.keyboard.read(self._keys[: self._at] + key).endswith(ING)
        if key in ADDRESS_KEYS:
            is_mailbox = key == "@" and ends_in_latin(self._keys or self._state.written)
            return is_mailbox or self._keys + key in ADDRESS_STARTS or is_address(self._keys)
        return key.isascii() and key.isalpha()

    def _finish(self, rest: str) -> str:
        """Commit the picks and then `rest`, which was not converted."""
        state, history, last = self._state, self._engine.history, self._state.last
        for is_words, run in groupby(state.picks, lambda pick: bool(pick.candidate.sizes)):
            picks = [*run]
            if is_words and history and self._learns:
                history._learn(picks, [last] if last else [])
            last = deque(picks[-1].candidate.each(), 1)[0] if is_words else None
        text, written = self._picked + rest, self._text_before + self._engine._simplified(rest)
        self._become(_State(written=written[-REMEMBERED:], last=None if rest else last))
        return text

    @staticmethod
    def _checked(index: int, shown: list[str], kind: str) -> int:
        if not isinstance(index, Integral) or not 0 <= index < len(shown):
            raise ImeError(f"no {kind} {index!r}: this page has {len(shown)}, counted from 0")
        return index
