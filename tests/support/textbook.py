"""Smoothing and selection as the papers write them, with dictionaries."""

import math
from collections import Counter, defaultdict
from functools import cache

from ime.data.lexicon.lexicon import BOS, EOS

TIE = 1 + 1e-6


class Textbook:
    def __init__(self, name, sentences, vocabulary, discounts, weights):
        self.name, self.discounts, self.weights = name, discounts, weights
        self.words, order = range(BOS + 1, vocabulary), len(discounts)
        counts = Counter(
            marked[start : start + n]
            for marked in ((BOS, *sentence, EOS) for sentence in sentences)
            for n in range(1, order + 1)
            for start in range(len(marked) - n + 1)
        )
        del counts[BOS,]
        if "kneser-ney" in name:
            before = Counter(ngram[1:] for ngram in counts if len(ngram) > 1)
            counts = {
                g: c if len(g) == order or g[0] == BOS else before[g] for g, c in counts.items()
            }
        self.after = defaultdict(dict)
        for ngram, count in counts.items():
            self.after[ngram[:-1]][ngram[-1]] = count
        self.histories = set(self.after)
        self.distribution = cache(self.distribution)

    def distribution(self, history):
        """Over all words but <s>."""
        lower = (
            self.distribution(history[1:]) if history else [1 / len(self.words)] * len(self.words)
        )
        return list(self.smoothed(history, dict(zip(self.words, lower, strict=True))).values())

    def smoothed(self, history, lower):
        seen, weight = self.after[history], self.weights[len(history)]
        discounts, total = self.discounts[len(history)], sum(seen.values())
        kept = {w: count - discounts[min(count, len(discounts)) - 1] for w, count in seen.items()}
        if self.name == "jelinek-mercer":
            return {w: (1 - weight) * seen.get(w, 0) / total + weight * q for w, q in lower.items()}
        if self.name.startswith("ordinary"):
            beta = weight * len(seen) / total
            own = {w: (1 - beta) * count / total + beta * lower[w] for w, count in kept.items()}
            if not history:
                return _interpolated({w: (1 - beta) * n / total for w, n in kept.items()}, lower)
            return _backed_off(own, lower)
        total += weight * (self.name == "katz" and kept == seen)
        own = {w: count / total for w, count in kept.items()}
        backs_off = history and (self.name == "katz" or self.name.endswith("backoff"))
        return _backed_off(own, lower) if backs_off else _interpolated(own, lower)


def _interpolated(own, lower):
    return {w: own.get(w, 0) + (1 - sum(own.values())) * q for w, q in lower.items()}


def _backed_off(own, lower):
    weight = (1 - sum(own.values())) / sum(q for w, q in lower.items() if w not in own)
    return {w: own.get(w, weight * q) for w, q in lower.items()}


def selected(seen, smoothed, lower, stored_below, weight, significance, least_gain):
    """What Moore and Quirk store after one context, given its back-off weight.

    `least_gain` is the pruning threshold over P(h).
    """
    stored, total = {}, sum(seen.values())
    for word in stored_below if significance else seen:
        count, estimate = seen.get(word, 0), weight * lower[word]
        low, high = count / (total + 1), (count + 1) / (total + 1)
        own = smoothed[word] if count else high
        rejected = (
            not min(low, own) / TIE <= estimate <= max(high, own) * TIE
            if significance
            else count > 0
        )
        if rejected and own * abs(math.log(own / estimate)) >= least_gain:
            stored[word] = own
    unseen = [word for word in stored if word not in seen]
    if unseen and len(stored) == len(lower):  # nothing is left to back off, so the cap rises
        rise = (1 - sum(stored.values())) / len(unseen)
        stored |= {word: stored[word] + rise for word in unseen}
    return stored
