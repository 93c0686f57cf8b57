"""A user's history and dictionary, as users hold them."""

from pathlib import Path

from platformdirs import user_data_path

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.data.text.script import REGIONS, script_converter
from ime.input.learning import MOST_BYTES
from ime.input.user_files import DICTIONARY, HISTORY
from ime.input.user_store import UserStore


class History:
    """The phrases learnt from a user's typing, and the words that the user has imported.

    `History()` is empty and stays in memory. `History.open()` is kept on disk. The attribute
    `most_bytes` is the size limit of the file of learnt phrases. Threads may share a history.
    """

    most_bytes = MOST_BYTES

    def __init__(self) -> None:
        self._store = UserStore()

    @classmethod
    def open(cls, folder: StrPath | None = None) -> "History":
        """Open the history in a folder, by default the user's data folder.

        Nothing is written there until something changes.
        """
        history = cls()
        history._store = UserStore(
            Path(folder or user_data_path("pinyin-ime-lab", appauthor=False))
        )
        return history

    @property
    def folder(self) -> Path | None:
        """Where the history is saved, or None if it is only in memory.

        Set it to save the history elsewhere. The next `save` merges it with any history there.
        """
        return self._store.folder

    @folder.setter
    def folder(self, folder: StrPath | None) -> None:
        self._store.move_to(None if folder is None else Path(folder))

    @property
    def phrases(self) -> int:
        """The number of learnt phrases."""
        return len(self._store.learnt.kinds)

    @property
    def bytes(self) -> int:
        """The size of the file of learnt phrases. It may be an overestimate."""
        return self._store.learnt.size

    @property
    def dictionary_words(self) -> int:
        """The number of imported words."""
        return len(self._store.dictionary)

    def save(self) -> None:
        """Write newly learnt phrases to disk, merged with any that other programs have saved."""
        self._store.save()

    def forget(self, text: str) -> bool:
        """Remove all that typing `text` taught, and any imported word equal to `text`.

        That is each learnt phrase that contains `text` or lies within it, and each pair of words
        that overlaps it. The change is saved at once. Returns whether anything was removed.
        """
        if not text:
            raise ImeError("name the text to forget; to forget everything, use --clear")
        # Phrases are learnt in simplified script.
        forms = {text, *(script_converter(f"{region}2s")(text) for region in REGIONS)}
        return self._store.forget(forms, with_longer=True)

    def clear(self) -> None:
        """Remove all learnt phrases and imported words. The change is saved at once."""
        self._store.clear()

    def export(self, path: StrPath, *, force: bool = False) -> int:
        """Write the learnt and imported words as a Rime dictionary. Returns their number.

        `import_dictionary` reads it too. An earlier export is replaced, and any other file only
        with `force`.
        """
        from ime.data.text.dictionaries import write_dictionary  # loads pypinyin

        own = [self.folder / name for name in (HISTORY, DICTIONARY)] if self.folder else []
        write_dictionary(Path(path), words := self._store.words(), own, force)
        return len(words)

    def import_dictionary(
        self, path: StrPath, *, encoding: str | None = None, format: str | None = None
    ) -> int:
        """Add and save the words of a dictionary file or word list. Returns their number.

        docs/reference/dictionaries.md lists the values of `format`. Most files need none.
        """
        from ime.data.text.dictionaries import read_dictionary  # loads pypinyin

        terms = read_dictionary(path, encoding, format)
        new = {(t.text, t.keys or " ".join(t.reading)): t.offset or 0.0 for t in terms}
        self._store.edit_dictionary(lambda words: words | new)
        return len(new)


def store_of(history: History) -> UserStore:
    """The `UserStore` of a history that a user gave."""
    if not isinstance(history, History):
        raise ImeError(f"history takes an ime.History, like History.open(), not {history!r}")
    return history._store
