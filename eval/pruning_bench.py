"""Measuring many pruned forms of one model on one set."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ime.base.arrays import Floats
from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.base.fingerprints import fingerprint
from ime.base.parallel import anywhere, places, run_all
from ime.data.lexicon.lexicon import BOS, UNK, Lexicon
from ime.data.text.corpus_formats import Document
from ime.data.text.eval_sets import EvalSet
from ime.data.text.segmentation import segment
from ime.data.text.tokens import tokenize
from ime.decoder.budget import total_bytes
from ime.decoder.decoder import Decoder
from ime.eval.cer import convert_set, line_errors
from ime.eval.typing_styles import typed_keys
from ime.lm.files.ime_file import to_container
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.pruner import Pruner, Ranking
from ime.lm.statistics.entropy import entropies
from ime.lm.statistics.word_ranks import token_ranks

_Pack = Callable[[BackoffModel], PackedModel]
_Point = tuple[Pruner, int]  # a pruner, and the number of n-grams that it is to keep


@dataclass(frozen=True, eq=False)
class StudySetup:
    """What the measurements of one study share."""

    model: BackoffModel
    pack: _Pack
    checkpoint: Checkpoint
    workers: int | None
    seed: int
    whole_clauses: bool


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

    def measure(self, model: BackoffModel, pack: _Pack, cer_only: bool) -> Container:
        packed = pack(model)
        totals = {"errors": self.errors(packed)}
        if not cer_only:
            log_prob, contexts = model.score(self.stream)
            totals["log_prob"] = self.by_line(log_prob)
            totals["log_rank"] = self.by_line(np.log(token_ranks(model, contexts, log_prob)))
            totals["entropy"] = self.by_line(entropies(model, model.trie.order)[contexts])
        return Container(
            {"ngrams": model.trie.prunable_count, "bytes": total_bytes(packed)}, totals
        )


class Bench:
    def __init__(self, setup: StudySetup, test: EvalSet) -> None:
        self.setup, self.test = setup, test
        self._scorer = SetScorer(setup.model.lexicon, test, setup.whole_clauses)
        self.characters, self.tokens = self._scorer.characters, self._scorer.tokens
        protocol = setup.pack.__name__, setup.whole_clauses
        self._key = fingerprint(to_container(setup.model).checksum, test.lines, *protocol)

    def run(
        self, points: Sequence[_Point], title: str, cer_only: bool = False
    ) -> list[Measurement]:
        """Measure each point's model. Equal models are measured once, and give the same object."""
        keys = [self._point_key(*point, cer_only) for point in points]
        distinct = dict(zip(keys, points, strict=True))

        def trial(key: str) -> Measurement:
            saved = self.setup.checkpoint.step(key, lambda: self._measure(distinct[key], cer_only))
            return Measurement(
                **saved.header, totals={k: v.copy() for k, v in saved.arrays.items()}
            )

        found = run_all(trial, distinct, title, self.setup.workers or places())
        trials = dict(zip(distinct, found, strict=True))
        return [trials[key] for key in keys]

    def cer(self, trial: Measurement) -> float:
        return float(trial.totals["errors"].sum() / self.characters.sum())

    def outputs(self, packed: PackedModel) -> list[str]:
        return self._scorer.outputs(packed)

    def log_prob(self, model: BackoffModel) -> float:
        return float(model.score(self._scorer.stream)[0].sum())

    def _point_key(self, pruner: Pruner, size: int, cer_only: bool) -> str:
        if min(size, len(pruner)) == self.setup.model.trie.prunable_count:
            return fingerprint(self._key, cer_only)
        kept = np.sort(pruner.nodes[:size]).tobytes() if isinstance(pruner, Ranking) else size
        return fingerprint(self._key, cer_only, pruner.step, kept)

    def _measure(self, point: _Point, cer_only: bool) -> Container:
        return anywhere(self._scorer.measure, point[0].keep(point[1]), self.setup.pack, cer_only)
