"""Digits and Latin words among pinyin."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime


@pytest.fixture(scope="module")
def engine(either):
    return ime.Engine(either)


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("woyou3gepingguo", "我有3个苹果"),
        ("2026nian5yue1ri", "2026年5月1日"),
        ("di3zhang", "第3章"),
        ("fangjian3", "房间3"),
        ("wo you3 ge pingguo", "我有3 个苹果"),
        ("ni3hao3", "你好"),
        ("ni3 hao3 ma", "你好吗"),
        ("wo3men", "我们"),
        ("wo3depeng2you3", "我的朋友"),
        ("yi4dianr3", "一点儿"),
        ("wo3 qu4 KTV", "我去 KTV"),
        ("dayinA4", "打印A4"),
        ("woquKTVchangg", "我去KTV唱歌"),
        ("woquKTVla", "我去KTV啦"),
        ("woyaoheAIliaoliao", "我要和AI聊聊"),
        ("wo yao he AI liao liao", "我要和 AI 聊聊"),
        ("wodeiPhonehuaile", "我的iPhone坏了"),
        ("NIHAO", "你好"),
        ("niHao", "你好"),
        ("xiazaiapp", "下载app"),
        ("wolianbushangwifile", "我连不上wifi了"),
        ("ok", "ok"),
        ("wmen", "我们"),
        ("GitHub", "GitHub"),
    ],
)
def test_the_likeliest_reading(engine, keys, text):
    assert engine.convert(keys) == engine.convert_all([keys])[0] == text


@pytest.mark.parametrize(
    ("keys", "texts"),
    [
        ("mei3tian", {"每天", "每3天"}),
        ("di1", {"地", "第1"}),
        ("chi2ge", {"吃2个"}),
        ("hello", {"hello"}),
        ("email", {"email"}),
        ("bjdx", {"北京大学", "bjdx"}),
    ],
)
def test_a_doubt_is_left_to_the_user(engine, keys, texts):
    assert texts <= set(engine.candidates(keys, 5))


@given(st.lists(st.sampled_from(["wo", "you", "ge", "shi", "an"]), min_size=4), st.data())
def test_a_digit_among_toneless_syllables_stays(engine, syllables, data):
    digit = data.draw(st.sampled_from("0123456789"))
    syllables.insert(data.draw(st.integers(0, len(syllables))), digit)
    assert re.findall(r"\d", engine.convert("".join(syllables))) == [digit]


@given(st.lists(st.sampled_from(["wo", "he", "ni", "de", "AI", "KTV", "'"]), max_size=8))
def test_an_acronym_keeps_its_capitals(engine, parts):
    keys = "wo" + "de".join(parts)
    assert re.findall("[A-Z]", engine.convert(keys)) == re.findall("[A-Z]", keys)
