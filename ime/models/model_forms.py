"""One model in each form that some work needs. A form is made when it is first asked for."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ime.base.container import Container
from ime.base.errors import ImeError
from ime.base.outputs import Output
from ime.data.lexicon.han import han_only, is_han
from ime.decoder.budget import total_bytes
from ime.decoder.packing_presets import pack_lossless
from ime.lm.files.ime_file import AnyModel, to_container
from ime.lm.files.plain_ngrams import as_plain_ngrams
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.lm.packing.unpack import unpack
from ime.lm.repair.missing_characters import with_characters
from ime.lm.trie import MAX_ORDER

if TYPE_CHECKING:  # and imported where it is needed, to keep it from the start of every command
    from ime.lm.composed.model import ComposedModel

_MOST_MARKED = 1 / 4  # of a model's probability. Words like T恤 and 3月 take far less


class ModelForms:
    """The implementation of a `Model`."""

    def __init__(self, given: "AnyModel | ComposedModel") -> None:
        self.given = given  # as it was made or read. A model from ARPA has no readings

    @property
    def is_packed(self) -> bool:
        return isinstance(self.given, PackedModel)

    @property
    def composed(self) -> "ComposedModel | None":
        return None if isinstance(self.given, AnyModel) else self.given

    def require_backoff(self) -> AnyModel:
        if not isinstance(self.given, AnyModel):
            raise ImeError(
                "a composed model only rescores whole sentences, in convert, eval and ppl; "
                "give a back-off model, which `ime train` makes without --recipe"
            )
        return self.given

    def require_typable(self) -> None:
        """Refuse a model whose Chinese words often carry marks, such as SentencePiece's ▁."""
        if not isinstance(self.given, BackoffModel):
            return
        words = self.given.lexicon.words
        chinese = [number for number, word in enumerate(words) if han_only(word)]
        if not (marked := [number for number in chinese if not is_han(words[number])]):
            return
        uses = np.exp(self.given.log_prob[1 : 1 + len(words)])
        share, by_use = len(marked) / len(chinese), uses[marked].sum() / uses[chinese].sum()
        if share > 1 / 2 or by_use > _MOST_MARKED:
            raise ImeError(
                f"{share:.0%} of this model's Chinese words cannot be typed ({by_use:.0%} by their "
                f"probability), since they hold other signs too, as {words[marked[0]]} does; "
                "train it on text whose words have no such marks or tags"
            )

    @cached_property
    def backoff(self) -> BackoffModel:
        """Unpacked, and with readings."""
        given = self.require_backoff()
        if isinstance(given, PackedModel):
            return unpack(given)
        if given.lexicon.emissions:
            return given
        from ime.lm.repair.missing_readings import with_readings  # loads pypinyin, which is slow

        return with_readings(given)

    @property
    def scorable(self) -> BackoffModel:
        """As `backoff`, for work that needs no readings."""
        return self.given if isinstance(self.given, BackoffModel) else self.backoff

    @cached_property
    def typable(self) -> BackoffModel:
        """As `backoff`, with all the characters that the decoder has."""
        self.require_typable()
        return self.backoff if self.is_packed else with_characters(self.backoff)

    @cached_property
    def decodable(self) -> PackedModel:
        """What the decoder searches. For a composed model, that is its first pass."""
        if self.composed:
            return self.composed.first_pass.packed
        return self.given if isinstance(self.given, PackedModel) else pack_lossless(self.backoff)

    def for_arpa(self) -> BackoffModel:
        """The model as ARPA can hold it, with no classes and no rounded values."""
        return as_plain_ngrams(self.backoff, MAX_ORDER) if self.is_packed else self.scorable

    @property
    def container(self) -> Container:
        """What its `.ime` file holds."""
        if self.composed:
            from ime.lm.files.ime_composed import composed_container

            return composed_container(self.composed)
        return to_container(self.decodable if self.is_packed else self.backoff)

    @property
    def workspace_bytes(self) -> int:
        if self.composed:
            from ime.decoder.rescoring import workspace_bytes

            return workspace_bytes(self.composed)
        packed = self.decodable
        searching = packed.search_limits.workspace_bytes
        return searching if self.is_packed else searching + packed.container.file_bytes

    @property
    def total_bytes(self) -> int:
        if isinstance(self.given, PackedModel):
            return total_bytes(self.given)
        return self.container.file_bytes + self.workspace_bytes

    def write(self, output: Output) -> None:
        """Write its `.ime` file."""
        container = self.container
        with output.open() as file:
            container.write(file)
