"""Measuring composed models for a comparison."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np

from ime.base.arrays import Floats
from ime.base.container import Container
from ime.data.lexicon.lexicon import BOS
from ime.data.words.corpus_words import whole_words
from ime.data.words.tokens import Words
from ime.decoder.decoder import Decoder
from ime.decoder.rescoring import LIST_BEAM, workspace_bytes
from ime.eval.cer import line_errors
from ime.eval.nbest_lists import SetFirstPass
from ime.eval.scoring import SetScorer
from ime.lm.composed.model import ComposedModel, FirstPassModel
from ime.lm.composed.recipes import Recipe
from ime.lm.composed.text import Text
from ime.lm.composed.training import ComposedTrainer
from ime.lm.files.ime_composed import composed_container
from ime.lm.packing.layout import PackedModel
from ime.training.train_composed import texts_for


class ComposedTrials:
    """Measures composed models of one text, which keep only the counts that a test set needs."""

    def __init__(
        self,
        first: Callable[[], PackedModel],
        words: Words,
        held_out: Words,
        scorer: SetScorer,
        converts: bool,
        workers: int | None,
    ) -> None:
        self._first, self._words, self._held_out = first, words, held_out
        self._scorer, self._converts, self._workers = scorer, converts, workers

    def measure(self, recipe: Recipe) -> Container:
        """Measure a recipe's model, giving results in the same form as `measure_method`."""
        model = replace(self._trainer.model(recipe), provenance=self._first_pass.packed.provenance)
        scorer = self._scorer
        log_prob = np.zeros(len(self._scorer.stream))
        log_prob[scorer.stream != BOS] = model.score(self._test)
        trie = self._first_pass.model.trie
        tables = model.tables.values()
        row: dict[str, float] = {
            "training_tokens": self._trainer.tokens,
            "ngrams": sum(model.sizes[1:]),
            "parameters": sum(model.sizes) + trie.contexts_used + sum(t.contexts for t in tables),
            "bytes": composed_container(model, blank=True).file_bytes + workspace_bytes(model),
        }
        totals = {
            "log_prob": scorer.by_line(log_prob),
            "errors": np.full_like(scorer.tokens, np.nan),
        }
        if self._converts:
            row["oracle_cer"] = self._oracle_cer
            totals["errors"] = self._errors(model, corrected=False)
            totals |= {"corrected": self._errors(model, corrected=True)} if model.cached else {}
        return Container({"row": row, "tuned": None, "recipe": asdict(model.recipe)}, totals)

    def _errors(self, model: ComposedModel, corrected: bool) -> Floats:
        outputs = [found[0] for found in self._lists.outputs(model, corrected)]
        return np.array(line_errors(self._scorer.test.text, outputs), np.float64)

    @cached_property
    def _first_pass(self) -> FirstPassModel:
        return FirstPassModel(self._first())

    @cached_property
    def _test(self) -> Text:
        return texts_for(self._first_pass, whole_words(self._scorer.test))[0]

    @cached_property
    def _lists(self) -> SetFirstPass:
        test, first_pass = self._scorer.test, self._first_pass
        decoder = Decoder(first_pass.packed, LIST_BEAM)
        return SetFirstPass(
            test, self._scorer.keys, decoder, first_pass.model, workers=self._workers
        )

    @cached_property
    def _oracle_cer(self) -> float:
        return self._lists.oracle_cer()

    @cached_property
    def _trainer(self) -> ComposedTrainer:
        scored = [self._test, *(self._lists.texts if self._converts else ())]
        text, held_out = texts_for(self._first_pass, self._words, self._held_out)
        return ComposedTrainer(self._first_pass, text, held_out, scored, self._workers)
