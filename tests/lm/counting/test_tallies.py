"""Kernels that relate a model to a stream of text."""

from collections import Counter, defaultdict
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ime.data.lexicon.lexicon import BOS
from ime.data.words.tokens import Tokens
from ime.lm.counting import tallies
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.counting.tallies import mean_by_ngram, sources_by_ngram
from ime.lm.statistics.sampling import sample_text
from oracles import DictModel, histories, ngram_tuples
from toy import as_tokens, random_documents, random_lexicon, random_model


def by_ngram(tokens, values):
    """The value of the document of each of an n-gram's occurrences."""
    documents, found = tokens.document_ends.searchsorted, defaultdict(list)
    for position, words in enumerate(histories(tokens.stream)):
        for start in range(len(words)):
            found[words[start:]].append(values[documents(position, "right")])
    return found


@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1, 20, 10**6]))
def test_means_by_ngram_equal_a_plain_tally(seed, order, branch):
    lexicon = random_lexicon(seed)
    tokens = as_tokens(random_documents(seed, len(lexicon)))
    counted = count_ngrams(tokens, lexicon, order)
    values = np.random.default_rng(seed).random(len(tokens.document_ends))
    found = by_ngram(tokens, values) | {(BOS,): []}
    expected = [np.mean(found[ngram] or 1) for ngram in ngram_tuples(counted.trie)]
    with patch.object(tallies, "_LARGEST_BRANCH", branch):
        assert mean_by_ngram(counted, tokens, values) == pytest.approx(expected, abs=1e-6)


@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1, 0.5]))
def test_sources_by_ngram_equal_a_plain_tally(seed, order, kept):
    model = random_model(seed, order, kept=kept)
    tokens = as_tokens(random_documents(seed, len(model.lexicon)))
    sources = np.random.default_rng(seed).choice([0, 31, 63], len(tokens.document_ends))
    found = by_ngram(tokens, sources)
    expected = [len({*found[ngram]}) for ngram in ngram_tuples(model.trie)]
    assert sources_by_ngram(model.trie, tokens, sources).tolist() == expected


def test_any_part_of_a_stream_knows_its_documents():
    tokens, owners = Tokens(np.zeros(6), np.array([2, 3, 6])), [0, 0, 1, 2, 2, 2]
    for start, stop in combinations(range(7), 2):
        assert tokens.documents(slice(start, stop)).tolist() == owners[start:stop]


@pytest.mark.parametrize("order", [1, 2, 3])
def test_drawn_text_follows_the_model(order):
    model = random_model(5, order, kept=0.5)
    following = defaultdict(Counter)
    for words in histories(sample_text(model, 60_000)):
        if words[-1] != BOS:
            following[words[-3:-1]][words[-1]] += 1
    oracle, common = DictModel(model), [h for h, c in following.items() if c.total() > 800]
    assert len(common) > 2
    for history in common:
        shares = [following[history][word] / following[history].total() for word in oracle.words]
        assert shares == pytest.approx(oracle.distribution(history), abs=0.05)
