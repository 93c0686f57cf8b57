"""How to estimate a back-off model from a corpus, for `train` and the studies."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path

from ime.base import defaults
from ime.base.errors import ImeError, choose, require_range
from ime.base.limits import MOST_WORDS
from ime.data.corpora.corpus import Corpus, corpus_provenance
from ime.data.corpora.corpus_files import corpus_without
from ime.data.corpora.corpus_formats import Document
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.word_lists import WordLists
from ime.data.words.corpus_words import words_of
from ime.data.words.segmentation import MARKED_SHARE, Cutting
from ime.data.words.tokens import Words
from ime.lm.model import Provenance
from ime.lm.smoothing.estimation import parse_discounts
from ime.lm.smoothing.methods import Smoother, parse_smoother
from ime.lm.trie import MAX_ORDER
from ime.options.models import NgramOptions


@dataclass(frozen=True)
class TrainingPlan(NgramOptions):
    """It is checked on construction."""

    corpus: Corpus
    _: KW_ONLY
    may_close: bool = False  # whether segmented text's own tokens may be the whole vocabulary
    dev: Corpus | None = None  # to tune on
    hold_out: str | None = None  # which documents a study keeps out
    word_lists: tuple[Path, ...] = ()
    words_format: str | None = None
    marks: bool = False  # whether context marks are modelled

    def __post_init__(self) -> None:
        parse_smoother(self.smoothing)
        require_range("--order", self.order, 1, MAX_ORDER)
        choose("unit", self.unit, dict.fromkeys(("word", "char")))
        if self.vocabulary is not None:
            if self.unit == "char":
                raise ImeError("--vocabulary counts words; drop it, or use --unit word")
            require_range("--vocabulary", self.vocabulary, 0, MOST_WORDS)
        if self.marks and self.corpus.segmented:
            raise ImeError("segmented text keeps its own punctuation; drop --marks")
        if self.word_lists and self.closed_vocabulary:
            raise ImeError(
                "segmented text's tokens are its words; drop --words, or give --vocabulary"
            )
        _ = self.given_discounts

    @cached_property
    def lists(self) -> WordLists:
        if not self.word_lists:
            return WordLists()
        from ime.data.dictionaries.terms import read_word_lists  # loads pypinyin

        return read_word_lists(self.word_lists, self.corpus.encoding, self.words_format)

    @cached_property
    def dev_documents(self) -> list[Document]:
        return [*read_documents(self.dev)] if self.dev else []

    @cached_property
    def training_text(self) -> Corpus:
        """The corpus without the dev text."""
        if not self.dev:
            return self.corpus
        paragraphs = (each for document in self.dev_documents for each in document.paragraphs)
        return corpus_without(self.corpus, self.dev, paragraphs)

    def dev_words(self, whole: bool = False) -> Words | None:
        if not self.dev:
            return None
        return words_of(self.dev, whole, self.dev_documents, how=self.cutting)

    @property
    def cutting(self) -> Cutting:
        return Cutting(self.lists.added, MARKED_SHARE * self.marks)

    @property
    def smoother(self) -> Smoother:
        return parse_smoother(self.smoothing)

    @property
    def given_discounts(self) -> list[list[float]] | None:
        """The user's discounts for each order, or None to use the smoother's formula."""
        if self.discounts is None:
            return None
        return parse_discounts(_as_text(self.discounts), self.smoother, self.order)

    @property
    def most_words(self) -> int | None:
        """How many words to keep beside single characters. None keeps them all."""
        if self.unit == "char":
            return 0
        if self.vocabulary is not None:
            return int(self.vocabulary)
        return None if self.corpus.segmented else defaults.VOCABULARY

    @property
    def closed_vocabulary(self) -> bool:
        return self.may_close and self.most_words is None

    @property
    def is_default(self) -> bool:
        """Whether these options make the same model as the defaults would."""
        usual = TrainingPlan(self.corpus, may_close=self.may_close, dev=self.dev)
        return self.provenance == usual.provenance

    @property
    def provenance(self) -> Provenance:
        """The options as a model records them, with the defaults filled in."""
        always = {
            "unit": self.unit,
            "order": int(self.order),
            "smoothing": self.smoothing,
            "vocabulary": self.most_words,
        }
        if_given = {
            "discounts": self.discounts is not None and _as_text(self.discounts),
            "closed_vocabulary": self.closed_vocabulary,
            "dev": self.dev and str(self.dev),
            "hold_out": self.hold_out,
            "word_lists": [path.name for path in self.word_lists],
            "marks": self.marks,
        }
        return corpus_provenance(self.corpus) | always | {k: v for k, v in if_given.items() if v}


def _as_text(discounts: object) -> str:
    """Numbers have commas between them, and lists of numbers slashes."""
    if isinstance(discounts, str) or not isinstance(discounts, Iterable):
        return str(discounts)
    parts = list(discounts)
    return ("/" if any(isinstance(part, Iterable) for part in parts) else ",").join(
        map(_as_text, parts)
    )
