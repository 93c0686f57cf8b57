"""Slow, obvious versions of the kernels."""

import math
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from ime.data.lexicon.lexicon import BOS, EOS, UNK


def ngram_tuples(trie):
    """Each node's n-gram, as a tuple of word ids."""
    tuples = [()]
    for context, word in zip(trie.context[1:].tolist(), trie.word[1:].tolist(), strict=True):
        tuples.append((*tuples[context], word))
    return tuples


def histories(stream):
    """For each token, its sentence up to and including it."""
    words = ()
    for word in stream.tolist():
        yield (words := (word,) if word == BOS else (*words, word))


class DictModel:
    """A back-off model as two dictionaries."""

    def __init__(self, model):
        ngrams = ngram_tuples(model.trie)
        self.order = model.trie.order
        self.classes = model.classes
        self.words = range(len(model.lexicon))
        self.stored = dict(zip(ngrams[1:], map(math.exp, model.log_prob[1:]), strict=True))
        self.backoff = dict(zip(ngrams, map(math.exp, model.log_backoff), strict=False))

    def prob(self, history, word):
        history = history[max(len(history) - self.order + 1, 0) :]
        if (*history, word) in self.stored:
            return self.stored[*history, word]
        return self.backoff.get(history, 1) * self.lower(history, word)

    def lower(self, history, word):
        affinity = 1
        if self.classes and len(history) == 1:
            before, after, log_affinity = self.classes
            affinity = math.exp(log_affinity[before[history[0]], after[word]])
        return affinity * self.prob(history[1:], word)

    def distribution(self, history):
        return [self.prob(history, word) for word in self.words]

    def history_prob(self, history):
        steps = [self.prob(history[:i], word) for i, word in enumerate(history)]
        first = EOS if history[0] == BOS else history[0]
        return (self.shares[first] if self.classes else self.stored[first,]) * math.prod(steps[1:])

    @cached_property
    def shares(self):
        """With classes, a word's frequency after twelve steps of the chain of bigrams."""
        shares = np.array(self.distribution(()))
        chain = np.array([self.distribution((BOS if w == EOS else w,)) for w in self.words])
        for _ in range(12):
            shares = shares @ chain
        return dict(zip(self.words, shares, strict=True))

    def distribution_without(self, ngram):
        """The next word's distribution once an n-gram is removed and its context renormalised."""
        history = ngram[:-1]
        kept = {w: self.stored[*history, w] for w in self.words if (*history, w) in self.stored}
        del kept[ngram[-1]]
        lower = [self.lower(history, w) for w in self.words]
        weight = (1 - sum(kept.values())) / sum(lower[w] for w in self.words if w not in kept)
        return [kept.get(w, weight * lower[w]) for w in self.words]


def assert_sums_to_one(model, most=None):
    oracle = DictModel(model)
    contexts = {ngram[:-1] for ngram in oracle.stored}
    for history in [*sorted(contexts)[:most], (UNK, UNK)]:
        assert sum(oracle.distribution(history)) == pytest.approx(1, abs=1e-9)


def losses_by_removal(model, ngram):
    """Each model-based loss, measured on the whole distribution before and after."""
    word, weight = ngram[-1], model.history_prob(ngram[:-1])
    before, after = model.distribution(ngram[:-1]), model.distribution_without(ngram)

    def rank(probs, word=word):
        return 1 + sum(p > probs[word] * (1 + 1e-9) for p in probs)

    stored = [v for v in model.words if (*ngram[:-1], v) in model.stored]
    moved = [v for v in stored if v == word or rank(after, v) != rank(before, v)]

    def entropy(probs):
        return -sum(p * math.log(p) for p in probs)

    return {
        "probability": weight * before[word] * math.log(before[word] / after[word]),
        "rank": weight * before[word] * math.log((rank(after) + 0.1) / rank(before)),
        "rank-all": weight
        * sum(before[v] * math.log((rank(after, v) + 0.1) / rank(before, v)) for v in moved),
        "entropy": weight * (entropy(after) - entropy(before)),
        "entropy-joint": weight * before[word] * (entropy(after) - entropy(before)),
        "entropy-unweighted": entropy(after) - entropy(before),
        "relative-entropy": weight
        * sum(p * math.log(p / q) for p, q in zip(before, after, strict=True)),
    }


def expanded_lattice(model, letters):
    """The lattice of run-together letters, with a vertex for each place and whole history."""
    lm, graph = DictModel(model), nx.DiGraph()
    pending = [(0, (BOS,))]
    while pending:
        source = place, history = pending.pop()
        if place == len(letters):
            graph.add_edge(source, "end", weight=-math.log(lm.prob(history, EOS)), text="")
        for word, emissions in enumerate(model.lexicon.emissions):
            for reading, emission in emissions.items():
                if reading and letters.startswith("".join(reading), place):
                    target = (
                        place + len("".join(reading)),
                        (*history, word)[-max(lm.order - 1, 1) :],
                    )
                    cost = -math.log(lm.prob(history, word)) - emission
                    if target not in graph:
                        pending.append(target)
                    if cost < graph.get_edge_data(source, target, {}).get("weight", math.inf):
                        graph.add_edge(source, target, weight=cost, text=model.lexicon.words[word])
    return graph


def best_strings(graph, n):
    """The n best distinct strings and their scores, from networkx's shortest paths in order."""
    found = {}
    for path in nx.shortest_simple_paths(graph, (0, (BOS,)), "end", "weight"):
        text = "".join(graph.edges[edge]["text"] for edge in pairwise(path))
        found.setdefault(text, -nx.path_weight(graph, path, "weight"))
        if len(found) == n:
            break
    return found


def paths(model, syllables):
    """Every way to write some syllables, as its words and their probability with those readings."""
    lm = DictModel(model)

    def rest(history, left):
        if not left:
            yield history[1:], lm.prob(history, EOS)
        for word, emissions in enumerate(model.lexicon.emissions):
            for reading, emission in emissions.items():
                if reading and left[: len(reading)] == reading:
                    step = lm.prob(history, word) * math.exp(emission)
                    for words, prob in rest((*history, word), left[len(reading) :]):
                        yield words, step * prob

    return list(rest((BOS,), tuple(syllables)))
