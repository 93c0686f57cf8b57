"""Typing, a key at a time, as a front end drives it."""

from copy import copy
from typing import Self

from ime.base import defaults
from ime.base.errors import require_range
from ime.base.files import StrPath
from ime.input.editor import Editor
from ime.input.engine import Engine, checked_context, converter_of
from ime.models.model import Model

_MOST_PAGES = 10_000


class Session:
    """The state of typing in one text field. It takes keystrokes, and offers candidates.

    `press`, `pick` and `commit` return any text that they finish, for your program to insert in the
    field. With `learn`, the engine's `History` learns from that text. With `punctuation`, ASCII
    punctuation is written as Chinese punctuation. Threads must not share a session.
    """

    def __init__(
        self,
        engine: Engine | Model | StrPath | None = None,
        *,
        page_size: int = defaults.PAGE_SIZE,
        punctuation: bool = True,
        learn: bool = True,
    ) -> None:
        require_range("the page size", page_size, 1, 9)
        self._editor = Editor(converter_of(engine), page_size, punctuation, learn)

    def __copy__(self) -> Self:
        """A snapshot. Typing in the copy does not change this session."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _editor=copy(self._editor))
        return twin

    @property
    def preedit(self) -> str:
        """The text being composed: the candidates picked so far, then the remaining pinyin."""
        return self._editor.preedit

    @property
    def cursor(self) -> int:
        """The cursor's index in `preedit`."""
        return self._editor.cursor

    @property
    def candidates(self) -> list[str]:
        """The current page of candidates, for the pinyin before the cursor.

        A conversion of all that pinyin comes first, then words and single characters that match its
        start. With no pinyin, the candidates are words that may come next.
        """
        return self._editor.candidates

    @property
    def syllables(self) -> list[str]:
        """With `nine_keys` (a phone keypad), the syllables that the first digits may spell."""
        return self._editor.syllables

    @property
    def page(self) -> int:
        """The number of the current page, from 0."""
        return self._editor.page

    @property
    def has_next_page(self) -> bool:
        """Whether there are more candidates after this page."""
        return self._editor.has_next_page

    def press(self, keys: str) -> str:
        """Press each character of `keys` in turn, and return the text to insert.

        docs/reference/typing.md says what each key does. A key with no special meaning is returned
        as text.
        """
        return self._editor.press(keys)

    def pick(self, index: int) -> str:
        """Pick the candidate at `index` on the current page, counting from 0.

        Any remaining pinyin is converted again, with the pick as its context. Returns an empty
        string while pinyin remains, and otherwise all the picked text.
        """
        return self._editor.pick(index)

    def pick_syllable(self, index: int) -> None:
        """With `nine_keys` (a phone keypad), take the first digits to spell `syllables[index]`.

        `backspace` undoes the last such choice, and `move` undoes them all.
        """
        self._editor.pick_syllable(index)

    def commit(self) -> str:
        """Pick the first candidate until no pinyin remains, and return all the picked text."""
        return self._editor.commit()

    def backspace(self) -> bool:
        """Delete the pinyin letter before the cursor.

        If a candidate has been picked and the cursor is at the end, undo the last pick instead.
        Returns False if there was no pinyin, in which case your program should delete from the
        field.
        """
        return self._editor.backspace()

    def delete(self) -> bool:
        """Delete the pinyin letter after the cursor. Returns False if there was no pinyin."""
        return self._editor.delete()

    def move(self, to: str) -> bool:
        """Move the cursor within the pinyin.

        `to` is "left", "right", "syllable-left", "syllable-right", "home" or "end". Returns False
        if there was no pinyin, in which case your program should move the field's cursor.
        """
        return self._editor.move(str(to))

    def turn_page(self, step: int = 1) -> bool:
        """Go forward `step` pages of candidates, or back if `step` is negative.

        Returns whether there was such a page.
        """
        require_range("the step", step, -_MOST_PAGES, _MOST_PAGES)
        return self._editor.turn_page(step)

    def forget(self, index: int) -> bool:
        """Remove `candidates[index]` from the `History`. Returns whether anything was removed.

        The words within that text go too, as does each learnt pair of words that overlaps it.
        """
        return self._editor.forget(index)

    def reset(self, context: str = "") -> None:
        """Discard the text being composed. Call this when the field's own cursor moves.

        `context` is the field's text before its cursor.
        """
        self._editor.reset(checked_context(context))


def editor_of(session: Session) -> Editor:
    return session._editor
