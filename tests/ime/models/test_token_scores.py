import math

import pytest

import ime


@pytest.mark.parametrize("text", ["我们明天去公园", "今天下雨，我们看书。"])
def test_unspaced_text_is_scored_as_perplexity_scores_it(model, toy, text):
    for each in (model, toy):
        measured = ime.perplexity(ime.Corpus(text=[text]), each)
        assert len(each.token_scores(text)) == measured.tokens
        assert each.log_prob(text) == pytest.approx(
            -measured.tokens * math.log(measured.perplexity)
        )


def test_each_token_has_the_length_of_its_ngram():
    model = ime.train(ime.Corpus(text=["a b c", "b d"], segmented=True))
    found = [(e.token, e.ngram_length, e.oov) for e in model.token_scores("a b d x")]
    assert found == [
        ("a", 2, False),
        ("b", 3, False),
        ("d", 2, False),
        ("x", 1, True),
        ("</s>", 1, False),
    ]
    assert sorted(model.words) == ["</s>", "<s>", "a", "b", "c", "d"]
    assert ("a" in model, "x" in model) == (True, False)


@pytest.mark.parametrize("text", [[1, 2], ["我们 去", "你 好"]])
def test_a_list_is_of_tokens(model, text):
    with pytest.raises(ime.ImeError, match="each a str"):
        model.log_prob(text)
