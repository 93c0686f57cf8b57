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
    """Typing in one text field: keys go in, and a preedit and candidates come out.

    A method that may commit text returns that text, for the front end to insert. With `learn`, the
    engine's history learns from it. `punctuation` writes Chinese punctuation. A session is for one
    thread.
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
        """The text being composed: what is picked so far, and then the keys that are left."""
        return self._editor.preedit

    @property
    def cursor(self) -> int:
        """The cursor's place in the preedit."""
        return self._editor.cursor

    @property
    def candidates(self) -> list[str]:
        """The current page of candidates, for the keys before the cursor.

        The whole sentence comes first, then words that start it, then single characters. With no
        keys, the candidates are words that may come next.
        """
        return self._editor.candidates

    @property
    def syllables(self) -> list[str]:
        """On nine keys, the syllables that the first digits may spell."""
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
        """Press each key in turn, and return the text to insert.

        docs/reference/typing.md lists the keys. A key that the session has no use for is returned
        as text.
        """
        return self._editor.press(keys)

    def pick(self, index: int) -> str:
        """Take a candidate of this page, counting from 0.

        Any keys after it are converted again, with the pick as their context. Returns the text once
        all the keys are used, and until then an empty string.
        """
        return self._editor.pick(index)

    def pick_syllable(self, index: int) -> None:
        """On nine keys, read the first digits as one of `syllables`, counting from 0.

        `backspace` undoes the last such choice, and `move` undoes them all.
        """
        self._editor.pick_syllable(index)

    def commit(self) -> str:
        """Take first candidates until no key is left, and return the text."""
        return self._editor.commit()

    def backspace(self) -> bool:
        """Drop the key before the cursor. With the cursor at the end, a pick is undone first.

        Returns False if there were no keys. The front end should then edit its own text.
        """
        return self._editor.backspace()

    def delete(self) -> bool:
        """Drop the key after the cursor. Returns False if there were no keys."""
        return self._editor.delete()

    def move(self, to: str) -> bool:
        """Move the cursor: left, right, syllable-left, syllable-right, home or end.

        Returns False if there were no keys. The front end should then move its own cursor.
        """
        return self._editor.move(str(to))

    def turn_page(self, step: int = 1) -> bool:
        """Forward, or back if `step` is under 0. Returns whether there was such a page."""
        require_range("the step", step, -_MOST_PAGES, _MOST_PAGES)
        return self._editor.turn_page(step)

    def forget(self, index: int) -> bool:
        """Drop a candidate of this page from the history. Returns whether it was there."""
        return self._editor.forget(index)

    def reset(self, context: str = "") -> None:
        """Drop the keys. Call it when the field's own cursor moves.

        `context` is the text before that cursor.
        """
        self._editor.reset(checked_context(context))


def editor_of(session: Session) -> Editor:
    return session._editor
