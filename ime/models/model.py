"""A model, whether trained, read from ARPA, packed or composed."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cached_property
from operator import mul
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ime.base.arrays import Floats
from ime.base.container import Container, read_container
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.outputs import Output, open_output
from ime.data.lexicon.context_marks import has_latin
from ime.data.lexicon.han import han_only, is_han
from ime.data.lexicon.lexicon import MARKS, UNK
from ime.data.shipped_model import CORPUS_NAME, LICENCE_NAME, SHIPPED_MODELS, shipped_model
from ime.decoder.packing_presets import pack_lossless
from ime.lm.files.arpa_writer import ARPA_FILE, is_arpa, write_arpa
from ime.lm.files.ime_file import IME_FILE, AnyModel, read_model, to_container
from ime.lm.files.plain_ngrams import as_plain_ngrams
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.unpack import unpack
from ime.lm.repair import with_characters, with_readings
from ime.lm.trie import MAX_ORDER
from ime.models.budget import total_bytes
from ime.runtime.device_memory import device_bytes, flash_bytes, ram_bytes

if TYPE_CHECKING:  # and imported where it is needed, to keep it from the start of every command
    from ime.lm.composed.model import ComposedModel
    from ime.models.token_scores import TokenScore

_MOST_MARKED = 1 / 4  # of a model's probability. Words like T恤 and 3月 take far less
_TYPICAL_WORDS = 10_000
_SIZE = re.compile(r"(?i)[\d.]+[KMG]?B")


class Model:
    """An n-gram model with its lexicon. Get one from `build`, `train`, `prune` or `Model.load`.

    `word in model` says whether a word is among its `words`.
    """

    def __init__(self, _given: "AnyModel | ComposedModel", _path: StrPath | None = None) -> None:
        self._path = _path  # what `load` was given
        self._given = _given  # as it was made or read. A model from ARPA has no readings

    @classmethod
    def load(cls, path: StrPath | None = None, *, encoding: str | None = None) -> "Model":
        """Read an `.ime` or ARPA file, or a model that ships with the package.

        The shipped models are named "256KB", "1MB", "2MB" (the default) and "8MB". If a file has
        one of those names, the file is read instead. `encoding` is for an ARPA file.
        """
        # A test validates the shipped models. Doing so here would slow a first run by seconds.
        if shipped := shipped_model(path):
            return cls(PackedModel(read_container(shipped)), path or shipped.stem)
        assert path is not None
        if _SIZE.fullmatch(str(path)) and not Path(path).exists():
            raise ImeError(f"there is no model {path}; give a file, or {', '.join(SHIPPED_MODELS)}")
        return cls(read_model(path, encoding), path)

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
        return isinstance(self._given, PackedModel)

    @property
    def ngrams(self) -> list[int]:
        """The number of n-grams of each order, unigrams first."""
        given = self._given
        return given.trie.sizes if isinstance(given, BackoffModel) else given.sizes

    @property
    def file_bytes(self) -> int:
        """The size of the model's `.ime` file."""
        return self._container.file_bytes

    @property
    def workspace_bytes(self) -> int:
        """The memory that the decoder needs in addition to `file_bytes`.

        For an unpacked model, this includes the search tables that are built when the model loads.
        """
        if self._composed:
            from ime.decoder.rescoring import workspace_bytes

            return workspace_bytes(self._composed)
        packed = self._decodable
        searching = packed.search_limits.workspace_bytes
        return searching if self.packed else searching + packed.container.file_bytes

    @property
    def device_bytes(self) -> int | None:
        """`file_bytes`, plus the code and RAM of our C decoder on a Cortex-M4 microcontroller.

        It is None if the model is not packed.
        """
        return device_bytes(self._given) if isinstance(self._given, PackedModel) else None

    @property
    def flash_bytes(self) -> int | None:
        """The part of `device_bytes` that `flash` limits: the file and the code."""
        return flash_bytes(self._given) if isinstance(self._given, PackedModel) else None

    @property
    def ram_bytes(self) -> int | None:
        """The part that `ram` limits: a session, its history, a text buffer and the stack."""
        return ram_bytes(self._given) if isinstance(self._given, PackedModel) else None

    @property
    def total_bytes(self) -> int:
        """What a budget counts: the file and its workspace, or `device_bytes` if that is more."""
        if isinstance(self._given, PackedModel):
            return total_bytes(self._given)
        return self._container.file_bytes + self.workspace_bytes

    @property
    def latin_words(self) -> list[str]:
        """The model's words that have Latin letters or digits. Read them before you share it."""
        return sorted(filter(has_latin, self.words))

    @property
    def words(self) -> list[str]:
        """The vocabulary. As in KenLM, it has `<s>` and `</s>`, but not `<unk>`."""
        return [word for word in self._ngrams.lexicon.words if word != MARKS[UNK]]

    def __contains__(self, word: object) -> bool:
        return word != MARKS[UNK] and word in self._ngrams.lexicon.ids

    def log_prob(self, text: str | Iterable[str], *, bos: bool = True, eos: bool = True) -> float:
        """The natural log of a text's probability, which is the sum of its `token_scores`."""
        return sum(each.log_prob for each in self.token_scores(text, bos=bos, eos=eos))

    def token_scores(
        self, text: str | Iterable[str], *, bos: bool = True, eos: bool = True
    ) -> "list[TokenScore]":
        """A named tuple for each token: `token`, `log_prob`, `ngram_length` and `oov`.

        `ngram_length` is the length of the stored n-gram that gave the score. An unknown token is
        `oov`, and is scored as `<unk>`. With `bos`, the text starts a sentence. With `eos`, it ends
        one, and `</s>` is scored too.

        `text` is a list of tokens, or has spaces between them. Chinese with no spaces is cut into
        clauses and words as `perplexity` cuts it, which leaves out all that is not Chinese. Unless
        the vocabulary is closed, as an ARPA file's is, an unknown Chinese word is split into parts.
        """
        from ime.models.token_scores import token_scores

        return token_scores(self._scorable, self._log_totals, text, bos, eos)

    @property
    def recipe(self) -> dict[str, Any]:
        """A dictionary that records how the model was made."""
        return deepcopy(self._given.provenance)

    def __repr__(self) -> str:
        return f"<{'packed Model' if self.packed else 'Model'} with {self.ngrams} n-grams>"

    # The forms that our own work needs. Each is made when it is first asked for.

    @property
    def _composed(self) -> "ComposedModel | None":
        return None if isinstance(self._given, AnyModel) else self._given

    @property
    def _licence(self) -> str | None:
        """That of a shipped model, which passes to every model that is made from one."""
        recipe = self._given.provenance
        return LICENCE_NAME if recipe.get("corpus") == CORPUS_NAME else recipe.get("licence")

    def _require_backoff(self) -> AnyModel:
        if not isinstance(self._given, AnyModel):
            raise ImeError(
                "a composed model only rescores whole sentences, in convert, eval and ppl; "
                "give a back-off model, which `ime train` makes without --recipe"
            )
        return self._given

    def _require_typable(self) -> None:
        """Refuse a model whose Chinese words often carry marks, such as SentencePiece's ▁."""
        if not isinstance(self._given, BackoffModel):
            return
        words = self._given.lexicon.words
        chinese = [number for number, word in enumerate(words) if han_only(word)]
        if not (marked := [number for number in chinese if not is_han(words[number])]):
            return
        uses = np.exp(self._given.log_prob[1 : 1 + len(words)])
        share, by_use = len(marked) / len(chinese), uses[marked].sum() / uses[chinese].sum()
        if share > 1 / 2 or by_use > _MOST_MARKED:
            raise ImeError(
                f"{share:.0%} of this model's Chinese words cannot be typed ({by_use:.0%} by their "
                f"probability), since they hold other signs too, as {words[marked[0]]} does; "
                "train it on text whose words have no such marks or tags"
            )

    @cached_property
    def _backoff(self) -> BackoffModel:
        """Unpacked, and with readings."""
        given = self._require_backoff()
        if isinstance(given, PackedModel):
            return unpack(given)
        if given.lexicon.emissions:
            return given
        return with_readings(given)

    @property
    def _scorable(self) -> BackoffModel:
        """As `_backoff`, for work that needs no readings."""
        return self._given if isinstance(self._given, BackoffModel) else self._backoff

    @property
    def _ngrams(self) -> BackoffModel:
        """As `_scorable`, or a composed model's first pass."""
        return self._composed.first_pass.model if self._composed else self._scorable

    @cached_property
    def _log_totals(self) -> Floats | None:
        return self._backoff.log_totals() if self.packed else None

    @property
    def _typical_text(self) -> str:
        """It shows the model's script."""
        model = self._ngrams
        return typical_text(model.lexicon.words, np.exp(model.log_prob[model.trie.nodes(1)]))

    @cached_property
    def _typable(self) -> BackoffModel:
        """As `_backoff`, with all the characters that the decoder has."""
        self._require_typable()
        return self._backoff if self.packed else with_characters(self._backoff)

    @cached_property
    def _decodable(self) -> PackedModel:
        """What the decoder searches. For a composed model, that is its first pass."""
        if self._composed:
            return self._composed.first_pass.packed
        return self._given if isinstance(self._given, PackedModel) else pack_lossless(self._backoff)

    def _for_arpa(self) -> BackoffModel:
        """The model as ARPA can hold it, with no classes and no rounded values."""
        return as_plain_ngrams(self._backoff, MAX_ORDER) if self.packed else self._scorable

    @property
    def _container(self) -> Container:
        """What its `.ime` file holds."""
        if self._composed:
            from ime.lm.files.ime_composed import composed_container

            return composed_container(self._composed)
        return to_container(self._decodable if self.packed else self._backoff)

    def _write(self, output: Output) -> None:
        """Write its `.ime` file."""
        container = self._container
        with output.open() as file:
            container.write(file)


def typical_text(words: Iterable[str], frequencies: ArrayLike) -> str:
    """A text in which the words have these frequencies."""
    times = np.multiply(frequencies, _TYPICAL_WORDS / np.sum(frequencies)).round().astype(int)
    return "".join(map(mul, words, times.tolist()))


def as_model(source: Model | StrPath | None, encoding: str | None = None) -> Model:
    return source if isinstance(source, Model) else Model.load(source, encoding=encoding)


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
            yield lambda model: write_arpa(model._for_arpa(), output)
    else:
        with open_output(path, IME_FILE, inputs, force) as output:
            yield lambda model: model._write(output)
