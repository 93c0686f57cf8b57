import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.lexicon import UNK
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.smoothing import discounting
from ime.lm.smoothing.estimation import SmoothingParameters, by_formulas, smooth
from ime.lm.smoothing.methods import SMOOTHERS, parse_smoother
from ime.lm.smoothing.tuning import _needed
from ime.models.model import as_model
from oracles import DictModel, assert_sums_to_one
from textbook import Textbook
from toy import SMOOTHINGS, as_tokens, markov_text, random_documents

seeds, orders = st.integers(0, 10**6), st.integers(1, 5)


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("texts")
    for name, lines in (("train", 1500), ("dev", 300)):
        (folder / name).write_text(markov_text(name, lines))
    return [ime.Corpus(folder / name, segmented=True) for name in ("train", "dev")]


@pytest.mark.slow
@pytest.mark.parametrize("name", SMOOTHERS)
@given(seeds, st.integers(1, 4))
def test_each_smoother_equals_its_textbook_formula(name, seed, order):
    documents, rng = random_documents(seed, 9), random.Random(seed)
    count_trie = count_ngrams(as_tokens(documents), range(9), order)
    width = 0 if name == "jelinek-mercer" else rng.randint(1, 3)
    discounts = [
        [rng.uniform(0.1, 0.9) * (r + 1) for r in range(width)] or [0] for _ in range(order)
    ]
    discounts[1:] = [[*each, 0] if name == "katz" else each for each in discounts[1:]]
    parameters = SmoothingParameters(discounts, [rng.uniform(0.1, 0.9) for _ in range(order)])
    ours = DictModel(smooth(count_trie, SMOOTHERS[name], parameters))
    book = Textbook(name, [s for document in documents for s in document], 9, *parameters)
    for history in rng.sample(sorted(book.histories), min(8, len(book.histories))):
        assert ours.distribution(history)[1:] == pytest.approx(book.distribution(history))


def test_the_formulas_by_hand():
    counts = np.repeat(np.arange(1, 9), [1000, 300, 140, 80, 50, 35, 20, 400])
    y, kept = 1000 / 1600, 6 * 35 / 1000
    good_turing = [2 * 300 / 1000, 3 * 140 / 300, 4 * 80 / 140, 5 * 50 / 80, 6 * 35 / 50]
    ratios = [(star / r - kept) / (1 - kept) for r, star in enumerate(good_turing, 1)]
    for formula, expected in {
        discounting.absolute_discount: [y],
        discounting.good_turing: [r - star for r, star in enumerate(good_turing[:3], 1)],
        discounting.chen_goodman: [r - y * star for r, star in enumerate(good_turing[:3], 1)],
        discounting.katz: [*(r - r * ratio for r, ratio in enumerate(ratios, 1)), 0],
    }.items():
        found, fell_back = discounting.estimate_discounts(formula, counts)
        assert (found.tolist(), fell_back) == (pytest.approx(expected), False)
    # Katz's discounts free just the mass of the singletons, as Good-Turing's would.
    assert (counts - discounting.discounted(counts, found)).sum() == pytest.approx(1000)


def test_katz_discounts_fewer_counts_where_more_would_be_unsound():
    counts = np.repeat(np.arange(1, 7), [1000, 300, 140, 80, 90, 10])
    found, fell_back = discounting.estimate_discounts(discounting.katz, counts)
    assert (len(found), fell_back) == (4, False)


@pytest.mark.slow
@pytest.mark.parametrize("name", SMOOTHINGS)
@given(
    st.lists(st.lists(st.integers(UNK, 4), min_size=1, max_size=9), min_size=1, max_size=9),
    st.data(),
)
def test_degenerate_text_sums_to_one(name, sentences, data):
    """With so few words, a context has often seen them all. Repeats leave no rare n-grams."""
    repeats, order = data.draw(st.sampled_from([1, 2, 300])), data.draw(st.sampled_from([2, 3, 10]))
    size = 1 + max(map(max, sentences))
    count_trie = count_ngrams(as_tokens([sentences * repeats]), range(size), order)
    assert_sums_to_one(smooth(count_trie, parse_smoother(name)), most=25)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kneser-ney", "katz+selection", "ordinary-kneser-ney+selection"])
@given(seeds, orders)
def test_the_counts_that_a_text_needs_give_it_the_same_scores(name, seed, order):
    count_trie = count_ngrams(as_tokens(random_documents(seed, 9)), range(9), order)
    smoother, text = parse_smoother(name), as_tokens(random_documents(seed + 1, 9)[:1]).stream
    parameters = by_formulas(count_trie, smoother)
    few = smooth(*_needed(count_trie, smoother, text), parameters)
    assert few.score(text)[0] == pytest.approx(
        smooth(count_trie, smoother, parameters).score(text)[0]
    )


def test_tuning_finds_the_best_discount(texts):
    train, dev = texts
    tuned = ime.train(train, smoothing="absolute-backoff+tied", dev=dev)
    [[discount]] = Counter(map(tuple, tuned.recipe["parameters"]["discounts"]))
    for other in (discount - 0.05, discount + 0.05):
        model = ime.train(train, smoothing="absolute-backoff", discounts=other)
        assert ime.perplexity(dev, tuned).perplexity < ime.perplexity(dev, model).perplexity


@pytest.mark.parametrize(
    ("worse", "better"),
    [
        ("kneser-ney-interpolated+tied", "kneser-ney+tuned"),
        ("ordinary-ney+tied", "ordinary-delta"),
        ("jelinek-mercer+tied", "jelinek-mercer"),
        ("ordinary-ney+selection", "ordinary-ney+tuned+selection"),
    ],
)
def test_more_freedom_fits_the_dev_text_better(texts, worse, better):
    def perplexity(name):
        dev = texts[1] if parse_smoother(name).tuned else None
        return ime.perplexity(texts[1], ime.train(texts[0], smoothing=name, dev=dev)).perplexity

    assert perplexity(better) < perplexity(worse)


def test_katzs_pseudo_count_is_tuned(texts, write):
    """After `a` and `b` no count is discounted. 10 of 90 dev words there are new: 2.5 in 22.5."""
    text = ime.Corpus(write(texts[0].paths[0].read_text() + "a b\n" * 20), segmented=True)
    dev = write("a b\n" * 40 + "a w1\n" * 10, "dev")
    model = ime.train(text, order=2, smoothing="katz+tuned", dev=dev)
    assert model.recipe["parameters"]["weights"][1] == pytest.approx(2.5, abs=0.1)


@pytest.mark.parametrize("dev", ["w1 w2", "unknown " * 500])
def test_too_little_dev_text_tunes_nothing(texts, write, warnings, dev):
    plain = ime.train(texts[0], smoothing="kneser-ney")
    tuned = ime.train(texts[0], smoothing="kneser-ney+tuned", dev=write(dev))
    assert np.array_equal(as_model(tuned)._backoff.log_prob, as_model(plain)._backoff.log_prob)
    assert "too little text" in warnings()[-1]


def test_discounts_for_each_order(texts):
    given = [[0.5], [0.7, 1.2], [0.8]]
    assert ime.train(texts[0], discounts=given).recipe["parameters"]["discounts"] == given


def test_katz_warns_of_a_fallback_that_it_does_not_tune(write, warnings):
    ime.train(write("你好\n" * 3000), smoothing="katz+tuned")
    assert "too few rare n-grams" in warnings()[0]


def test_text_held_out_for_tuning_is_then_trained_on(texts):
    tuned, plain = (ime.train(texts[0], smoothing=name) for name in ("absolute+tied", "absolute"))
    assert tuned.ngrams == plain.ngrams
    assert tuned.recipe["parameters"]["discounts"][0][0] > 0.3  # near 0 if it had seen that text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothing": "kneser"}, "choose from absolute"),
        ({"smoothing": "katz+select"}, "choose from tuned"),
        ({"smoothing": "katz+tuned+tied"}, "two ways"),
        ({"smoothing": "absolute+tuned", "discounts": 0.5}, "drop --discounts"),
        ({"smoothing": "jelinek-mercer", "discounts": 0.5}, "drop --discounts"),
        ({"dev": "x"}, "not tuned"),
        *(({"discounts": d}, "one for each count") for d in ("1.5", "0", "a", "nan", ".5/.5", [])),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.train("absent", **options)
