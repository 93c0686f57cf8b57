import numpy as np

import ime
from ime.data.lexicon.lexicon import UNK
from ime.lm.free_start import with_free_start

COUNTS = {"今天": 400, "金田": 1, "白白": 12, "拜拜": 8, "朋友": 300}


def stored(write, wanted, size):
    """The words that a free start keeps, when their frequencies differ from `COUNTS` as wanted."""
    text = write("".join(f"{word}\n" * count for word, count in COUNTS.items()))
    model = ime.train(ime.Corpus(text, segmented=True), order=2)._backoff
    frequency = np.exp(model.log_prob[model.trie.nodes(1)])
    for word, factor in wanted.items():
        frequency[model.lexicon.ids[word]] *= factor
    trie = with_free_start(model, frequency, size).trie
    after_unknown = trie.word[trie.first[1 + UNK] : trie.first[2 + UNK]]
    return {model.lexicon.words[word] for word in after_unknown}


def test_a_word_with_no_homophone_takes_no_room(write):
    assert stored(write, {"朋友": 0.1, "金田": 2}, 1) == {"金田"}


def test_homophones_that_change_places_are_stored_together(write):
    assert stored(write, {"今天": 0.9, "金田": 0.9, "拜拜": 3}, 2) == {"白白", "拜拜"}
