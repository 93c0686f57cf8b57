"""Thinning text that a language model wrote. It repeats a few invented names and pet phrases."""

import numpy as np

from ime.base.arrays import Ints
from ime.data.words.tokens import GONE, Words

STYLE = "model-written"
_MOST_RATIO = 10  # of a word's frequency in such text, to its frequency in people's
_UNSEEN_COUNT = 0.5


def thinned(words: Words) -> Words:
    """Drop model-written sentences at random, until no word is far commoner there than elsewhere.

    Where people wrote under half of the text, theirs is too little to judge the rest by.
    """
    is_written = np.array([each.get("style") == STYLE for each in words.fields])
    if not is_written.any():
        return words
    counts = np.zeros((2, len(words.types)))
    for stream, documents in words.batches():
        np.add.at(counts, (is_written[documents].astype(int), stream), 1)
    by_people, by_models = counts
    if by_people.sum() < by_models.sum():
        return words
    allowed = _MOST_RATIO * (by_people + _UNSEEN_COUNT) * by_models.sum() / by_people.sum()
    chances, rng = allowed / by_models.clip(1), np.random.default_rng(0)

    def thin(stream: Ints, documents: Ints) -> None:
        ends = np.flatnonzero(stream == 0) + 1
        starts = np.r_[0, ends[:-1]]
        goes = rng.random(len(starts)) > np.minimum.reduceat(chances[stream], starts)
        stream[goes.repeat(ends - starts) & is_written[documents]] = GONE

    return words.edited(thin)
