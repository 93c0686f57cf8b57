"""The best path that spells a given text with given keys, scored word by word."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from operator import itemgetter

import numpy as np

from ime.data.lexicon.lexicon import BOS, EOS, UNK
from ime.data.lexicon.syllables import Reading
from ime.decoder.decoder import Decoder
from ime.decoder.keys.spelling_graph import encode
from ime.decoder.search.surroundings import Surroundings
from ime.decoder.search.transitions import log_add
from ime.lm.model import BackoffModel
from ime.lm.trie import successor

_CACHED_NGRAMS = 100_000

_Edges = Callable[[int], list[tuple[int, Reading, float]]]  # from a place: ends and penalties


@dataclass(frozen=True)
class Step:
    """One word of a path. Its scores are natural logarithms, and add up to `score`."""

    word: str
    pinyin: str
    start: int  # places in the keys
    end: int
    ngram: tuple[str, ...]  # the longest that is stored
    log_prob: float  # of that n-gram
    backoff: float  # the weights paid on the way down to it
    affinity: float  # of the word's class with the class before
    reading: float  # P(reading | word)
    spelling: float  # for initials, fuzzy sounds and slips
    cut: float = 0  # at each end of the keys: what the chance of a mid-clause cut adds

    @property
    def score(self) -> float:
        return (
            self.log_prob + self.backoff + self.affinity + self.reading + self.spelling + self.cut
        )


Path = tuple[Step, ...]  # its last step is the end of the keys


def total(path: Path) -> float:
    return sum(step.score for step in path)


class TextPaths:
    """`model` is the decoder's own, unpacked."""

    def __init__(self, decoder: Decoder, model: BackoffModel) -> None:
        self._decoder = decoder
        self._model = model
        self._remembered = max(model.trie.order - 1, 1)
        self._terms = lru_cache(_CACHED_NGRAMS)(self._look_up)
        self._node_of = lru_cache(_CACHED_NGRAMS)(self._find)

    def best(self, keys: str, around: Surroundings, *texts: str) -> list[Path]:
        """The best path for each text, with no beam. It is empty if there is none."""
        encoded = encode(keys)
        cuts = self._decoder.cuts(around, self._decoder.syllables(encoded))
        with self._decoder.search(encoded, around) as result:

            @cache
            def edges(start: int) -> list[tuple[int, Reading, float]]:
                return [
                    (end, tuple(pinyin.split()), penalty)
                    for end in result.ends_from(start)
                    for pinyin, penalty in result.readings(start, end)
                ]

            return [self._best(text, edges, len(encoded), around, *cuts) for text in texts]

    def _best(
        self,
        text: str,
        edges: _Edges,
        last: int,
        around: Surroundings,
        start_cut: float,
        end_cut: float,
    ) -> Path:
        """Viterbi, where a state is the number of characters done and the last words."""
        lexicon = self._model.lexicon
        first = (BOS, *(around.before or ()))[-self._remembered :]
        starts = {first: _otherwise(start_cut)}
        if start_cut > -math.inf:
            starts[UNK,] = start_cut
        held = len(around.held)
        text = around.held + text
        States = dict[tuple[int, tuple[int, ...]], tuple[float, Path]]
        states = defaultdict[int, States](dict, {-held: {(0, each): (0, ()) for each in starts}})
        for start in range(-held, last):
            if -held < start <= 0:  # the context is read in only its likeliest way
                states[start] = dict([max(states[start].items(), key=lambda each: each[1][0])])
            for (done, history), (score, steps) in states[start].items():
                cut = 0 if steps else starts[history]
                for end, reading, spelling in edges(start):
                    word = text[done : done + len(reading)]
                    number = lexicon.ids.get(word, UNK)
                    if (share := lexicon.emissions[number].get(reading)) is None:
                        continue
                    terms = self._terms(history, number)
                    step = Step(word, " ".join(reading), start, end, *terms, share, spelling, cut)
                    state = done + len(word), (*history, number)[-self._remembered :]
                    if state not in states[end] or score + step.score >= states[end][state][0]:
                        states[end][state] = score + step.score, (*steps, step)
        whole: list[tuple[float, Path]] = []
        for (done, history), (score, steps) in states[last].items():
            if done == len(text):
                step = self._ending(history, last, around.after, end_cut)
                whole.append((score + step.score, (*steps, step)))
        path = max(whole, key=itemgetter(0), default=(0, ()))[1]
        return (
            _after_context(path, max(score for score, _ in states[0].values()))
            if held and path
            else path
        )

    def _ending(self, history: tuple[int, ...], end: int, after: int | None, cut: float) -> Step:
        word = EOS if after is None else after
        step = Step(
            self._model.lexicon.words[word], "", end, end, *self._terms(history, word), 0, 0
        )
        return replace(step, cut=log_add(_otherwise(cut), cut - step.score))

    def _look_up(
        self, history: tuple[int, ...], word: int
    ) -> tuple[tuple[str, ...], float, float, float]:
        """The stored n-gram, its log probability, the back-off weights and the affinity."""
        model = self._model
        context = history[: model.trie.order - 1]
        backoff = affinity = 0.0
        while (node := self._node_of((*context, word))) < 0:
            if (stored := self._node_of(context)) >= 0:
                backoff += float(model.log_backoff[stored])
            context = context[1:]
        if model.classes and not context:
            affinity = float(model.classes.between(np.array(history[-1]), np.array(word)))
        ngram = tuple(model.lexicon.words[each] for each in (*context, word))
        return ngram, float(model.log_prob[node]), backoff, affinity

    def _find(self, words: tuple[int, ...]) -> int:
        """An n-gram's node, or -1."""
        trie = self._model.trie
        if len(words) == 1:
            return 1 + words[0]
        context = self._node_of(words[:-1])
        return successor(trie.word, trie.first, context, words[-1]) if context >= 0 else -1


def _after_context(path: Path, context_score: float) -> Path:
    """Without the held characters, whose own score is taken from the first step's `cut`."""
    held = tuple(step for step in path if step.end <= 0)
    first, *rest = path[len(held) :]
    cut = first.cut + total(held) - context_score
    return replace(first, word=first.word[-first.start :], start=0, cut=cut), *rest


def _otherwise(log_chance: float) -> float:
    return math.log1p(-math.exp(log_chance))
