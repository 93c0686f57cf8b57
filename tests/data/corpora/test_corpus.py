import json

import jieba
import pytest

import ime
from ime import Corpus, ImeError
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.han import clauses, han_only
from ime.data.lexicon.lexicon import split_word
from ime.data.words.segmentation import segment
from toy import SENTENCES


def words_of(corpus):
    words = segment(read_documents(corpus), corpus.segmented)
    return " ".join(words.types[i] for i in words.stream).replace("\n", "|")


def test_a_record_is_a_document_and_plain_text_comes_in_blocks_of_100_lines(write, tmp_path):
    write("你好\n\n" * 250, "a/plain.txt")
    write(json.dumps({"text": "一行\n两行", "domain": "x"}) + "\n\n", "b.jsonl")
    write(b"\0\1", ".hidden/binary")
    assert [len(document.paragraphs) for document in read_documents(Corpus(tmp_path))] == [
        100,
        100,
        50,
        2,
    ]


@pytest.mark.parametrize("line", ['{"text": "你好"', '{"body": "你好"}', '["你好"]'])
def test_a_bad_record_is_named_by_line(write, line):
    with pytest.raises(ImeError, match=r"file\.txt, line 3: .*--skip-bad-lines"):
        list(read_documents(Corpus(write(f'{{"text": "好"}}\n\n{line}\n'))))


def test_clauses_end_at_anything_but_han(write):
    assert words_of(Corpus(write("我买了iPhone15手机，很好\n"))) == "我 买 了 | 手机 | 很 好 |"


def test_segmentation_agrees_with_jieba():
    text = clauses(SENTENCES.read_text("utf-8"))
    expected = " ".join(" ".join(jieba.cut(clause, HMM=False)) + " |" for clause in text)
    assert words_of(Corpus(SENTENCES)) == expected


def test_only_tagged_strips_tags(write, warnings):
    path = write("走向/v  [明天/t 的/u]nt  ，/w 1/2/m\n")
    assert words_of(Corpus(path, tagged=True)) == "走向 明天 的 ， 1/2 |"
    assert not warnings()
    assert words_of(Corpus(path, segmented=True)).startswith("走向/v [明天/t")


@pytest.mark.parametrize(
    ("text", "option", "words"),
    [
        ("走向/v  明天/t\n", "--tagged", "走向 | 明天 |"),
        ("我们 走向 明天\n", "--segmented", "我们 | 走向 | 明天 |"),
        ("學習\n", "--simplify", "學 習 |"),
    ],
)
def test_text_that_needs_an_option_gets_one_warning(write, warnings, text, option, words):
    assert words_of(Corpus(write(text, "a"), write(text, "b"))) == f"{words} {words}"
    assert [option in warning for warning in warnings()] == [True]


def test_simplify_converts(write, warnings):
    assert words_of(Corpus(write("學習漢語\n"), simplify=True)) == "学习 汉语 |"
    assert not warnings()


@pytest.mark.parametrize("text", ["", "\n\n", "only English, 2026\n"])
def test_a_corpus_without_chinese_is_refused(write, text):
    with pytest.raises(ImeError, match=r"file\.txt has no Chinese text"):
        ime.train(write(text))


def test_unknown_words_split_into_known_words_and_characters():
    assert split_word("中华人民共和国", {"中华", "人民", "共和"}) == ["中华", "人民", "共和", "国"]
    assert split_word("iPhone", {"i"}) == ["iPhone"]


def test_the_built_in_corpus_is_plain_text_without_repeats(warnings):
    lines = [line for document in read_documents(Corpus()) for line in document.paragraphs]
    assert 2_600_000 < sum(len(han_only(line)) for line in lines) < 2_900_000
    assert not warnings()


@pytest.mark.parametrize(
    ("document", "sizes"), [("file", [5]), ("block", [3, 2]), (2, [2, 2, 1]), ("4", [4, 1])]
)
def test_the_user_says_what_a_document_of_plain_text_is(write, document, sizes):
    corpus = Corpus(write("\n一\n二\n三\n \n\n四\n五\n"), document=document)
    assert [len(each.paragraphs) for each in read_documents(corpus)] == sizes


def test_bundles_are_left_out_only_when_documents_are_studied(write):
    path = write('{"text": "一", "bundle": true}\n{"text": "二"}\n')
    assert words_of(Corpus(path)) == "一 | 二 |"
    assert words_of(Corpus(path, subunit="document")) == "二 |"


def test_a_smaller_share_is_part_of_a_larger(write):
    path = write("".join(f"第{n}行\n" for n in range(1000)))
    small, large = (
        {d.paragraphs[0] for d in read_documents(Corpus(path, document=1, share=share))}
        for share in (0.2, 0.5)
    )
    assert small < large
    assert (len(small), len(large)) == pytest.approx((200, 500), abs=40)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Corpus([]),
        lambda: Corpus(5),
        lambda: Corpus("a", share=0),
        lambda: Corpus("a", document="chapter"),
        lambda: Corpus("a", subunit="author"),
        lambda: Corpus("a", clusters=5),
        lambda: ime.train(SENTENCES, order=2.5),
    ],
)
def test_bad_options_are_refused(call):
    with pytest.raises(ImeError):
        call()


def test_a_list_of_paths_is_a_corpus_and_a_model_in_a_folder_is_not(write, tmp_path):
    path = write("你好\n")
    ime.train([path]).save(tmp_path / "model.ime")
    assert words_of(Corpus(tmp_path)) == "你好 |"


def test_a_long_document_is_cut_into_words_as_a_short_one_is(write):
    assert words_of(Corpus(write("我们学习，" * 50_000))) == " ".join(["我们 学习 |"] * 50_000)
    assert words_of(Corpus(write("我们" * 100_001))) == "我们 " * 100_001 + "|"
