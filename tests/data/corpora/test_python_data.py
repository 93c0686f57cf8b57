"""Data gives the same results as the file that would hold it."""

import gc

import numpy as np
import pandas
import pytest

import ime
from toy import SENTENCES

LINES = SENTENCES.read_text("utf-8").splitlines()
PAIRS = [("wo men qu gong yuan", "我们去公园"), ("ni hao", "拟好"), ("shi jian", "时间")]


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        np.array(LINES),
        pandas.Series(LINES),
        "\n".join(LINES),
        [{"content": line} for line in LINES],
        pandas.DataFrame({"id": range(len(LINES)), "text": LINES}),
    ],
)
def test_sentences_train_the_files_model(model, text):
    trained = ime.train(ime.Corpus(text=text))
    assert (trained.ngrams, trained.log_prob(LINES[0])) == (model.ngrams, model.log_prob(LINES[0]))
    assert trained.recipe["corpus"] == "Python data"


@pytest.mark.parametrize(
    "make",
    [
        list,
        iter,
        np.array,
        pandas.DataFrame,
        lambda pairs: [pair[::-1] for pair in pairs],
        lambda pairs: pandas.DataFrame(pairs).to_dict("list"),
        lambda pairs: ime.Corpus(text=pairs),
        lambda pairs: [{"text": text, "pinyin": pinyin} for pinyin, text in pairs],
        lambda pairs: pandas.DataFrame(pairs, columns=["pinyin", "text"]).assign(note=None),
    ],
)
def test_pairs_score_as_their_file_does(write, make):
    file = write("".join(f"{pinyin}\t{text}\n" for pinyin, text in PAIRS))
    assert ime.evaluate(make(PAIRS)) == ime.evaluate(file)


def test_lists_of_tokens_are_segmented_text():
    model = ime.train(ime.Corpus(text=[["a", "b"], ["b", "c", "d"]], segmented=True), order=2)
    assert model.ngrams == [7, 7]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: ime.train(["我们去公园"]), r"Corpus\(text="),
        (lambda: ime.train(["我们去公园" * 99]), r"Corpus\(text="),
        (lambda: ime.Corpus(pandas.DataFrame(PAIRS)), r"Corpus\(text="),
        (lambda: ime.Corpus(text=[]), "empty"),
        (lambda: ime.Corpus(text=["你好", float("nan")]), "item 2 of the text is nan"),
        (lambda: ime.evaluate([*PAIRS, ("ni hao", None)]), "item 4"),
    ],
)
def test_a_mistake_is_named(job, message):
    with pytest.raises(ime.ImeError, match=message):
        job()


def test_no_copy_of_the_text_outlasts_its_corpus():
    corpus = ime.Corpus(text=LINES)
    [path] = corpus.paths
    assert path.parent.stat().st_mode & 0o077 == 0
    del corpus
    gc.collect()
    assert not path.parent.exists()
