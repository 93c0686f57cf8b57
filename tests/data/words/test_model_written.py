import numpy as np

from ime.data.corpora.corpus_formats import Document
from ime.data.words import tokens
from ime.data.words.model_written import thinned
from ime.data.words.segmentation import segment

WRITTEN = {"style": "model-written"}


def words_of(people, written):
    documents = [Document([line], {}) for line in people] + [Document(n, WRITTEN) for n in written]
    return segment(documents, segmented=True)


def test_an_invented_name_goes_with_its_sentence(monkeypatch):
    monkeypatch.setattr(tokens, "_DOCUMENTS_AT_A_TIME", 7)
    written = [["我 喝 茶", "林岚 喝 汤"]] * 100 + [["林岚 喝 汤"]] * 100
    words = thinned(words_of(["我 喝 茶", "我 喝 汤"] * 1000, written))
    assert words.counts["林岚"] <= 3
    assert (words.counts["茶"], words.counts["汤"]) == (1100, 1000 + words.counts["林岚"])
    assert len(words.fields) == len(words.document_ends) <= 2103
    assert (np.diff(words.document_ends) > 0).all() and words.document_ends[-1] == len(words.stream)


def test_a_word_that_people_use_is_capped_and_not_cut():
    people = ["我 喝 茶"] * 9900 + ["我 去 书房"] * 100
    words = thinned(words_of(people, [["我 去 书房"]] * 1000))
    assert 70 < words.counts["书房"] - 100 < 130  # ten times people's share of 1%


def test_text_that_is_mostly_model_written_stays_whole():
    words = words_of(["我 喝 茶"], [["林岚 喝 汤"]] * 100)
    assert thinned(words).counts == words.counts
