import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ime.data.lexicon.lexicon import MARKS, reading_order
from ime.lm.editing import renormalized, with_more, with_more_readings, with_only, with_words
from ime.lm.model import lifts_of
from oracles import DictModel, assert_sums_to_one, ngram_tuples
from toy import random_model

models = st.builds(
    lambda seed, order, classes: replace(
        random_model(seed, order, kept=0.7, classes=classes), counts=None
    ),
    st.integers(0, 10**6),
    st.integers(1, 3),
    st.sampled_from([None, 3]),
)


def stored(model):
    return {tuple(model.lexicon.words[w] for w in ngram) for ngram in ngram_tuples(model.trie)[1:]}


@given(models)
def test_a_sound_model_is_not_changed_by_renormalising(model):
    assert np.exp(renormalized(model).log_prob) == pytest.approx(np.exp(model.log_prob), abs=1e-9)


@given(models)
def test_rounded_values_sum_to_one_again(model):
    rounded = replace(model, log_prob=model.log_prob.round(), log_backoff=model.log_backoff.round())
    assert_sums_to_one(renormalized(rounded))


@given(models)
def test_a_dropped_word_leaves_its_characters_as_a_pair(model):
    words = model.lexicon.words
    gone = {word for word in words[len(MARKS) :] if len(word) == 2}
    smaller = with_only(model, np.array([word not in gone for word in words]))
    pairs = {tuple(word) for word in gone if model.trie.order > 1}
    assert stored(smaller) == {each for each in stored(model) if gone.isdisjoint(each)} | pairs
    assert_sums_to_one(smaller)


@given(models)
def test_a_new_word_takes_its_place_and_the_classes_of_its_ends(model):
    larger = with_words(
        model, {"感反西安": {("gan", "fan", "xi", "an"): 0.0}, "戏": {("xi",): 0.0}}
    )
    assert stored(larger) == stored(model) | {("感反西安",), ("戏",)}
    keys = [reading_order(next(iter(each))) for each in larger.lexicon.emissions]
    assert keys == sorted(keys)
    assert_sums_to_one(renormalized(larger))
    ids, (before, after, _) = larger.lexicon.ids, larger.word_classes
    if not any(len(word) > 1 and word in "感反西安" for word in model.lexicon.words):
        assert (before[ids["感反西安"]], after[ids["感反西安"]]) == (
            before[ids["安"]],
            after[ids["感"]],
        )


def test_more_text_is_mixed_in_by_its_joint_probability():
    model = random_model(1, 2)
    first, second = (model.lexicon.ids[word] for word in "感西")
    old, new = (
        DictModel(model),
        DictModel(with_more(model, np.array([[first, second]]), np.array([0.05]))),
    )
    history, share = old.prob((), first), old.prob((first,), second)
    assert new.prob((first,), second) == pytest.approx((history * share + 0.05) / (history + 0.05))
    assert new.distribution((second,)) == pytest.approx(old.distribution((second,)))


def test_a_listed_reading_is_as_likely_as_the_main_one():
    model = with_words(random_model(1, 2), {"戏": {("xi",): 0.0}})
    edited = with_more_readings(model, {"戏": [("xi",), ("hu",)], "未": [("wei",)]})
    half = pytest.approx(math.log(0.5))
    assert [*edited.lexicon.emissions[model.lexicon.ids["戏"]].items()] == [
        (("xi",), half),
        (("hu",), half),
    ]
    assert (lifts_of(edited) == lifts_of(model)).all()
