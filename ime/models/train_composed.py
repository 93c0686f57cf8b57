"""Training composed models, and measuring them for a comparison."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np

from ime.base.arrays import Floats
from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from ime.data.lexicon.lexicon import BOS
from ime.data.text.held_out import MOST_HELD_OUT, split, split_off, warn_if_copied
from ime.data.text.tokens import Words
from ime.decoder.decoder import Decoder
from ime.decoder.rescoring import LIST_BEAM, workspace_bytes
from ime.eval.bench import Scorer
from ime.eval.cer import line_errors
from ime.eval.nbest_lists import Lists, text_of, whole_words
from ime.lm.composed.fitting import Fitter
from ime.lm.composed.model import ComposedModel, Lister
from ime.lm.composed.recipes import Recipe
from ime.lm.composed.text import Text
from ime.lm.files.ime_composed import to_container
from ime.lm.packing.layout import PackedModel


def divided(words: Words, dev: Words | None) -> tuple[Words, Words]:
    """Text to count, and text to tune on."""
    if dev is None:
        return split_off(words, MOST_HELD_OUT)
    warn_if_copied(dev, words)
    return words, split(dev, MOST_HELD_OUT)[1] if len(dev.stream) > MOST_HELD_OUT else dev


def compose(
    design: Recipe, first: PackedModel, words: Words, held_out: Words, checkpoint: Checkpoint
) -> ComposedModel:
    lister = Lister(first)
    text, tuning = _texts(lister, words, held_out)
    return Fitter(lister, text, tuning, checkpoint=checkpoint).model(design)


class Composer:
    """Measures composed models of one text, which keep only the counts that a test set needs."""

    def __init__(
        self,
        first: Callable[[], PackedModel],
        words: Words,
        held_out: Words,
        scorer: Scorer,
        converts: bool,
        workers: int | None,
    ) -> None:
        self._first, self._words, self._held_out = first, words, held_out
        self._scorer, self._converts, self._workers = scorer, converts, workers

    def measure(self, design: Recipe) -> Container:
        """As `eval.compare.measure` does."""
        model = replace(self._fitter.model(design), recipe=self._lister.packed.recipe)
        scorer, log_prob = self._scorer, np.zeros(len(self._scorer.stream))
        log_prob[scorer.stream != BOS] = model.score(self._test)
        packed, tables = self._lister.model.trie, model.tables.values()
        row: dict[str, float] = {
            "training_tokens": self._fitter.tokens,
            "ngrams": sum(model.sizes[1:]),
            "parameters": sum(model.sizes) + packed.contexts_used + sum(t.contexts for t in tables),
            "bytes": to_container(model, blank=True).file_bytes + workspace_bytes(model),
        }
        totals = {
            "log_prob": scorer.by_line(log_prob),
            "errors": np.full_like(scorer.tokens, np.nan),
        }
        if self._converts:
            row["oracle_cer"] = self._oracle_cer
            totals["errors"] = self._errors(model, corrected=False)
            totals |= {"corrected": self._errors(model, corrected=True)} if model.cached else {}
        return Container({"row": row, "tuned": None, "design": asdict(model.design)}, totals)

    def _errors(self, model: ComposedModel, corrected: bool) -> Floats:
        outputs = [found[0] for found in self._lists.outputs(model, corrected)]
        return np.array(line_errors(self._scorer.test.text, outputs), np.float64)

    @cached_property
    def _lister(self) -> Lister:
        return Lister(self._first())

    @cached_property
    def _test(self) -> Text:
        return _texts(self._lister, whole_words(self._scorer.test))[0]

    @cached_property
    def _lists(self) -> Lists:
        test, lister = self._scorer.test, self._lister
        decoder = Decoder(lister.packed, LIST_BEAM)
        return Lists(test, test.pinyin, decoder, lister.model, workers=self._workers)

    @cached_property
    def _oracle_cer(self) -> float:
        return self._lists.oracle_cer()

    @cached_property
    def _fitter(self) -> Fitter:
        scored = [self._test, *(self._lists.texts if self._converts else ())]
        text, held_out = _texts(self._lister, self._words, self._held_out)
        return Fitter(self._lister, text, held_out, scored, self._workers)


def _texts(lister: Lister, *texts: Words) -> list[Text]:
    split = not lister.packed.recipe.get("closed_vocabulary")
    return [text_of(words, lister.model.lexicon, split) for words in texts]
