import numpy as np
import pytest
from scipy import stats

from ime.eval.bootstrap import estimate
from ime.studies.threshold_results import choose_pairs, fit_function
from ime.studies.threshold_search import fit_line

SIZES = [100, 200, 400, 800]
OFFSETS = (0, -0.5, 0.5, -1, 1)  # of log θ2 from the true line, log θ2 = 2 · log θ1 + 1
NGRAMS = np.repeat(SIZES, len(OFFSETS)).tolist()
PAIRS = [(10.0**x, 10.0 ** (2 * x + 1 + d)) for x in (-4, -5, -6, -7) for d in OFFSETS]


def searched(noise):
    """CER rises with the distance from the true line. Only the resamples have noise."""
    cers = np.tile(np.abs(OFFSETS), len(SIZES))[:, None] - np.log(NGRAMS)[:, None] + np.zeros(1001)
    cers[:, 1:] += np.random.default_rng(0).normal(0, noise, (len(PAIRS), 1000))
    choice = choose_pairs(NGRAMS, cers, SIZES)
    return choice, fit_function(PAIRS, [None] * len(PAIRS), choice.best)


def test_a_clear_winner_at_each_size_leaves_no_doubt():
    choice, fit = searched(0.01)
    assert choice.as_good == [[0], [5], [10], [15]]
    assert [*estimate("", fit.slopes).values()] == pytest.approx([2, 2, 2])
    assert [*estimate("", fit.intercepts).values()] == pytest.approx([1, 1, 1])


def test_noise_widens_the_intervals_though_the_samples_lie_on_a_line():
    choice, fit = searched(0.25)
    assert choice.as_good[0] == [0, 1, 2]
    slope, low, high = estimate("", fit.slopes).values()
    assert fit_line([PAIRS[index] for index in fit.fitted]).r_squared == pytest.approx(1)
    assert low < slope - 0.1 < slope + 0.1 < high
    widths = [r["log_second_high"] - r["log_second_low"] for r in fit.band(PAIRS)]
    assert 0 < widths[10] < min(widths[0], widths[-1])


def test_a_larger_model_does_not_win_by_its_size_alone():
    ngrams = np.array([80, 90, 110, 120, 170, 190, 210, 240, 340, 380, 420, 480])
    cers = (20 - np.log(ngrams) - 0.1 * np.isin(ngrams, (90, 210, 340)))[:, None] + np.zeros(3)
    assert ngrams[choose_pairs(ngrams, cers, [100, 200, 400]).best[:, 0]].tolist() == [90, 210, 340]


def test_a_criterion_that_wins_alone_is_fitted_only_if_that_is_usual():
    best = np.array([[0], [5], [10]])
    assert fit_function(PAIRS, ["rank"] + [None] * 19, best).fitted == [5, 10]
    assert fit_function(PAIRS, ["rank"] * 6 + [None] * 14, best).fitted == [0, 5, 10]


def test_the_fit_equals_linear_regression_and_skips_what_has_no_log(warnings):
    x, y = [-8, -7, -6.5, -5], [-7, -6.9, -6, -5.5]
    theirs = stats.linregress(x, y)
    pairs = [*(10.0 ** np.array([x, y]).T), (1e-9, -1e-9)]
    fit = fit_function(pairs, [None] * 5, np.arange(5)[:, None])
    found = fit.slopes[0], fit.intercepts[0], fit_line(pairs[:4]).r_squared
    assert found == pytest.approx((theirs.slope, theirs.intercept, theirs.rvalue**2))
    assert "not fitted" in warnings()[0]
    assert fit.fitted == [0, 1, 2, 3]
    assert fit.doubts == []


def test_a_fit_that_cannot_be_trusted_is_shown_as_it_is_with_its_doubts():
    assert fit_line([(1, 100), (10, 1)]) == (-2, 2, None)
    fit = fit_function([(1, 100), (10, 1)], [None] * 2, np.arange(2)[:, None])
    assert (fit.slopes[0], fit.level) == (-2, 1)
    assert "only two pairs" in fit.doubts[0] and "negative" in fit.doubts[1]
