"""Kernels that relate a model to a stream of text."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ime.data.lexicon.lexicon import BOS
from ime.lm.counting.positions import mean_by_ngram
from ime.lm.statistics.sampling import sample_text
from oracles import DictModel, histories, ngram_tuples
from toy import as_tokens, random_documents, random_model


@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1, 0.5]))
def test_means_by_ngram_equal_a_plain_tally(seed, order, kept):
    model = random_model(seed, order, kept=kept)
    stream = as_tokens(random_documents(seed, len(model.lexicon))).stream
    values, found = np.random.default_rng(seed).random(len(stream)), defaultdict(list)
    for value, words in zip(values, histories(stream), strict=True):
        for start in range(len(words)):
            found[words[start:]].append(value)
    expected = [np.mean(found[ngram] or 1) for ngram in ngram_tuples(model.trie)]
    assert mean_by_ngram(model.trie, stream, values) == pytest.approx(expected, rel=1e-5)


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
