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
    """One text field: keys go in, and a preedit and candidates come out.

    Methods that may commit text return it. With `learn`, the engine's history learns from that.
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
        """A snapshot, which is typed in apart from this session."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _editor=copy(self._editor))
        return twin

    @property
    def preedit(self) -> str:
        """The text picked so far, then the other keys with a space after each syllable."""
        return self._editor.preedit

    @property
    def cursor(self) -> int:
        """Its place in the preedit."""
        return self._editor.cursor

    @property
    def candidates(self) -> list[str]:
        """This page, for the keys before the cursor: the sentence, then words, then characters.

        With no keys, they are the words that may come next.
        """
        return self._editor.candidates

    @property
    def syllables(self) -> list[str]:
        """On nine keys, those that the first digits may stand for."""
        return self._editor.syllables

    @property
    def page(self) -> int:
        return self._editor.page

    @property
    def has_next_page(self) -> bool:
        return self._editor.has_next_page

    def press(self, keys: str) -> str:
        """Each key in turn, as docs/typing.md lists them. One with no use is passed through."""
        return self._editor.press(keys)

    def pick(self, index: int) -> str:
        """Take a candidate of this page, from 0. The keys after it are decoded in its context."""
        return self._editor.pick(index)

    def pick_syllable(self, index: int) -> None:
        """Spell the first digits as one of `syllables`, from 0. `backspace` undoes it."""
        self._editor.pick_syllable(index)

    def commit(self) -> str:
        """Take the first candidate for all the keys."""
        return self._editor.commit()

    def backspace(self) -> bool:
        """Undo a pick, or drop the key before the cursor. Returns whether there were keys."""
        return self._editor.backspace()

    def delete(self) -> bool:
        """Drop the key after the cursor. Returns whether there were keys."""
        return self._editor.delete()

    def move(self, to: str) -> bool:
        """Move the cursor: left, right, syllable-left, syllable-right, home or end.

        Returns whether there were keys. If not, the move is the front end's to make.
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
        """Drop the keys, as when the field's cursor moves. `context` is the text before it."""
        self._editor.reset(checked_context(context))


def editor_of(session: Session) -> Editor:
    return session._editor
