"""The keys that edit a line as a shell's do, by prompt_toolkit's names for them."""

from collections.abc import Callable

from prompt_toolkit.buffer import Buffer
from prompt_toolkit.document import Document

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
