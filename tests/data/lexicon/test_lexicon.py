import math

import pytest

import ime
from ime.data.lexicon.han import gb2312
from ime.data.lexicon.lexicon import MARKS, reading_order
from ime.data.lexicon.polyphones import LONE_READINGS, has_lesser_reading, word_readings
from ime.data.lexicon.readings import annotate, character_readings
from ime.data.lexicon.vocabulary import ReadingPrior, Vocabulary, build_lexicon
from ime.data.lexicon.word_lists import Term, WordLists

COUNTS = {"银行": 90, "行走": 10, "行": 50, "事件": 5, "时间": 40, "实践": 20, "长度": 1}


def readings(lexicon, word):
    return {" ".join(r): math.exp(e) for r, e in lexicon.emissions[lexicon.ids[word]].items()}


@pytest.fixture(scope="module")
def lexicon():
    return build_lexicon(COUNTS, None)


def test_homophones_are_one_range_by_falling_frequency(lexicon):
    main = [next(iter(emissions)) for emissions in lexicon.emissions]
    assert main == sorted(main, key=reading_order)
    assert tuple(lexicon.words[:3]) == MARKS
    start = main.index(("shi", "jian"))
    assert lexicon.words[start : start + 3] == ["时间", "实践", "事件"]


def test_readings_sum_to_one(lexicon):
    assert all(sum(readings(lexicon, w).values()) == pytest.approx(1) for w in lexicon.words)


def test_every_gb2312_character_has_its_readings(lexicon):
    assert all("" not in readings(lexicon, character) for character in gb2312())
    for entry in ["长chang", "长zhang", "谁shei", "地de", "得dei", "还huan", "嗯en", "略lve"]:
        assert readings(lexicon, entry[0])[entry[1:]] > 0.005


def test_a_lone_character_takes_its_readings_from_longer_words():
    prior = ReadingPrior(usual=0.5, floor=0, pseudo_count=1e-9)
    counts = {"便宜": 90, "方便": 10, "便": 50}
    found = readings(Vocabulary(counts, prior=prior).lexicon(counts), "便")
    # The two dictionaries agree on 方便. For 便宜, CC-CEDICT has both readings.
    pian = 90 * word_readings("便宜")["pian", "yi"] / 100
    assert (found["pian"], found["bian"]) == pytest.approx((pian / 2, 1 - pian / 2))


@pytest.mark.parametrize(
    ("word", "reading"),
    [
        ("还款", "huan kuan"),
        ("命令行", "ming ling hang"),
        ("哈佛", "ha fo"),
        ("最长", "zui chang"),
        ("默默地", "mo mo de"),
        ("睡不着", "shui bu zhao"),
    ],
)
def test_a_word_that_pypinyin_misreads_has_both_readings(word, reading):
    found = readings(build_lexicon({word: 5}, None), word)
    assert " ".join(annotate(word)) != reading
    assert found[reading] >= 0.5 and found[" ".join(annotate(word))] > 0.1


def test_the_table_of_lone_characters_is_sound():
    for character, shares in LONE_READINGS.items():
        assert set(shares) <= set(character_readings(character))
        assert sum(shares.values()) == pytest.approx(1)


def test_a_usual_reading_that_is_in_doubt_leaves_room_for_the_other(lexicon):
    assert readings(lexicon, "掺")["chan"] > 0.4  # pypinyin has can
    assert word_readings("掺杂")["chan", "za"] == 0.5
    assert word_readings("轻轻地") == {("qing", "qing", "de"): 0.8, ("qing", "qing", "di"): 0.2}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("还", "书", True),
        ("长", "高", True),
        ("还", "钱", True),  # which only the list has
        ("还", "会", False),  # the usual reading
        ("中", "的", False),  # an idiom's reading, which the lone character seldom has
        ("得", "很", False),  # the list's rarer reading
        ("还", "猫", False),
    ],
)
def test_a_phrase_may_show_a_lesser_reading(first, second, expected):
    listed = {
        "还钱": {("huan", "qian"): 1},
        "还会": {("hai", "hui"): 1},
        "长高": {("zhang", "gao"): 0},
        "得很": {("dei", "hen"): 0.1, ("de", "hen"): 0.9},
    }
    assert has_lesser_reading(first, second, listed) == expected


def test_complete_lists_keep_out_stray_traditional_forms():
    counts = {"给": 500, "你": 500, "給": 2, "給予": 1, "予": 9, "冇": 2}
    terms = [Term(c, annotate(c)) for c in "给你予"]
    words = set(build_lexicon(counts, None, lists=WordLists([terms])).words)
    assert "冇" in words and not {"給", "給予"} & words
    assert {"給", "給予"} <= set(build_lexicon(counts, None, lists=WordLists([terms[:1]])).words)


def test_the_floor_holds_up_common_readings_but_not_archaic_ones():
    found = readings(
        Vocabulary({"不要": 10_000}, prior=ReadingPrior(floor=0.02)).lexicon(["不要"]), "不"
    )
    assert found["fou"] == pytest.approx(0.02, rel=0.05)
    assert 0 < found["fu"] < 1e-4


def test_characters_of_a_dropped_word_keep_its_reading():
    assert readings(build_lexicon({"银行": 1000}, 0), "行")["hang"] > 0.95


def test_the_vocabulary_keeps_the_commonest_words():
    assert {w for w in build_lexicon(COUNTS, 2).words[3:] if len(w) > 1} == {"银行", "时间"}


def test_characters_and_syllables_stay_in_step():
    assert annotate("银行兙兙〇长大") == ("yin", "hang", "", "", "ling", "zhang", "da")


def test_unreadable_characters_are_counted_and_do_not_shift_others(write, warnings):
    engine = ime.Engine(ime.train(write("𠮷兙银行〇\n")))
    assert engine.convert("yin hang") == "银行"
    assert any("no known reading" in warning and "兙" in warning for warning in warnings())
