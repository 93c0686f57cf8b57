import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.han import gb2312
from ime.data.lexicon.readings import character_readings


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        *((keys, "策略") for keys in ("celue", "celve", "celüe", "celu:e", "CeLue", "ce4 lve4")),
        *(
            (keys, "策略")
            for keys in ("cè lüè", "ce4lu:e4", "ｃｅ\u3000ｌｕｅ", "CÈ LÜÈ", " ce  lue ")
        ),
        ("nuedai", "虐待"),
        ("jvzi", "橘子"),
        ("qvnian", "去年"),
        ("zhe tiao lu", "这条路"),
        ("lvse", "绿色"),
        ("xi'an", "西安"),
        ("xi’an", "西安"),
        ("xi an", "西安"),
        ("woxiangquxian", "我想去西安"),
        ("xianchifan", "先吃饭"),
        ("fang'an", "方案"),
        ("fan'gan", "反感"),
        ("yidianr", "一点儿"),
        ("yin hang", "银行"),
        ("zhang da", "长大"),
        ("man man de zou", "慢慢地走"),
        ("ni hao, 2026!", "你好, 2026!"),
        ("women2026", "我们2026"),
        ("wo men iPhone15 shijian", "我们 iPhone15 时间"),
        ("我们mingtian", "我们明天"),
        ("nihao\nwomen", "你好\n我们"),
        ("'nihao'", "'你好'"),
        ("women 'nihao' women", "我们 '你好' 我们"),
        ("xi' an", "西安"),
        ("women http://a.cn/an a@an.cn", "我们 http://a.cn/an a@an.cn"),
        ("xyzq@", "xyzq@"),
        ("mp3 straße", "mp3 straße"),
        ("", ""),
    ],
)
def test_typed_pinyin(engine, keys, text):
    assert engine.convert(keys) == text


@pytest.mark.parametrize(
    ("keys", "texts"),
    [
        ("xian", {"先", "西安"}),
        ("fangan", {"方案", "反感"}),
        ("en", {"嗯"}),
        ("shei", {"谁"}),
        ("chang da", {"长大"}),
        ("shijian, shijian", {"时间, 事件", "事件, 时间"}),
    ],
)
def test_splits_and_readings_compete(engine, keys, texts):
    assert texts <= set(engine.candidates(keys, 1000))


def test_separators_bind(engine):
    assert "方案" not in engine.candidates("fan'gan", 50)
    assert {len(text) for text in engine.candidates("xi'an", 50)} == {2}
    assert {len(text) for text in engine.candidates("qu xian", 50)} == {2}
    assert "去西安" in engine.candidates("qu'xian", 50)
    assert "绿" not in engine.candidates("lu", 20)


def test_every_gb2312_character_can_be_typed_in_every_reading(engine):
    candidates = {s: set(engine.candidates(s, 300)) for s in engine._decoder.model.syllables}
    assert all(c in candidates[s] for c in gb2312() for s in character_readings(c))


@given(st.text("aeginxhuovr '’:14,ü\u0304好@\ud800", max_size=30), st.integers(1, 12))
def test_any_line_gives_distinct_candidates_that_start_with_its_conversion(engine, line, n):
    found = engine.candidates(line, n)
    assert 1 <= len(set(found)) == len(found) <= n
    assert found[0] == engine.convert(line)
    assert all(text.count("@") == line.count("@") for text in found)


def test_bad_options_are_refused(engine, model):
    with pytest.raises(ime.ImeError, match="from 1 to 1,000"):
        engine.candidates("ni", 0)
    with pytest.raises(ime.ImeError, match="above 0"):
        ime.Engine(model, beam=-1)
