"""From words to smoothed back-off models."""

from dataclasses import replace
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np

from ime.base.arrays import Ints
from ime.base.checkpoint import Checkpoint
from ime.base.errors import log
from ime.base.progress import stage
from ime.base.spill import each_part
from ime.data.lexicon.lexicon import MARKS, UNK, Lexicon
from ime.data.lexicon.vocabulary import build_lexicon, closed_lexicon, warn_of_unreadable
from ime.data.text.held_out import FEWEST_HELD_OUT, MOST_HELD_OUT, split_off
from ime.data.text.subunits import group_documents
from ime.data.text.tokens import Tokens, Words, tokenize
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counts import Tally
from ime.lm.files.ime_file import read_tally, tally_container
from ime.lm.model import BackoffModel, Settings
from ime.lm.smoothing.estimation import Parameters, by_formulas, parse_discounts, smooth
from ime.lm.smoothing.methods import Smoother, parse_smoother


def estimate(
    words: Words,
    recipe: Settings,
    dev: Words | None,
    checkpoint: Checkpoint = Checkpoint(),
    readings: bool = True,
) -> BackoffModel:
    """A closed vocabulary can do without `readings`, which are slow to find."""
    if readings or not recipe.get("closed_vocabulary"):
        lexicon = lexicon_of(words, recipe)
    else:
        lexicon = Lexicon([*dict.fromkeys([*MARKS, *words.types[1:]])], [])
    trainer = Trainer(words, lexicon, recipe, dev, checkpoint)
    return trainer.model(recipe["smoothing"], recipe["order"])


def lexicon_of(words: Words, recipe: Settings) -> Lexicon:
    with stage("Building the lexicon"):
        counts, closed = words.counts(), recipe.get("closed_vocabulary")
        lexicon = closed_lexicon(counts) if closed else build_lexicon(counts, recipe["vocabulary"])
    warn_of_unreadable(lexicon)
    return lexicon


class Trainer:
    """Makes models of one text, up to the recipe's order. It counts the text when first asked."""

    def __init__(
        self,
        words: Words,
        lexicon: Lexicon,
        recipe: Settings,
        dev: Words | None,
        checkpoint: Checkpoint = Checkpoint(),
    ) -> None:
        self._words, self._lexicon, self._recipe, self._dev = words, lexicon, recipe, dev
        self._up_to = lru_cache(2)(Tally.up_to)
        self._counting, self._checkpoint = Lock(), checkpoint

    def model(self, smoothing: str, order: int) -> BackoffModel:
        smoother = parse_smoother(smoothing)
        with self._counting:
            tally = self._up_to(self._tally, order)
        parameters = self._parameters(tally, smoother)
        with stage("Smoothing"):
            model = smooth(tally, smoother, parameters)
        recipe = self._recipe | {"order": order, "smoothing": smoothing}
        if smoother.tuned or "discounts" in recipe:
            recipe["parameters"] = parameters._asdict()
        return replace(model, recipe=recipe)

    def _parameters(self, tally: Tally, smoother: Smoother) -> Parameters:
        given, order = self._recipe.get("discounts"), tally.trie.order
        parameters = by_formulas(tally, smoother, warn=not (given or smoother.has_tuned_discounts))
        if given:
            parameters = parameters._replace(discounts=parse_discounts(given, smoother, order))
        if not smoother.tuned:
            return parameters
        with self._counting:
            tuning = self._tuning
        if tuning is None:
            log.warning("too little text to tune on; falling back to formulas. Give more, as --dev")
            return parameters
        from ime.lm.smoothing.tuning import tune  # loads SciPy, which is slow

        return tune(self._up_to(tuning[0], order), smoother, parameters, tuning[1])

    @cached_property
    def _tally(self) -> Tally:
        key = "counts", self._recipe, self._lexicon.words
        saved = self._checkpoint.step(key, lambda: tally_container(self._count()))
        return read_tally(saved, self._lexicon)

    def _count(self) -> Tally:
        recipe, tokens = self._recipe, self._tokens(self._words)
        if unknown := sum(np.count_nonzero(part == UNK) for part in each_part(tokens.stream)):
            log.warning(
                f"{unknown:,} tokens are not Chinese or in the vocabulary, and count as <unk>"
            )
        subunit, clusters = recipe.get("subunit", "record"), recipe.get("clusters")
        tokens = group_documents(tokens, self._words.fields, subunit, clusters)
        return count_ngrams(tokens, self._lexicon, recipe["order"])

    @cached_property
    def _tuning(self) -> tuple[Tally, Ints] | None:
        """Counts, and text that is not in them."""
        rest, held_out = (None, self._dev) if self._dev else split_off(self._words, MOST_HELD_OUT)
        stream = self._tokens(held_out).stream
        if np.count_nonzero(stream >= len(MARKS)) < FEWEST_HELD_OUT:
            return None
        if rest is None:
            return self._tally, stream
        return count_ngrams(self._tokens(rest), self._lexicon, self._recipe["order"]), stream

    def _tokens(self, words: Words) -> Tokens:
        return tokenize(words, self._lexicon, split=not self._recipe.get("closed_vocabulary"))
