"""Converting a set with a composed model: by whole sentences, in document order."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial

import numpy as np

from ime.base.arrays import run_starts
from ime.base.defaults import LIST_SIZE
from ime.base.limits import MOST_CANDIDATES
from ime.base.parallel import run_all
from ime.base.progress import stage
from ime.data.lexicon.lexicon import EOS
from ime.data.sets.eval_sets import EvalSet
from ime.data.words.corpus_words import whole_words
from ime.decoder.decoder import Decoder
from ime.decoder.lines import splice
from ime.decoder.rescoring import rescored, sentence_lists
from ime.eval.cer import line_errors
from ime.lm.composed.model import ComposedModel
from ime.lm.composed.text import Text, text_of
from ime.lm.model import BackoffModel

_COMMA = "，"


class SetFirstPass:
    """The first pass over a set, whose lines are typed as `keys`."""

    def __init__(
        self,
        test: EvalSet,
        keys: Sequence[str],
        decoder: Decoder,
        first_pass: BackoffModel,
        size: int = LIST_SIZE,
        workers: int | None = None,
    ) -> None:
        self._test, self._lexicon = test, first_pass.lexicon
        typed = [_COMMA.join(keys[lines]) for lines in test.sentences]
        self._lists = run_all(
            partial(sentence_lists, decoder, first_pass, size=size),
            typed,
            "Making n-best lists",
            workers,
        )

    @property
    def texts(self) -> list[Text]:
        return [nbest.sentences for each in self._lists for nbest in each.lists]

    def outputs(self, model: ComposedModel, corrected: bool = False, n: int = 1) -> list[list[str]]:
        """Up to `n` conversions of each line.

        The caches learn from the model's own output or, with `corrected`, from the reference text.
        """
        test = self._test
        caches = model.caches()
        document = object()
        corrected = corrected and bool(model.cached)
        outputs: list[list[str]] = []
        with stage("Rescoring", len(self._lists)) as advance:
            for lines, lists in zip(test.sentences, self._lists, strict=True):
                if document != (document := test.lines[lines.start].document):
                    caches.clear()
                wanted = 1 if n == 1 else MOST_CANDIDATES  # many sentences agree on any one line
                ranked = rescored(model, lists, caches, wanted, not corrected)
                by_line = zip(*(_by_line(text, lines) for text, _ in ranked), strict=True)
                outputs += [list(dict.fromkeys(texts))[:n] for texts in by_line]
                if corrected:
                    caches.add(self._reference(lines))
                advance(1)
        return outputs

    def oracle_cer(self, lenient: bool = False, written: Callable[[str], str] = str) -> float:
        """The CER if the candidate with the fewest errors were chosen from each n-best list."""
        text, total = self._test.text, 0
        for lines, (line, lists) in zip(self._test.sentences, self._lists, strict=True):
            errors = cache(
                lambda right, output: line_errors([right], [written(output)], lenient)[0]
            )
            chosen = [(start, end, [(texts[0], 0.0)]) for start, end, texts, *_ in lists]
            least = sum(map(errors, text[lines], _by_line(splice(line, chosen, 1)[0][0], lines)))
            for place, (start, end, texts, *_) in enumerate(lists):  # one at a time
                for option in texts[1:] if least else ():
                    trial = [*chosen[:place], (start, end, [(option, 0.0)]), *chosen[place + 1 :]]
                    found = sum(
                        map(errors, text[lines], _by_line(splice(line, trial, 1)[0][0], lines))
                    )
                    if found < least:
                        chosen, least = trial, found
            total += least
        return total / sum(map(len, text))

    def _reference(self, lines: slice) -> Text:
        text, starts = self._references
        return text[starts[lines.start] : starts[lines.stop]]

    @cached_property
    def _references(self) -> tuple[Text, list[int]]:
        """The set's reference text as tokens, and where each line starts in it."""
        text = text_of(whole_words(self._test), self._lexicon)
        clauses = run_starts(np.array([bool(line) for line in self._test.text]))
        return text, np.r_[0, 1 + np.flatnonzero(text.words == EOS)][clauses].tolist()


def _by_line(sentence: str, lines: slice) -> list[str]:
    return sentence.split(_COMMA, lines.stop - lines.start - 1)
