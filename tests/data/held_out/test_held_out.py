import json
import random

import pytest

from ime import Corpus, ImeError
from ime.data.corpora.builtin_corpus import news_articles
from ime.data.corpora.corpus_formats import Document
from ime.data.corpora.documents import read_documents
from ime.data.held_out.study_split import DocumentFilter, sample, without
from ime.data.lexicon.han import han_only


def paragraphs(documents):
    documents = getattr(documents, "documents", documents)
    return {han_only(paragraph) for document in documents for paragraph in document.paragraphs}


def test_held_out_text_shares_no_paragraph_with_training(write):
    rng = random.Random(0)
    lines = ["".join(rng.choices("天地人山水火", k=10)) for _ in range(300)]
    corpus = Corpus(write("\n".join(lines + [f"“{line}”！" for line in lines])))
    held = sample(corpus)
    assert len(paragraphs(held)) == 30
    assert paragraphs(without(read_documents(corpus), held)) == set(lines) - paragraphs(held)
    assert paragraphs(sample(Corpus(write("\n".join(reversed(lines)))))) == paragraphs(held)


@pytest.mark.parametrize("length", [500, 8000])
def test_a_long_paragraph_is_left_to_training(write, length):
    assert paragraphs(sample(Corpus(write("你好\n" + "山" * length)))) == {"你好"}


def test_one_paragraph_cannot_be_split(write):
    with pytest.raises(ImeError, match="--test"):
        sample(Corpus(write("你好\n你好！\n")))


@pytest.mark.parametrize(
    ("text", "picked"),
    [
        ("date=2023", ["2023", "2023-02", "2023-11"]),
        ("date=2023/3/1..2024", ["2023-11", "2024-12"]),
        ("date=..2022,2025..", ["2022-12", "2025-01"]),
    ],
)
def test_a_period_includes_both_its_ends(text, picked):
    dates = ["", "2022-12", "2023", "2023-02", "2023-11", "2024-12", "2025-01"]
    assert [d for d in dates if DocumentFilter(text)(Document([], {"date": d}))] == picked


@pytest.mark.parametrize(
    ("source", "kept"),
    [("论坛 v2", True), ("https://example.org/1", False), ("好", False), ("long " * 9, False)],
)
def test_a_source_is_a_name(write, source, kept):
    [document] = read_documents(Corpus(write(json.dumps({"text": "好", "source": source}))))
    assert document.fields == ({"source": source} if kept else {})


@pytest.mark.parametrize("date", ["2023-05", "2023/5/17", "2023年5月", 202305])
def test_dates_are_read_to_the_month(write, date):
    [document] = read_documents(Corpus(write(json.dumps({"text": "好", "date": date}))))
    assert document.fields == {"date": "2023-05"}


def test_a_held_out_domain_is_tested_on_and_not_trained_on(write):
    quoted = "任何人不得擅自移动界碑"
    records = [("law", f"你好\n法律\n{quoted}"), ("news", f"你好\n{quoted}"), ("chat", "再见")]
    corpus = Corpus(write("\n".join(json.dumps({"domain": d, "text": t}) for d, t in records)))
    selector = DocumentFilter("domain=law")
    held = sample(corpus, selector)
    assert paragraphs(held) == {"你好", "法律", quoted}
    assert paragraphs(without(read_documents(corpus), held, selector)) == {"你好", "再见"}
    with pytest.raises(ImeError, match="matches --hold-out"):
        sample(corpus, DocumentFilter("domain=law,sport"))


@pytest.mark.parametrize("text", ["law", "domain=", "date=2023..abc", "date=2020..2021..2022"])
def test_a_malformed_selector_is_refused(text):
    with pytest.raises(ImeError, match="like domain=news"):
        DocumentFilter(text)


def test_documents_without_the_field_get_a_warning(write, warnings):
    sample(
        Corpus(write('{"text": "一", "date": "2024"}\n{"text": "二"}')), DocumentFilter("date=2024")
    )
    assert warnings() == ["1 documents have no date, and stay in training"]


def articles(count, lines):
    rng = random.Random(0)
    return [
        ["".join(rng.choices("天地人山水火", k=40)) for _ in range(lines)] for _ in range(count)
    ]


@pytest.mark.parametrize(("lines", "tested"), [(3, 3), (30, 25)])
def test_whole_documents_are_held_out_and_long_ones_tested_in_part(write, lines, tested):
    texts = articles(400, lines)
    corpus = Corpus(write("\n\n".join(map("\n".join, texts))), document="block")
    held = sample(corpus)
    assert [len(document.paragraphs) for document in held.documents] == [tested] * 40
    others = [text for text in texts if text[0] not in paragraphs(held)]
    assert [document.paragraphs for document in without(read_documents(corpus), held)] == others
    turned = Corpus(write("\n\n".join(map("\n".join, texts[::-1]))), document="block")
    assert paragraphs(sample(turned)) == paragraphs(held)


def test_with_few_documents_paragraphs_are_held_out(write):
    held = sample(Corpus(write("\n\n".join(map("\n".join, articles(100, 10)))), document="block"))
    assert not held.sources and len(paragraphs(held)) == 100


def test_news_is_cut_at_headlines_but_not_at_subheadings():
    texts = [
        ["山村有了新路", "本报讯路通了。", "来往的车多了", "果子卖得快。（小林）"],
        ["说读书", "读书要静。", "（王明摄）"],
        ["新华社北京电今天有雪。"],
        ["春天的河", "李青", "河水涨了。"],
    ]
    assert list(news_articles(line for text in texts for line in text)) == texts
