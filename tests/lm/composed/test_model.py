import tracemalloc
from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest
from scipy.optimize import minimize

import ime
from composed import (
    Slow,
    as_text,
    documents,
    first_pass_model,
    shaken,
    small_recipe,
    tokens_of,
    trainer,
    vocabulary,
)
from ime.data.lexicon.lexicon import BOS, EOS, UNK
from ime.lm import model as backoff
from ime.lm.composed import counting, likelihood
from ime.lm.composed import model as composed
from ime.lm.composed.presets import FORMULAS
from ime.lm.composed.text import Text
from ime.lm.composed.training import ComposedTrainer
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.files import ime_composed
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother
from toy import as_tokens

OWN = ime.Recipe("first + P(w | W3 w1 s) + (P(W | w9 W2) + cache(W | W1)) * P(w | W w2)")
INTERPOLATED = [*FORMULAS, OWN, "everything+absolute"]
EVERY = [*INTERPOLATED, "everything+katz", "allcombine+katz", "everything+ngrams=20"]


@pytest.fixture(scope="module")
def shared():
    return trainer()


def untuned(trainer, name):
    return trainer._assembled(small_recipe(name), trainer._table)


def followed(document, words):
    """By the start of another sentence."""
    sentences = [*map(tokens_of, document), words]
    text = Text.sentences(np.concatenate(sentences), np.cumsum([0, *map(len, sentences)]))
    return replace(text, opens=text.places == 0)


@pytest.mark.parametrize("name", EVERY, ids=str)
@pytest.mark.parametrize("size", [1, 40])
def test_every_model_sums_to_one(shared, monkeypatch, name, size):
    # In running text, so a model that looked at the word before it scored it would exceed 1.
    model = shaken(untuned(shared if size > 1 else trainer(size=1), name))
    for module in (backoff, composed):  # so that <unk> is scored
        monkeypatch.setattr(module, "UNK", -1)
    seen, unseen = documents(0, 1)[0], documents(7, 1)[0]
    histories = [([], []), (seen, tokens_of(seen[0])[:-1]), (unseen, [*tokens_of(unseen[0]), 5])]
    for earlier, start in histories:
        texts = [followed(earlier, [*start, word]) for word in range(EOS, vocabulary())]
        scores = model.score(Text.joining(texts)).reshape(len(texts), -1)
        assert np.exp(scores[:, -1]).sum() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("name", EVERY, ids=str)
def test_no_model_sees_the_word_that_it_predicts_or_any_after(shared, name):
    # With the sums above: the words after a place move nothing up to it.
    model, text = shaken(untuned(shared, name)), as_text(documents(8, 2))
    scores, rng = model.score(text), np.random.default_rng(0)
    for cut in (1, 4, len(text) // 2):
        words = text.words.copy()
        changed = (text.places >= cut) & (words != EOS)
        words[changed] = rng.integers(UNK + 1, vocabulary(), changed.sum())
        found = model.score(replace(text, words=words))
        assert found[:cut] == pytest.approx(scores[:cut], abs=1e-12)
        assert found[cut:] != pytest.approx(scores[cut:])


@pytest.mark.parametrize("name", INTERPOLATED, ids=str)
def test_scores_are_those_of_the_slow_version(shared, name):
    model, test = shaken(untuned(shared, name)), documents(9, 2)
    types = shared._sentences.clusters(2) if model.recipe.types else repeat(0)
    slow = Slow(model, documents(0, 40), types)
    assert model.score(as_text(test)).sum() == pytest.approx(sum(map(slow.log_prob, test)), 1e-6)


@pytest.mark.parametrize("smoothing", ["kneser-ney", "absolute", "katz"])
@pytest.mark.parametrize("order", [2, 3, 5])
def test_a_plain_pattern_over_lone_clauses_is_the_back_off_model(smoothing, order):
    training, test = documents(1, 200, clauses=1), as_text(documents(2, 20, clauses=1))
    context = " ".join(f"w{distance}" for distance in range(order - 1, 0, -1))
    recipe = ime.Recipe(f"P(w | {context})", smoothing=smoothing)
    ours = untuned(ComposedTrainer(first_pass_model(), as_text(training), test), recipe)
    tokens = as_tokens([[sentence[0] for sentence in document] for document in training])
    usual = smooth(
        count_ngrams(tokens, first_pass_model().model.lexicon, order), parse_smoother(smoothing)
    )
    assert ours.score(test) == pytest.approx(usual.score(test.stream)[0][test.stream != BOS], 1e-5)


@pytest.mark.parametrize("name", ["everything", "everything+katz", "skip-5-all", OWN], ids=str)
def test_only_the_counts_that_a_text_needs_score_it_as_all_counts_do(name):
    test, other = as_text(documents(3, 3)), as_text(documents(4, 3))
    whole, needed = (trainer(size=150, scored=s).model(small_recipe(name)) for s in (None, [test]))
    assert needed.score(test) == pytest.approx(whole.score(test), abs=1e-9)
    assert needed.score(other) != pytest.approx(whole.score(other), abs=1e-3)
    assert (
        ime_composed.composed_container(needed).file_bytes
        < ime_composed.composed_container(whole).file_bytes
    )
    blank = ime_composed.composed_container(needed, blank=True)
    assert (blank.file_bytes, needed.sizes) == (
        ime_composed.composed_container(whole).file_bytes,
        whole.sizes,
    )


def test_sorting_in_slabs_and_passes_gives_the_order_of_one_sort():
    rng = np.random.default_rng(0)
    rows = np.c_[rng.zipf(3, (3 * counting._SLAB, 4)).clip(max=2**20), np.zeros(3 * counting._SLAB)]
    rows = rows.astype(np.int32)
    order, shared, _ = counting.sort_rows(rows, np.full(5, 2**20), len(rows))
    assert (order == np.lexsort(rows.T[::-1])).all()
    alike = rows[order[1:], :-1] == rows[order[:-1], :-1]
    assert (shared[1:] == alike.cumprod(axis=1).sum(axis=1)).all()


@pytest.mark.parametrize("name", ["everything", "allcombine", "cache-trigram", OWN], ids=str)
def test_the_gradient_is_that_of_small_steps(shared, name):
    model, text = shaken(untuned(shared, name)), as_text(documents(5, 4))
    evidence, rng = model.evidence(text, model.caches().follow(text)), np.random.default_rng(0)
    _, slopes = likelihood.likelihood(model.part, model.values, evidence, text.starts)
    assert slopes.keys() == model.values.keys()
    for path, value in model.values.items():
        step = rng.normal(0, 1e-6, value.shape)
        up, down = (
            likelihood.likelihood(model.part, model.values | {path: moved}, evidence, text.starts)[
                0
            ]
            for moved in (value + step, value - step)
        )
        assert (up - down) / 2 == pytest.approx((slopes[path] * step).sum(), rel=1e-3, abs=1e-11)


def test_tuning_does_as_well_as_powells_method(shared):
    recipe, text = ime.Recipe("P(w | w1) + P(w | w2)"), shared._held_out
    start, ours = untuned(shared, recipe), shared.model(recipe)

    def entropy(flat):
        values = {"0": flat[:2].reshape(1, 1, 2), "0.0": flat[2:8], "0.1": flat[8:]}
        values = {name: value.reshape(start.values[name].shape) for name, value in values.items()}
        return -replace(start, values=start.values | values).score(text).mean()

    bounds = [(-5, 5)] * 2 + [(0.01, 0.99), (0.01, 1.99), (0.01, 2.99)] * 4
    powell = minimize(entropy, np.full(14, 0.5), method="Powell", bounds=bounds, tol=1e-3)
    assert -ours.score(text).mean() < min(powell.fun + 1e-3, -start.score(text).mean() - 5e-3)


def test_the_numbers_of_classes_are_sought_apart(shared):
    def entropy(model):
        return -model.score(shared._held_out).mean()

    best = shared.model(ime.Recipe("P(W | W1) * P(w | W)", predictive=16))
    assert best.recipe.predictive == 16
    assert best.recipe.conditional > 4  # the first guess is 2
    for conditional in (best.recipe.conditional // 2, best.recipe.conditional // 4):
        other = shared.model(replace(best.recipe, conditional=conditional))
        assert entropy(best) <= entropy(other) + 1e-3


def test_a_cache_helps_and_starts_afresh_with_each_document(shared):
    plain, cached = (
        shared.model(small_recipe(name)) for name in ("trigram", "cache-trigram+cache=99")
    )
    test = documents(6, 30)
    scores = cached.score(as_text(test))
    assert scores.mean() > plain.score(as_text(test)).mean() + 0.05
    assert scores == pytest.approx(np.concatenate([cached.score(as_text([d])) for d in test]))


def test_caches_stay_within_their_bytes(shared):
    model = untuned(shared, "everything+cache=300")
    maps = model.classes._replace(predictive=np.arange(9000, dtype=np.int32))
    words = np.random.default_rng(0).integers(1000, 9000, 3000)
    caches = replace(model, classes=maps).caches()
    caches.add(followed([], [5]))
    tracemalloc.start()
    for start in range(0, 3000, 20):
        caches.add(followed([], words[start : start + 20]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert caches.most_bytes / 3 < peak < caches.most_bytes


def test_an_unseen_word_is_about_as_likely_with_classes_as_without(shared):
    unseen = followed([], [vocabulary() - 1])
    plain, classed = (
        untuned(shared, name).score(unseen) for name in ("trigram", "predict+predictive=8")
    )
    assert classed > plain - 1


def test_rivals_score_as_running_text_does_where_there_is_no_cache(shared):
    model = shaken(untuned(shared, "everything-no-caches"))
    text = as_text(documents(10, 5) * 2)
    assert len(text.distinct(model.reach)[0]) < len(text) / 2
    totals = np.add.reduceat(model.score(text), text.starts[:-1])
    assert model.rescore(text, model.caches()) == pytest.approx(totals)


def test_a_part_keeps_no_more_ngrams_than_it_may_and_the_best(shared):
    def entropy(size):
        model = untuned(shared, f"trigram+absolute+ngrams={size}")
        assert sum(next(iter(model.tables.values())).entries[1:]) <= size
        return -model.score(shared._text).mean()

    whole = -untuned(shared, "trigram+absolute").score(shared._text).mean()
    assert entropy(1) > entropy(30) > entropy(200) > entropy(10**6) == pytest.approx(whole)
    assert entropy(30) < (9 * entropy(1) + whole) / 10
