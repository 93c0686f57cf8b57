"""N-best lists of whole sentences, and choosing from them with a composed model."""

from collections.abc import Iterator
from threading import Lock
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, in_runs, run_starts
from ime.base.defaults import LIST_SIZE
from ime.data.lexicon.han import ends_sentence
from ime.data.lexicon.lexicon import BOS, EOS
from ime.decoder.decoder import Decoder
from ime.decoder.keys.spelling_graph import encode
from ime.decoder.lines import Conversions, convert, distinct, splice
from ime.decoder.stretches import Doubts, stretches
from ime.lm.composed.caches import Caches
from ime.lm.composed.model import ComposedModel
from ime.lm.composed.text import Text
from ime.lm.model import BackoffModel

LIST_BEAM = 10.0  # a conversion further below its clause's best seldom makes a sentence's 100-best
_MOST_CLAUSES = 16  # in one list, so that a line with no full stops takes linear time


class NbestList(NamedTuple):
    """The conversions of one sentence, best first."""

    start: int  # in the line
    end: int
    texts: list[str]
    sentences: Text
    spelling: Floats  # the part of each score that is not the language model's


class SentenceLists(NamedTuple):
    line: str
    lists: list[NbestList]


class _Clause(NamedTuple):
    start: int
    end: int
    words: Ints  # of each conversion in turn, with its </s>
    starts: Ints
    scores: Floats
    spelling: Floats


class Rescorer:
    """Converts with a composed model. Its caches treat lines as one document, until a blank one."""

    def __init__(self, model: ComposedModel, size: int) -> None:
        self.model, self.size = model, size
        self._caches = model.caches()
        self._lock = Lock()

    def convert(self, decoder: Decoder, line: str, n: int) -> Conversions:
        lists = sentence_lists(decoder, self.model.first_pass.model, line, max(n, self.size))
        with self._lock:
            if not lists.line:
                self._caches.clear()
            found = rescored(self.model, lists, self._caches, n)
        return filled(found, decoder, line, n)


def filled(found: Conversions, decoder: Decoder, line: str, n: int) -> Conversions:
    """Where the beam left fewer than `n` conversions, the first pass's others follow.

    Each stays as far below the best as in the first pass, but never above a rescored conversion.
    """
    if len(found) >= n:
        return found
    others = convert(decoder, line, n)
    shift, lowest = found[0][1] - others[0][1], found[-1][1]
    return distinct([*found, *((text, min(score + shift, lowest)) for text, score in others)])[:n]


def sentence_lists(
    decoder: Decoder, model: BackoffModel, line: str, size: int = LIST_SIZE
) -> SentenceLists:
    """Make an n-best list for each sentence of a line. `model` is the decoder's, unpacked."""
    line = line.strip()
    sentences: list[list[_Clause]] = []
    for clause in _clauses(decoder, model, line, size):
        goes_on = sentences and not ends_sentence(line[sentences[-1][-1].end : clause.start])
        if not goes_on or len(sentences[-1]) == _MOST_CLAUSES:
            sentences.append([])
        sentences[-1].append(clause)
    return SentenceLists(line, [_nbest_list(line, clauses, model, size) for clauses in sentences])


def rescored(
    model: ComposedModel, lists: SentenceLists, caches: Caches, n: int = 1, learn: bool = True
) -> Conversions:
    """Up to `n` conversions of a line. With `learn`, the caches take each sentence's best."""

    def conversions() -> Iterator[tuple[int, int, Conversions]]:
        for nbest in lists.lists:
            scores = nbest.spelling + model.rescore(nbest.sentences, caches)
            ranked = np.argsort(-scores, kind="stable")[:n]
            if learn and model.cached:
                caches.add(nbest.sentences[slice(*nbest.sentences.starts[ranked[0] :][:2])])
            yield nbest.start, nbest.end, [(nbest.texts[i], float(scores[i])) for i in ranked]

    return splice(lists.line, conversions(), n)


def workspace_bytes(model: ComposedModel) -> int:
    """The bytes of the unpacked first pass, its n-best search, and the caches when full."""
    packed, unpacked = model.first_pass.packed, model.first_pass.model
    trie = unpacked.trie
    links = trie.context, trie.word, trie.suffix, trie.first
    arrays = *links, unpacked.log_prob, unpacked.log_backoff
    searches = packed.search_limits.workspace_bytes + Decoder(packed).list_bytes(LIST_SIZE)
    return searches + model.caches().most_bytes + sum(array.nbytes for array in arrays)


def _clauses(decoder: Decoder, model: BackoffModel, line: str, size: int) -> Iterator[_Clause]:
    for start, end, keys in stretches(decoder, decoder.keyboard.read(line), Doubts()):
        stream, scores = decoder.paths(encode(keys), size)
        if len(scores):
            language = np.add.reduceat(model.score(stream)[0], np.flatnonzero(stream == BOS))
            words = stream[stream != BOS]
            starts = np.append(0, 1 + np.flatnonzero(words == EOS))
            yield _Clause(start, end, words, starts, scores, scores - language)


def _nbest_list(line: str, clauses: list[_Clause], model: BackoffModel, size: int) -> NbestList:
    """The first pass scores clauses apart, so the best sentences are the best sums."""
    picks, scores = np.zeros((1, 0), np.int64), np.zeros(1)
    first = run_starts(np.array([len(clause.scores) for clause in clauses]))
    for clause, offset in zip(clauses, first, strict=False):
        sums = np.add.outer(scores, clause.scores).ravel()
        best = np.sort(np.argpartition(-sums, min(size, len(sums)) - 1)[:size])
        best = best[np.argsort(-sums[best], kind="stable")]
        earlier, own = np.divmod(best, len(clause.scores))
        picks = np.column_stack([picks[earlier], offset + own])
        scores = sums[best]

    words = np.concatenate([clause.words for clause in clauses])
    lengths = np.concatenate([np.diff(clause.starts) for clause in clauses])
    starts = run_starts(lengths)
    spelling = np.concatenate([clause.spelling for clause in clauses])
    places = in_runs(starts, picks.ravel())[0]
    sentences = Text.sentences(words[places], run_starts(lengths[picks].sum(1)))

    gaps = [
        line[a.end : b.start] for a, b in zip(clauses, [*clauses[1:], clauses[-1]], strict=True)
    ]
    spelt = model.lexicon.words
    gap_of = np.repeat(range(len(gaps)), np.diff(first))
    pieces = {
        pick: "".join(spelt[w] for w in words[starts[pick] : starts[pick + 1] - 1])
        + gaps[gap_of[pick]]
        for pick in np.unique(picks).tolist()
    }
    texts = ["".join(map(pieces.__getitem__, row)) for row in picks.tolist()]
    return NbestList(
        clauses[0].start, clauses[-1].end, texts, sentences, spelling[picks].sum(axis=1)
    )
