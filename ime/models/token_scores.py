"""Scoring a text token by token, as KenLM's `full_scores` does."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats
from ime.base.errors import ImeError
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.han import has_han, normalize
from ime.data.lexicon.lexicon import BOS, EOS, MARKS, UNK, split_word
from ime.data.words.segmentation import segment
from ime.lm.model import BackoffModel


class TokenScore(NamedTuple):
    token: str
    log_prob: float
    ngram_length: int
    oov: bool


def token_scores(
    model: BackoffModel, log_totals: Floats | None, text: str | Iterable[str], bos: bool, eos: bool
) -> list[TokenScore]:
    """`log_totals` renormalises rounded values, as for perplexity."""
    ids = model.lexicon.ids
    tokens = [MARKS[BOS]] if bos else []
    tokens += _tokens(model, text)
    tokens += [MARKS[EOS]] if eos else []
    stream = np.array([ids.get(token, UNK) for token in tokens], np.int32)
    scores, contexts, ngrams = model.look_up(stream)
    if log_totals is not None:
        scores -= log_totals[contexts]
    lengths = model.trie.orders_of(ngrams)
    found = map(TokenScore, tokens, scores.tolist(), lengths.tolist(), (stream == UNK).tolist())
    return [each for each in found if each.token != MARKS[BOS]]


def _tokens(model: BackoffModel, text: str | Iterable[str]) -> list[str]:
    ids = model.lexicon.ids
    # As in ARPA, only ASCII blanks divide tokens.
    given = [each.decode() for each in text.encode().split()] if isinstance(text, str) else [*text]
    if not all(isinstance(token, str) and " " not in token for token in given):
        raise ImeError("give one text: a str, or a list of its tokens, each a str with no spaces")
    if isinstance(text, str) and len(given) == 1 and has_han(text) and given[0] not in ids:
        given = [*_cut(text)]
    elif model.closed_vocabulary:
        return given
    return [piece for token in given for piece in split_word(token, ids)]


def _cut(text: str) -> Iterator[str]:
    """The words of unspaced Chinese. Each clause is a sentence, as in training."""
    words = segment([Document([normalize(text)])], segmented=False)
    for word in words.stream[:-1]:
        yield from [words.types[word]] if word else [MARKS[EOS], MARKS[BOS]]
