import math
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.model import shrunk
from ime.lm.pruning.criterion_names import CRITERIA
from ime.models.model import as_model
from oracles import DictModel, assert_sums_to_one, ngram_tuples
from toy import SMOOTHINGS, as_tokens, random_documents, random_model

seeds, orders = st.integers(0, 10**6), st.integers(1, 5)
classes = st.sampled_from([None, 3])
smoothers = st.sampled_from(SMOOTHINGS)


@given(seeds, orders)
def test_counts_equal_a_plain_tally(seed, order):
    documents = random_documents(seed, 9)
    occurrences, subunits = Counter(), Counter()
    for document in documents:
        marked = [(BOS, *sentence, EOS) for sentence in document]
        ngrams = [
            s[i : i + n] for s in marked for n in range(1, order + 1) for i in range(len(s) - n + 1)
        ]
        occurrences.update(ngrams)
        subunits.update(set(ngrams))
    del occurrences[BOS,]
    count_trie = count_ngrams(as_tokens(documents), range(9), order)
    trie, counts = count_trie.trie, count_trie.counts
    ngrams = ngram_tuples(trie)
    assert ngrams == sorted(set(ngrams), key=lambda ngram: (len(ngram), ngram))
    assert Counter(dict(zip(ngrams, counts.occurrences.tolist(), strict=True))) == occurrences
    assert Counter(dict(zip(ngrams, counts.subunits.tolist(), strict=True))) == subunits


@given(seeds, orders, smoothers, classes)
def test_models_sum_to_one(seed, order, smoothing, classes):
    assert_sums_to_one(random_model(seed, order, smoothing, classes=classes))


@given(seeds, orders, classes, st.floats(0, 1))
def test_shrinking_scales_every_lift_and_still_sums_to_one(seed, order, classes, factor):
    model = random_model(seed, order, kept=0.6, classes=classes)
    new = shrunk(model, factor)
    assert_sums_to_one(new)
    for n in range(2, order + 1):
        assert new.log_lift(n) == pytest.approx(factor * model.log_lift(n), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("criterion", [*CRITERIA, "rank+entropy"])
@given(seeds, orders, smoothers, st.floats(0, 1))
def test_pruned_models_sum_to_one(criterion, seed, order, smoothing, share):
    model = ime.Model(random_model(seed, order, smoothing))
    pruned = ime.prune(model, criterion, ngrams=int(share * sum(model.ngrams[1:])))
    assert_sums_to_one(as_model(pruned)._backoff)


def test_absolute_discounting_by_hand(write):
    # Bigrams: <s> a 3 times, a b twice, b </s> twice, a c once, c </s> once. So D = 2 / (2 + 4).
    corpus = ime.Corpus(write("a b\na b\na c\n"), segmented=True)
    for smoothing in ("absolute", "absolute-backoff"):
        model = ime.train(corpus, order=2, smoothing=smoothing)._backoff
        a, b = model.lexicon.ids["a"], model.lexicon.ids["b"]
        oracle = DictModel(model)
        unigram = (2 - 1 / 3) / 9 + (4 / 3 / 9) / (len(model.lexicon) - 1)
        spread = (2 / 3) / 3 * unigram if smoothing == "absolute" else 0
        assert oracle.prob((), b) == pytest.approx(unigram)
        assert oracle.prob((a,), b) == pytest.approx((2 - 1 / 3) / 3 + spread)


@given(seeds, orders, st.sampled_from([1, 0.5]), classes)
def test_scores_equal_the_back_off_recursion(seed, order, kept, classes):
    model = random_model(seed, order, kept=kept, classes=classes)
    oracle, sentences = DictModel(model), random_documents(seed + 1, len(model.lexicon))[0]
    expected = []
    for sentence in sentences:
        marked = (BOS, *sentence, EOS)
        expected += [
            0,
            *(math.log(oracle.prob(marked[:i], marked[i])) for i in range(1, len(marked))),
        ]
    assert model.score(as_tokens([sentences]).stream)[0] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("unit", ["word", "char"])
def test_a_tiny_corpus_trains_with_one_warning(write, warnings, smoothing, unit):
    assert_sums_to_one(ime.train(write("你好\n你们好\n"), unit=unit, smoothing=smoothing)._backoff)
    assert ["falling back" in warning for warning in warnings()] == [True]


def test_a_corpus_with_no_rare_ngrams_names_the_orders(write, warnings):
    rng = random.Random(0)
    text = "\n".join("".join(rng.choices("一二三四五", k=12)) for _ in range(500))
    assert_sums_to_one(ime.train(write(text), unit="char")._backoff, most=10)
    assert ["order 1, 2, 3" in warning for warning in warnings()] == [True]


def test_one_line_many_times_at_a_high_order(write):
    model = ime.train(write("天地人山水火风雨\n" * 5000), unit="char", order=8)
    assert_sums_to_one(model._backoff)
    assert_sums_to_one(ime.prune(model, "entropy", ngrams=20)._backoff)
