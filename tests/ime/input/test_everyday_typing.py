"""What people meet in their first minutes of typing, with the shipped model."""

import pytest

import ime
from ime.data.lexicon.readings import annotate
from ime.decoder.keys.keyboard import Keyboard

pytestmark = pytest.mark.shipped


@pytest.fixture(scope="module")
def shipped():
    return ime.Model.load("2MB")


@pytest.fixture
def learner(shipped):
    def learner(history=None, **options):
        return ime.Session(ime.Engine(shipped, history=history or ime.History(), **options))

    return learner


def page(session, keys, context=""):
    session.reset(context)
    session.press(keys)
    return session.candidates


def teach(session, keys, *texts, times=1, context=""):
    for _ in range(times):
        page(session, keys, context)
        for text in texts:
            while text not in session.candidates:
                assert session.turn_page()
            session.pick(session.candidates.index(text))


@pytest.mark.parametrize(
    ("context", "keys", "text"),
    [("人工", "zhineng", "智能"), ("不好", "yisi", "意思"), ("怎么", "huishi", "回事")],
)
def test_a_word_goes_on_from_the_context(shipped, learner, context, keys, text):
    assert ime.Engine(shipped).convert(keys, context=context) == text
    session = learner()
    teach(session, "".join(annotate(context)), context)
    assert session.press(f"{keys} ") == text  # though the history has just learnt the context


def test_predictions_finish_a_word_and_seldom_start_with_a_particle(shipped):
    session = ime.Session(shipped)
    assert (session.press("rengong "), session.candidates[0]) == ("人工", "智能")
    nouns = "women xuexiao pengyou jintian chengshi wenti haizi gongsi laoshi shijie"
    firsts = [page(session, f"{keys} ")[0] for keys in nouns.split()]
    assert firsts.count("的") <= 3


class TestLearning:
    @pytest.mark.parametrize("deleted", ["", "\b"])
    def test_one_slip_does_not_outweigh_fifty_picks(self, learner, deleted):
        teach(session := learner(), "de", "的", times=50)
        teach(session, "de", "德")
        session.press(deleted)
        assert page(session, "de", "这是我")[0] == page(session, "de")[0] == "的"

    def test_a_pick_comes_first_but_for_a_strong_context(self, learner):
        teach(session := learner(), "zai", "再")
        assert [page(session, "zai", text)[0] for text in ("", "好，", "我住")] == [*"再再在"]

    def test_a_deleted_pick_teaches_nothing(self, learner):
        teach(session := learner(history := ime.History()), "zhangwei", "张", "玮")
        assert session.press("\b\b") == "\b\b" and history.phrases == 0
        assert page(session, "zhangwei")[0] != "张玮"

    def test_a_deletion_leaves_earlier_teaching(self, learner):
        teach(session := learner(), "shijian", "石", "坚")
        assert session.press("shijian \b\b") == "石坚\b\b"
        teach(session, "shijian", "尸检")
        session.press("\b\b")
        assert page(session, "shijian")[0] == "石坚"

    def test_a_commit_is_taken_back_only_once(self, learner):
        teach(session := learner(history := ime.History()), "ha", "哈", times=5)
        session.reset("哈" * 6)
        session.press("\b" * 6)
        assert history._learnt.cache.times["哈", "ha"] == 4

    def test_a_user_who_insists_overrules_the_context(self, learner):
        teach(session := learner(), "zai", "再", times=3, context="我住")
        assert page(session, "zai", "我住")[0] == "再"

    def test_a_traditional_form_changes_no_other_word(self, learner):
        teach(session := learner(traditional=True), "yujing", "于", "靜")
        teach(session, "fa", "髮", context="頭")
        teach(session, "hou", "后")
        inputs = ("chuyujingzhi", ""), ("yu", "關"), ("fa", "我"), ("hou", "然")
        assert [page(session, *each)[0] for each in inputs] == ["處於靜止", "於", "發", "後"]

    def test_one_pick_teaches_a_name(self, learner):
        teach(session := learner(), "yuyan", "雨", "嫣")
        assert page(session, "yuyan", "我叫")[0] == "雨嫣"
        assert page(session, "wojiaoyuyan")[0] == "我叫雨嫣"
        assert page(session, "yan", "我叫雨")[0] == "嫣"

    def test_chance_joins_do_not_take_over_a_sentence(self, learner):
        teach(session := learner(fuzzy="en/eng"), "fenyali", "风", "压力")
        teach(session, "yidabu", "一大", "步")
        assert page(session, "yidabufenyali")[0] == "一大部分压力"

    def test_a_guess_is_not_joined_to_a_pick(self, learner):
        teach(session := learner(history := ime.History()), "zhangwei", "章")
        assert len(session.commit()) == 2
        assert {len(text) for text, _ in history._learnt.kinds} == {1}
        assert [*history._learnt.favourites] == ["zhang"]

    def test_the_traditional_form_that_was_picked_comes_first(self, learner, tmp_path):
        session = learner(history := ime.History.open(tmp_path), traditional=True)
        teach(session, "hou", "后", times=5)
        teach(session, "yujing", "于", "靜", times=5)
        history.save()
        session = learner(history := ime.History.open(tmp_path), traditional=True)
        firsts = [page(session, keys)[0] for keys in ("hou", "yujing", "houlai", "wojiaoyujing")]
        assert firsts == ["后", "于靜", "後來", "我叫于靜"]
        assert history.forget("于靜") and "于" not in (tmp_path / "history.json").read_text("utf-8")

    def test_one_slip_does_not_change_a_traditional_form(self, learner):
        teach(session := learner(traditional=True), "hou", "後", times=50)
        teach(session, "hou", "后")
        assert page(session, "hou")[0] == "後"


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("1,000,000", "1,000,000"),
        ("jiageshi 429. womaile.", "价格是429。我买了。"),
        ("you 3.5,haiyou 2,000.", "有3.5，还有2,000。"),
        ("1.diyi", "1.第一"),
        ("Hello ", "Hello"),
        ("Wang,", "Wang，"),
        ("Bchao KTVla", "B超KTV啦"),
        ("a@b.com ", "a@b.com"),
        ("li\r123@q-2.com,", "li123@q-2.com，"),
        ("www.a.cn/x?y=1 ", "www.a.cn/x?y=1"),
        ("COVID-19,iPhone15de", "COVID-19，iPhone15的"),
        ("A4zhi", "A4纸"),
        ("jiage 429.\n", "价格429。\n"),
        ("5mg ", "5mg"),
        ("5ge", "5个"),
        ("make `", "马克·"),
        ("nar wanr", "哪儿玩儿"),
        pytest.param(
            "nar wanr liaotianr",
            "哪儿玩儿聊天儿",
            marks=pytest.mark.xfail(strict=True, reason="the model kept 撩 天儿, and not 聊天儿"),
        ),
        ("zhongguor", "中国人"),
    ],
)
def test_keys_write_what_they_mean(shipped, keys, text):
    session = ime.Session(shipped)
    assert session.press(keys) + session.commit() == text


def test_digits_need_never_pick(shipped):
    typed = map(ime.Session(shipped, digit_picks=False).press, ("xueya120/80", "weishengsuB12"))
    assert [*typed] == ["血压120/80", "维生素B12"]
    assert ime.Session(shipped, digit_picks=False).press("wendu-5du ") == "温度-5度"


def test_a_stop_after_a_number_ends_a_chinese_sentence(shipped):
    convert = ime.Engine(shipped, punctuation=True).convert
    assert convert("jiageshi429. womaile.") == "价格是429。我买了。"
    assert convert("1. you3.5") == "1. 有3.5"


def test_a_slip_that_leaves_whole_syllables(shipped):
    assert "学校" in page(ime.Session(ime.Engine(shipped, slips=True)), "xueciao")


@pytest.mark.parametrize(("keys", "cutting"), [("mingtian", "命题"), ("weixiao", "维系")])
def test_a_word_that_cuts_a_syllable_waits(shipped, keys, cutting):
    session = ime.Session(shipped, page_size=9)
    assert cutting not in page(session, keys)
    while cutting not in session.candidates:
        assert session.turn_page()


@pytest.mark.parametrize(
    ("keys", "context", "text"),
    [
        ("taitoufaxian", "", "抬頭發現"),
        ("xiamiantiaojian", "", "下面條件"),
        ("niuroumian", "", "牛肉麵"),
        ("fa", "頭", "髮"),
        ('"ni\'hao"', "", "「你好」"),
    ],
)
def test_traditional_script_follows_the_models_words(shipped, keys, context, text):
    engine = ime.Engine(shipped, traditional=True, punctuation=True)
    (session := ime.Session(engine)).reset(context)
    assert engine.convert(keys, context=context) == session.press(keys) + session.commit() == text


def test_an_imported_name_keeps_its_dot_in_a_sentence(learner, write):
    (history := ime.History()).import_dictionary(write("艾岚·珂栖\tai lan ke qi\t9\n"))
    session = learner(history)
    assert session.press("wojiaoailankeqi ") == "我叫艾岚·珂栖"
    assert session._engine.convert("tashiailankeqi") == "他是艾岚·珂栖"
    assert history.forget("艾岚·珂栖") and "艾岚" not in page(session, "ailankeqi")[0]


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("sogou", "vs go ud pn xt xi ol q;"),
        ("abc", "as go vt pc xm xi ol qy"),
        ("ziguang", "uh go ig py xn xi op q;"),
        ("jiajia", "vy go ih pl xx xi ai qq"),
    ],
)
def test_each_double_pinyin_has_its_own_keys(shipped, scheme, keys):
    syllables = "zhong guo shuang pin xue xi ai qing"
    assert " ".join(map(Keyboard(double=scheme).keys_for, syllables.split())) == keys
    assert ime.Engine(shipped, double=scheme).convert(keys) == ime.Engine(shipped).convert(
        syllables
    )


@pytest.mark.parametrize(
    ("pair", "keys", "text"),
    [("l/r", "lenwei", "认为"), ("ian/iang", "xianxin", "相信"), ("uan/uang", "guanming", "光明")],
)
def test_each_fuzzy_pair_can_be_chosen_alone(shipped, pair, keys, text):
    engine = ime.Engine(shipped, fuzzy=pair)
    assert text in engine.candidates(keys, 3) and engine.convert("banzhu") != "帮助"
    assert text not in ime.Engine(shipped).candidates(keys, 3)
