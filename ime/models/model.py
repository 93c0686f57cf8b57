"""A model, as users hold it."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ime.base.container import read_container
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.outputs import open_output
from ime.data.lexicon.context_marks import has_latin
from ime.data.shipped_model import SHIPPED_MODELS, shipped_model
from ime.decoder.device_memory import device_bytes
from ime.lm.files.arpa_writer import ARPA_FILE, is_arpa, write_arpa
from ime.lm.files.ime_file import IME_FILE, AnyModel, read_model
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.models.model_forms import ModelForms

if TYPE_CHECKING:
    from ime.lm.composed.model import ComposedModel

_SIZE = re.compile(r"(?i)[\d.]+[KMG]?B")


class Model:
    """An n-gram model with its lexicon. Get one from `build`, `train`, `prune` or `Model.load`."""

    def __init__(self, _given: "AnyModel | ComposedModel") -> None:
        self._forms = ModelForms(_given)

    @classmethod
    def load(cls, path: StrPath | None = None, *, encoding: str | None = None) -> "Model":
        """Read an `.ime` or ARPA file, or a model that ships with the package.

        The shipped models are named "256KB", "1MB" and "2MB", which is the default. If a file has
        one of those names, the file is read instead. `encoding` is for an ARPA file.
        """
        # A test validates the shipped models. Doing so here would slow a first run by seconds.
        if shipped := shipped_model(path):
            return cls(PackedModel(read_container(shipped)))
        assert path is not None
        if _SIZE.fullmatch(str(path)) and not Path(path).exists():
            raise ImeError(f"there is no model {path}; give a file, or {', '.join(SHIPPED_MODELS)}")
        return cls(read_model(path, encoding))

    def save(self, path: StrPath, *, force: bool = False) -> None:
        """Write an `.ime` file, or ARPA if the name ends in `.arpa`.

        An earlier model of ours is replaced, and any other file only with `force`. If writing
        fails, the earlier file is left whole.
        """
        with model_output(path, (), force) as save:
            save(self)

    @property
    def packed(self) -> bool:
        """Whether the model is stored compactly, with rounded probabilities and no counts."""
        return self._forms.is_packed

    @property
    def ngrams(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        given = self._forms.given
        return given.trie.sizes if isinstance(given, BackoffModel) else given.sizes

    @property
    def file_bytes(self) -> int:
        """The size of the model's `.ime` file."""
        return self._forms.container.file_bytes

    @property
    def workspace_bytes(self) -> int:
        """The memory that the decoder needs in addition to `file_bytes`.

        For an unpacked model, this includes the search tables that are built when the model loads.
        """
        return self._forms.workspace_bytes

    @property
    def device_bytes(self) -> int | None:
        """`file_bytes`, plus the code and RAM of our C decoder on a Cortex-M4 microcontroller.

        It is None if the model is not packed.
        """
        model = self._forms.given
        if not isinstance(model, PackedModel):
            return None
        return device_bytes(model)

    @property
    def total_bytes(self) -> int:
        """What a budget counts: the file and its workspace, or `device_bytes` if that is more."""
        return self._forms.total_bytes

    @property
    def latin_words(self) -> list[str]:
        """The model's words that have Latin letters or digits. Read them before you share it."""
        forms = self._forms
        model = forms.composed.first_pass.model if forms.composed else forms.scorable
        return sorted(filter(has_latin, model.lexicon.words))

    @property
    def recipe(self) -> dict[str, Any]:
        """A dictionary that records how the model was made."""
        return deepcopy(self._forms.given.provenance)

    def __repr__(self) -> str:
        return f"<{'packed ' * self.packed}Model with {self.ngrams} n-grams>"


def forms_of(source: Model | StrPath | None, encoding: str | None = None) -> ModelForms:
    """The `ModelForms` of a model that a user gave, or named by its path."""
    return (source if isinstance(source, Model) else Model.load(source, encoding=encoding))._forms


def files_of(*sources: object) -> list[Path]:
    """The files among some models, recipes or engines that a user gave."""
    paths = (source for source in sources if isinstance(source, str | PathLike))
    return [shipped_model(path) or Path(path) for path in paths]


@contextmanager
def model_output(
    path: StrPath | None, inputs: Iterable[StrPath], force: bool
) -> Iterator[Callable[[Model], None]]:
    """Claim a model's file, and give the function that saves to it. None saves nothing."""
    if path is None:
        yield lambda _: None
    elif is_arpa(path):
        with open_output(path, ARPA_FILE, inputs, force) as output:
            yield lambda model: write_arpa(forms_of(model).for_arpa(), output)
    else:
        with open_output(path, IME_FILE, inputs, force) as output:
            yield lambda model: forms_of(model).write(output)
