import gc
import random
import tracemalloc
from copy import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.decoder.keys.keyboard import Keyboard
from ime.eval.typing_styles import STYLES


@pytest.fixture
def session(toy):
    return ime.Session(toy)


def peak_of(work):
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def take(session, text):
    """Page on to a candidate, and pick it."""
    while text not in session.candidates:
        assert session.turn_page()
    return session.pick(session.candidates.index(text))


def test_the_sentence_comes_first_then_words_then_characters(session):
    assert session.press("zhongguorenmin") == ""
    assert session.preedit == "zhong guo ren min"
    assert session.candidates[0] == "中国人民" and "中国" in session.candidates
    listed = session.candidates
    while session.turn_page():
        listed += session.candidates
    assert len(set(listed)) == len(listed) > 20 and "钟" in listed
    assert [len(text) for text in listed] == sorted(map(len, listed), reverse=True)
    assert not session.has_next_page and session.turn_page(-1) and session.has_next_page


@pytest.mark.parametrize(
    ("keys", "first", "rest"), [("redian", "热点", "事件"), ("meiyou", "没有", "时间")]
)
def test_a_pick_decodes_the_rest_in_its_context(session, keys, first, rest):
    session.press(keys + "shijian")
    assert take(session, first) == ""
    assert (session.preedit, session.candidates[0]) == (f"{first}shi jian", rest)
    assert session.commit() == first + rest
    assert session.preedit == ""


def test_committed_text_is_context_until_the_clause_ends(session):
    assert session.press("redian shijian ") == "热点事件"
    assert session.press(",shijian ") == "，时间"


def test_next_words_follow_a_commit(session):
    assert session.candidates == []
    session.press("langfei ")
    assert session.pick(session.candidates.index("了")) == "了"
    assert session.turn_page(8) and not session.has_next_page
    assert session.press("3") == "3"
    assert session.candidates == []


def test_backspace_undoes_a_pick_and_then_keys(session):
    session.press("xi'anren")
    take(session, "西")
    assert session.backspace() and session.preedit == "xi'an ren"
    assert session.press("\b" * 5) == "" and session.preedit == "xi'"
    assert session.press("\b" * 4) == "\b"
    assert not session.backspace()


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("nihao1", "你好"),
        ("nihao9", "你好9"),
        ("woquKTV' ", "我去KTV"),
        ("nihao=- ", "你好"),
        ("nihao\n\n", "nihao\n"),
        ("nihao\x1bwomen ", "我们"),
        ('"nihao!"', "“你好！”"),
        ("nihao 3.5,hao ", "你好3.5，好"),
        ("womenOK ", "我们OK"),
        ("OK  ", "OK "),
        ("nihao0", "你好0"),
        ("woquKTVla ", "我去KTV啦"),
        ("nihaoiv,", "你好iv，"),
        ("ni''hao' ", "你好"),
        ("ivu ", "ivu"),
    ],
)
def test_keys(session, keys, text):
    assert session.press(keys) == text
    assert session.preedit == ""


def test_options(toy):
    engine = ime.Engine(toy, double="microsoft", traditional=True)
    session = ime.Session(engine, page_size=2, punctuation=False)
    session.press("dmy;")
    assert (session.preedit, session.candidates[0], len(session.candidates)) == ("dm y;", "電影", 2)
    assert session.press(";") == "電影;"
    for wrong in (lambda: session.pick(0), lambda: ime.Session(engine, page_size=10)):
        with pytest.raises(ime.ImeError):
            wrong()


def test_every_traditional_form_is_offered_once_and_written_as_picked(toy):
    history, offered = ime.History(), []
    session = ime.Session(ime.Engine(toy, traditional=True, history=history))
    session.press("fa")
    while "髮" not in session.candidates:
        offered += session.candidates
        assert session.turn_page()
    assert offered.count("發") + session.candidates.count("發") == 1
    assert session.pick(session.candidates.index("髮")) == "髮"
    assert history.forget("髮")


def test_a_held_key_loses_nothing(session):
    assert len(session.press("a" * 1000) + session.commit()) == 1000


@given(st.text("nihaozgxuse'\b", max_size=25), st.booleans())
def test_a_search_that_goes_on_equals_a_fresh_one(toy, keys, slips):
    watched, fresh = (ime.Session(ime.Engine(toy, slips=slips)) for _ in range(2))
    for key in keys:
        watched.press(key)
        _ = watched.candidates
    fresh.press(keys)
    assert (watched.preedit, watched.candidates) == (fresh.preedit, fresh.candidates)


def test_a_keystroke_leaves_the_earlier_lattice_alone(session):
    session.press("jintiantianqihenha")
    assert session.candidates
    scores = session._engine._decoder._workspace.search.scores
    scores[1] = marker = scores[1] - 1
    session.press("o")
    assert session.candidates[0] == "今天天气很好" and scores[1] == marker


@given(st.text("nihaoz'vg;12 =-\b\x1b\n,.好A", max_size=30), st.sampled_from([None, "microsoft"]))
def test_any_keys_leave_a_session_sound(model, keys, double):
    session = ime.Session(ime.Engine(model, double=double, history=ime.History()))
    for key in keys:
        session.press(key)
        typed = session._picked + session._keys
        assert session.preedit.replace(" ", "") == typed
        assert bool(session.candidates) or not typed
    session.commit()
    assert session.preedit == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"fuzzy": "all", "slips": True}, {"double": "microsoft", "fuzzy": "all"}]
)
def test_the_budget_holds_for_every_style(toy, toy_file, options):
    rng, keyboard = random.Random(0), Keyboard(double=options.get("double"))
    common = [s for s in toy._given.syllables if s[0] not in "aeo"]
    syllables = [keyboard.keys_for(syllable) for syllable in rng.choices(common, k=64)]
    styles = [s for name, s in STYLES.items() if keyboard == Keyboard() or "initials" not in name]
    styles = [*dict.fromkeys(styles)]
    lines = ["".join(style(syllables, rng)) for style in styles + [STYLES["slips"]] * 10]

    def work():
        engine = ime.Engine.load(toy_file, **options)
        for keys in lines:
            assert engine.candidates(keys, 10)
            session = ime.Session(engine)
            session.press(keys.replace(" ", "'"))
            assert session.candidates and session.turn_page()
            session.pick(0)
            assert session.commit()
            _ = session.candidates

    work()  # compiles the kernels and fills the interpreter's own caches
    assert 0.6 < (peak_of(work) - toy.file_bytes) / toy.workspace_bytes <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "options"),
    [("yi", {}), ("j", {}), ("yi" * 64, {}), ("94", {"nine_keys": True}), ("xiazaiapp", {})],
)
def test_the_budget_holds_through_every_page(toy, toy_file, keys, options):
    def work():
        session = ime.Session(ime.Engine.load(toy_file, **options))
        session.reset(context="我有3")
        session.press(keys)
        while session.turn_page() and session.page < 70:
            _ = session.preedit, session.candidates, session.syllables
        return session.page

    assert work() > 5
    assert peak_of(work) <= toy.file_bytes + toy.workspace_bytes


@pytest.mark.parametrize(
    ("context", "keys", "text"),
    [
        ("我有3", "ge", "个"),
        ("5", "yue", "月"),
        ("热点", "shijian", "事件"),
    ],
)
def test_a_front_end_gives_the_text_before_the_cursor(session, context, keys, text):
    session.reset(context=context)
    assert session.press(keys + " ") == text


def test_the_text_before_the_cursor_is_a_string_whose_quotes_are_closed(session):
    session.reset(context="他说“好")
    assert session.press('"') == "”"
    with pytest.raises(ime.ImeError, match="give the text before as a str"):
        session.reset(context=None)


def test_keys_are_corrected_at_the_cursor(session):
    session.press("wozaibeijing")
    assert all(session.move("left") for _ in range(7))
    assert session.press("\b\b\bqu") == ""
    assert (session.preedit, session.cursor, session.candidates[0]) == ("wo qu beijing", 5, "我去")
    assert copy(session).commit() == "我去北京"
    assert session.press(" ") == "" and session.preedit == "我去bei jing"
    assert session.cursor == len(session.preedit) and session.press(" ") == "我去北京"
    assert not session.move("left") and not session.delete()


def test_the_cursor_moves_by_syllables_and_to_each_end(session):
    session.press("xi'anrenmin")
    before = []
    for to in ["syllable-left"] * 5 + ["syllable-right"] * 2 + ["right", "end", "home"]:
        session.move(to)
        before.append(session.preedit[: session.cursor].replace(" ", ""))
    assert before == [
        *("xi'anren", "xi'an", "xi'", "", "", "xi'", "xi'an", "xi'anr", "xi'anrenmin", "")
    ]
    assert session.delete() and session.delete() and session.preedit == "an ren min"
    with pytest.raises(ime.ImeError, match="syllable-left"):
        session.move("up")


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("wodeiPhonehuaile", "我的iPhone坏了"),
        ("xiazaiapp", "下载app"),
        ("ok", "ok"),
        ("woyongqtip", "我用qtip"),
        ("zxcv", "zxcv"),
    ],
)
def test_english_is_on_the_first_page(session, keys, text):
    session.press(keys)
    assert session.pick(session.candidates.index(text)) == text


def test_parts_around_english_are_picked_and_learnt(toy):
    history = ime.History()
    session = ime.Session(ime.Engine(toy, history=history))
    session.press("zaiKTVshijian")
    assert [take(session, text) for text in ("再", "KTV", "实践")] == ["", "", "再KTV实践"]
    assert history.forget("实践") and not history.forget("KTV")


def test_nine_keys(toy):
    session = ime.Session(ime.Engine(toy, nine_keys=True))
    session.press("64426")
    assert (session.preedit, session.candidates[0]) == ("ni hao", "你好")
    assert session.syllables == ["ni", "mi", "o", "m", "n"]
    session.pick_syllable(1)
    assert session.preedit.startswith("mi'") and "你" not in "".join(session.candidates)
    session.pick_syllable(session.syllables.index("gao"))
    assert (session.preedit, session.syllables) == ("mi'gao'", [])
    assert session.press("\b\b") == "" and session.preedit == "ni hao"
    session.pick_syllable(0)
    assert session.press("6\b") == "" and session.preedit == "ni'hao"
    assert copy(session).press("\n") == "64426"
    assert session.move("left") and session.move("end") and session.preedit == "ni hao"
    assert session.press("0,94126 ") == "你好，西安"


@given(
    st.lists(st.sampled_from([*"nihaxK'6421 =\b", "left", "home", "syllable-left", "delete", 0])),
    st.booleans(),
)
def test_any_editing_leaves_a_session_sound(model, actions, nine_keys):
    session = ime.Session(ime.Engine(model, nine_keys=nine_keys, history=ime.History()))
    for action in actions:
        if action == 0:
            _ = session.syllables and session.pick_syllable(len(session.syllables) - 1)
        elif action == "delete":
            session.delete()
        else:
            (session.move if len(action) > 1 else session.press)(action)
        editor = session
        assert len(session.preedit.replace(" ", "")) == len(editor._picked + editor._keys)
        assert 0 <= session.cursor <= len(session.preedit)
        assert bool(session.candidates) or not session.preedit
    session.commit()
    assert session.preedit == ""


def test_a_copy_is_typed_in_apart(session):
    session.press("ni")
    twin = copy(session)
    twin.press("hao")
    assert (session.preedit, twin.preedit) == ("ni", "ni hao")
