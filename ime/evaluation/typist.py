"""A simulated typist, who types a line and then corrects it by picking."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate

from ime.data.lexicon.syllables import split_syllables
from ime.data.sets.eval_sets import Line
from ime.eval.typing_styles import TypedKeys
from ime.input.learning import letters
from ime.input.session import Session

_PATIENCE = 10  # pages, before giving up on abbreviated or mistyped keys
_MOST_PAGES = 100


@dataclass
class Typist:
    """With `watching`, it looks at the candidates after every key, and each key is timed."""

    session: Session
    watching: bool
    keystrokes: int = 0
    characters: int = 0
    untypable: int = 0
    seconds: list[float] = field(default_factory=list)

    def write(self, line: Line, typed: TypedKeys, in_full: TypedKeys) -> None:
        """If `typed` does not lead to the text, it starts again with `in_full`."""
        before = self.keystrokes
        self.session.reset(line.context)
        if self._attempt(line, typed, _PATIENCE) or self._attempt(line, in_full, _MOST_PAGES):
            self.characters += len(line.text)
        else:
            self.keystrokes = before
            self.untypable += 1

    def _attempt(self, line: Line, typed: TypedKeys, pages: int) -> bool:
        text = line.text
        syllables = split_syllables(line.pinyin)
        if len(typed) != len(text):
            return False
        if self._press("".join(typed).replace(" ", "'")):  # too long to be held at once
            return False
        # left[n] is the number of keys that type the last n characters.
        left = [*accumulate((len(letters(keys)) for keys in typed[::-1]), initial=0)]
        while text:
            session = self.session
            right = [
                (len(candidate.text), index)
                for index, candidate in enumerate(session._on_page())
                if text.startswith(candidate.text)
                and len(letters(session._keys[candidate.end :]))
                == left[len(text) - len(candidate.text)]
            ]
            if right:
                length, index = max(right)
                self._strike(partial(session.pick, index))
                text = text[length:]
            elif session._keys[0].isdigit() and syllables[-len(text)] in session.syllables:
                index = session.syllables.index(syllables[-len(text)])
                self._strike(partial(session.pick_syllable, index))
            elif session.page + 1 < pages and session.has_next_page:
                self._press("=")
            else:
                self._press("\x1b")
                return False
        return True

    def _press(self, keys: str) -> str:
        return "".join(self._strike(partial(self.session.press, key)) or "" for key in keys)

    def _strike(self, key: Callable[[], str | None]) -> str | None:
        self.keystrokes += 1
        start = time.perf_counter()
        committed = key()
        if self.watching:
            _ = self.session.preedit, self.session.candidates, self.session.syllables
            self.seconds.append(time.perf_counter() - start)
        return committed
