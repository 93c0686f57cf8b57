"""The back-off model that every smoother and pruner produces."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.bits import prefetch
from ime.base.kernels import inline_kernel, kernel, lean_kernel
from ime.data.lexicon.lexicon import BOS, EOS, UNK, Lexicon
from ime.lm.classes import Classes, one_class
from ime.lm.counts import Counts, CountTrie
from ime.lm.trie import ROOT, Trie

NEVER = -99 * float(np.log(10))  # the log probability of <s>, as in ARPA files
_LEAST_MASS = 1e-14  # less than this is lost to rounding in 1 - sum

_SHARE_ROUNDS = 12
_AHEAD = 16  # how many nodes ahead to prefetch

Provenance = dict[str, Any]  # how something was made, as JSON. Users and files know it as `recipe`


@dataclass(frozen=True, eq=False)
class BackoffModel:
    """P(w | h) is stored for some n-grams, and is backoff(h) · P(w | h') for the rest.

    h' is h without its oldest word. With `classes`, backing off to a unigram also multiplies by the
    affinity of the last two words. Logarithms are natural.
    """

    lexicon: Lexicon
    trie: Trie
    log_prob: Floats  # by node
    log_backoff: Floats  # by node, below the top order
    counts: Counts | None = None
    provenance: Provenance = field(default_factory=dict)
    classes: Classes | None = None
    error_rates: Floats | None = None  # by node, for the `confusion` criterion
    unselected: CountTrie | None = None  # all the text's n-grams, if the trie has only a selection

    @property
    def count_trie(self) -> CountTrie | None:
        """The counts that the model was smoothed from, unless it has been mixed or pruned since."""
        if self.unselected or not self.counts or self.provenance.keys() & {"mix", "pruning"}:
            return self.unselected
        return CountTrie(self.lexicon, self.trie, self.counts)

    @property
    def closed_vocabulary(self) -> bool:
        """Whether the vocabulary is only the training text's tokens, so that any other is <unk>."""
        return bool(self.provenance.get("closed_vocabulary"))

    def inserted(
        self, contexts: Ints, words: Ints, log_prob: Floats, log_backoff: Floats | None = None
    ) -> "BackoffModel":
        """With new n-grams, sorted as nodes are. Nothing is renormalised."""
        trie, places = self.trie.inserted(contexts, words)
        below_top = slice(trie.context_count - self.trie.context_count)
        weights = 0 if log_backoff is None else log_backoff[below_top]
        return replace(
            self,
            trie=trie,
            log_prob=np.insert(self.log_prob, places, log_prob),
            log_backoff=np.insert(self.log_backoff, places[below_top], weights),
            counts=self.counts and self.counts.inserted(places),
            error_rates=None,
        )

    def select(self, kept: Ints) -> "BackoffModel":
        """The model of these nodes, which are in order and include their own contexts."""
        trie = self.trie.select(kept)
        counts = self.counts and self.counts.select(kept)
        model = normalized(
            self.lexicon, trie, self.log_prob[kept], counts, self.provenance, self.classes
        )
        if self.error_rates is None:
            return model
        return replace(model, error_rates=self.error_rates[kept])

    @cached_property
    def word_classes(self) -> Classes:
        return self.classes or one_class(len(self.lexicon))

    def log_lower(self, order: int, part: slice | None = None) -> Floats:
        """log P(w | h') for each n-gram (h, w) of `order`, from 2, or of a part of its nodes."""
        trie = self.trie
        nodes = part or self.trie.nodes(order)
        links, values = (trie.context, trie.word, trie.suffix), (self.log_prob, self.log_backoff)
        return _log_lower(*links, *values, self.word_classes, nodes.start, nodes.stop)

    def log_lift(self, order: int) -> Floats:
        """How far each n-gram of `order` is above the estimate that backing off would give it."""
        nodes = self.trie.nodes(order)
        backed_off = self.log_backoff[self.trie.context[nodes]] + self.log_lower(order)
        return np.asarray(self.log_prob[nodes] - backed_off)

    @cached_property
    def word_shares(self) -> Floats:
        """Each word's frequency as the bigrams imply it, which the unigrams may not match."""
        trie, (before, after, log_affinity) = self.trie, self.word_classes
        shares = unigrams = np.exp(self.log_prob[trie.nodes(1)])
        if trie.order == 1:
            return np.asarray(shares / shares.sum())
        bigrams = trie.nodes(2)
        backoff = np.exp(self.log_backoff[trie.nodes(1)])
        source, target = trie.context[bigrams] - 1, trie.word[bigrams]
        excess = np.exp(self.log_prob[bigrams]) - backoff[source] * np.exp(self.log_lower(2))
        for _ in range(_SHARE_ROUNDS):
            last = shares.copy()
            last[BOS], last[EOS] = shares[EOS], 0
            by_class = np.bincount(before, last * backoff, len(log_affinity)) @ np.exp(log_affinity)
            stored = np.bincount(target, last[source] * excess, len(last))
            shares = unigrams * by_class[after] + stored
            shares = shares / shares.sum()
        return shares

    @cached_property
    def log_history(self) -> Floats:
        """log P(h) for each context, by the chain rule.

        P(<s>) is taken as P(</s>), since 0 would prune every n-gram that starts a sentence.
        """
        trie = self.trie
        joint = self.log_prob[: trie.context_count].copy()
        joint[ROOT] = 0
        if trie.order > 1:
            if self.classes and self.counts:  # its unigrams are not frequencies
                counts = self.counts.weighted(trie.nodes(1)) + 0.5
                joint[trie.nodes(1)] = np.log(counts / counts.sum())
            elif self.classes:
                joint[trie.nodes(1)] = np.log(self.word_shares.clip(_LEAST_MASS))
            joint[1 + BOS] = joint[1 + EOS]
        for order in range(2, trie.order):
            joint[trie.nodes(order)] += joint[trie.context[trie.nodes(order)]]
        return joint

    def log_totals(self) -> Floats:
        """By context, the log of its probabilities' sum. It is 0 unless the values were rounded."""
        trie, (before, after, log_affinity) = self.trie, self.word_classes
        prob = np.exp(self.log_prob)
        totals = np.full(trie.context_count, prob[trie.nodes(1)].sum())
        for order in range(2, trie.order + 1):
            contexts = trie.nodes(order - 1)
            below = totals[trie.suffix[contexts]]
            if order == 2:
                by_class = np.bincount(after, prob[trie.nodes(1)], log_affinity.shape[1])
                below = (np.exp(log_affinity) @ by_class)[before]
            unseen = below - trie.sum_by_context(order, np.exp(self.log_lower(order)))
            stored = trie.sum_by_context(order, prob[trie.nodes(order)])
            totals[contexts] = stored + np.exp(self.log_backoff[contexts]) * unseen
        return np.asarray(np.log(totals))

    def score(self, stream: Ints) -> tuple[Floats, Ints]:
        """Each token's log probability in its sentence (0 for <s> and <unk>), and its context."""
        scores, contexts, _ = self.look_up(stream)
        scores[(stream == BOS) | (stream == UNK)] = 0
        return scores, contexts

    def look_up(self, stream: Ints) -> tuple[Floats, Ints, Ints]:
        """For each token: its log probability, its longest stored context, and its n-gram."""
        # By token: the node of its n-gram of the current order, or -1; and of its longest so far.
        nodes: Ints = (1 + stream).astype(np.int32)
        longest = nodes.copy()
        contexts = np.full_like(nodes, ROOT)
        scores = np.zeros(len(stream))
        if self.classes:
            scores[1:] += self.classes.between(stream[:-1], stream[1:])
        for _ in range(1, self.trie.order):  # an order at a time, so that many searches overlap
            before = np.where(stream == BOS, -1, np.roll(nodes, 1))
            before[:1] = -1
            nodes = self.trie.find(before, stream)
            _lengthen(before, nodes, self.log_backoff, longest, contexts, scores)
        scores += self.log_prob.take(longest)
        return scores, contexts, longest


def normalized(
    lexicon: Lexicon,
    trie: Trie,
    log_prob: Floats,
    counts: Counts | None,
    provenance: Provenance,
    classes: Classes | None = None,
) -> BackoffModel:
    """The model with these probabilities whose back-off weights make each context sum to 1."""
    log_backoff = np.zeros(trie.context_count)
    model = BackoffModel(lexicon, trie, log_prob, log_backoff, counts, provenance, classes)
    for order in range(2, trie.order + 1):
        left = unseen_mass(trie, order, np.exp(log_prob[trie.nodes(order)]))
        left_below = unseen_mass(trie, order, np.exp(model.log_lower(order)))
        log_backoff[trie.nodes(order - 1)] = np.log(left / left_below)
    return model


def lifts_of(model: BackoffModel) -> Floats:
    """Each node's lift, or for a unigram, its log probability."""
    above = map(model.log_lift, range(2, model.trie.order + 1))
    return np.concatenate([model.log_prob[: model.trie.prunable.start], *above])


def with_lifts(model: BackoffModel, lifts: Floats, classes: Classes | None) -> BackoffModel:
    """The model with other lifts, by node, in which each context is scaled to sum to 1.

    For unigrams, `lifts` holds log probabilities. They and `classes` must already be normalised.
    """
    trie = model.trie
    log_backoff = np.zeros_like(model.log_backoff)
    new = replace(model, log_prob=lifts.copy(), log_backoff=log_backoff, classes=classes)
    for order in range(2, trie.order + 1):
        nodes = trie.nodes(order)
        lower = new.log_lower(order)
        lifted = lower + lifts[nodes]
        total = unseen_mass(trie, order, np.exp(lower)) + trie.sum_by_context(order, np.exp(lifted))
        log_backoff[trie.nodes(order - 1)] = -np.log(total)
        new.log_prob[nodes] = lifted + log_backoff[trie.context[nodes]]
    return new


def shrunk(model: BackoffModel, factor: float) -> BackoffModel:
    """The model with every lift times `factor`, which still sums to 1.

    Pruning keeps the n-grams that were lucky in the training text, so their lifts are too high.
    """
    lifts = lifts_of(model)
    lifts[model.trie.prunable] *= factor
    return with_lifts(model, lifts, model.classes)


def unseen_mass(trie: Trie, order: int, prob: Floats) -> Floats:
    """For each context, 1 minus the sum of `prob` over its n-grams of `order`."""
    return left_by(trie.sum_by_context(order, prob))


def left_by(mass: Floats) -> Floats:
    return np.maximum(1 - mass, _LEAST_MASS)


@inline_kernel
def _log_affinity(classes: Classes, before: int, after: int) -> float:
    return float(classes.log_affinity[classes.before[before], classes.after[after]])


@kernel
def _log_lower(
    contexts: Ints,
    words: Ints,
    suffix: Ints,
    log_prob: Floats,
    log_backoff: Floats,
    classes: Classes,
    start: int,
    stop: int,
) -> Floats:
    lower = np.empty(stop - start)
    for node in range(start, stop):
        prefetch(log_prob, log_prob.itemsize * suffix[min(node + _AHEAD, stop - 1)])
        total = log_prob[suffix[node]]
        context = suffix[contexts[node]]
        while context != contexts[suffix[node]]:  # the n-gram's immediate suffix was pruned
            total += log_backoff[context]
            context = suffix[context]
        if context == ROOT:
            total += _log_affinity(classes, words[contexts[node]], words[node])
        lower[node - start] = total
    return lower


@lean_kernel
def _lengthen(
    before: Ints, nodes: Ints, log_backoff: Floats, longest: Ints, contexts: Ints, weights: Floats
) -> None:
    """Move each token to its longer n-gram if stored, or else add its context's back-off weight."""
    for token, node in enumerate(nodes):
        prefetch(log_backoff, log_backoff.itemsize * before[min(token + _AHEAD, len(nodes) - 1)])
        weight = (before[token] >= 0) * log_backoff[before[token]]
        weights[token] = (node < 0) * (weights[token] + weight)
        longest[token] = max(longest[token], node)
        contexts[token] = max(contexts[token], before[token])
