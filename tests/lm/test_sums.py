import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.sums import Sums, as_sums, from_sums
from oracles import DictModel, assert_sums_to_one, ngram_tuples, paths
from toy import random_model

MODELS = st.builds(
    random_model,
    st.integers(0, 10**6),
    st.integers(1, 4),
    kept=st.sampled_from([1, 0.5]),
    classes=st.sampled_from([None, 3]),
)


def jolted(model, size):
    rng, (weight, affinity) = np.random.default_rng(0), as_sums(model)
    jolt = rng.normal(0, size * bool(model.classes), affinity.shape)
    return Sums(weight + rng.normal(0, size, len(weight)), affinity + jolt)


@given(MODELS)
def test_a_model_comes_back_from_its_own_sums(model):
    again = from_sums(model, as_sums(model))
    assert again.log_prob == pytest.approx(model.log_prob, abs=1e-6)
    assert again.log_backoff == pytest.approx(model.log_backoff, abs=1e-6)


@given(MODELS)
def test_any_sums_give_a_model_that_sums_to_one(model):
    assert_sums_to_one(from_sums(model, jolted(model, 3.0)))


@pytest.mark.parametrize("seed", range(8))
def test_the_new_model_keeps_the_odds_between_strings(seed):
    model = random_model(seed, 3, kept=0.5, classes=3)
    sums, nodes = jolted(model, 0.5), {g: i for i, g in enumerate(ngram_tuples(model.trie))}
    new, classes = from_sums(model, sums), model.classes._replace(log_affinity=sums.log_affinity)
    oracle, gaps, totals = DictModel(new), [], []
    for path, _ in paths(model, ["xi", "an", "xian", "xi"]):
        words = (BOS, *path, EOS)
        ngrams = [words[a:b] for b in range(2, len(words) + 1) for a in range(b)]
        total = sum(sums.weight[nodes[ngram]] for ngram in ngrams if ngram in nodes)
        totals.append(total + classes.between([*words[:-1]], [*words[1:]]).sum())
        steps = (oracle.prob(words[:end], words[end]) for end in range(1, len(words)))
        gaps.append(totals[-1] - sum(map(np.log, steps)))
    assert np.std(gaps) < 0.1 < 1 < np.std(totals)
