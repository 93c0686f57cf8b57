import random

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.lexicon import BOS, EOS, UNK
from ime.decoder.forward_backward import error_chances
from ime.models.model import forms_of
from oracles import paths
from toy import as_tokens, random_model


@given(
    st.integers(0, 10**6),
    st.integers(1, 4),
    st.sampled_from([1, 0.5]),
    st.sampled_from([None, 3]),
)
def test_error_chances_equal_a_sum_over_every_path(seed, order, kept, classes):
    model = random_model(seed, order, kept=kept, classes=classes)
    words, emissions = model.lexicon.words, model.lexicon.emissions
    plain = [w for w in range(UNK + 1, len(words)) if len(emissions[w]) == 1]
    sentence = random.Random(seed).choices(plain, k=3)
    text = "".join(words[w] for w in sentence)
    assume(len(text) <= 5)

    found = paths(model, [s for w in sentence for s in next(iter(emissions[w]))])
    spelled = np.array([[*"".join(words[w] for w in path)] for path, _ in found])
    wrong = np.average(spelled != [*text], axis=0, weights=[prob for _, prob in found])
    starts = np.cumsum([0, *(len(words[w]) for w in sentence[:-1])])
    expected = [0, *np.maximum.reduceat(wrong, starts), 0]
    chances = error_chances(model, as_tokens([[sentence] * 2]).stream, beam=60.0)
    assert chances == pytest.approx(expected * 2, abs=1e-5)


def test_a_word_is_read_in_each_of_its_ways(write):
    model = forms_of(ime.train(write("张\n" * 500 + "长\n" * 20))).backoff
    stream = np.tile(np.array([BOS, model.lexicon.ids["长"], EOS], np.int32), 1000)
    wrong = error_chances(model, stream, 8.0)[1::3] > 0.9  # as zhang, 张 always wins
    assert wrong.mean() == pytest.approx(0.4, abs=0.03)


def test_long_clauses_and_mute_words_are_passed_over(model):
    ids = forms_of(model).backoff.lexicon.ids
    stream = np.array([BOS, *[ids["事"]] * 300, UNK, ids["试"], EOS], np.int32)
    chances = error_chances(forms_of(model).backoff, stream, 4.0)
    assert (chances[np.isin(stream, [BOS, EOS, UNK])] == 0).all()
    assert (chances[stream > UNK] > 0.01).all() and chances.max() <= 1.0001
