import random

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.lexicon import BOS, EOS, UNK
from ime.decoder.training.clause_lattice import Rivals
from ime.decoder.training.forward_backward import conversion_loss, error_chances
from ime.lm.sums import Sums, as_sums
from oracles import paths
from toy import as_tokens, random_model

MODELS = (
    st.integers(0, 10**6),
    st.integers(1, 4),
    st.sampled_from([1, 0.5]),
    st.sampled_from([None, 3]),
)


def drawn_sentence(model, seed):
    """Its words, its text, and every way to write its syllables."""
    words, emissions = model.lexicon.words, model.lexicon.emissions
    plain = [w for w in range(UNK + 1, len(words)) if len(emissions[w]) == 1]
    sentence = random.Random(seed).choices(plain, k=3)
    text = "".join(words[w] for w in sentence)
    assume(len(text) <= 5)
    return sentence, text, paths(model, [s for w in sentence for s in next(iter(emissions[w]))])


@given(*MODELS)
def test_the_loss_equals_a_sum_over_every_path_and_has_its_slopes(seed, order, kept, classes):
    model = random_model(seed, order, kept=kept, classes=classes)
    sentence, text, found = drawn_sentence(model, seed)
    right = [prob for path, prob in found if "".join(model.lexicon.words[w] for w in path) == text]
    stream, sums = as_tokens([[sentence] * 2]).stream, as_sums(model)
    rivals, weights = Rivals.of(model, sums), np.repeat([1.0, 2.0], len(stream) // 2)
    loss, slopes = conversion_loss(rivals, stream, weights, 60.0)
    assert loss == pytest.approx(3 * np.log(sum(p for _, p in found) / sum(right)), abs=1e-3)

    way = [np.random.default_rng(seed).normal(size=each.shape) for each in sums]
    moved = (Sums(*(a + s * b for a, b in zip(sums, way, strict=True))) for s in (0.01, -0.01))
    up, down = (conversion_loss(rivals.scoring(m), stream, weights, 60.0)[0] for m in moved)
    along = sum(np.sum(a * b) for a, b in zip(slopes, way, strict=True))
    assert along == pytest.approx((up - down) / 0.02, abs=0.02)


def test_the_text_stays_in_a_lattice_whose_beam_it_is_far_outside(write):
    model = ime.train(write("是\n" * 5000 + "试\n"), order=1)._backoff
    ids, rivals = model.lexicon.ids, Rivals.of(model, as_sums(model))
    stream = np.array([BOS, ids["试"], EOS], np.int32)
    loss, slopes = conversion_loss(rivals, stream, np.ones(3), 1.0)
    assert 8 < loss < 14
    assert slopes.weight[[1 + ids["试"], 1 + ids["是"]]] == pytest.approx([-1, 1], abs=0.01)


@given(*MODELS)
def test_error_chances_equal_a_sum_over_every_path(seed, order, kept, classes):
    model = random_model(seed, order, kept=kept, classes=classes)
    words, (sentence, text, found) = model.lexicon.words, drawn_sentence(model, seed)
    spelled = np.array([[*"".join(words[w] for w in path)] for path, _ in found])
    wrong = np.average(spelled != [*text], axis=0, weights=[prob for _, prob in found])
    starts = np.cumsum([0, *(len(words[w]) for w in sentence[:-1])])
    expected = [0, *np.maximum.reduceat(wrong, starts), 0]
    chances = error_chances(model, as_tokens([[sentence] * 2]).stream, beam=60.0)
    assert chances == pytest.approx(expected * 2, abs=1e-5)


def test_a_word_is_read_in_each_of_its_ways(write):
    model = ime.train(write("张\n" * 500 + "长\n" * 20))._backoff
    stream = np.tile(np.array([BOS, model.lexicon.ids["长"], EOS], np.int32), 1000)
    wrong = error_chances(model, stream, 8.0)[1::3] > 0.9  # as zhang, 张 always wins
    assert wrong.mean() == pytest.approx(0.4, abs=0.03)


def test_long_clauses_and_mute_words_are_passed_over(model):
    ids = model._backoff.lexicon.ids
    stream = np.array([BOS, *[ids["事"]] * 300, UNK, ids["试"], EOS], np.int32)
    chances = error_chances(model._backoff, stream, 4.0)
    assert (chances[np.isin(stream, [BOS, EOS, UNK])] == 0).all()
    assert (chances[stream > UNK] > 0.01).all() and chances.max() <= 1.0001
