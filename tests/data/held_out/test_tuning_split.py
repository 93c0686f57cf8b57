import ime
from ime.data.held_out.tuning_split import is_copied
from ime.data.words.corpus_words import words_of


def test_a_copy_is_found_with_marks_among_its_clauses(write):
    first, second = "我们明天早上一起去公园散步", "他今天下午在图书馆里写作业"
    words = words_of(ime.Corpus(write(f"{first}，{second}。\n")))
    assert is_copied([f"{first}，1{second}"], words)
    assert not is_copied([f"{first[::-1]}，{second[::-1]}"], words)
