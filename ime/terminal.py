"""The screen and keys of `ime type`."""

import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from prompt_toolkit import Application
from prompt_toolkit.application import run_in_terminal
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import Dimension, FormattedTextControl, HSplit, Layout, VSplit, Window
from prompt_toolkit.output import create_output

from ime.data.errors import ImeError, log
from ime.data.progress import stage
from ime.history import History
from ime.lm.budget import format_size
from ime.session import Session

_HELP = "space, 1-9 pick · -/= page · Tab next word · Ctrl-F forget · Esc cancel · Ctrl-D quit"
_DIM = "fg:ansibrightblack"
_CHARACTERS = {"backspace": "\b", "enter": "\n", "escape": "\x1b"}
_PAGE_KEYS = {"up": -1, "pageup": -1, "down": 1, "pagedown": 1}


@dataclass
class Pane:
    name: str
    model_bytes: int
    session: Session
    seconds: float = 0  # over the last key


class Terminal:
    """Keys go to the leading pane. The other shows what its own model makes of the same state."""

    def __init__(self, panes: list[Pane], history: History | None) -> None:
        self.panes, self.history = panes, history
        self.leader, self.line = panes[0], ""

    def run(self) -> None:
        with stage("Loading"):
            for pane in self.panes:
                pane.session._warm_up()
        application: Application[None] = Application(
            self._layout(),
            key_bindings=self._keys(),
            erase_when_done=True,
            output=create_output(always_prefer_tty=True),  # so that the lines can go to a file
        )
        application.ttimeoutlen = application.timeoutlen = 0.05  # or Esc is slow
        for name in ("SIGTERM", "SIGHUP"):
            with suppress(AttributeError):
                signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
        try:
            with suppress(EOFError):
                application.run()
        finally:
            self._save()
            if self.line:
                print(self.line)

    def _layout(self) -> Layout:
        def text(parts: Callable[[], StyleAndTextTuples], focusable: bool = False) -> Window:
            control = FormattedTextControl(parts, focusable=focusable)
            width = Dimension(weight=1, preferred=0)  # equal panes, whatever they hold
            return Window(control, wrap_lines=True, dont_extend_height=True, width=width)

        panes = [
            HSplit([text(partial(part, pane)) for part in (self._title, self._bar, self._status)])
            for pane in self.panes
        ]
        swap = " · Ctrl-T other model" * (len(panes) > 1)
        hints = text(lambda: [(_DIM, _HELP + swap)])
        sides = VSplit(panes, padding=1, padding_char="│", padding_style=_DIM)
        return Layout(HSplit([text(self._typed, focusable=True), sides, hints]))

    def _typed(self) -> StyleAndTextTuples:
        preedit = self.leader.session.preedit
        return [
            ("bold", "> "),
            ("", self.line),
            ("underline", preedit),
            ("[SetCursorPosition]", " "),
        ]

    def _title(self, pane: Pane) -> StyleAndTextTuples:
        lead = pane is self.leader and len(self.panes) > 1
        return [("bold" if lead else _DIM, "▸ " * lead + pane.name)]

    def _bar(self, pane: Pane) -> StyleAndTextTuples:
        session, parts = pane.session, StyleAndTextTuples()
        for number, text in enumerate(session.candidates, 1):
            if session.preedit:
                chosen = number == 1 and pane is self.leader
                parts += [("fg:ansicyan", f"{number}."), ("reverse" * chosen, text), ("", " ")]
            else:
                parts += [(_DIM, f"Alt-{number}." if number > 1 else "Tab."), ("", f"{text} ")]
        more = "‹" * bool(session.page) + "›" * session.has_next_page
        return [*parts, (_DIM, more or " ")]

    def _status(self, pane: Pane) -> StyleAndTextTuples:
        parts = [f"{pane.model_bytes:,} bytes", f"{1000 * pane.seconds:.1f} ms"]
        if history := self.history:
            parts.append(f"history {history.bytes / 1000:.0f} of {format_size(history.most_bytes)}")
        return [(_DIM, " · ".join(parts))]

    def _keys(self) -> KeyBindings:
        keys = KeyBindings()

        def bind(*names: str, action: Callable[[Session], object]) -> None:
            keys.add(*names)(lambda _: self._act(action))

        def pressed(event: KeyPressEvent) -> None:
            if not event.data.startswith("\x1b"):  # as the codes of other keys do
                self._act(partial(Session.press, keys="".join(filter(str.isprintable, event.data))))

        for name in ("<any>", "<bracketed-paste>"):
            keys.add(name)(pressed)
        for name, character in _CHARACTERS.items():
            bind(name, action=partial(Session.press, keys=character))
        bind("c-j", action=partial(Session.press, keys="\n"))
        for name, step in _PAGE_KEYS.items():
            bind(name, action=partial(Session.turn_page, step=step))
        bind("tab", action=partial(_predict, index=0))
        for index in range(9):
            bind("escape", str(index + 1), action=partial(_predict, index=index))
        bind("c-f", action=lambda session: bool(session.candidates) and session.forget(0))
        bind("c-t", action=lambda _: self._swap())
        for name in ("c-c", "c-d"):
            keys.add(name)(lambda event: event.app.exit())
        return keys

    def _act(self, action: Callable[[Session], object]) -> None:
        leader, done = self.leader, None
        for pane in sorted(self.panes, key=lambda pane: pane is not leader):
            start = time.perf_counter()
            if pane is leader:
                try:
                    done = action(pane.session)
                except ImeError as error:
                    run_in_terminal(partial(log.warning, error))
            else:
                pane.session._follow(leader.session)
            _ = pane.session.candidates
            pane.seconds = time.perf_counter() - start
        for character in done if isinstance(done, str) else "":
            if character == "\n":
                run_in_terminal(partial(self._finish, self.line))
            self.line = {"\n": "", "\b": self.line[:-1], "\x1b": self.line}.get(
                character, self.line + character
            )

    def _swap(self) -> None:
        self.leader = self.panes[self.panes.index(self.leader) - 1]

    def _finish(self, line: str) -> None:
        print(line, flush=True)
        self._save()

    def _save(self) -> None:
        try:
            if self.history:
                self.history.save()
        except ImeError as error:  # typing goes on, and the next save tries again
            log.warning(f"the history is not saved: {error}")


def _predict(session: Session, index: int) -> str:
    return session.pick(index) if index < len(session.candidates) else ""
