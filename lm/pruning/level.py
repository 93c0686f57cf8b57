"""One order of a model, as a pruning criterion sees it."""

from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints
from ime.base.errors import ImeError
from ime.lm.counts import Counts
from ime.lm.model import BackoffModel, left_by
from ime.lm.pruning.criteria import RANK_OFFSET
from ime.lm.repair import lexicon_with_readings
from ime.lm.smoothing.discounting import discounted, estimate_discounts, katz
from ime.lm.statistics.entropy import entropy_changes
from ime.lm.statistics.word_ranks import others_rank_changes, ranks
from ime.lm.trie import Family, run_sums

_Value = TypeVar("_Value", bound=np.generic)


class Level:
    """The n-grams of one order, as passed to a pruning criterion that you write in Python.

    An n-gram is a context h and a word w. `order` is the length of the n-grams, and `len(level)` is
    how many there are. Each attribute below, except `subunit_total`, is a NumPy array with a value
    or a row for each n-gram, and is made only when you read it. Do not change it in place. A name
    that ends in `_if_pruned` gives the value if only that n-gram were removed, and P(· | h)
    renormalised. Logarithms are natural.
    """

    def __init__(self, model: BackoffModel, order: int, _family: Family | None = None) -> None:
        self.order = order
        self._model = model
        self._below, self._nodes = _family or (model.trie.nodes(order - 1), model.trie.nodes(order))
        self._contexts = model.trie.context[self._nodes]

    def __len__(self) -> int:
        return len(self._contexts)

    @cached_property
    def words(self) -> NDArray[np.object_]:
        """A row of `order` strings: the words of h, and then w."""
        return _read_only(np.array(self._model.lexicon.words, object)[self._word_ids])

    @cached_property
    def readings(self) -> NDArray[np.object_]:
        """Like `words`, with each word's commonest reading, such as "shi jian".

        A word that cannot be typed, such as `<s>`, has "".
        """
        lexicon = lexicon_with_readings(self._model)
        emissions = (lexicon.emissions[lexicon.ids[word]] for word in self._model.lexicon.words)
        by_word = np.array([" ".join(next(iter(each))) for each in emissions], object)
        return _read_only(by_word[self._word_ids])

    @property
    def context_id(self) -> Ints:
        """A whole number from 0, which two n-grams share only if they have the same h."""
        return np.asarray(self._contexts - self._below.start)

    @property
    def log_prob(self) -> Floats:
        """log P(w | h)."""
        return _read_only(self._model.log_prob[self._nodes])

    @property
    def log_prob_if_pruned(self) -> Floats:
        """log P(w | h) without the n-gram, found by backing off."""
        return self.log_backoff_if_pruned + self._log_lower

    @property
    def history(self) -> Floats:
        """P(h), the probability of the context."""
        return np.exp(self._model.log_history[self._contexts])

    @property
    def joint(self) -> Floats:
        """P(h, w), the probability of the n-gram."""
        return np.exp(self._model.log_history[self._contexts] + self.log_prob)

    @property
    def log_backoff(self) -> Floats:
        """The log back-off weight of h."""
        return self._model.log_backoff[self._contexts]

    @cached_property
    def log_backoff_if_pruned(self) -> Floats:
        """The log back-off weight of h, without the n-gram."""
        below = self._unseen_below + np.exp(self._log_lower)
        return _read_only(np.log((self.unseen + np.exp(self.log_prob)) / below))

    @property
    def unseen(self) -> Floats:
        """The sum of P(v | h) over all words v that have no stored n-gram after h."""
        return np.exp(self.log_backoff) * self._unseen_below

    @property
    def rank(self) -> Ints:
        """1 plus the number of words in the whole vocabulary that are likelier than w after h."""
        return self._ranks[0]

    @property
    def rank_if_pruned(self) -> Ints:
        """The rank of w after h, without the n-gram."""
        return self._ranks[1]

    @property
    def others_rank_change(self) -> Floats:
        """How much pruning the n-gram moves the ranks of the other words v stored after h.

        It is Σ P(v | h) · log((new rank + 0.1) / old rank), over each v whose rank changes.
        """
        return others_rank_changes(self._model, self.order, self.log_backoff_if_pruned, RANK_OFFSET)

    @property
    def entropy_change(self) -> Floats:
        """The rise in the entropy of P(· | h) when the n-gram is pruned."""
        return entropy_changes(self._model, self.order, self.log_backoff_if_pruned)

    @property
    def count(self) -> Floats:
        """How often the n-gram occurs in the training text."""
        return self._counts.occurrences[self._nodes].astype(np.float64)

    @property
    def subunit_count(self) -> Floats:
        """How many subunits (by default, documents) of the training text contain the n-gram."""
        return self._counts.subunits[self._nodes].astype(np.float64)

    @property
    def subunit_total(self) -> int:
        """The number of subunits in the training text."""
        return self._counts.subunit_total

    @cached_property
    def _ranks(self) -> tuple[Ints, Ints]:
        return ranks(self._model, self.order, self.log_backoff_if_pruned)

    @property
    def _word_ids(self) -> Ints:
        return self._model.trie.ngrams(np.arange(self._nodes.start, self._nodes.stop), self.order)

    # What only the built-in criteria use.

    @property
    def _counts(self) -> Counts:
        if self._model.counts is None:
            raise ImeError(
                "this criterion needs counts, which only a model from `ime train` has; "
                "use one that does not, like relative-entropy"
            )
        return self._model.counts

    @property
    def _good_turing_count(self) -> Floats:
        counts, count_trie = self._counts.occurrences[self._nodes], self._model.count_trie
        seen = (
            count_trie.counts.occurrences[count_trie.trie.nodes(self.order)]
            if count_trie
            else counts
        )
        return discounted(counts, estimate_discounts(katz, seen)[0])

    @property
    def _history_frequency(self) -> Floats:
        return self._counts.frequencies(self._model.trie, self._contexts)

    @property
    def _log_lift(self) -> Floats:
        return self._model.log_lift(self.order)

    @property
    def _error_rate(self) -> Floats:
        assert self._model.error_rates is not None
        return self._model.error_rates[self._nodes]

    @cached_property
    def _log_lower(self) -> Floats:
        return self._model.log_lower(self.order, self._nodes)

    @cached_property
    def _unseen_below(self) -> Floats:
        first = self._model.trie.first[self._below.start : self._below.stop + 1]
        mass = left_by(run_sums(first, np.exp(self._log_lower)))
        return np.asarray(mass.take(self.context_id))


def _read_only(values: NDArray[_Value]) -> NDArray[_Value]:
    """Keeps a user's criterion from changing the model by accident."""
    values.flags.writeable = False
    return values
