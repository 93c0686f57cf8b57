import random

import numpy as np

from ime.data.lexicon.lexicon import UNK
from ime.lm.clustering.exchange import bigrams_of, class_model
from ime.lm.counting.ngrams import count_ngrams
from toy import as_tokens

GROUPS = [range(3, 13), range(13, 23), range(23, 33)]


def test_exchange_finds_planted_classes_and_their_affinities():
    rng = random.Random(0)
    documents = [[[rng.choice(group) for group in GROUPS]] for _ in range(150)]
    classes = class_model(bigrams_of(count_ngrams(as_tokens(documents), range(33), 2)), 9).classes
    for side in (classes.before, classes.after):
        found = [set(side[group]) for group in GROUPS]
        assert len(set.union(*found)) == sum(map(len, found))  # no class mixes two groups
    first, second, third = (np.array(group) for group in GROUPS)
    assert (classes.between(first, second) > 0.9).all()
    assert (classes.between(first, third) < -2).all()
    assert not classes.between(np.full(10, UNK), first).any()
