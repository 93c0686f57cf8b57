"""The screen and keys of `ime type`."""

import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from string import ascii_lowercase

from prompt_toolkit import Application
from prompt_toolkit.application import get_app, run_in_terminal
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import Dimension, FormattedTextControl, HSplit, Layout, VSplit, Window
from prompt_toolkit.output import create_output

from ime.base.errors import ImeError, log
from ime.base.progress import stage
from ime.base.sizes import format_size
from ime.input.history import History
from ime.input.session import Session

_OFFSETS: dict[str, Callable[[Document], int | None]] = {
    "left": Document.get_cursor_left_position,
    "right": Document.get_cursor_right_position,
    "syllable-left": Document.find_previous_word_beginning,
    "syllable-right": lambda line: line.find_next_word_ending(include_current_position=True),
    "home": Document.get_start_of_line_position,
    "end": Document.get_end_of_line_position,
}

# How each key moves the cursor in the preedit. In committed text, syllable moves go by words.
MOVES = {
    **dict.fromkeys(("left", "c-b"), "left"),
    "right": "right",
    **dict.fromkeys(("c-left", "escape b"), "syllable-left"),
    **dict.fromkeys(("c-right", "escape f"), "syllable-right"),
    **dict.fromkeys(("home", "c-a"), "home"),
    **dict.fromkeys(("end", "c-e"), "end"),
}
_CUTS = {"delete": "right", "c-w": "syllable-left", "c-u": "home", "c-k": "end"}

_HELP = "digits pick · -/= page · Tab next word · Ctrl-F forget · Esc drop · Ctrl-D quit"
_NINE_KEYS_HELP = (
    "2-9 type · 1 divide · a-z syllable · Space, Alt-1-9 pick · -/= page · Ctrl-D quit"
)
_DIM = "fg:ansibrightblack"
_CHARACTERS = {"backspace": "\b", "enter": "\n", "escape": "\x1b"}
_PAGE_KEYS = {"up": -1, "pageup": -1, "down": 1, "pagedown": 1}


def _action(to: str, cuts: bool) -> Callable[[Buffer], None]:
    def act(line: Buffer) -> None:
        offset = _OFFSETS[to](line.document) or 0
        if not cuts:
            line.cursor_position += offset
        elif offset < 0:
            line.delete_before_cursor(-offset)
        else:
            line.delete(offset)

    return act


LINE_KEYS = {keys: _action(to, keys in _CUTS) for keys, to in (MOVES | _CUTS).items()}


@dataclass
class Pane:
    name: str
    model_bytes: int
    session: Session
    seconds: float = 0  # the time that the last key took


class Terminal:
    """Keys go to the leading pane. The other shows what its own model makes of the same state."""

    def __init__(self, panes: list[Pane], history: History | None) -> None:
        self.panes, self.history = panes, history
        self.leader = panes[0]
        self.line = Buffer()
        self.notice = ""
        self._unwritten: list[str] = []  # finished lines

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
        try:
            with suppress(EOFError):
                application.run()
        finally:
            self._save()
            self._unwritten += filter(None, [self.line.text])
            if error := self._write():
                print(*self._unwritten, sep="\n", file=sys.stderr)
                raise ImeError(
                    f"the text above is not written: {error.strerror}; copy it from here"
                )

    def _layout(self) -> Layout:
        def text(parts: Callable[[], StyleAndTextTuples], focusable: bool = False) -> Window:
            control = FormattedTextControl(parts, focusable=focusable)
            width = Dimension(weight=1, preferred=0)  # equal panes, whatever they hold
            return Window(control, wrap_lines=True, dont_extend_height=True, width=width)

        panes = [
            HSplit([text(partial(part, pane)) for part in (self._title, self._bar, self._status)])
            for pane in self.panes
        ]
        usual = _NINE_KEYS_HELP if self.leader.session._engine.nine_keys else _HELP
        hints = text(lambda: [("", self.notice) if self.notice else (_DIM, usual)])
        sides = VSplit(panes, padding=1, padding_char="│", padding_style=_DIM)
        return Layout(HSplit([text(self._typed, focusable=True), sides, hints]))

    def _typed(self) -> StyleAndTextTuples:
        session, line = self.leader.session, self.line.document
        return [
            ("bold", "> "),
            ("", line.text_before_cursor),
            ("underline", session.preedit[: session.cursor]),
            ("[SetCursorPosition]", ""),
            ("underline", session.preedit[session.cursor :]),
            ("", f"{line.text_after_cursor} "),
        ]

    def _title(self, pane: Pane) -> StyleAndTextTuples:
        if pane is not self.leader:
            return [(_DIM, f"{pane.name} · Ctrl-T to pick here")]
        return [("bold", f"▸ {pane.name}") if len(self.panes) > 1 else (_DIM, pane.name)]

    def _bar(self, pane: Pane) -> StyleAndTextTuples:
        session = pane.session
        parts = StyleAndTextTuples()
        for number, text in enumerate(session.candidates, 1):
            if session.preedit:
                chosen = number == 1 and pane is self.leader
                parts += [
                    ("fg:ansicyan", f"{number}."),
                    ("reverse" if chosen else "", text),
                    ("", " "),
                ]
            else:
                parts += [(_DIM, f"Alt-{number}." if number > 1 else "Tab."), ("", f"{text} ")]
        more = ("‹" if session.page else "") + ("›" if session.has_next_page else "")
        parts.append((_DIM, more or " "))
        for letter, syllable in zip(ascii_lowercase, session.syllables, strict=False):
            parts += [("fg:ansicyan", "\na." if letter == "a" else f" {letter}."), ("", syllable)]
        return parts

    def _status(self, pane: Pane) -> StyleAndTextTuples:
        parts = [f"{pane.model_bytes:,} bytes", f"{1000 * pane.seconds:.1f} ms"]
        if history := self.history:
            used = f"{history.bytes / 1000:.0f}KB"
            most = format_size(history.most_bytes)
            parts.append(f"history {used} of {most}")
        return [(_DIM, " · ".join(parts))]

    def _keys(self) -> KeyBindings:
        keys = KeyBindings()

        def bind(*names: str, action: Callable[[Session], object]) -> None:
            keys.add(*names)(lambda _: self._act(action))

        def pressed(event: KeyPressEvent) -> None:
            if not event.data.startswith("\x1b"):  # the codes of special keys start with Esc
                self._act(partial(_press, keys="".join(filter(str.isprintable, event.data))))

        def pasted(event: KeyPressEvent) -> None:
            lines = ("".join(filter(_is_text, line)) for line in re.split("\r\n?|\n", event.data))
            self._act(partial(Session._insert, text="\n".join(lines)))

        keys.add("<any>")(pressed)
        keys.add("<bracketed-paste>")(pasted)
        for name, character in _CHARACTERS.items():
            bind(name, action=partial(Session.press, keys=character))
        bind("c-j", action=partial(Session.press, keys="\n"))
        for name, step in _PAGE_KEYS.items():
            bind(name, action=partial(Session.turn_page, step=step))
        for names in LINE_KEYS:
            bind(*names.split(), action=partial(self._edit, names=names))
        bind("tab", action=partial(_predict, index=0))
        for index in range(9):
            bind("escape", str(index + 1), action=partial(_predict, index=index))
        bind("c-f", action=self._forget)
        bind("c-t", action=lambda _: self._swap())
        for name in ("c-c", "c-d", "<sigint>"):
            keys.add(name)(lambda event: event.app.exit())
        return keys

    def _act(self, action: Callable[[Session], object]) -> None:
        leader, done, self.notice = self.leader, None, ""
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
                self._unwritten.append(self.line.text)
                self.line.reset()
                run_in_terminal(self._finish)
            elif character == "\b":
                self.line.delete_before_cursor()
            elif character != "\x1b":
                self.line.insert_text(character)

    def _edit(self, session: Session, names: str) -> None:
        """Apply an editing key to the preedit, or to the line if there is no preedit."""
        if not session._keys:
            LINE_KEYS[names](self.line)
            session.reset(self.line.document.text_before_cursor)
        elif names in MOVES:
            session.move(MOVES[names])
        elif names == "delete":
            session.delete()

    def _swap(self) -> None:
        self.leader = self.panes[self.panes.index(self.leader) - 1]

    def _forget(self, session: Session) -> None:
        for text in session.candidates[:1]:
            self.notice = f"{text} is {'forgotten' if session.forget(0) else 'not in the history'}"

    def _finish(self) -> None:
        if self._write() and get_app().is_running and not get_app().is_done:
            get_app().exit()
        self._save()

    def _write(self) -> OSError | None:
        try:
            while self._unwritten:
                print(self._unwritten[0], flush=True)
                del self._unwritten[0]
        except OSError as error:
            return error
        return None

    def _save(self) -> None:
        try:
            if self.history:
                self.history.save()
        except ImeError as error:  # typing goes on, and the next save tries again
            log.warning(f"the history is not saved: {error}")


def _is_text(character: str) -> bool:
    return character.isprintable() or character in "\t\u3000"


def _press(session: Session, keys: str) -> str:
    """Press keys. On nine keys, letters are not typed, and so are used to pick syllables."""
    if not (session._engine.nine_keys and session._keys and keys.islower()):
        return session.press(keys)
    if keys in [*ascii_lowercase[: len(session.syllables)]]:
        session.pick_syllable(ascii_lowercase.index(keys))
    return ""


def _predict(session: Session, index: int) -> str:
    return session.pick(index) if index < len(session.candidates) else ""
