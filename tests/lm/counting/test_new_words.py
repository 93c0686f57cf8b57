import random

import numpy as np
import pytest

from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.polyphones import word_readings
from ime.data.lexicon.word_lists import Term, WordLists
from ime.data.words import tokens
from ime.data.words.segmentation import segment
from ime.lm.counting.new_words import with_new_words

FILLERS = ["我", "你", "去", "看", "了", "的", "今天", "朋友", "喜欢", "非常"]


def lines_with(phrase, count, seed=0):
    rng = random.Random(seed)
    sides = ([" ".join(rng.choices(FILLERS, k=5)) for _ in "ab"] for _ in range(count))
    return [f"{before} {phrase} {after}" for before, after in sides]


def found(documents):
    """Each document's words."""
    words = with_new_words(segment([Document(each, {}) for each in documents], segmented=True))
    parts = np.split(words.stream, words.document_ends[:-1])
    return [" ".join(words.types[word] for word in part if word) for part in parts]


@pytest.mark.parametrize(
    ("phrase", "joined"),
    [
        ("剧 透", "剧透"),
        ("林 沐 晴", "林沐晴"),
        ("直播 间", "直播间"),
        ("机器 学习", "机器 学习"),
        ("人工智能 体", "人工智能 体"),
        ("app 里", "app 里"),
        ("百 八 十", "百 八 十"),
    ],
)
def test_a_character_joins_the_neighbour_that_it_belongs_with(phrase, joined, monkeypatch):
    monkeypatch.setattr(tokens, "_DOCUMENTS_AT_A_TIME", 7)
    lines = lines_with(phrase, 30) + lines_with("和", 600, seed=1)
    assert found([[line] for line in lines]) == [line.replace(phrase, joined) for line in lines]


def test_what_one_document_repeats_is_no_word():
    story, others = lines_with("林 沐", 100), lines_with("和", 600, seed=1)
    assert found([story, *([line] for line in others)])[0] == " ".join(story)


def test_a_known_phrase_is_joined_for_its_reading_however_loose():
    others = lines_with("还 和 书", 600, seed=1)
    lines = lines_with("还 书", 3) + lines_with("还 猫", 3) + others
    texts = found([[line] for line in lines])
    assert texts[:6] == [line.replace("还 书", "还书") for line in lines[:6]]


@pytest.mark.parametrize(
    "terms",
    [
        [Term("还钱", ("huan", "qian"))],
        pytest.param([], marks=pytest.mark.xfail(strict=True, reason="CC-CEDICT lacks 还钱")),
    ],
)
def test_a_pair_that_shows_its_reading_is_one_word(terms):
    documents = [Document(["他还钱，我还了解，归还钱，还"], {})] * 3
    words = with_new_words(segment(documents, segmented=False), WordLists([terms]))
    text = " ".join(words.types[word] for word in words.stream[: words.document_ends[0]])
    assert text.replace("\n", "/") == "他 还钱 / 我 还 了解 / 归还 钱 / 还 /"


@pytest.mark.xfail(strict=True, reason="no dictionary has 还完, so 还 is read as when alone")
def test_a_pair_that_no_dictionary_has_shows_its_reading():
    assert word_readings("还完") == {("hai", "wan"): 0.5, ("huan", "wan"): 0.5}
