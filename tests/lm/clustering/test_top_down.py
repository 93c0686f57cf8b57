import numpy as np
import pytest

from ime.lm.clustering import top_down
from ime.lm.clustering.top_down import ItemFeatures, TopDownClustering


def planted(kinds, items=120, draws=6000):
    """Each kind of item has features of its own, and some noise."""
    rng = np.random.default_rng(0)
    item = np.r_[np.arange(items), rng.integers(items, size=draws)]
    own = item % kinds * 5 + rng.integers(5, size=len(item))
    return item, np.where(rng.random(len(item)) < 0.8, own, rng.integers(5 * kinds, size=len(item)))


def likelihood(item, feature, labels):
    """Σ log P(feature | cluster)."""
    counts = np.zeros((labels.max() + 1, feature.max() + 1))
    np.add.at(counts, (labels[item], feature), 1)
    return np.log(counts[labels[item], feature] / counts.sum(axis=1)[labels[item]]).sum()


@pytest.mark.parametrize(("kinds", "size"), [(1, 1), (2, 2), (3, 3), (4, 4), (8, 16)])
def test_no_cluster_mixes_planted_kinds(kinds, size):
    labels = TopDownClustering(ItemFeatures.of(*planted(kinds))).clusters(size)
    assert len(set(labels)) == len(set(zip(labels, np.arange(120) % kinds, strict=True))) == size


@pytest.mark.parametrize("tabulated", [2, 1 << 20])
def test_no_single_move_is_better_once_swaps_have_settled(monkeypatch, tabulated):
    monkeypatch.setattr(top_down, "_FINAL_PASSES", 20)
    monkeypatch.setattr(top_down, "_TABULATED", tabulated)
    item, feature = planted(7, items=30, draws=200)
    labels = TopDownClustering(ItemFeatures.of(item, feature)).clusters(4)
    moves = (np.where(np.arange(30) == one, to, labels) for one in range(30) for to in range(4))
    best = max(likelihood(item, feature, moved) for moved in moves)
    assert best == pytest.approx(likelihood(item, feature, labels))


def test_clusters_do_not_depend_on_what_was_asked_before_and_may_outnumber_items():
    items = ItemFeatures.of(*planted(5))
    asked = TopDownClustering(items)
    assert [asked.clusters(size).max() < size for size in (512, 5, 2)] == [True] * 3
    assert (asked.clusters(8) == TopDownClustering(items).clusters(8)).all()
