"""The statistics behind the `confusion` criterion: how often each n-gram's words go wrong.

A small model converts a text back from its pinyin, and forward-backward gives each word's chance of
an error. An n-gram's error rate is the highest of those among its words, averaged over the text.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.kernels import lean_kernel
from ime.data.lexicon.lexicon import BOS, EOS
from ime.decoder.training.forward_backward import error_chances
from ime.lm.counting.tallies import ngram_positions
from ime.lm.model import BackoffModel
from ime.lm.pruning.criteria import relative_entropy
from ime.lm.pruning.pruner import compute_losses, top_ranking
from ime.lm.statistics.sampling import sample_text

_BEAM = 3.0
_PRIOR_RATE = 0.25  # counts as one more occurrence of every n-gram
_CERTAIN = 0.999
_NGRAMS_FOR_EACH_WORD = 3
_SAMPLED_FOR_EACH_NGRAM = 20
_MOST_SAMPLED = 40_000_000


def error_rates(model: BackoffModel, kept: Ints, stream: Ints) -> Floats:
    """By node, the chance of an error in the n-gram's words, if the model lacked that n-gram.

    It is a smoothed mean over the n-gram's occurrences in `stream`. The errors are those of a
    smaller model, which has only the nodes `kept`.
    """
    small = model.select(kept)
    # Where the small model has the n-gram, taking it out would raise the odds by about its lift.
    odds = np.ones(len(model.trie), np.float32)
    for order in range(2, small.trie.order + 1):
        odds[kept[small.trie.nodes(order)]] = np.exp(np.minimum(small.log_lift(order), 30))
    chances = error_chances(small, stream, _BEAM)
    trie = model.trie
    sums = np.empty((len(trie), 2), np.float32)  # side by side, for one cache miss
    sums[:, 0], sums[:, 1] = _PRIOR_RATE, 1
    for part, ending in ngram_positions(trie, stream):
        _add_chances(ending, chances[part], odds, trie.suffix, trie.bounds, sums)
    return np.asarray(sums[:, 0] / sums[:, 1])


def with_error_rates(criteria: Iterable[str], model: BackoffModel) -> BackoffModel:
    """The model with its error rates, if a criterion needs them.

    A model does not keep its training text, so text is drawn from the model itself.
    """
    if not any(name.removeprefix("abs-") == "confusion" for name in criteria):
        return model
    losses = compute_losses(model, "relative-entropy", relative_entropy).losses
    size = min(_NGRAMS_FOR_EACH_WORD * len(model.lexicon), len(losses) // 10)
    tokens = min(_SAMPLED_FOR_EACH_NGRAM * len(model.trie), _MOST_SAMPLED)
    rates = error_rates(
        model, top_ranking(model, losses, size).kept(size), sample_text(model, tokens)
    )
    return replace(model, error_rates=rates)


def errors_saved(model: BackoffModel) -> Floats:
    """For each n-gram above unigrams, how far its order changes the chance of an error in it.

    Its words are typed as a whole clause, so this needs no text.
    """
    trie, saved = model.trie, [np.zeros(0)]
    for order in range(2, trie.order + 1):
        nodes = trie.nodes(order)
        words = trie.ngrams(np.arange(nodes.start, nodes.stop), order)
        clauses = np.pad(words, ((0, 0), (1, 1)), constant_values=(BOS, EOS))
        without, within = (
            error_chances(each, clauses.ravel(), _BEAM).reshape(clauses.shape).max(axis=1)
            for each in (model.select(np.arange(nodes.start)), model)
        )
        saved.append(np.abs(without - within))
    return np.concatenate(saved)


@lean_kernel
def _add_chances(
    ending: Ints, chances: Floats, odds: Floats, suffix: Ints, bounds: Ints, sums: Floats
) -> None:
    for position, node in enumerate(ending):
        order = len(bounds) - 2
        while node >= bounds[2]:
            while node < bounds[order]:
                order -= 1
            chance = 0.0
            for token in range(position - order + 1, position + 1):
                chance = max(chance, min(chances[token], _CERTAIN))
            sums[node, 0] += chance * odds[node] / (chance * odds[node] + 1 - chance)
            sums[node, 1] += 1
            node = suffix[node]
