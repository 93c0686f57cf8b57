import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from ime.data.sets.eval_sets import EvalSet, Line
from ime.eval import curve_statistics
from ime.eval.bootstrap import Bootstrap, estimate, holm
from ime.eval.error_analysis import confusions
from ime.eval.scoring import Measurement
from ime.lm.pruning.pruner import Ranking
from toy import random_model

LINES = 400


def bootstrap(passage=lambda index: None, seed=0):
    return Bootstrap(EvalSet("", [Line("a", "啊", "", passage(i)) for i in range(LINES)]), seed)


def width(sampled):
    _, low, high = estimate("x", sampled).values()
    return high - low


def test_an_interval_agrees_with_scipys():
    rng = np.random.default_rng(0)
    characters = rng.integers(1, 20, LINES).astype(float)
    errors = rng.binomial(characters.astype(int), 0.1).astype(float)
    value, low, high = estimate("cer", bootstrap().rates([errors], characters)[0]).values()
    theirs = stats.bootstrap(
        (errors, characters),
        lambda e, c: e.sum() / c.sum(),
        paired=True,
        method="percentile",
        rng=1,
    ).confidence_interval
    assert value == errors.sum() / characters.sum()
    assert (low, high) == pytest.approx(theirs, abs=0.0015)


def test_pairing_sees_a_small_steady_difference():
    errors = np.random.default_rng(0).poisson(3, LINES).astype(float)
    worse = errors + (np.arange(LINES) % 20 == 0)
    ours, theirs = bootstrap().rates([errors, worse], np.ones(LINES))
    assert estimate("x", ours)["x_high"] > theirs[0]
    assert estimate("x", theirs - ours)["x_low"] > 0


def test_lines_of_one_passage_are_not_taken_as_independent():
    errors = np.repeat(np.random.default_rng(0).normal(size=LINES // 4), 4)
    apart, together = bootstrap(), bootstrap(lambda index: ("text", index // 4))
    ratio = width(together.totals([errors])[0]) / width(apart.totals([errors])[0])
    assert ratio == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(
    ("target", "size"), [(9, 1.5), (10, 1), (8, 2), (7.5, 3.5), (11, -math.inf), (6, math.inf)]
)
def test_a_curve_is_interpolated_and_never_extrapolated(target, size):
    cers = np.array([[10], [8], [8.5], [6.5]])
    assert curve_statistics.first_reaching(np.arange(1.0, 5), cers, np.array([target])) == [size]


def samples_of(curves):
    """From {name: [(n-grams, errors in each line)]}."""

    def trial(ngrams, errors):
        errors = np.broadcast_to(errors, LINES).astype(float)
        totals = {
            "errors": errors,
            "log_prob": -errors,
            "log_rank": errors,
            "entropy": -(errors**3),
        }
        return Measurement(ngrams, 1000 + ngrams, totals)

    trials = {name: [trial(*point) for point in curve] for name, curve in curves.items()}
    lines = EvalSet("", [Line("a", "啊")] * LINES)
    ones = np.ones(LINES)
    scorer = SimpleNamespace(test=lines, characters=ones, tokens=ones)
    return curve_statistics.ResampledFigures(
        scorer, [t for curve in trials.values() for t in curve], 0
    ), trials


def test_size_ratios_by_hand():
    samples, curves = samples_of(
        {"base": [(100, 8), (400, 6), (1600, 2), (6400, 1)], "new": [(100, 7), (400, 5), (1600, 3)]}
    )
    records = curve_statistics.size_ratios(samples, curves, "base", 6400)
    assert [r["ngrams_ratio"] for r in records] == [None, pytest.approx(0.5), None]
    assert records[1]["bytes_ratio"] == pytest.approx(math.sqrt(1100 * 1400) / 1400)
    assert records[1]["ngrams_ratio_low"] == pytest.approx(0.5)


def test_noise_is_not_read_as_a_ranking():
    noise = np.random.default_rng(0).poisson(2, LINES)
    shuffled = np.roll(noise, 1) + (np.arange(LINES) == 0)
    samples, curves = samples_of(
        {"worse": [(1, noise + 1)], "a": [(1, noise)], "b": [(1, shuffled)]}
    )
    a, b, worse = curve_statistics.contenders(samples, {name: c[0] for name, c in curves.items()})
    assert [r["criterion"] for r in (a, b, worse)] == ["a", "b", "worse"]
    assert b["behind_low"] < 0 < b["behind"] < worse["behind_low"]
    assert (a["share_best"], worse["share_best"]) == pytest.approx((0.5, 0), abs=0.1)
    first = curve_statistics.differences(samples, curves)[0]
    assert (first["criterion"], first["against"], first["cer_difference"]) == (
        "a",
        "worse",
        pytest.approx(-1),
    )
    assert first["perplexity_ratio"] == pytest.approx(1 / math.e)


@pytest.mark.parametrize("seed", range(5))
def test_correlations_with_ties_equal_scipys_in_every_column(seed):
    x, y = np.random.default_rng(seed).integers(0, 5, (2, 12, 4)).astype(float)
    for ours, theirs in (
        (curve_statistics._pearson, stats.pearsonr),
        (curve_statistics._spearman, stats.spearmanr),
        (curve_statistics._kendall, stats.kendalltau),
    ):
        assert ours(x, y) == pytest.approx([theirs(a, b)[0] for a, b in zip(x.T, y.T, strict=True)])


def test_correlations_equal_scipys():
    cers = np.array([5.0, 4, 2, 1.5, 1])
    records = curve_statistics.correlations(samples_of({"a": list(enumerate(cers))})[0])
    for record, values in zip(records, (cers, np.exp(cers), -(cers**3)), strict=True):
        assert record["pearson"] == pytest.approx(stats.pearsonr(values, cers).statistic)
        assert record["spearman"] == pytest.approx(stats.spearmanr(values, cers).statistic)
        assert record["kendall"] == pytest.approx(stats.kendalltau(values, cers).statistic)
    assert [record["pearson_share_best"] for record in records] == [1, 0, 0]


def test_overlap_is_a_share_of_the_pruned():
    model, rng = random_model(3, 3), np.random.default_rng(0)
    total = model.trie.prunable_count
    rankings = {name: Ranking(model, rng.permutation(total)) for name in "ab"}
    records = curve_statistics.overlaps(rankings, [20, 5, total])
    assert [record["ngrams"] for record in records] == [5, 20]
    for record in records:
        a, b = (set(ranking.nodes[record["ngrams"] :]) for ranking in rankings.values())
        assert (record["overlap"], record["chance"]) == (len(a & b) / len(a), len(a) / total)


def test_confusions_are_counted_after_alignment():
    found = confusions(["她的书", "是她", "我在家"], ["他的书", "啊是他", "我再家"])
    assert [(r["reference"], r["output"], r["count"]) for r in found] == [
        ("她", "他", 2),
        ("在", "再", 1),
    ]


def test_a_few_passages_are_resampled_by_line():
    errors = np.random.default_rng(0).normal(size=LINES)
    assert width(bootstrap(lambda index: "one").totals([errors])[0]) == width(
        bootstrap().totals([errors])[0]
    )


def test_a_dev_split_keeps_passages_whole():
    lines = [Line("a", chr(0x4E00 + i), "", ("text", i // 4)) for i in range(LINES)]
    dev, rest = ({line.passage for line in part.lines} for part in EvalSet("", lines).split())
    assert not dev & rest


def test_holms_correction_is_stepwise_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []
