"""A user's history and dictionary, which wrap a static model."""

import math
import zlib
from collections.abc import Callable, Container, Sequence
from copy import deepcopy
from functools import partial, wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from platformdirs import user_data_path

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.data.text.script import script_converter
from ime.decoder.phrases import Phrase, Phrases
from ime.decoder.search_result import Word
from ime.input import user_files
from ime.input.learning import MOST_BYTES, Memory, Pick, checked
from ime.lm.packing.layout import PackedModel

M = TypeVar("M", bound=Callable[..., Any])

_HISTORY, _DICTIONARY = "history.json", "dictionary.json"
_USUAL_TERM = 1e-6  # the probability of a dictionary's word with no offset
_SPARE_ROWS = 2000


def _in_turn(method: M) -> M:
    @wraps(method)
    def locked(history: "History", *arguments: Any, **options: Any) -> Any:
        with history._lock:
            return method(history, *arguments, **options)

    return cast(M, locked)


class History:
    """What a user has picked, and the words that they have imported. Threads take turns.

    `History()` is empty and stays in memory. `History.open()` is kept on disk.
    """

    most_bytes = MOST_BYTES

    def __init__(self) -> None:
        self.folder: Path | None = None
        self._lock, self._memory = RLock(), Memory()
        self._terms: dict[Word, float] = {}  # with their offsets
        self._unsaved: list[Callable[[Memory], object]] = []
        self._stamp: object = None  # of the file that the memory came from
        self._learnt: WeakKeyDictionary[PackedModel, Phrases] = WeakKeyDictionary()
        self._imported: WeakKeyDictionary[PackedModel, Phrases] = WeakKeyDictionary()

    @classmethod
    def open(cls, folder: StrPath | None = None) -> "History":
        """From a folder, by default the user's own. Nothing is written until there is a change."""
        history = cls()
        history.folder = Path(folder or user_data_path("pinyin-ime-lab", appauthor=False))
        if history.folder.exists() and not history.folder.is_dir():
            raise ImeError(f"{history.folder} is a file; name a folder for the history")
        history._read(history.folder / _HISTORY)
        history._terms = user_files.read(history.folder / _DICTIONARY, _parse_terms) or {}
        return history

    @property
    def phrases(self) -> int:
        return len(self._memory.kinds)

    @property
    def bytes(self) -> int:
        """The most that its file takes."""
        return self._memory.size

    @property
    def dictionary_words(self) -> int:
        return len(self._terms)

    @_in_turn
    def save(self) -> None:
        """Write what was learnt since the last save, on top of what other programs have saved."""
        if self.folder and self._unsaved:
            path = self.folder / _HISTORY
            with user_files.locked(path):
                if user_files.stamp(path) != self._stamp and self._read(path):
                    for change in self._unsaved:
                        change(self._memory)
                    self._memory.trim()
                user_files.write(path, self._memory.to_json())
                self._stamp, self._unsaved = user_files.stamp(path), []

    def forget(self, text: str) -> bool:
        """Drop every learnt phrase that holds `text`, and that imported word. Saves at once."""
        if not text:
            raise ImeError("name the text to forget; to forget everything, use --clear")
        forms = {text, script_converter("t2s")(text)}  # it is learnt in simplified script
        return self._forget(forms, lambda phrase: any(form in phrase for form in forms))

    def clear(self) -> None:
        """Forget all that was learnt and imported. Saves at once."""
        self._edit_terms(lambda _: {})
        self._forget((), lambda _: True)

    def import_dictionary(self, path: StrPath, *, encoding: str | None = None) -> int:
        """Add the words of a Rime or libime text file, and give their number. Saves at once."""
        from ime.data.text.dictionaries import read_dictionary  # loads pypinyin

        new = {(text, pinyin): offset for text, pinyin, offset in read_dictionary(path, encoding)}
        self._edit_terms(lambda terms: terms | new)
        return len(new)

    def _has(self, word: Word) -> bool:
        return word in self._terms or word in self._memory.kinds

    @_in_turn
    def _forget(self, terms: Container[str], unwanted: Callable[[str], bool]) -> bool:
        """Some imported words, and the learnt phrases that are `unwanted`."""
        if imported := any(text in terms for text, _ in self._terms):
            self._edit_terms(lambda kept: {k: v for k, v in kept.items() if k[0] not in terms})
        found = self._change(partial(Memory.forget, unwanted=unwanted))
        self._learnt.clear()
        self.save()
        return bool(found) or imported

    @_in_turn
    def _learn(self, picks: Sequence[Pick], before: Sequence[Word] = ()) -> None:
        memory = self._memory
        changed = self._change(partial(Memory.learn, picks=picks, before=before))
        trimmed = memory.trim()
        for model, phrases in list(self._learnt.items()):
            if trimmed or len(phrases.entries) > 2 * len(memory.kinds) + _SPARE_ROWS:
                del self._learnt[model]
            else:
                phrases.add(model, map(memory.phrase, changed), memory.now)

    def _indexes(self, model: PackedModel) -> tuple[Phrases, Phrases]:
        if model not in self._learnt:
            memory, self._learnt[model] = self._memory, Phrases()
            self._learnt[model].add(model, map(memory.phrase, memory.kinds), memory.now)
        if model not in self._imported:
            terms = (Phrase(*k, math.log(_USUAL_TERM * 10**v)) for k, v in self._terms.items())
            self._imported[model] = Phrases()
            self._imported[model].add(model, terms)
        return self._learnt[model], self._imported[model]

    @_in_turn
    def _checksum(self) -> int:
        return zlib.crc32(repr((self._memory, self._terms)).encode())

    @_in_turn
    def _copy(self) -> "History":
        """In memory, so that what it learns is never saved."""
        copy = History()
        copy._memory, copy._terms = deepcopy(self._memory), self._terms
        return copy

    def _change(self, change: Callable[[Memory], Any]) -> Any:
        if self.folder:
            self._unsaved.append(change)
        return change(self._memory)

    def _read(self, path: Path) -> bool:
        """Returns whether it did. What is in memory outlives a damaged file."""
        stamp = user_files.stamp(path)  # first, so that a save in between is seen as a change
        stored = user_files.read(path, Memory.from_json)
        if stamp and not stored:
            return False
        self._memory, self._stamp = stored or Memory(), stamp
        self._learnt.clear()
        return True

    @_in_turn
    def _edit_terms(self, edit: Callable[[dict[Word, float]], dict[Word, float]]) -> None:
        if self.folder:
            with user_files.locked(self.folder / _DICTIONARY):
                terms = edit(user_files.read(self.folder / _DICTIONARY, _parse_terms) or {})
                rows = [[*key, offset] for key, offset in terms.items()]
                user_files.write(self.folder / _DICTIONARY, {"words": rows})
        self._terms = terms if self.folder else edit(self._terms)
        self._imported.clear()


def _parse_terms(stored: dict[str, Any]) -> dict[Word, float]:
    terms = {checked(text, pinyin): float(offset) for text, pinyin, offset in stored["words"]}
    if not all(abs(offset) < 10 for offset in terms.values()):
        raise ValueError("an offset is out of range")
    return terms
