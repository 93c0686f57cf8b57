from collections import Counter

from ime.data.corpora.corpus_formats import Document
from ime.data.words.segmentation import segment
from ime.lm.counting.particles import with_particles_told_apart

RIGHT = {"慢慢 地 走": 100, "写 得 很 好": 100, "我 的 书": 1000, "写 的 书": 20}


def corrected(**sources):
    documents = [
        Document([line] * times, {"source": name})
        for name, lines in sources.items()
        for line, times in lines.items()
    ]
    words = with_particles_told_apart(segment(documents, segmented=True))
    text = " ".join(words.types[word] for word in words.stream)
    return Counter(line.strip() for line in text.splitlines())


def test_a_careless_source_learns_from_a_careful_one():
    careless = {line.replace("地", "的").replace("得", "的"): n for line, n in RIGHT.items()}
    assert corrected(book=RIGHT, forum=careless) == {line: 2 * n for line, n in RIGHT.items()}


def test_a_sentence_in_doubt_is_dropped_unless_its_source_takes_care():
    book = {"认真 地 学习": 100, "认真 的 学习": 30, "写 得 很 好": 100, "我 的 书": 1000}
    forum = {"认真 的 学习": 100, "写 的 很 好": 100, "我 的 书": 1000}
    book |= {"认真 的 人": 100, "我 的 学习": 100}
    assert corrected(book=book, forum=forum) == book | {"我 的 书": 2000, "写 得 很 好": 200}


def test_nothing_is_lost_where_no_source_takes_care():
    lines = RIGHT | {"慢慢 的 走": 60}
    assert corrected(forum=lines) == lines


def test_text_that_lacks_a_particle_stays():
    assert corrected(forum={"慢慢 的 走": 5}) == {"慢慢 的 走": 5}
