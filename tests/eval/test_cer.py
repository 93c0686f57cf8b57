import math

import pytest

import ime
from ime.data.lexicon.lexicon import BOS, EOS
from oracles import DictModel
from toy import SENTENCES


def test_cer_is_edit_distance_over_the_whole_set():
    score = ime.score(["今天天气很好", "好", "", "你好"], ["今天气很号", "好", "多", ""])
    assert (score.errors, score.characters, score.cer) == (5, 9, 5 / 9)
    assert score.sentence_accuracy == 1 / 4


def test_a_line_with_nothing_to_score_is_no_sentence():
    found = ime.score(["你好", "", "123"], ["你号", "", "456"])
    assert (found.sentences, found.correct_sentences, found.cer) == (1, 0, 0.5)
    assert ime.score(["你好", ""], ["你好", "啊"]).sentence_accuracy == 0.5


def test_only_han_characters_count():
    score = ime.score(["买了 iPhone15，\u2f24的！"], ["买了大的"])
    assert (score.errors, score.characters) == (0, 4)


@pytest.mark.parametrize(
    ("references", "hypotheses", "message"),
    [
        (["一", "二"], ["一", "二", "三"], "3 hypotheses for 2 references"),
        (["", "ok"], ["", ""], "nothing to score"),
        ("你好", "你好", "lists of lines"),
    ],
)
def test_bad_lines_are_refused(references, hypotheses, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.score(references, hypotheses)


def test_the_signature_changes_with_all_that_moves_a_score(write, model, packed_file):
    test = write("ni hao\t你好\n")
    signatures = [
        ime.evaluate(test, model),
        ime.evaluate(test, packed_file),
        ime.evaluate(test, ime.Engine(model, beam=3)),
        ime.evaluate(test, ime.Engine(model, exact=True)),
        ime.evaluate(write("nihao\t你好\n", "keys"), model),
        ime.evaluate(write("ni hao\t你号\n", "text"), model),
    ]
    assert len({score.signature for score in signatures}) == len(signatures)
    assert ime.evaluate(write("你好,Ni\u00a0hao\r\n", "csv"), model) == signatures[0]


def test_perplexity_counts_sentence_ends_and_leaves_out_unknown_tokens(write, model):
    result = ime.perplexity(ime.Corpus(write("我们 zzz 明天\n"), segmented=True), model)
    oracle, ids = DictModel(model._backoff), model._backoff.lexicon.ids
    probs = [
        oracle.prob((BOS,), ids["我们"]),
        oracle.prob((), ids["明天"]),
        oracle.prob((ids["明天"],), EOS),
    ]
    assert (result.tokens, result.oov) == (3, 1)
    assert result.perplexity == pytest.approx(math.prod(probs) ** (-1 / 3))


def test_an_unknown_chinese_word_is_split(write, model):
    result = ime.perplexity(write("熊猫\n"), model)
    assert (result.tokens, result.oov) == (3, 0)


def test_packing_barely_moves_perplexity(model, packed_file):
    whole = ime.perplexity(SENTENCES, model).perplexity
    assert ime.perplexity(SENTENCES, packed_file).perplexity == pytest.approx(whole, rel=0.03)
