import math

import pytest

import ime
from ime.building.estimator import Estimator
from ime.data.corpora.corpus_formats import Document
from ime.data.dictionaries.terms import read_word_lists
from ime.data.words.segmentation import segment
from toy import SENTENCES


@pytest.mark.parametrize("make", [ime.train, ime.build])
def test_a_listed_word_can_be_typed_though_the_text_lacks_it(write, make):
    model = make(SENTENCES, words=write("岚樵溪\tlan qiao xi\n𫘧\tlu\n", "mine.txt"))
    engine = ime.Engine(model)
    assert engine.convert("womenqulanqiaoxi") == "我们去岚樵溪"
    assert "𫘧" in engine.candidates("lu", 300)
    assert model.recipe["word_lists"] == ["mine.txt"]


def test_text_is_cut_into_the_words_of_a_short_list(write):
    text, words = write("我们去岚樵溪散步\n" * 3), write("岚樵溪\n", "mine.txt")
    assert "岚樵溪 散步" in [*map(" ".join, bigrams(ime.train(text, words=words)))]


def bigrams(model):
    backoff = model._backoff
    trie, words = backoff.trie, backoff.lexicon.words
    nodes = trie.nodes(2)
    pairs = zip(trie.context[nodes] - 1, trie.word[nodes], strict=True)
    return [(words[first], words[second]) for first, second in pairs]


def test_a_list_gives_readings_and_their_shares(write):
    def share(text, reading, **options):
        lexicon = ime.train(write("说服他，便\n" * 200), **options)._backoff.lexicon
        return math.exp(lexicon.emissions[lexicon.ids[text]].get(reading, -math.inf))

    words = write("说服\tshui fu\t9\n便\tpian\t99\n便\tbian\t0\n", "mine.txt")
    assert share("说服", ("shui", "fu"), words=words) >= 0.5
    assert share("便", ("pian",), words=words) > share("便", ("pian",)) + 0.3


def test_lists_that_cannot_be_used_are_refused(write, tmp_path):
    words, segmented = write("岚樵溪\n", "mine.txt"), ime.Corpus(write("我 们\n"), segmented=True)
    for corpus, options, message in (
        (SENTENCES, {"words": tmp_path / "none.txt"}, "none.txt"),
        (SENTENCES, {"words": words, "output": words}, "mine.txt"),
        (SENTENCES, {"words": words, "recipe": "ibm"}, "drop --marks and --words"),
        (segmented, {"words": words}, "drop --words"),
        (segmented, {"marks": True}, "drop --marks"),
    ):
        with pytest.raises(ime.ImeError, match=message):
            ime.train(corpus, **options)


def frequencies(write, counts, listed):
    """Of words typed alone, in a build of a text with these counts and a list with frequencies."""
    text = [Document([word], {}) for word, count in counts.items() for _ in range(count)]
    rows = write("".join(f"{word}\t{count}\n" for word, count in listed.items()), "mine.txt")
    estimator = Estimator(segment(text, segmented=True), {}, {}, read_word_lists([rows]), 100)
    return dict(zip(estimator.lexicon(100).words, estimator.frequency(100), strict=True))


def test_a_list_s_own_habit_does_not_overrule_a_text_that_knows_the_word(write):
    counts = {"嗯": 400, "恩": 200, "我们": 100_000}
    found = frequencies(write, counts, {"嗯": 10_000, "恩": 40_000, "我们": 50_600})
    assert found["嗯"] > 1.5 * found["恩"]


def test_a_word_that_the_lists_lack_is_less_likely_alone(write):
    found = frequencies(write, {"日起": 600, "日期": 300, "我们": 900}, {"日期": 30, "我们": 90})
    assert found["日期"] > 1.5 * found["日起"]
