"""The quality of the shipped models."""

import json

import pytest

import ime
from ime.lm.packing.checks import is_sound

pytestmark = pytest.mark.shipped


@pytest.fixture(scope="module")
def shipped():
    return ime.Model.load("2MB")


@pytest.mark.slow
def test_it_converts_with_no_model_named(run):
    done = run("convert", "nihao")
    assert (done.stdout, done.stderr) == ("你好\n", "")
    info = json.loads(run("info", "--json").stdout)
    assert 1_990_000 < info["device_bytes"] <= 2_000_000


@pytest.mark.parametrize(
    ("name", "size"), [("256KB", 256_000), ("1mb", 10**6), ("2MB", 2 * 10**6), ("8MB", 8 * 10**6)]
)
def test_each_is_chosen_by_name_and_fills_its_budget(name, size):
    model = ime.Model.load(name)
    assert 0.995 * size < model.device_bytes <= size
    assert model.file_bytes + model.workspace_bytes <= size
    assert is_sound(model._given)  # which loading it does not check
    assert ime.Engine.load(name).convert("women mingtian qu beijing") == "我们明天去北京"


@pytest.mark.slow
def test_a_file_comes_before_a_name(run, model, tmp_path):
    assert json.loads(run("info", "1MB", "--json").stdout)["recipe"]["budget"] == 10**6
    model.save(tmp_path / "1MB")
    assert json.loads(run("info", "1MB", "--json").stdout)["ngrams"] == model.ngrams


def test_a_size_that_is_not_shipped_gets_the_names():
    with pytest.raises(ime.ImeError, match="no model 3MB; give a file, or 256KB, 1MB, 2MB, 8MB"):
        ime.Model.load("3MB")


def test_it_stores_an_ngram_in_under_18_bits():
    assert 10 < ime.Model.load()._given.bits_per_ngram < 18


@pytest.mark.parametrize(
    ("pinyin", "text"),
    [
        ("ta gao xing de shuo", "他高兴地说"),
        ("lao shi nai xin de jie shi", "老师耐心地解释"),
        ("zhe pian wen zhang xie de hen sheng dong", "这篇文章写得很生动"),
        ("qu tu shu guan huan shu", "去图书馆还书"),
        ("wo dei zou le", "我得走了"),
        ("zhe tiao lu hen chang", "这条路很长"),
        ("hai zi zhang da le", "孩子长大了"),
        ("ji de huan qian", "记得还钱"),
        ("ni shi shei", "你是谁"),
        ("ni shi shui", "你是谁"),
        ("wo qu yin hang", "我去银行"),
    ],
)
def test_true_readings_convert(pinyin, text):
    assert ime.Engine.load().convert(pinyin) == text


@pytest.mark.parametrize("context", ["我去", "明天我在", "去"])
def test_a_listed_pair_is_context_as_the_two_words_that_text_has(shipped, context):
    engine = ime.Engine(shipped)
    (text, score), (_, next_score) = engine.scored_candidates("beijing", 2, context=context)
    assert text == "北京" and score > next_score + 3


@pytest.mark.parametrize(
    ("pinyin", "text"),
    [
        ("en", "嗯"),
        ("riqi", "日期"),
        ("pi'ao", "皮袄"),
        ("baibai", "拜拜"),
        ("woxiangheyibeikafei", "我想喝一杯咖啡"),
        ("xiaosiwole", "笑死我了"),
        ("enen，shoudao", "嗯嗯，收到"),
        ("nijiawoweixinba", "你加我微信吧"),
        ("womenjidianjian", "我们几点见"),
        ("liubaibashijiuwanyiqianlingyishier", "六百八十九万一千零一十二"),
        ("sanqianlingwushiyuan", "三千零五十元"),
    ],
)
@pytest.mark.parametrize("name", ["2MB", "8MB"])
def test_it_knows_how_people_chat(name, pinyin, text):
    assert ime.Engine.load(name).convert(pinyin) == text


@pytest.mark.xfail(strict=True, reason="the model finds another text likelier")
@pytest.mark.parametrize(
    ("name", "pinyin", "text"),
    [
        ("8MB", "laoshinaixindejieshi", "老师耐心地解释"),
        ("256KB", "nijiawoweixinba", "你加我微信吧"),
    ],
)
def test_the_other_sizes_know_what_the_default_does(name, pinyin, text):
    assert ime.Engine.load(name).convert(pinyin) == text


def test_the_smallest_knows_greetings():
    assert [*map(ime.Engine.load("256KB").convert, ["wanan", "zaima"])] == ["晚安", "在吗"]


def test_only_a_common_latin_word_is_offered_for_unfinished_pinyin(shipped):
    engine = ime.Engine(shipped)
    assert "sh" in shipped and "老sh" not in engine.candidates("laosh", 1000)
    assert "用mac" in engine.candidates("yongmac", 5)


def test_no_stray_traditional_form_is_offered(shipped):
    engine = ime.Engine(shipped)
    assert not {*"選給"} & {*engine.candidates("shua", 50), *engine.candidates("gei", 50)}


def test_a_greeting_is_followed_by_chat_and_not_by_a_title(shipped):
    session = ime.Session(shipped)
    session.press("nihao ")
    assert "吗" in session.candidates and not {"星期六", "李焕英"} & {*session.candidates}


@pytest.mark.xfail(strict=True, reason="the model is so sure of 地 that 满满的走 comes second")
def test_de_is_offered_where_writers_differ():
    assert set(ime.Engine.load().candidates("man man de zou", 2)) == {"慢慢的走", "慢慢地走"}


def test_a_syllable_alone_gives_its_commonest_word(shipped):
    engine = ime.Engine(shipped)
    assert [*map(engine.convert, ["hao", "shi", "mei", "qu", "yi", "w", "tuan"])] == [
        *"好是没去一我团"
    ]
    assert engine.convert("mo") == "莫"
    assert not {*"牠楽"} & {*engine.candidates("ta", 9), *engine.candidates("le", 5)}


@pytest.mark.parametrize(
    ("pinyin", "text"),
    [
        ("shuifu", "说服"),
        ("shuofu", "说服"),
        ("xiu", "琇"),
        ("shi", "湜"),
        ("kei", "剋"),
        ("qi", "锜"),
    ],
)
def test_rarer_readings_and_standard_characters_can_be_typed(shipped, pinyin, text):
    assert text in ime.Engine(shipped).candidates(pinyin, 300)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"traditional": True}, "因為這裡吃麵條"),
        ({"region": "tw"}, "因為這裡吃麵條"),
        ({"region": "hk"}, "因為這裏吃麪條"),
    ],
)
def test_each_region_has_its_own_characters(shipped, options, text):
    assert ime.Engine(shipped, **options).convert("yinweizhelichimiantiao") == text


@pytest.mark.parametrize(
    ("keys", "first", "rest"),
    [
        ("redian", "热点", "事件"),
        ("xiuxi", "休息", "时间"),
        ("tufa", "突发", "事件"),
    ],
)
class TestTheWordBefore:
    def test_when_picked(self, shipped, keys, first, rest):
        session = ime.Session(shipped)
        session.press(keys + "shijian")
        while first not in session.candidates:
            assert session.turn_page()
        session.pick(session.candidates.index(first))
        assert session.commit() == first + rest

    def test_when_committed(self, shipped, keys, first, rest):
        assert ime.Session(shipped).press(f"{keys} shijian ") == first + rest

    def test_when_given(self, shipped, keys, first, rest):
        session = ime.Session(shipped)
        session.reset(context=first)
        assert session.press("shijian ") == rest


def test_a_slip_that_could_be_initials(shipped):
    assert ime.Engine(shipped, slips=True).convert("nihso") == "你好"


def test_digits_that_could_all_be_tones_are_right_in_the_first_two(shipped):
    assert "买3送1" in ime.Engine(shipped).candidates("mai3song1", 2)
