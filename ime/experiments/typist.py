"""A simulated typist, who types a line and then corrects it by picking."""

import time
from dataclasses import dataclass, field
from itertools import accumulate

from ime.eval.typing_styles import TypedKeys
from ime.input.editor import Editor

_PATIENCE = 10  # pages, before giving up on abbreviated or mistyped keys
_MOST_PAGES = 100


@dataclass
class Typist:
    """With `watching`, it looks at the candidates after every key, and each key is timed."""

    editor: Editor
    watching: bool
    keystrokes: int = 0
    characters: int = 0
    untypable: int = 0
    seconds: list[float] = field(default_factory=list)

    def write(self, text: str, typed: TypedKeys, in_full: TypedKeys) -> None:
        """If `typed` does not lead to the text, it starts again with `in_full`."""
        before = self.keystrokes
        self.editor.reset()
        if self._attempt(text, typed, _PATIENCE) or self._attempt(text, in_full, _MOST_PAGES):
            self.characters += len(text)
        else:
            self.keystrokes = before
            self.untypable += 1

    def _attempt(self, text: str, typed: TypedKeys, pages: int) -> bool:
        if len(typed) != len(text):
            return False
        if self._press("".join(typed).replace(" ", "'")):  # too long to be held at once
            return False
        left = [*accumulate(map(len, typed[::-1]), initial=0)]  # keys, by characters to go
        while text:
            editor = self.editor
            right = [
                (len(candidate.text), number)
                for number, candidate in enumerate(editor.on_page(), 1)
                if text.startswith(candidate.text)
                and len(editor.keys) - candidate.end == left[len(text) - len(candidate.text)]
            ]
            if right:
                length, number = max(right)
                self._press(str(number))
                text = text[length:]
            elif editor.page + 1 < pages and editor.has_next_page:
                self._press("=")
            else:
                self._press("\x1b")
                return False
        return True

    def _press(self, keys: str) -> str:
        editor, committed = self.editor, ""
        self.keystrokes += len(keys)
        for key in keys:
            start = time.perf_counter()
            committed += editor.press(key)
            if self.watching:
                _ = editor.preedit, editor.candidates
                self.seconds.append(time.perf_counter() - start)
        return committed
