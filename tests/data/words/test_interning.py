import re

from hypothesis import given
from hypothesis import strategies as st
from pypinyin import Style, lazy_pinyin

from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon import han
from ime.data.lexicon.han import clauses
from ime.data.lexicon.readings import annotate
from ime.data.lexicon.syllables import toneless
from ime.data.words import interning
from ime.data.words.segmentation import segment
from toy import SENTENCES

pieces = ["a", "b", "好", "𠮷", " ", "\t", "\r", "\u3000", "\u00a0", "<s>", "</s>", "\0"]
lines = st.lists(st.sampled_from(pieces), max_size=8).map("".join)


@given(st.lists(st.lists(lines, max_size=4), max_size=4))
def test_segmented_text_is_read_as_by_a_plain_split(documents):
    def tokens(line):
        found = re.findall(r"\S+", line, re.ASCII)
        found = found if found[1:] else re.findall(r"\S+", line.replace("\u3000", " "), re.ASCII)
        found = [token for token in found if token not in ("<s>", "</s>")]
        return found and [*found, "\n"]

    expected = [[token for line in each for token in tokens(line)] for each in documents]
    expected = [each for each in expected if each]
    words = segment(map(Document, documents), segmented=True, whole=True)
    assert [words.types[word] for word in words.stream] == [t for each in expected for t in each]
    assert [*words.document_ends] == [
        sum(map(len, expected[: i + 1])) for i in range(len(expected))
    ]
    assert len(set(words.types)) == len(words.types)
    assert len(words.breaks) == (words.stream == 0).sum()


def test_the_table_grows_with_the_words(monkeypatch):
    monkeypatch.setattr(interning, "_FIRST_WORDS", 2)
    words = [*map(str, range(100))]
    types, stream, _ = interning.intern([" ".join(words * 2).encode()])
    assert (types, [*stream]) == (" ".join([*words, ""]).encode(), [*range(1, 101)] * 2 + [0])


def test_annotation_is_pypinyins():
    for clause in [
        *clauses(SENTENCES.read_text("utf-8")),
        "银行行长还了钱",
        "重庆的长度",
        "一不做",
    ]:
        assert annotate(clause) == tuple(map(toneless, lazy_pinyin(clause, Style.TONE)))


def test_the_quick_look_misses_no_look_alike():
    every = "".join(map(chr, range(0x30000)))
    for character in han._LOOK_ALIKE.findall(every):
        assert han.without_look_alikes(character) == han.without_look_alikes(f"⼤{character}")[1:]
