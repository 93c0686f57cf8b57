"""Text as a stream of word ids, and that stream in a model's own tokens."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress, pairwise, repeat

import numpy as np

from ime.base.arrays import Floats, Ints, run_starts
from ime.base.kernels import kernel
from ime.base.parallel import in_order
from ime.base.spill import Spool, each_part, forget, parts, read
from ime.data.lexicon.lexicon import BOS, EOS, UNK, Lexicon, split_word

CLAUSE, SENTENCE, TEXT = range(3)  # a text is a document, or a paragraph of a bundle
GONE = -1  # in place of a word that an edit deletes

_DOCUMENTS_AT_A_TIME = 2000


@dataclass(frozen=True)
class Words:
    """Segmented text. Id 0 stands after each sentence."""

    types: list[str]  # by id
    stream: Ints
    document_ends: Ints  # in the stream
    fields: list[Mapping[str, str]]  # by document
    breaks: Ints | None = None  # by clause, if asked for: the largest unit that ends with it

    @cached_property
    def counts(self) -> dict[str, int]:
        counts = np.zeros(len(self.types), np.int64)
        for part in each_part(self.stream):
            counts += np.bincount(part, minlength=len(counts))
        return dict(zip(self.types[1:], counts[1:].tolist(), strict=True))

    def spread(self, weights: Floats) -> tuple[Floats, Floats]:
        """For each word id, its count and its document frequency, with the documents weighted."""
        found = _spread(self.stream, self.document_ends, weights, len(self.types))
        forget(self.stream)
        return found

    def batches(self) -> Iterator[tuple[Ints, Ints]]:
        """A few whole documents at a time: their words, and each word's document."""
        start = 0
        for documents in parts(len(self.document_ends), _DOCUMENTS_AT_A_TIME):
            ends = self.document_ends[documents]
            numbers = np.arange(documents.start, documents.stop, dtype=np.int32)
            yield (
                read(self.stream, slice(start, ends[-1])),
                numbers.repeat(np.diff(ends, prepend=start)),
            )
            start = ends[-1]

    def edited(self, edit: Callable[[Ints, Ints], None]) -> "Words":
        """The text after `edit` has changed a copy of each batch. Emptied documents are dropped."""
        stream, sizes = Spool(np.int32), np.zeros(len(self.fields), np.int64)
        for words, documents in self.batches():
            edit(words := words.copy(), documents)
            stream.append(words[words != GONE])
            np.add.at(sizes, documents[words != GONE], 1)
        fields = [*compress(self.fields, sizes)]
        return Words(self.types, stream.array(), sizes[sizes > 0].cumsum(), fields)


@dataclass(frozen=True)
class Tokens:
    """Sentences as lexicon ids, each from <s> to </s>."""

    stream: Ints
    document_ends: Ints

    def documents(self, part: slice) -> Ints:
        """The document of each token in a part of the stream."""
        low, high = self.document_ends.searchsorted([part.start, part.stop - 1], "right")
        ends = self.document_ends[low : high + 1].clip(max=part.stop)
        return np.repeat(np.arange(low, high + 1), np.diff(ends, prepend=part.start))


def sentence_slices(stream: Ints, tokens: int = 500_000) -> list[slice]:
    """A stream in parts of whole sentences, each of about so many `tokens`."""
    cuts = [0]
    while cuts[-1] < len(stream):
        end = cuts[-1] + tokens
        while end < len(stream) and stream[end] != BOS:
            end += 1
        forget(stream[cuts[-1] : end])
        cuts.append(min(end, len(stream)))
    return [slice(*ends) for ends in pairwise(cuts)]


def tokenize(words: Words, lexicon: Lexicon, split: bool = True, unknown: int = UNK) -> Tokens:
    """Words as lexicon ids. With `split`, an unknown Chinese word becomes its known parts."""
    ids = lexicon.ids
    pieces = [split_word(word, ids) if split else (word,) for word in words.types[1:]]
    starts = run_starts(np.fromiter(map(len, [(EOS, BOS), *pieces]), np.int64))
    known = map(ids.get, chain.from_iterable(pieces), repeat(unknown))
    flat = np.fromiter(chain([EOS, BOS], known), np.int32)

    def expand(part: slice) -> tuple[Ints, Ints]:
        low, high = words.document_ends.searchsorted([part.start, part.stop], "right")
        own_ends = words.document_ends[low:high] - part.start
        return _expand(read(words.stream, part), own_ends, starts, flat)

    stream, ends = Spool(np.int32, [[BOS]]), Spool(np.int64)
    for tokens, token_ends in in_order(expand, parts(len(words.stream))):
        ends.append(len(stream) + token_ends - 1)
        stream.append(tokens)
    return Tokens(stream.array()[:-1], ends.array())  # less the <s> after the last sentence


@kernel
def _spread(stream: Ints, ends: Ints, weights: Floats, types: int) -> tuple[Floats, Floats]:
    counts = np.zeros(types)
    documents = np.zeros(types)
    last = np.full(types, -1)
    for document, end in enumerate(ends):
        for word in stream[ends[document - 1] if document else 0 : end]:
            counts[word] += weights[document]
            documents[word] += weights[document] * (last[word] != document)
            last[word] = document
    return counts, documents


@kernel
def _expand(words: Ints, ends: Ints, starts: Ints, pieces: Ints) -> tuple[Ints, Ints]:
    size = 0
    for word in words:
        size += starts[word + 1] - starts[word]
    tokens = np.empty(size, np.int32)
    token_ends = np.empty_like(ends)
    size = document = 0
    for position, word in enumerate(words):
        for piece in range(starts[word], starts[word + 1]):
            tokens[size] = pieces[piece]
            size += 1
        if document < len(ends) and position + 1 == ends[document]:
            token_ends[document] = size
            document += 1
    return tokens, token_ends
