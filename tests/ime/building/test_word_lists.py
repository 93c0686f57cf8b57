import math

import pytest

import ime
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
