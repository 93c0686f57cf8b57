"""Keeping a user's learnt phrases and dictionary: on disk, and indexed for the decoder."""

import math
import zlib
from collections.abc import Callable, Collection, Sequence
from copy import deepcopy
from functools import partial, wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from ime.base.errors import ImeError
from ime.data.lexicon.word_lists import USUAL_TERM
from ime.decoder.phrases import Phrases
from ime.decoder.search_result import Word
from ime.input import user_files
from ime.input.learning import DELAY, PAIR, WEIGHT, LearntPhrases, Pick, letters
from ime.input.user_dictionary import DictionaryIndex, parse_dictionary
from ime.input.user_files import DICTIONARY, HISTORY
from ime.lm.packing.layout import PackedModel

M = TypeVar("M", bound=Callable[..., Any])


def _locked(method: M) -> M:
    @wraps(method)
    def locked(store: "UserStore", *arguments: Any, **options: Any) -> Any:
        with store.lock:
            return method(store, *arguments, **options)

    return cast(M, locked)


class UserStore:
    """A `History`'s data, kept only in memory if there is no folder. Threads share its `lock`."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = _checked(folder)
        self.lock, self.learnt = RLock(), LearntPhrases()
        self.dictionary: dict[Word, float] = {}  # each word's log10 weight, where 0 is usual
        self._unsaved: list[Callable[[LearntPhrases], object]] = []
        self._unsaved_words: dict[Word, float] = {}  # imported before it had this folder
        self._stamp: object = None  # of the file that the learnt phrases came from
        self._learnt_indexes: WeakKeyDictionary[PackedModel, Phrases] = WeakKeyDictionary()
        self._dictionary_indexes = WeakKeyDictionary[PackedModel, DictionaryIndex]()
        if folder:
            self._read(folder / HISTORY)
            self.dictionary = user_files.read(folder / DICTIONARY, parse_dictionary) or {}

    @_locked
    def __reduce__(self) -> tuple[type["UserStore"], tuple[()], dict[str, object]]:
        """For another process, which starts from a snapshot, and saves only what it learns."""
        known = {"learnt": deepcopy(self.learnt), "dictionary": self.dictionary}
        return UserStore, (), known | {"folder": self.folder, "_stamp": self._stamp}

    @_locked
    def save(self) -> None:
        """Write what was learnt since the last save, on top of what other programs have saved."""
        if self._unsaved_words:
            self.edit_dictionary(dict)
        if self.folder and self._unsaved:
            path = self.folder / HISTORY
            with user_files.locked(path):
                if user_files.stamp(path) != self._stamp and self._read(path):
                    for change in self._unsaved:
                        change(self.learnt)
                    self.learnt.trim()
                user_files.write(path, self.learnt.to_json())
                self._stamp, self._unsaved = user_files.stamp(path), []

    @_locked
    def words(self) -> dict[Word, float]:
        """The imported and learnt words, each with its log10 weight. Pairs of words are not."""
        learnt, words = self.learnt, dict(self.dictionary)
        for key in (key for key, kind in learnt.kinds.items() if kind != PAIR):
            offset = math.log10(WEIGHT * learnt.cache.rate(key, DELAY) / USUAL_TERM)
            words[key] = max(offset, words.get(key, offset))
        return words

    def has(self, word: Word) -> bool:
        return word in self.dictionary or word in self.learnt.kinds

    @_locked
    def forget(self, texts: Collection[str], with_longer: bool) -> bool:
        """Drop the imported words among `texts`, and what `LearntPhrases.forget` drops."""
        if imported := any(text in texts for text, _ in self.dictionary):
            self.edit_dictionary(lambda kept: {k: v for k, v in kept.items() if k[0] not in texts})
        found = self._erase(partial(LearntPhrases.forget, texts=texts, with_longer=with_longer))
        # A damaged file cannot be edited, so it goes whole if it has any two characters of a text.
        pieces = {text[at : at + 2] for text in texts for at in range(max(len(text) - 1, 1))}
        self._remove_damaged(lambda content: any(piece in content for piece in pieces))
        return bool(found) or imported

    @_locked
    def clear(self) -> None:
        self.edit_dictionary(lambda _: {})
        self._erase(LearntPhrases.clear)
        self._remove_damaged(lambda _: True)

    @_locked
    def move_to(self, folder: Path | None) -> None:
        """The next save adds all that is known to what `folder` already has."""
        if folder != self.folder:
            self.folder, self._stamp, self._unsaved_words = _checked(folder), None, self.dictionary
            self._unsaved = [partial(LearntPhrases.merge, other=deepcopy(self.learnt))]

    @_locked
    def learn(self, picks: Sequence[Pick], before: Sequence[Word] = ()) -> None:
        learnt = self.learnt
        changed = self._change(partial(LearntPhrases.learn, picks=picks, before=before))
        trimmed = learnt.trim()
        for model, phrases in list(self._learnt_indexes.items()):
            if trimmed:
                del self._learnt_indexes[model]
            else:
                phrases.update(model, map(learnt.phrase, changed), learnt.now)

    def indexes(self, model: PackedModel) -> tuple[Phrases, Phrases]:
        if model not in self._learnt_indexes:
            learnt, self._learnt_indexes[model] = self.learnt, Phrases()
            self._learnt_indexes[model].add(model, map(learnt.phrase, learnt.kinds), learnt.now)
        return self._learnt_indexes[model], self._dictionary_index(model).phrases

    @_locked
    def shortcuts(self, model: PackedModel, keys: str) -> Sequence[str]:
        return self._dictionary_index(model).shortcuts.get(letters(keys), ())

    def _dictionary_index(self, model: PackedModel) -> DictionaryIndex:
        if model not in self._dictionary_indexes:
            self._dictionary_indexes[model] = DictionaryIndex(model, self.dictionary)
        return self._dictionary_indexes[model]

    @_locked
    def checksum(self) -> int:
        """For a score's signature. The text that is hashed must stay the same in every release."""
        learnt, cache = self.learnt, self.learnt.cache
        uses = f"Cache(clock={cache.clock}, times={cache.times}, last={cache.last})"
        phrases = f"Memory(cache={uses}, kinds={learnt.kinds}, favourites={learnt.favourites})"
        return zlib.crc32(f"({phrases}, {self.dictionary})".encode())

    @_locked
    def in_memory_copy(self) -> "UserStore":
        """A copy whose learning is never saved."""
        copy = UserStore()
        copy.learnt, copy.dictionary = deepcopy(self.learnt), self.dictionary
        return copy

    def _change(self, change: Callable[[LearntPhrases], Any]) -> Any:
        if self.folder:
            self._unsaved.append(change)
        return change(self.learnt)

    def _erase(self, change: Callable[[LearntPhrases], Any]) -> Any:
        found = self._change(change)
        self._learnt_indexes.clear()
        self.save()
        return found

    def _remove_damaged(self, is_unwanted: Callable[[str], bool]) -> None:
        for path in user_files.damaged_copies(self.folder) if self.folder else ():
            if is_unwanted(path.read_text("utf-8", "ignore")):
                path.unlink(missing_ok=True)

    def _read(self, path: Path) -> bool:
        """Load the learnt phrases. If the file is damaged, keep the old ones and return False."""
        stamp = user_files.stamp(path)  # first, so that a save in between is seen as a change
        stored = user_files.read(path, LearntPhrases.from_json)
        if stamp and not stored:
            return False
        self.learnt, self._stamp = stored or LearntPhrases(), stamp
        self._learnt_indexes.clear()
        return True

    @_locked
    def edit_dictionary(self, edit: Callable[[dict[Word, float]], dict[Word, float]]) -> None:
        if self.folder:
            with user_files.locked(self.folder / DICTIONARY):
                saved = user_files.read(self.folder / DICTIONARY, parse_dictionary) or {}
                terms = edit(saved | self._unsaved_words)
                rows = [[*key, offset] for key, offset in terms.items()]
                user_files.write(self.folder / DICTIONARY, {"words": rows})
        self.dictionary = terms if self.folder else edit(self.dictionary)
        self._unsaved_words = {}
        self._dictionary_indexes.clear()


def _checked(folder: Path | None) -> Path | None:
    if folder and folder.exists() and not folder.is_dir():
        raise ImeError(f"{folder} is a file; name a folder for the history")
    return folder
