import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.lm.pruning.criterion_names import CRITERIA
from ime.lm.pruning.pruner import NgramLosses, above_thresholds, compute_losses
from ime.lm.pruning.threshold_pairs import (
    ThresholdFunction,
    along_function,
    in_ratio,
)
from ime.models.model import as_model
from toy import random_model

seeds = st.integers(0, 10**6)
SAVED = {
    "version": 1,
    "criteria": ["rank", "entropy"],
    "slope": 0.8,
    "intercept": 0.5,
    "search": "lines",
}


def untied(seed, order):
    """Two criteria with no equal losses, some of them negative."""
    model, rng = random_model(seed, order), np.random.default_rng(seed)
    size = model.trie.prunable_count
    return [NgramLosses(model, name, rng.lognormal(size=size) - 0.2) for name in "ab"]


@given(seeds, st.sampled_from([0, 0.3, 1, 2.5]), st.floats(-1, 1), st.floats(0.01, 5))
def test_a_size_along_a_function_is_what_its_thresholds_give(seed, slope, intercept, first):
    parts, function = untied(seed, 3), ThresholdFunction(("a", "b"), slope, intercept, "")
    expected = above_thresholds(parts, [first, function.second(first)])
    assert set(along_function(parts, function).nodes[: len(expected)]) == set(expected.nodes)


@given(seeds, st.sampled_from([0, 0.25, 1, 3, math.inf]), st.floats(0, 0.99))
def test_a_point_on_a_line_of_equal_size_is_what_its_thresholds_give(seed, ratio, share):
    parts = untied(seed, 2)
    size = int(share * len(parts[0].losses))
    ranking = in_ratio(parts, ratio, size)
    again = above_thresholds(parts, ranking.thresholds(size))
    assert len(again) == size
    assert set(again.nodes) == set(ranking.nodes[:size])


def test_the_ends_of_a_line_are_each_criterion_alone():
    parts = untied(3, 2)
    offset = parts[0].model.trie.prunable.start
    for ratio, part in zip((0, math.inf), parts, strict=True):
        assert (in_ratio(parts, ratio, 6).nodes[:6] - offset).tolist() == part.order[:6].tolist()


def test_prune_follows_a_saved_function_to_a_threshold_a_count_or_a_budget(model, write):
    path = write(json.dumps(SAVED))
    losses = compute_losses(model._backoff, "rank", CRITERIA["rank"].loss).losses
    first = float(np.quantile(losses, 0.8)) * 1.001
    by_pair = ime.prune(model, "rank+entropy", threshold=[first, first**0.8 * 10**0.5])
    assert 0 < sum(by_pair.ngrams[1:]) < len(losses)
    for target in ({"threshold": first}, {"ngrams": sum(by_pair.ngrams[1:])}):
        pruned = ime.prune(model, function=path, **target)
        assert np.array_equal(
            as_model(pruned)._backoff.log_prob, as_model(by_pair)._backoff.log_prob
        )
    whole = ime.prune(model, budget="1MB")
    budget = whole.total_bytes - 300
    packed = ime.prune(model, function=path, budget=budget)
    assert budget - 100 < packed.total_bytes <= budget
    assert packed.recipe["pruning"][0]["function"] == [0.8, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{\n", "line 1: not JSON"),
        ('{"version": 1, "rows": []}', "holds no threshold function"),
        (json.dumps(SAVED | {"version": 2}), "upgrade"),
        (json.dumps(SAVED | {"slope": -1}), "slope of 0 or more"),
        (json.dumps(SAVED | {"criteria": ["entropy", "rank"]}), r"is for entropy\+rank"),
    ],
)
def test_a_bad_function_is_named(model, write, text, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.prune(model, "rank+entropy", function=write(text), ngrams=5)
