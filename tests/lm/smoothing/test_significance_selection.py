import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.lexicon import BOS, EOS
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.pruning.criterion_names import IN_SEARCH
from ime.lm.smoothing.estimation import SmoothingParameters, smooth
from ime.lm.smoothing.methods import parse_smoother
from ime.lm.smoothing.significance_selection import DifferenceThresholds
from ime.models.model import as_model
from oracles import DictModel, assert_sums_to_one
from textbook import Textbook, selected
from toy import SMOOTHINGS, as_tokens, markov_text, random_documents, random_model

seeds = st.integers(0, 10**6)


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    path = tmp_path_factory.mktemp("texts") / "text"
    path.write_text(markov_text(0, 1500))
    return ime.Corpus(path, segmented=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["absolute", "absolute-backoff", "kneser-ney", "ordinary"])
@pytest.mark.parametrize("significance", [True, False])
@given(seeds, st.integers(2, 4), st.sampled_from([0, 1e-3]), st.booleans())
def test_each_context_stores_what_its_own_weight_selects(
    name, significance, seed, order, threshold, partial
):
    documents, size = random_documents(seed, 14) * 2 + random_documents(seed + 1, 14), 14
    sentences = [sentence for document in documents for sentence in document]
    parameters = SmoothingParameters([[0.613, 1.017]] * order, [0.47] * order)
    book = Textbook(name, sentences, size, *parameters)
    occurrences = Textbook("absolute", sentences, size, *parameters).after
    count_trie = count_ngrams(as_tokens(documents), range(size), order)
    smoother = parse_smoother(name + "+selection" * significance)
    model = smooth(
        count_trie, smoother, parameters, difference=DifferenceThresholds([threshold] * 3, partial)
    )
    assert_sums_to_one(model)

    ours, stored = DictModel(model), {(): book.words}
    for h in sorted(book.histories - {()}, key=len):
        lower = {w: ours.prob(h[1:], w) for w in book.words}
        count = occurrences[h[:-1]][h[-1] if h != (BOS,) else EOS]
        history = count / sum(occurrences[()].values()) if partial else ours.history_prob(h)
        evidence = book.after[h], book.smoothed(h, lower), lower, stored[h[1:]]
        stored[h] = selected(*evidence, ours.backoff.get(h, 1), significance, threshold / history)
        assert {w: ours.stored[*h, w] for w in stored[h]} == pytest.approx(stored[h])

    # All else that is stored is a restored context, at the probability of backing off.
    chosen = {(*h, w) for h, words in stored.items() for w in words}
    contexts = {ngram[:length] for ngram in chosen for length in range(1, len(ngram))}
    assert set(ours.stored) == chosen | contexts | {(BOS,)}
    for *h, word in contexts - chosen - {(BOS,)}:
        backed_off = ours.backoff[*h] * ours.prob(tuple(h[1:]), word)
        assert ours.stored[*h, word] == pytest.approx(backed_off)


def named(model):
    ours, ids = DictModel(model._backoff), model._backoff.lexicon.ids
    return lambda text: ours.stored.get(tuple(ids[word] for word in text.split()))


def test_an_unseen_ngram_is_capped(write):
    # The commonest word never follows `of`, in 40 chances.
    lines = [*(f"of w{i}" for i in range(40)), *["the the the the"] * 50]
    stored = named(
        ime.train(
            ime.Corpus(write("\n".join(lines)), segmented=True), smoothing="absolute+selection"
        )
    )
    assert stored("of the") == pytest.approx(1 / 41)


def test_the_cap_rises_where_no_weight_can_make_up_the_sum(write):
    # After `a`, 5 counts of each of two words leave 0.38, for two words capped at 1 / 11.
    corpus = ime.Corpus(write("a b\n" * 5 + "a\n" * 5), segmented=True)
    model = ime.train(corpus, order=2, smoothing="absolute-backoff+selection", discounts="0.5,1.9")
    stored = named(model)
    assert [stored("a b"), stored("a </s>")] == pytest.approx([0.31, 0.31])
    assert [stored("a a"), stored("a <unk>")] == pytest.approx([0.19, 0.19])


def test_selection_makes_katz_smaller_and_better(text, write):
    other = ime.Corpus(write(markov_text(1, 500)), segmented=True)
    base, chosen = (ime.train(text, order=5, smoothing=s) for s in ("katz", "katz+selection"))
    assert sum(chosen.ngrams) < 0.7 * sum(base.ngrams)
    assert ime.perplexity(other, chosen).perplexity < ime.perplexity(other, base).perplexity


@pytest.mark.parametrize("criterion", IN_SEARCH)
@pytest.mark.parametrize("smoothing", ["ordinary+selection", "kneser-ney-interpolated+tied"])
def test_modified_difference_takes_a_threshold_or_a_size(text, tmp_path, criterion, smoothing):
    model = ime.train(text, smoothing=smoothing)
    model.save(tmp_path / "m")
    whole = ime.prune(tmp_path / "m", criterion, threshold=0)
    assert as_model(whole)._backoff.log_prob == pytest.approx(model._backoff.log_prob)
    by_threshold = ime.prune(tmp_path / "m", criterion, threshold=1e-4)
    size = sum(by_threshold.ngrams[1:])
    by_size = ime.prune(model, criterion, ngrams=size)
    assert 100 < sum(by_size.ngrams[1:]) == size < sum(model.ngrams[1:]) / 2
    ours, theirs = (
        set(DictModel(as_model(each)._backoff).stored) for each in (by_size, by_threshold)
    )
    assert len(ours - theirs) < 0.02 * size
    _, bigrams, trigrams = ime.prune(model, criterion, threshold="0/1").ngrams
    assert bigrams > by_threshold.ngrams[1] and trigrams == 0
    with pytest.raises(ime.ImeError, match="all the counts"):
        ime.prune(by_size, criterion, ngrams=10)


@pytest.mark.parametrize(
    "spec", ["rank+modified-weighted-difference", "abs-modified-weighted-difference"]
)
def test_modified_difference_stands_alone(model, spec):
    with pytest.raises(ime.ImeError, match="give it alone"):
        ime.prune(model, spec, ngrams=10)


@given(seeds, st.sampled_from(SMOOTHINGS))
def test_cutoffs_for_each_order(seed, smoothing):
    model = random_model(seed, 4, smoothing)
    counts = dict(zip(DictModel(model).stored, model.counts.occurrences[1:], strict=True))
    pruned = DictModel(ime.prune(ime.Model(model), "cutoff", threshold="1/2")._backoff)
    assert set(pruned.stored) == {g for g, n in counts.items() if n >= min(len(g) - 1, 2)}


def test_the_original_weighted_difference(text):
    model = ime.train(text, order=2, smoothing="katz")
    ours = DictModel(model._backoff)
    counts = dict(zip(ours.stored, model._backoff.counts.occurrences[1:].tolist(), strict=True))
    bigrams = [ngram for ngram in counts if len(ngram) == 2]
    totals, least = {}, {}
    for ngram in bigrams:
        totals[ngram[0]] = totals.get(ngram[0], 0) + counts[ngram]
        least[ngram[0]] = min(least.get(ngram[0], 9), counts[ngram])

    def loss(ngram):
        discounted = ours.stored[ngram] * totals[ngram[0]]  # in Katz's own model
        return discounted * math.log(
            ours.stored[ngram] / ours.backoff[ngram[:1]] / ours.stored[ngram[1:]]
        )

    kept = DictModel(ime.prune(model, "weighted-difference", threshold=1.5)._backoff).stored
    judged = [ngram for ngram in bigrams if least[ngram[0]] == 1]  # with no pseudo-count
    assert [ngram in kept for ngram in judged] == [loss(ngram) >= 1.5 for ngram in judged]
    assert 0.1 < len(kept) / len(counts) < 0.9
