"""Composed models of toy text, and slow, obvious versions of their parts."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

import ime
from ime.data.lexicon.lexicon import BOS, EOS, MARKS
from ime.decoder.packing_presets import pack_small
from ime.lm.composed.formula import CLASS, MEMBER, Cached, FirstPass, Product, Smoothed
from ime.lm.composed.likelihood import FULL, PRIORS
from ime.lm.composed.model import FirstPassModel
from ime.lm.composed.recipes import needed_numbers
from ime.lm.composed.text import Text
from ime.lm.composed.training import ComposedTrainer
from toy import as_tokens, random_model


@cache
def first_pass_model():
    return FirstPassModel(pack_small(random_model(0, 3, classes=2)))


def vocabulary():
    return len(first_pass_model().model.lexicon)


def documents(seed, count, clauses=3):
    """Each is sentences, each a list of clauses. Words follow the last and the document's topic."""
    rng, words = random.Random(seed), range(len(MARKS), vocabulary() - 1)  # the last is never seen

    def clause(topic):
        found = [rng.choice(topic)]
        while rng.random() < 0.7:
            found.append(
                rng.choice([*topic, words[(found[-1] * 5) % len(words)], rng.choice(words)])
            )
        return found

    def document(topic):
        sizes = (rng.randint(1, clauses) for _ in range(rng.randint(1, 5)))
        return [[clause(topic) for _ in range(size)] for size in sizes]

    return [document(rng.sample(words, 2)) for _ in range(count)]


def as_text(documents):
    sentences = [sentence for document in documents for sentence in document]
    breaks = np.array([i + 1 == len(each) for each in sentences for i in range(len(each))])
    return Text.of(as_tokens([[c for s in document for c in s] for document in documents]), breaks)


def trainer(seed=0, size=40, scored=None):
    return ComposedTrainer(
        first_pass_model(), as_text(documents(seed, size)), as_text(documents(100, 12)), scored
    )


def small_recipe(name):
    """With small numbers of classes, so that there is no search."""
    recipe = ime.Recipe.load(name) if isinstance(name, str) else name
    numbers = {"predictive": 4, "conditional": 3, "types": 2, "cache": 12}
    return replace(recipe, **{n: getattr(recipe, n) or numbers[n] for n in needed_numbers(recipe)})


def shaken(model, seed=0):
    """With weights that are all different."""
    rng = np.random.default_rng(seed)
    values = {
        name: value if value.ndim == 2 else rng.normal(2 * name.endswith(FULL), 1, value.shape)
        for name, value in model.values.items()
    }
    return replace(model, values=values)


def tokens_of(sentence):
    return [word for clause in sentence for word in (*clause, EOS)]


class Slow:
    """A model's formula, from dictionaries of counts. `types` has each training sentence's."""

    def __init__(self, model, training, types):
        self.model, self.classes, self.counts = model, model.classes, {}
        sentences = [tokens_of(sentence) for document in training for sentence in document]
        for pattern in model.tables:
            counts = self.counts[pattern] = defaultdict(Counter)
            for sentence, kind in zip(sentences, types, strict=False):
                for place, word in enumerate(sentence):
                    context, target = self.event(pattern, sentence[:place], word, kind)
                    while context:
                        counts[context][target] += 1
                        if counts[context][target] > 1 and model.recipe.smoothing == "kneser-ney":
                            break
                        context = context[:-1]

    def event(self, pattern, before, word, kind):
        context = list(pattern.context)
        while context and context[-1].distance > len(before) + 1:
            context.pop()
        symbols = [
            (self.classes.predictive[word] * (pattern.target == MEMBER), kind * pattern.typed)
        ]
        for distance, classed in context:
            seen = before[-distance] if distance <= len(before) else BOS
            seen = BOS if seen == EOS else seen
            symbols.append(self.classes.conditional[seen] if classed else seen)
        return tuple(symbols), self.classes.predictive[word] if pattern.target == CLASS else word

    def log_prob(self, document):
        """Equation 8, for each sentence."""
        total, seen, priors = 0, [], np.exp(self.model.values[PRIORS])
        for sentence in map(tokens_of, document):
            joint = priors / priors.sum()
            for place, word in enumerate(sentence):
                token = sentence[:place], word
                joint *= [
                    self.prob(self.model.part, "0", token, j, seen) for j in range(len(joint))
                ]
                seen = [*seen, token][-(self.model.recipe.cache or 1) :]
            total += math.log(joint.sum())
        return total

    def prob(self, part, path, token, kind, seen):
        """None if the part has no say."""
        if isinstance(part, FirstPass):
            words = np.array([*token[0], token[1]])
            return self.model.first_pass.prob(Text.sentences(words, np.array([0, len(words)])))[-1]
        if isinstance(part, Smoothed):
            absent = part.pattern.typed and not kind
            return None if absent else self.smoothed(part.pattern, path, token, kind - 1)
        if isinstance(part, Cached):
            context, target = self.event(part.pattern, *token, 0)
            events = (self.event(part.pattern, *each, 0) for each in seen)
            targets = [found for where, found in events if where == context]
            return targets.count(target) / len(targets) if targets else None
        probs = [self.prob(p, f"{path}.{i}", token, kind, seen) for i, p in enumerate(part.parts)]
        if isinstance(part, Product):
            return math.prod(probs)
        ends = np.exp(self.model.values[path])
        ends = ends[:, min(kind, ends.shape[1] - 1)]
        full = min(len(seen) / np.exp(self.model.values.get(path + FULL, [0])[0]), 1)
        weights = (1 - full) * ends[0] + full * ends[-1]
        pairs = [(w, p) for w, p in zip(weights, probs, strict=True) if p is not None]
        return sum(w * p for w, p in pairs) / sum(w for w, _ in pairs) if pairs else None

    def smoothed(self, pattern, path, token, kind):
        context, target = self.event(pattern, *token, kind)
        own = list(self.classes.predictive[1:])
        choices = {CLASS: len(set(own)), MEMBER: own.count(self.classes.predictive[token[1]])}
        prob = 1 / choices.get(pattern.target, len(own))
        for level, discounts in enumerate(self.model.values[path][: len(context)]):
            if counts := self.counts[pattern].get(context[: level + 1]):
                taken = {word: discounts[min(n, 3) - 1] for word, n in counts.items()}
                kept = counts[target] - taken.get(target, 0)
                prob = (kept + sum(taken.values()) * prob) / counts.total()
        return prob
