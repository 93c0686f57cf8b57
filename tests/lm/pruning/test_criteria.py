import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime import ImeError, Model
from ime.lm.pruning.criterion_names import CRITERIA, parse_criteria
from ime.lm.pruning.pruner import compute_losses
from ime.models.model import as_model
from oracles import DictModel, losses_by_removal, ngram_tuples
from toy import SMOOTHINGS, random_model

seeds = st.integers(0, 10**6)


def losses(model, name):
    ngrams = ngram_tuples(model.trie)[model.trie.prunable]
    return dict(
        zip(ngrams, compute_losses(model, name, parse_criteria(name)[name]).losses, strict=True)
    )


def kept(model):
    return {ngram for ngram in ngram_tuples(model._backoff.trie) if len(ngram) > 1}


def with_contexts(ngrams):
    return {ngram[:n] for ngram in ngrams for n in range(2, len(ngram) + 1)}


@pytest.mark.slow
@given(seeds, st.integers(2, 4), st.sampled_from(SMOOTHINGS), st.sampled_from([1, 0.6]))
def test_losses_equal_really_removing_each_ngram(seed, order, smoothing, share):
    model = random_model(seed, order, smoothing, share)
    oracle = DictModel(model)
    expected = {
        ngram: losses_by_removal(oracle, ngram) for ngram in oracle.stored if len(ngram) > 1
    }
    entropies = "entropy", "entropy-joint", "entropy-unweighted", "relative-entropy"
    for name in ("probability", "rank", "rank-all", *entropies):
        wanted = {ngram: loss[name] for ngram, loss in expected.items()}
        assert losses(model, name) == pytest.approx(wanted, rel=1e-7, abs=1e-13), name


@pytest.mark.slow
@given(seeds, st.integers(2, 3))
def test_criteria_see_word_classes(seed, order):
    model = replace(random_model(seed, order, kept=0.6, classes=3), counts=None)
    oracle = DictModel(model)
    expected = {ngram: losses_by_removal(oracle, ngram) for ngram in losses(model, "rank")}
    for name in ("relative-entropy", "rank", "rank-all", "entropy"):
        wanted = {ngram: loss[name] for ngram, loss in expected.items()}
        assert losses(model, name) == pytest.approx(wanted, rel=1e-7, abs=1e-13), name


def test_cutoff_counts_occurrences_and_distribution_counts_documents(write):
    records = ['{"text": "a b\\na b\\na b"}', '{"text": "c d"}', '{"text": "c d"}']
    model = as_model(
        ime.train(ime.Corpus(write("\n".join(records)), segmented=True), order=2)
    )._backoff
    ab, cd = (tuple(model.lexicon.ids[word] for word in pair) for pair in ("ab", "cd"))
    assert [losses(model, "cutoff")[ngram] for ngram in (ab, cd)] == [3, 2]
    assert [losses(model, "distribution")[ngram] for ngram in (ab, cd)] == [1 / 3, 2 / 3]


@given(seeds)
def test_distributions_equal_the_papers_formulas(seed):
    model = random_model(seed, 2)
    total, found = model.counts.subunit_total, {}
    for name in ("poisson", "idf:1.5", "distribution", "distribution:2", "distribution:3"):
        found[name] = losses(model, name)
    counts = zip(
        ngram_tuples(model.trie), model.counts.occurrences, model.counts.subunits, strict=True
    )
    for ngram, cf, df in list(counts)[model.trie.prunable]:
        assert found["poisson"][ngram] == pytest.approx(1 - math.exp(-cf / total))
        idf = math.log(total / df)
        assert found["idf:1.5"][ngram] == pytest.approx(cf / idf**1.5 if idf else math.inf)
        if cf > df:  # Gao and Lee's eq. 8 to 12, which divide by cf - df
            beta = (cf - df) / df
            alpha = cf / total / beta
            exactly = [
                (1 - alpha) * (k == 0) + alpha / (beta + 1) * (beta / (beta + 1)) ** k
                for k in range(3)
            ]
            for k, name in enumerate(("distribution", "distribution:2", "distribution:3"), 1):
                assert found[name][ngram] == pytest.approx(1 - sum(exactly[:k]))


def test_ties_go_to_the_commoner_ngram():
    model = Model(random_model(3, 2))
    tied = ime.prune(model, lambda level: np.zeros(len(level)), ngrams=8)
    assert kept(tied) == kept(ime.prune(model, "cutoff", ngrams=8))


def test_abs_takes_the_size_of_a_loss():
    model = random_model(1, 3, "absolute-backoff")
    signed = losses(model, "entropy")
    assert min(signed.values()) < 0
    assert losses(model, "abs-entropy") == {ngram: abs(loss) for ngram, loss in signed.items()}


@given(seeds, st.floats(0, 0.02), st.floats(0, 0.02))
def test_a_pair_removes_only_what_is_under_both_thresholds(seed, first, second):
    model = random_model(seed, 3)
    rank, entropy = losses(model, "rank"), losses(model, "entropy")
    pruned = ime.prune(Model(model), "rank+entropy", threshold=(first, second))
    assert kept(pruned) == with_contexts(
        g for g in rank if rank[g] >= first or entropy[g] >= second
    )


@pytest.mark.slow
@given(seeds, st.sampled_from([*CRITERIA, "cutoff+rank"]), st.integers(0, 300))
def test_a_count_is_hit_exactly_despite_ties_and_contexts_stay(seed, criterion, count):
    model = Model(random_model(seed, 4))
    pruned = kept(ime.prune(model, criterion, ngrams=count))
    assert len(pruned) == min(count, len(kept(model)))
    assert with_contexts(pruned) == pruned <= kept(model)


def test_a_count_keeps_the_greatest_losses_and_a_pair_uses_equal_quantiles():
    model = Model(random_model(3, 2))
    total = model.ngrams[1]
    ngrams = sorted(kept(model))

    def rising(level):
        return np.arange(len(level))

    def falling(level):
        return -rising(level)

    assert total > 10
    assert kept(ime.prune(model, rising, ngrams=4)) == set(ngrams[-4:])
    assert kept(ime.prune(model, [rising, falling], ngrams=6)) == {*ngrams[:3], *ngrams[-3:]}


@pytest.mark.parametrize("bad", [lambda level: 1.0, lambda level: level.count * np.nan])
def test_a_users_criterion_is_checked(model, bad):
    with pytest.raises(ImeError, match="one number, not NaN, for each"):
        ime.prune(model, bad, ngrams=5)


@pytest.mark.parametrize("target", [{"ngrams": 0}, {"threshold": 1e9}, {"ngrams": 3}])
def test_a_model_pruned_bare_still_saves_loads_and_decodes(model, tmp_path, target):
    ime.prune(model, "cutoff", **target).save(tmp_path / "bare.ime")
    bare = Model.load(tmp_path / "bare.ime")
    assert bare.ngrams[2] == 0
    assert ime.Engine(bare).convert("women") == "我们"
    assert ime.Engine(ime.prune(bare, "rank+entropy", budget="1MB")).convert("women") == "我们"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "rnak", "ngrams": 1}, "unknown criterion 'rnak'; choose from cutoff"),
        ({"criterion": "rank+rank", "ngrams": 1}, "two different"),
        ({}, "exactly one of"),
        ({"ngrams": 1, "budget": "2MB"}, "exactly one of"),
        ({"ngrams": -1}, "whole number from 0"),
        ({"criterion": "rank+entropy", "threshold": 1}, "for each criterion"),
        ({"threshold": float("nan")}, "finite"),
        ({"threshold": "low"}, "finite number"),
        ({"criterion": "rank:2", "ngrams": 1}, "takes no number"),
        ({"criterion": "distribution:0", "ngrams": 1}, "from 1 to 10"),
        ({"budget": "2 megs"}, "not a size"),
    ],
)
def test_bad_options_are_named(model, options, message):
    with pytest.raises(ImeError, match=message):
        ime.prune(model, **options)
