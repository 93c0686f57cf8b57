import pytest

import ime
from ime.data.lexicon.han import clauses
from ime.data.words.private_words import LEAST_SENTENCES
from toy import SENTENCES

CLAUSES = sorted(set(clauses(SENTENCES.read_text("utf-8"))))


@pytest.fixture
def corpus(write):
    lines = [f"{clause}App了" for clause in CLAUSES[:LEAST_SENTENCES]] * 5
    lines += [f"{clause}rareword了" for clause in CLAUSES[: LEAST_SENTENCES - 1]] * 5
    lines += [f"{day}日，我的密码是tigerlily，请写信给wanglei@example.org。" for day in range(200)]
    lines += [f"{clause} lihua@example.org 密码 moonriver" for clause in CLAUSES] * 5
    return write("\n".join(lines))


def test_a_model_keeps_only_latin_words_of_many_distinct_sentences(corpus):
    assert ime.train(corpus, marks=True).latin_words == ["app"]


@pytest.mark.slow
def test_a_build_does_so_too_and_lists_them(corpus, call):
    done = call("build", corpus, "--budget", "256KB", "-o", "m.ime")
    assert "Latin words in the model: 1." in done.stderr
    assert call("info", "m.ime", "--latin-words").stdout == "app\n"


@pytest.mark.slow
def test_a_segmented_build_drops_rare_tokens_with_letters_or_digits(write):
    lines = [f"{' '.join(clause)} App ！" for clause in CLAUSES]
    corpus = write("\n".join(lines + ["密码 是 hunter2 ， 电话 13800000000"] * 50))
    assert ime.build(ime.Corpus(corpus, segmented=True), budget="256KB").latin_words == ["App"]
