"""What a build does with n-grams that only a few sources repeat."""

from dataclasses import replace

import numpy as np
import pytest

from ime.building.estimator import Estimator
from ime.building.model_builder import _without_floor_for_names
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.word_lists import WordLists
from ime.data.words.segmentation import segment


@pytest.mark.parametrize(("rate", "factor"), [(0, 0), (0.04, 0.5), (0.96, 0.96)])
def test_a_name_counts_only_for_its_errors(rate, factor):
    documents = [Document(["你好 小朋友", "谢谢 大家"], {"source": str(n)}) for n in range(8)]
    documents += [Document(["你好 星期天", "你好 周末"], {"source": "0"})] * 8
    estimator = Estimator(segment(documents, segmented=True), {}, {}, WordLists(), 0)
    model = estimator.model(10, 0, 2, "absolute", 100)
    factors = _without_floor_for_names(replace(model, error_rates=np.full(len(model.trie), rate)))
    pairs = model.trie.ngrams(np.arange(len(model.trie))[model.trie.prunable], 2)
    found = {
        "".join(model.lexicon.words[w] for w in p): f for p, f in zip(pairs, factors, strict=True)
    }
    assert found["你好星期天"] == pytest.approx(factor)
    assert found["你好小朋友"] == found["你好周末"] == 1
