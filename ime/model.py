"""A model, as users hold it."""

from copy import deepcopy
from functools import cached_property
from typing import Any

from ime.data.builtin import SHIPPED_MODEL
from ime.data.files import StrPath
from ime.decoder.plans import pack_lossless
from ime.lm.arpa import is_arpa, write_arpa
from ime.lm.characters import with_characters
from ime.lm.container import Container
from ime.lm.flatten import flattened
from ime.lm.model import BackoffModel
from ime.lm.packed import PackedModel
from ime.lm.storage import AnyModel, read_model, to_container
from ime.lm.trie import MAX_ORDER
from ime.lm.unpacking import unpack


class Model:
    """An n-gram model with its lexicon. Get one from `build`, `train`, `prune` or `Model.load`."""

    def __init__(self, _stored: AnyModel) -> None:
        self._stored = _stored

    @classmethod
    def load(cls, path: StrPath | None = None) -> "Model":
        """From an `.ime` or ARPA file. With no `path`, the 2MB one that comes with the package."""
        return cls(read_model(SHIPPED_MODEL if path is None else path))

    def save(self, path: StrPath) -> None:
        """Write an `.ime` file, or ARPA if so named. An earlier file stays whole if this fails."""
        if is_arpa(path):
            write_arpa(self._plain(), path)
        else:
            self._container.save(path)

    @property
    def packed(self) -> bool:
        """Whether it was packed to a budget, and so has rounded values and no counts."""
        return isinstance(self._stored, PackedModel)

    @property
    def ngrams(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        stored = self._stored
        return stored.sizes if isinstance(stored, PackedModel) else stored.trie.sizes

    @property
    def file_bytes(self) -> int:
        return self._container.file_bytes

    @property
    def workspace_bytes(self) -> int:
        """What decoding holds beside the file. For an unpacked model, that includes its tables."""
        searchable = self._searchable
        return searchable.search.workspace_bytes if self.packed else searchable.total_bytes

    @property
    def recipe(self) -> dict[str, Any]:
        """How it was made."""
        return deepcopy(self._stored.recipe)

    def __repr__(self) -> str:
        return f"<{'packed ' * self.packed}Model with {self.ngrams} n-grams>"

    @property
    def _container(self) -> Container:
        return to_container(self._stored)

    def _plain(self) -> BackoffModel:
        """With no classes and no rounded values."""
        return flattened(self._backoff, MAX_ORDER) if self.packed else self._backoff

    @cached_property
    def _searchable(self) -> PackedModel:
        stored = self._stored
        return stored if isinstance(stored, PackedModel) else pack_lossless(stored)

    @cached_property
    def _backoff(self) -> BackoffModel:
        stored = self._stored
        return unpack(stored) if isinstance(stored, PackedModel) else stored

    @cached_property
    def _typable(self) -> BackoffModel:
        """With the words that the decoder has."""
        return self._backoff if self.packed else with_characters(self._backoff)


def as_model(source: Model | StrPath | None) -> Model:
    return source if isinstance(source, Model) else Model.load(source)
