import json
import random

import numpy as np
import pytest

import ime
from ime.data.words.subunits import label_documents
from toy import as_tokens

RECORDS = [
    {"text": "a b", "domain": "x", "style": "s", "date": "2020-01"},
    {"text": "c d", "domain": "y", "style": "s", "date": "2020-02"},
    {"text": "a b", "domain": "x", "style": "t", "date": "2020-03-01"},
    {"text": "a b", "domain": "x", "style": "t", "date": "2020-03-09", "bundle": True},
]


@pytest.mark.parametrize(
    ("subunit", "count", "holding", "total"),
    [
        ("record", 3, 3, 4),
        ("document", 2, 2, 3),
        ("domain", 3, 1, 2),
        ("style", 3, 2, 2),
        ("time", 3, 2, 3),
    ],
)
def test_subunits_come_from_fields(write, subunit, count, holding, total):
    path = write("\n".join(map(json.dumps, RECORDS)))
    model = ime.train(ime.Corpus(path, segmented=True, subunit=subunit), order=2)._backoff
    trie, ids = model.trie, model.lexicon.ids
    [node] = np.flatnonzero((trie.context == 1 + ids["a"]) & (trie.word == ids["b"]))
    counts = model.counts
    assert (counts.occurrences[node], counts.subunits[node], counts.subunit_total) == (
        count,
        holding,
        total,
    )


@pytest.mark.parametrize("subunit", ["domain", "style"])
def test_clustering_finds_planted_groups(subunit):
    rng = random.Random(0)
    groups = [rng.randrange(3) for _ in range(45)]
    documents = [[rng.choices(range(3 + 10 * g, 16 + 10 * g), k=40)] for g in groups]
    labels = label_documents(as_tokens(documents), [{subunit: "ignored"}] * 45, subunit, 3)
    assert len(set(zip(groups, labels, strict=True))) == len(set(labels)) == 3


def test_documents_without_the_field_are_grouped_apart_with_a_warning(warnings):
    fields = [{"date": "2020"}] * 2 + [{}] * 20
    labels = label_documents(as_tokens([[[3]]] * 22), fields, "time", None)
    assert labels.tolist() == [0] * 2 + [1] * 10 + [2] * 10
    assert warnings() == ["20 documents have no date; grouping them into 2"]


@pytest.mark.parametrize("lines", [1, 30])
def test_equal_or_few_documents_still_train(write, lines):
    corpus = ime.Corpus(write("你好\n" * lines), document=1, subunit="domain", clusters=4)
    assert ime.Engine(ime.train(corpus)).convert("nihao") == "你好"
