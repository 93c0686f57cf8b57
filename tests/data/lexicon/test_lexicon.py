import math

import pytest

import ime
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.han import gb2312
from ime.data.lexicon.lexicon import MARKS, reading_order
from ime.data.lexicon.polyphones import _LONE_READINGS, word_readings
from ime.data.lexicon.readings import annotate, character_readings
from ime.data.lexicon.vocabulary import ReadingPrior, Vocabulary, build_lexicon
from ime.data.words.segmentation import segment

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
    for character, shares in _LONE_READINGS.items():
        assert set(shares) <= set(character_readings(character))
        assert sum(shares.values()) == pytest.approx(1)


def test_a_usual_reading_that_is_in_doubt_leaves_room_for_the_other(lexicon):
    assert readings(lexicon, "掺")["chan"] > 0.4  # pypinyin has can
    assert word_readings("掺杂")["chan", "za"] == 0.5
    assert word_readings("轻轻地") == {("qing", "qing", "de"): 0.8, ("qing", "qing", "di"): 0.2}


def test_a_pair_that_shows_its_reading_is_one_word():
    words = segment([Document(["他还钱，我还了解，归还钱，还"], {})], segmented=False)
    text = " ".join(words.types[word] for word in words.stream).replace("\n", "/")
    assert text == "他 还钱 / 我 还 了解 / 归还 钱 / 还 /"
    assert word_readings("还完") == {("hai", "wan"): 0.5, ("huan", "wan"): 0.5}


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
