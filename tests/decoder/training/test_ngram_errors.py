from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.decoder.training.forward_backward import error_chances
from ime.decoder.training.ngram_errors import _BEAM, error_rates
from ime.lm.pruning.pruner import Ranking
from oracles import DictModel, histories, ngram_tuples
from toy import as_tokens, random_documents, random_model


@pytest.mark.slow
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_error_rates_equal_a_plain_tally(seed, order):
    model = random_model(seed, order)
    stream = as_tokens(random_documents(seed, len(model.lexicon))).stream
    shuffled = np.random.default_rng(seed).permutation(model.trie.prunable_count)
    kept = Ranking(model, shuffled).kept(len(shuffled) // 3)
    small = model.select(kept)
    oracle, chances = DictModel(small), error_chances(small, stream, _BEAM).clip(0, 0.999)

    found = defaultdict(lambda: [0.25])
    for end, words in enumerate(histories(stream), 1):
        for length in range(2, len(words) + 1):
            ngram, chance = words[-length:], float(chances[end - length : end].max())
            odds = chance / (1 - chance)
            if ngram in oracle.stored:
                backed_off = oracle.backoff[ngram[:-1]] * oracle.lower(ngram[:-1], ngram[-1])
                odds *= oracle.stored[ngram] / backed_off
            found[ngram].append(odds / (1 + odds))
    expected = [np.mean(found[ngram]) for ngram in ngram_tuples(model.trie)]
    assert error_rates(model, kept, stream) == pytest.approx(expected, abs=1e-3)


def test_confusion_keeps_what_settles_a_choice_among_homophones(write):
    # 谢谢 and 朋友 have no rivals, so their bigrams are common and of no use to conversion.
    lines = ["谢谢 朋友"] * 300 + ["重大 事件"] * 100 + ["没有 时间"] * 130
    model = ime.train(ime.Corpus(write("\n".join(lines)), segmented=True), order=2)

    def convert(criterion):
        return ime.Engine(ime.prune(model, criterion, ngrams=3)).convert("zhong da shi jian")

    assert (convert("relative-entropy"), convert("confusion")) == ("重大时间", "重大事件")
