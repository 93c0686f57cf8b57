"""One model in each form that some work needs. A form is made when it is first asked for."""

from functools import cached_property
from typing import TYPE_CHECKING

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
        """Refuse a model whose Chinese words mostly carry marks, such as SentencePiece's ▁."""
        if not isinstance(self.given, BackoffModel):
            return
        words = self.given.lexicon.words
        marked = [word for word in words if not is_han(word) and han_only(word)]
        if len(marked) > (plain := sum(map(is_han, words))):
            raise ImeError(
                f"{len(marked) / (len(marked) + plain):.0%} of this model's Chinese words cannot "
                f"be typed, since they hold other signs too, as {marked[0]} does; "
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
