"""A user's learnt phrases and imported words: on disk, and indexed for the decoder."""

import math
import re
import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import deepcopy
from functools import cache, partial, wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from platformdirs import user_data_path

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.data.lexicon.han import is_han
from ime.data.lexicon.lexicon import Lexicon
from ime.data.lexicon.punctuation import undotted
from ime.data.lexicon.script import REGIONS, script_converter
from ime.data.lexicon.word_lists import USUAL_TERM
from ime.decoder.search.phrases import Phrase, Phrases
from ime.decoder.search.search_result import Word
from ime.input import user_files
from ime.input.learning import DELAY, MOST_BYTES, PAIR, WEIGHT, LearntPhrases, Pick, letters
from ime.input.user_files import DICTIONARY, HISTORY
from ime.lm.packing.layout import PackedModel

M = TypeVar("M", bound=Callable[..., Any])

# Caps the total probability of imported words that the model has, since the model ranks them
# better than a table of frequencies does.
_MOST_KNOWN = 2e-3


class DictionaryIndex:
    """A word with one of the model's syllables for each character joins the lattice.

    A foreign name joins it without its dots. Any other entry is a shortcut: its text is offered
    only when exactly its keys are typed.
    """

    def __init__(self, model: PackedModel, offsets: Mapping[Word, float]) -> None:
        self.phrases = Phrases()
        self.shortcuts = dict[str, list[str]]()
        number = cache(model.syllable_number)
        words = []
        others = []
        self.dotted = dict[str, str]()
        for (written, pinyin), offset in offsets.items():
            text, syllables = undotted(written), pinyin.split()
            fits = is_han(text) and len(text) == len(syllables) <= Lexicon.LONGEST_WORD
            if fits and min(map(number, syllables)) >= 0:
                words.append(Phrase(text, pinyin, math.log(USUAL_TERM * 10**offset)))
                if text != written and (text, pinyin) not in offsets:
                    self.dotted[text] = written
            else:
                others.append((offset, "".join(syllables), written))
        for _, keys, text in sorted(others, key=lambda other: -other[0]):
            self.shortcuts.setdefault(keys, []).append(text)
        self.phrases.add(model, words)
        self.phrases.cap_known_words(_MOST_KNOWN)
        self.names = re.compile("|".join(sorted(self.dotted, key=len, reverse=True)))


def _locked(method: M) -> M:
    @wraps(method)
    def locked(history: "History", *arguments: Any, **options: Any) -> Any:
        with history._lock:
            return method(history, *arguments, **options)

    return cast(M, locked)


class History:
    """The phrases learnt from a user's typing, and the words that the user has imported.

    `History()` is empty and stays in memory. `History.open()` is kept on disk. The attribute
    `most_bytes` is the size limit of the file of learnt phrases. Threads may share a history.
    """

    most_bytes = MOST_BYTES

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._lock = RLock()
        self._learnt = LearntPhrases()
        self._dictionary: dict[Word, float] = {}  # each word's log10 weight, where 0 is usual
        self._unsaved: list[Callable[[LearntPhrases], object]] = []
        self._unsaved_words: dict[Word, float] = {}  # imported before it had this folder
        self._stamp: object = None  # of the file that the learnt phrases came from
        self._learnt_indexes: WeakKeyDictionary[PackedModel, Phrases] = WeakKeyDictionary()
        self._dictionary_indexes = WeakKeyDictionary[PackedModel, DictionaryIndex]()

    @classmethod
    def open(cls, folder: StrPath | None = None) -> "History":
        """Open the history in a folder, by default the user's data folder.

        Nothing is written there until something changes.
        """
        history = cls()
        folder = Path(folder or user_data_path("pinyin-ime-lab", appauthor=False))
        history._folder = _checked(folder)
        history._read(folder / HISTORY)
        history._dictionary = user_files.read(folder / DICTIONARY, parse_dictionary) or {}
        return history

    @property
    def folder(self) -> Path | None:
        """Where the history is saved, or None if it is only in memory.

        Set it to save the history elsewhere. The next `save` merges it with any history there.
        """
        return self._folder

    @folder.setter
    @_locked
    def folder(self, folder: StrPath | None) -> None:
        if (folder := None if folder is None else Path(folder)) != self._folder:
            self._folder = _checked(folder)
            self._stamp = None
            self._unsaved_words = self._dictionary
            self._unsaved = [partial(LearntPhrases.merge, other=deepcopy(self._learnt))]

    @property
    def phrases(self) -> int:
        """The number of learnt phrases."""
        return len(self._learnt.kinds)

    @property
    def bytes(self) -> int:
        """The size of the file of learnt phrases. It may be an overestimate."""
        return self._learnt.size

    @property
    def dictionary_words(self) -> int:
        """The number of imported words."""
        return len(self._dictionary)

    @_locked
    def save(self) -> None:
        """Write newly learnt phrases to disk, merged with any that other programs have saved."""
        if self._unsaved_words:
            self._edit_dictionary(dict)
        if self._folder and self._unsaved:
            path = self._folder / HISTORY
            with user_files.locked(path):
                if user_files.stamp(path) != self._stamp and self._read(path):
                    for change in self._unsaved:
                        change(self._learnt)
                    self._learnt.trim()
                user_files.write(path, self._learnt.to_json())
                self._stamp = user_files.stamp(path)
                self._unsaved = []

    def forget(self, text: str) -> bool:
        """Remove all that typing `text` taught, and any imported word equal to `text`.

        That is each learnt phrase that contains `text` or lies within it, and each pair of words
        that overlaps it. The change is saved at once. Returns whether anything was removed.
        """
        if not text:
            raise ImeError("name the text to forget; to forget everything, use --clear")
        # Phrases are learnt in simplified script.
        forms = {text, *(script_converter(f"{region}2s")(text) for region in REGIONS)}
        return self._forget({undotted(each) or each for each in forms}, with_longer=True)

    @_locked
    def clear(self) -> None:
        """Remove all learnt phrases and imported words. The change is saved at once."""
        self._edit_dictionary(lambda _: {})
        self._erase(LearntPhrases.clear)
        self._remove_damaged(lambda _: True)

    def export(self, path: StrPath, *, force: bool = False) -> int:
        """Write the learnt and imported words as a Rime dictionary. Returns their number.

        `import_dictionary` reads it too. An earlier export is replaced, and any other file only
        with `force`.
        """
        from ime.data.dictionaries.terms import write_dictionary  # loads pypinyin

        own = [self.folder / name for name in (HISTORY, DICTIONARY)] if self.folder else []
        write_dictionary(Path(path), words := self._words(), own, force)
        return len(words)

    def import_dictionary(
        self, path: StrPath, *, encoding: str | None = None, format: str | None = None
    ) -> int:
        """Add and save the words of a dictionary file or word list. Returns their number.

        docs/reference/dictionaries.md lists the values of `format`. Most files need none.
        """
        from ime.data.dictionaries.terms import read_dictionary  # loads pypinyin

        terms = read_dictionary(path, encoding, format)
        new = {(t.text, t.keys or " ".join(t.reading)): t.offset or 0.0 for t in terms}
        self._edit_dictionary(lambda words: words | new)
        return len(new)

    @_locked
    def __reduce__(self) -> tuple[type["History"], tuple[()], dict[str, object]]:
        """For another process, which starts from a snapshot, and saves only what it learns."""
        known = {"_learnt": deepcopy(self._learnt), "_dictionary": self._dictionary}
        return History, (), known | {"_folder": self._folder, "_stamp": self._stamp}

    @_locked
    def _words(self) -> dict[Word, float]:
        """The imported and learnt words, each with its log10 weight. Pairs of words are not."""
        learnt = self._learnt
        words = dict(self._dictionary)
        for key in (key for key, kind in learnt.kinds.items() if kind != PAIR):
            offset = math.log10(WEIGHT * learnt.cache.rate(key, DELAY) / USUAL_TERM)
            words[key] = max(offset, words.get(key, offset))
        return words

    def _has(self, word: Word) -> bool:
        return word in self._dictionary or word in self._learnt.kinds

    @_locked
    def _forget(self, texts: Collection[str], with_longer: bool) -> bool:
        """Drop the imported words among `texts`, and what `LearntPhrases.forget` drops."""

        def is_kept(word: Word) -> bool:
            return word[0] not in texts and undotted(word[0]) not in texts

        if imported := not all(map(is_kept, self._dictionary)):
            self._edit_dictionary(lambda words: {k: v for k, v in words.items() if is_kept(k)})
        found = self._erase(partial(LearntPhrases.forget, texts=texts, with_longer=with_longer))
        # A damaged file cannot be edited, so it goes whole if it has any two characters of a text.
        pieces = {text[at : at + 2] for text in texts for at in range(max(len(text) - 1, 1))}
        self._remove_damaged(lambda content: any(piece in content for piece in pieces))
        return bool(found) or imported

    @_locked
    def _learn(self, picks: Sequence[Pick], before: Sequence[Word] = ()) -> None:
        learnt = self._learnt
        changed = self._change(partial(LearntPhrases.learn, picks=picks, before=before))
        trimmed = learnt.trim()
        for model, phrases in list(self._learnt_indexes.items()):
            if trimmed:
                del self._learnt_indexes[model]
            else:
                phrases.update(model, map(learnt.phrase, changed), learnt.now)

    @_locked
    def _take_back(self, text: str) -> None:
        """The last character of `text` is being deleted, so it may have been picked by mistake."""
        if self._learnt.latest_at_end(text):
            self._change(partial(LearntPhrases.take_back, text=text))
            self._learnt_indexes.clear()

    def _indexes(self, model: PackedModel) -> tuple[Phrases, Phrases]:
        if model not in self._learnt_indexes:
            learnt = self._learnt
            self._learnt_indexes[model] = Phrases()
            self._learnt_indexes[model].add(model, map(learnt.phrase, learnt.kinds), learnt.now)
        return self._learnt_indexes[model], self._dictionary_index(model).phrases

    @_locked
    def _shortcuts(self, model: PackedModel, keys: str) -> Sequence[str]:
        return self._dictionary_index(model).shortcuts.get(letters(keys), ())

    @_locked
    def _dotted(self, model: PackedModel, text: str) -> str:
        """With the dots of any imported names."""
        index = self._dictionary_index(model)
        return index.names.sub(lambda name: index.dotted[name[0]], text) if index.dotted else text

    @_locked
    def _as_picked(self, text: str, written: str, word_ends: Callable[[], set[int]]) -> str:
        return self._learnt.forms.as_picked(text, written, word_ends)

    def _dictionary_index(self, model: PackedModel) -> DictionaryIndex:
        if model not in self._dictionary_indexes:
            self._dictionary_indexes[model] = DictionaryIndex(model, self._dictionary)
        return self._dictionary_indexes[model]

    @_locked
    def _checksum(self) -> int:
        """For a score's signature. The text that is hashed must stay the same in every release."""
        learnt, cache = self._learnt, self._learnt.cache
        uses = f"Cache(clock={cache.clock}, times={cache.times}, last={cache.last})"
        phrases = f"Memory(cache={uses}, kinds={learnt.kinds}, favourites={learnt.favourites})"
        phrases += str(learnt.forms.uses or "")
        return zlib.crc32(f"({phrases}, {self._dictionary})".encode())

    @_locked
    def _in_memory_copy(self) -> "History":
        """A copy whose learning is never saved."""
        copy = History()
        copy._learnt = deepcopy(self._learnt)
        copy._dictionary = self._dictionary
        return copy

    def _change(self, change: Callable[[LearntPhrases], Any]) -> Any:
        if self._folder:
            self._unsaved.append(change)
        return change(self._learnt)

    def _erase(self, change: Callable[[LearntPhrases], Any]) -> Any:
        found = self._change(change)
        self._learnt_indexes.clear()
        self.save()
        return found

    def _remove_damaged(self, is_unwanted: Callable[[str], bool]) -> None:
        for path in user_files.damaged_copies(self._folder) if self._folder else ():
            if is_unwanted(path.read_text("utf-8", "ignore")):
                path.unlink(missing_ok=True)

    def _read(self, path: Path) -> bool:
        """Load the learnt phrases. If the file is damaged, keep the old ones and return False."""
        stamp = user_files.stamp(path)  # first, so that a save in between is seen as a change
        stored = user_files.read(path, LearntPhrases.from_json)
        if stamp and not stored:
            return False
        self._learnt = stored or LearntPhrases()
        self._stamp = stamp
        self._learnt_indexes.clear()
        return True

    @_locked
    def _edit_dictionary(self, edit: Callable[[dict[Word, float]], dict[Word, float]]) -> None:
        if self._folder:
            with user_files.locked(self._folder / DICTIONARY):
                saved = user_files.read(self._folder / DICTIONARY, parse_dictionary) or {}
                terms = edit(saved | self._unsaved_words)
                rows = [[*key, offset] for key, offset in terms.items()]
                user_files.write(self._folder / DICTIONARY, {"words": rows})
        self._dictionary = terms if self._folder else edit(self._dictionary)
        self._unsaved_words = {}
        self._dictionary_indexes.clear()


def _checked(folder: Path | None) -> Path | None:
    if folder and folder.exists() and not folder.is_dir():
        raise ImeError(f"{folder} is a file; name a folder for the history")
    return folder


def parse_dictionary(stored: dict[str, Any]) -> dict[Word, float]:
    """Raises one of `MALFORMED` if it is not sound."""
    terms = {(text, pinyin): float(offset) for text, pinyin, offset in stored["words"]}
    for (text, pinyin), offset in terms.items():
        if not (str.encode(text) and str.encode(pinyin).split() and abs(offset) < 10):
            raise ValueError(f"{text!r} has no keys, or an offset that is out of range")
    return terms
