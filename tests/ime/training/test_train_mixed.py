import numpy as np
import pytest

import ime
from ime.data.lexicon.lexicon import BOS
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother
from ime.lm.smoothing.mixture import merged, mixture_weights
from toy import as_tokens, markov_text, random_documents, random_lexicon

GENERAL, OWN = "一二三四五六七八九十百千万", "万千百十九八七六五四三二一病药"


@pytest.mark.slow
@pytest.mark.parametrize("smoothing", ["absolute", "katz", "kneser-ney", "ordinary+selection"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_each_ngram_has_the_mixtures_probability_and_all_sum_to_one(smoothing, order):
    lexicon, weights = random_lexicon(0), np.array([0.2, 0.5, 0.3])
    texts = [random_documents(seed, len(lexicon)) for seed in range(3)]
    tallies = (count_ngrams(as_tokens(text), lexicon, order) for text in texts)
    models = [smooth(count_trie, parse_smoother(smoothing)) for count_trie in tallies]
    tokens = as_tokens([document for text in texts for document in text])
    model = merged(models, weights, count_ngrams(tokens, lexicon, order))
    mixture = weights @ np.exp([each.score(tokens.stream)[0] for each in models])
    assert np.exp(model.score(tokens.stream)[0]) == pytest.approx(mixture)
    assert model.log_totals() == pytest.approx(0, abs=1e-9)

    best = mixture_weights(models, stream := as_tokens(texts[0] * 3 + texts[2]).stream)
    prob = np.exp([each.score(stream)[0][stream != BOS] for each in models])
    others = np.random.default_rng(0).dirichlet(np.ones(3), 200)
    assert np.log(best @ prob).mean() > np.log(others @ prob).mean(axis=1).max() - 1e-6


@pytest.fixture
def corpora(write):
    texts = {"general": (0, 6000, GENERAL), "own": (1, 600, OWN), "test": (2, 200, OWN)}
    return [write(markov_text(*each).replace(" ", ""), name) for name, each in texts.items()]


@pytest.mark.slow
def test_a_mix_suits_the_last_corpus_better_than_the_joined_text_does(corpora, run, tmp_path):
    *paths, test = corpora
    assert "Weights: general 0." in run("train", *paths, "--mix", "--unit=char", "-o", "m").stderr
    mixed, joined = ime.Model.load(tmp_path / "m"), ime.train(paths, unit="char")
    assert mixed.ngrams == joined.ngrams
    assert dict(mixed.recipe["mix"])["own"] > 0.5
    assert ime.perplexity(test, mixed).perplexity < 0.8 * ime.perplexity(test, joined).perplexity
    assert ime.Engine(ime.prune(mixed, budget="2MB")).convert("wan qian") == "万千"
    with pytest.raises(ime.ImeError, match="needs all the counts"):
        ime.prune(mixed, "modified-weighted-difference", ngrams=9)


def test_subunits_are_those_of_the_joined_text(corpora):
    corpus = ime.Corpus(*corpora[:2], subunit="time", clusters=3)
    assert ime.train(corpus, mix=True)._backoff.counts.subunit_total == 3


def test_dev_text_says_which_domain_is_wanted(corpora, write):
    dev = write(markov_text(3, 200, GENERAL).replace(" ", ""), "dev")
    assert dict(ime.train(corpora[:2], mix=True, dev=dev).recipe["mix"])["general"] > 0.9


def test_a_small_corpus_has_its_say_in_the_vocabulary(write):
    paths = write("我们今天明天\n" * 2000, "general"), write("医生医生看病\n" * 100, "own")
    dev = write("医生看病\n" * 100, "dev")
    words = ime.train(paths, mix=True, vocabulary=2, dev=dev)._backoff.lexicon.ids
    assert "医生" in words and "医生" not in ime.train(paths, vocabulary=2)._backoff.lexicon.ids


def test_one_corpus_or_too_little_to_tune_on_is_refused(corpora, write):
    with pytest.raises(ime.ImeError, match="two corpora or more"):
        ime.train(corpora[0], mix=True)
    with pytest.raises(ime.ImeError, match="tiny has too little text"):
        ime.train([corpora[0], write("你好\n", "tiny")], mix=True)
