"""Whole sentences in document order, and what a pattern sees of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.kernels import inline_kernel, kernel
from ime.data.lexicon.lexicon import BOS, EOS, Lexicon
from ime.data.words.tokens import CLAUSE, TEXT, Tokens, Words, tokenize
from ime.lm.composed.formula import CLASS, MEMBER, WORD, Pattern


@dataclass(frozen=True, eq=False)
class Text:
    """Tokens to predict. A sentence is one or more clauses, each ending in </s>."""

    words: Ints  # int32
    depth: Ints  # int32: how many tokens of its sentence come before each
    opens: Mask  # whether each starts a document
    places: Ints  # int32: the positions of the tokens to be scored

    @classmethod
    def of(cls, tokens: Tokens, breaks: Ints) -> "Text":
        opens = np.zeros(len(tokens.stream) + 2, np.bool_)
        kept = tokens.stream != BOS
        opens[np.r_[0, tokens.document_ends] + 1] = True
        opens[np.flatnonzero(tokens.stream == EOS)[breaks == TEXT] + 2] = True
        words = tokens.stream[kept]
        starts = np.r_[0, 1 + np.flatnonzero(words == EOS)[breaks > CLAUSE]]
        return replace(cls.sentences(words, starts), opens=opens[:-2][kept])

    @classmethod
    def sentences(cls, words: Ints, starts: Ints) -> "Text":
        """Sentences of one document, from their `starts`, which end with the number of words."""
        places = np.arange(len(words), dtype=np.int32)
        depth = places - starts[:-1].astype(np.int32).repeat(np.diff(starts))
        return cls(words.astype(np.int32), depth, np.zeros(len(words), np.bool_), places)

    @classmethod
    def joining(cls, texts: Sequence["Text"]) -> "Text":
        columns = zip(*((text.words, text.depth, text.opens) for text in texts), strict=True)
        words, depth, opens = map(np.concatenate, columns)
        return cls(words, depth, opens, np.arange(len(words), dtype=np.int32))

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, tokens: slice) -> "Text":
        words, depth, opens = self.words[tokens], self.depth[tokens], self.opens[tokens]
        return Text(words, depth, opens, np.arange(len(words), dtype=np.int32))

    @cached_property
    def starts(self) -> Ints:
        """The start of each sentence, and then the end of the last."""
        return np.append(np.flatnonzero(self.depth == 0), len(self.words))

    @property
    def stream(self) -> Ints:
        """Each clause from <s> to </s>, for a back-off model."""
        first = (self.depth == 0) | np.roll(self.words == EOS, 1)
        return np.insert(self.words, np.flatnonzero(first), BOS)

    def batches(self, tokens: int) -> Iterator["Text"]:
        starts = self.starts
        cuts = np.unique(np.r_[starts[starts.searchsorted(range(0, len(self), tokens))], len(self)])
        return map(self.__getitem__, map(slice, cuts[:-1], cuts[1:]))

    def distinct(self, reach: int) -> tuple["Text", Ints]:
        """Merge tokens that match, along with the `reach` tokens before, so each is scored once.

        Also gives the index of each token's representative among the new text's places.
        """
        places, stand_ins = _distinct(self.words, self.depth, reach)
        return replace(self, places=places), stand_ins


class ClassMaps(NamedTuple):
    """Each word's classes. Predictive classes are numbered with no gaps, and <s> is in none."""

    predictive: Ints
    conditional: Ints
    members: Ints  # by predictive class

    @classmethod
    def of(cls, predictive: Ints, conditional: Ints) -> "ClassMaps":
        _, numbers, members = np.unique(predictive[1:], return_inverse=True, return_counts=True)
        return cls(np.r_[0, numbers].astype(np.int32), conditional.astype(np.int32), members)

    def rows(self, pattern: Pattern, text: Text, types: int | None = None) -> Ints:
        """The rows that `fill` writes. A typed pattern has a copy for each of the `types`."""
        copies = types if types and pattern.typed else 1
        rows = np.empty((copies, len(text), len(pattern.context) + 2), np.int32)
        for kind, part in enumerate(rows):
            self.fill(part, pattern, text, kind)
        return rows.reshape(-1, rows.shape[2])

    def fill(self, rows: Ints, pattern: Pattern, text: Text, kinds: Ints | int) -> None:
        """A row for each token: the symbols of its context, and then its target.

        The first symbol holds what backing off never drops: the target's class, if given, and the
        sentence's type. Symbols start at 1. Zeros pad a context that reaches back beyond <s>.
        """
        context = np.array(pattern.context, np.int64).reshape(-1, 2)
        form = pattern.target == CLASS, pattern.target == MEMBER
        _fill(text.words, text.depth, text.places, context, *form, *self[:2], rows)
        if pattern.typed:
            rows[:, 0] += kinds * (len(self.members) if pattern.target == MEMBER else 1)

    def choices(self, pattern: Pattern, first_symbols: Ints) -> Floats:
        """For each context, given by its first symbol, the number of possible targets."""
        if pattern.target == MEMBER:
            return self.members[(first_symbols - 1) % len(self.members)].astype(np.float64)
        size = len(self.predictive) - 1 if pattern.target == WORD else len(self.members)
        return np.full(len(first_symbols), size, np.float64)


@kernel
def _fill(
    words: Ints,
    depth: Ints,
    places: Ints,
    context: Ints,
    of_class: bool,
    given_class: bool,
    predictive: Ints,
    conditional: Ints,
    rows: Ints,
) -> None:
    for row, place in enumerate(places):
        target = words[place]
        rows[row, 0] = 1 + given_class * predictive[target]
        rows[row, -1] = predictive[target] if of_class else target
        within = False
        for level in range(len(context), 0, -1):
            distance, classed = context[level - 1, 0], context[level - 1, 1]
            within |= distance <= depth[place] + 1
            word = words[place - distance] if distance <= depth[place] else BOS
            # Every clause starts from <s>, so one typed alone is scored as well as any other.
            word = BOS if word == EOS else word
            rows[row, level] = within * (1 + (conditional[word] if classed else word))


@kernel
def _distinct(words: Ints, depth: Ints, reach: int) -> tuple[Ints, Ints]:
    size = 2
    while size < 1.5 * len(words):
        size *= 2
    slots = np.full(size, -1, np.int32)
    found = 0
    places, stand_ins = np.empty(len(words), np.int32), np.empty(len(words), np.int32)
    for place in range(len(words)):
        seen = min(depth[place], reach)
        mixed = 0
        for distance in range(seen + 1):
            mixed = (mixed + words[place - distance] + 1) * 0x2545F4914F6CDD1D
        slot = (mixed >> 32) & (size - 1)
        while slots[slot] >= 0 and not _alike(words, depth, reach, place, places[slots[slot]]):
            slot = (slot + 1) & (size - 1)
        if slots[slot] < 0:
            slots[slot], places[found] = found, place
            found += 1
        stand_ins[place] = slots[slot]
    return places[:found].copy(), stand_ins


@inline_kernel
def _alike(words: Ints, depth: Ints, reach: int, one: int, other: int) -> bool:
    seen = min(depth[one], reach)
    if seen != min(depth[other], reach):
        return False
    same = True
    for distance in range(seen + 1):
        same &= words[one - distance] == words[other - distance]
    return same


def text_of(words: Words, lexicon: Lexicon, split: bool = True) -> Text:
    assert words.breaks is not None
    return Text.of(tokenize(words, lexicon, split), words.breaks)
