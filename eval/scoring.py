"""Scoring our own models on a test set, with a total for each line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ime.base.arrays import Floats
from ime.base.progress import track
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.lexicon import BOS, UNK, Lexicon
from ime.data.sets.eval_sets import EvalSet
from ime.data.words.segmentation import segment
from ime.data.words.tokens import tokenize
from ime.decoder.decoder import Decoder
from ime.decoder.lines import convert_all
from ime.eval.cer import digest, line_errors
from ime.eval.typing_styles import typed_keys
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.statistics.entropy import entropies
from ime.lm.statistics.word_ranks import token_ranks


@dataclass(frozen=True, eq=False)
class Measurement:
    """One model's results, with a total for each line, so that lines can be resampled."""

    ngrams: int
    bytes: int
    totals: dict[str, Floats]  # errors; and log_prob, log_rank and entropy over scored tokens


class SetScorer:
    """Scores models that share a lexicon on one test set, giving a total for each line."""

    def __init__(self, lexicon: Lexicon, test: EvalSet, whole_clauses: bool) -> None:
        self.test = test
        self.keys = typed_keys(test)
        self._whole_clauses = whole_clauses
        self.characters = np.array([len(text) for text in test.text], np.float64)
        self.stream = tokenize(segment([Document(test.text)], segmented=False), lexicon).stream
        self._line = np.flatnonzero(self.characters)[np.cumsum(self.stream == BOS) - 1]
        self._scored = (self.stream != BOS) & (self.stream != UNK)
        self.tokens = self.by_line(np.ones(len(self.stream)))

    def outputs(self, packed: PackedModel) -> list[str]:
        return convert_set(Decoder(packed, fragments=not self._whole_clauses), self.test, self.keys)

    def errors(self, packed: PackedModel) -> Floats:
        return np.array(line_errors(self.test.text, self.outputs(packed)), np.float64)

    def by_line(self, values: Floats) -> Floats:
        """Sum a value for each token into a total for each line, leaving out <s> and <unk>."""
        totals = np.bincount(self._line, values * self._scored, len(self.characters))
        return totals.astype(np.float64)

    def likelihoods(self, model: BackoffModel) -> dict[str, Floats]:
        log_prob, contexts = model.score(self.stream)
        return {
            "log_prob": self.by_line(log_prob),
            "log_rank": self.by_line(np.log(token_ranks(model, contexts, log_prob))),
            "entropy": self.by_line(entropies(model, model.trie.order)[contexts]),
        }


def convert_set(decoder: Decoder, test: EvalSet, keys: Sequence[str] = ()) -> list[str]:
    """Convert a set as `evaluate` does. A caller that has its `typed_keys` may give them."""
    texts = convert_all(decoder, keys or typed_keys(test), contexts=test.contexts)
    return track(texts, "Converting", len(test.lines))


def describe_set(role: str, lines: EvalSet) -> Provenance:
    return {
        role: lines.name,
        f"{role}_characters": sum(map(len, lines.text)),
        f"{role}_passages": len(set(lines.passages)),
        f"{role}_hash": set_hash(lines),
    }


def set_hash(lines: EvalSet) -> str:
    return digest(lines.pinyin + lines.text)
