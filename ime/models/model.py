"""A model, as users hold it."""

from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ime.base.container import Container, read_container
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.data.shipped_model import SHIPPED_MODEL
from ime.decoder.search_limits import pack_lossless
from ime.lm.files.arpa_writer import is_arpa, write_arpa
from ime.lm.files.ime_file import AnyModel, read_model, to_container
from ime.lm.files.plain_ngrams import flattened
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.unpack import unpack
from ime.lm.repair.missing_characters import with_characters
from ime.lm.trie import MAX_ORDER

if TYPE_CHECKING:  # and imported where it is needed, to keep it from the start of every command
    from ime.lm.composed.model import ComposedModel


class Model:
    """An n-gram model with its lexicon. Get one from `build`, `train`, `prune` or `Model.load`."""

    def __init__(self, _given: "AnyModel | ComposedModel") -> None:
        self._given = _given  # one from ARPA has no readings. `_stored` finds them when first asked

    @classmethod
    def load(cls, path: StrPath | None = None) -> "Model":
        """From an `.ime` or ARPA file. With no `path`, the 2MB one that comes with the package."""
        if path is None:  # a test checks its structure, which would slow a first run by seconds
            return cls(PackedModel(read_container(SHIPPED_MODEL)))
        return cls(read_model(path))

    def save(self, path: StrPath) -> None:
        """Write an `.ime` file, or ARPA if so named. An earlier file stays whole if this fails."""
        if is_arpa(path):
            write_arpa(self._plain(), path)
        else:
            self._container.save(path)

    @property
    def packed(self) -> bool:
        """Whether it was packed to a budget, and so has rounded values and no counts."""
        return isinstance(self._given, PackedModel)

    @property
    def ngrams(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        stored = self._given
        return stored.trie.sizes if isinstance(stored, BackoffModel) else stored.sizes

    @property
    def file_bytes(self) -> int:
        return self._container.file_bytes

    @property
    def workspace_bytes(self) -> int:
        """What decoding holds beside the file. For an unpacked model, that includes its tables."""
        if self._composed:
            from ime.decoder.rescoring import workspace_bytes

            return workspace_bytes(self._composed)
        searchable = self._searchable
        return searchable.search.workspace_bytes if self.packed else searchable.total_bytes

    @property
    def recipe(self) -> dict[str, Any]:
        """How it was made."""
        return deepcopy(self._given.recipe)

    def __repr__(self) -> str:
        return f"<{'packed ' * self.packed}Model with {self.ngrams} n-grams>"

    @property
    def _composed(self) -> "ComposedModel | None":
        return None if isinstance(self._given, AnyModel) else self._given

    @property
    def _single(self) -> AnyModel:
        if not isinstance(self._stored, AnyModel):
            raise ImeError(
                "a composed model only rescores whole sentences, in convert, eval and ppl; "
                "give a back-off model, which `ime train` makes without --recipe"
            )
        return self._stored

    @property
    def _container(self) -> Container:
        if self._composed:
            from ime.lm.files import ime_composed

            return ime_composed.to_container(self._composed)
        return to_container(self._single)

    def _plain(self) -> BackoffModel:
        """With no classes and no rounded values."""
        return flattened(self._backoff, MAX_ORDER) if self.packed else self._scores

    @property
    def _scores(self) -> BackoffModel:
        """As `_backoff`, for work that needs no readings."""
        return self._given if isinstance(self._given, BackoffModel) else self._backoff

    @cached_property
    def _stored(self) -> "AnyModel | ComposedModel":
        if not isinstance(self._given, BackoffModel) or self._given.lexicon.emissions:
            return self._given
        from ime.lm.repair.missing_readings import with_readings  # loads pypinyin, which is slow

        return with_readings(self._given)

    @cached_property
    def _searchable(self) -> PackedModel:
        stored = self._composed.lister.packed if self._composed else self._single
        return stored if isinstance(stored, PackedModel) else pack_lossless(stored)

    @cached_property
    def _backoff(self) -> BackoffModel:
        stored = self._single
        return unpack(stored) if isinstance(stored, PackedModel) else stored

    @cached_property
    def _typable(self) -> BackoffModel:
        """With the words that the decoder has."""
        return self._backoff if self.packed else with_characters(self._backoff)


def as_model(source: Model | StrPath | None) -> Model:
    return source if isinstance(source, Model) else Model.load(source)
