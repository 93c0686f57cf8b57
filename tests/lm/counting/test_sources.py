import pytest

from ime.data.corpora.corpus_formats import Document
from ime.data.words.segmentation import segment
from ime.lm.counting.sources import WEIGHT_POWER, Sources, source_weights
from toy import markov_text


def words_from(*texts):
    return segment([Document(text.splitlines(), fields) for text, fields in texts], segmented=True)


def in_dialect(letter, seed, lines):
    return markov_text(seed, lines, [f"{letter}{i}" for i in range(50)])


def test_a_source_weighs_its_share_of_the_tuning_text_over_its_share_of_the_corpus():
    words = words_from(*((in_dialect(name, 0, 2000), {"source": name}) for name in "abc"))
    tuning = words_from((in_dialect("a", 1, 3000), {}), (in_dialect("b", 2, 1000), {}))
    weights = source_weights(words, Sources.of(words), tuning)
    expected = {"a": 2.25**WEIGHT_POWER, "b": 0.75**WEIGHT_POWER, "c": 0.02**WEIGHT_POWER}
    assert weights == pytest.approx(expected, rel=0.06)


def test_a_few_words_move_the_weights_little():
    words = words_from(*((in_dialect(name, 0, 2000), {"source": name}) for name in "ab"))
    weights = source_weights(words, Sources.of(words), words_from(("a1 a2 unheard a1", {})))
    assert 0.98 < weights["b"] < 1 < weights["a"] < 1.02


def test_a_domain_stands_for_a_source_and_the_smallest_are_taken_as_one():
    named = [("w " * size, {"source": str(size), "domain": "news"}) for size in range(1, 101)]
    sources = Sources.of(words_from(*named, ("w " * 200, {"domain": "chat"})))
    assert sources.names[:2] == ["chat", "100"] and len(sources.names) == 64
    assert sources.numbers.tolist() == [63] * 38 + [*range(62, -1, -1)]
