import json
import random
import shutil
import signal
import subprocess
import sys

import pytest

import ime
from ime.data.lexicon.han import gb2312
from ime.decoder.search.search_result import Candidate
from ime.input.learning import Pick
from toy import SAMPLES


@pytest.fixture
def typing(toy):
    """Types some keys with a history, and picks these candidates. Gives the first one before."""

    def typing(history, keys, *picks):
        session = ime.Session(ime.Engine(toy, history=history))
        session.press(keys)
        first = session.candidates[0]
        for text in picks:
            while text not in session.candidates:
                assert session.turn_page()
            session.pick(session.candidates.index(text))
        return first

    return typing


def learn(history, text, pinyin):
    history._learn([Pick(Candidate.of((text, pinyin), 0), pinyin.replace(" ", ""), True)])


def test_recent_picks_win_and_can_be_forgotten(typing):
    history = ime.History()
    assert typing(history, "shijian", "事件") == "时间"
    assert [typing(history, "shijian", "时间") for _ in range(3)] == ["事件", "时间", "时间"]
    assert typing(history, "shijian", "尸检") == "时间"
    session = ime.Session(ime.Engine.load(history=history))
    session.press("shijian")
    assert session.candidates[0] == "尸检" and session.forget(0)
    assert session.candidates[0] == "时间"
    assert not history.forget("尸检")


@pytest.mark.parametrize(
    ("keys", "pick", "options", "later"),
    [
        ("xian", "鲜", {}, "xi'an"),
        ("fangan", "反感", {}, "fang'an"),
        ("fangan", "反感", {}, "fang an"),
        ("si", "十", {"fuzzy": "s/sh"}, "si"),
        ("hc", "号", {"double": "xiaohe"}, "hc"),
    ],
)
def test_a_pick_holds_only_where_the_keys_can_spell_it(toy, keys, pick, options, later):
    history = ime.History()
    picking = ime.Engine(toy, history=history, **options)
    session = ime.Session(picking)
    session.press(keys)
    while pick not in session.candidates:
        assert session.turn_page()
    session.pick(session.candidates.index(pick))
    assert picking.convert(keys) == pick
    plain = ime.Engine(toy).convert(later)
    assert ime.Engine(toy, history=history).convert(later) == plain != pick


def test_forgetting_a_candidate_leaves_the_phrases_that_hold_it(typing, toy):
    history = ime.History()
    typing(history, "zhaomuxun", "赵", "牧", "荀")
    session = ime.Session(ime.Engine(toy, history=history))
    session.press("zhao")
    while "赵" not in session.candidates:
        assert session.turn_page()
    assert session.forget(session.candidates.index("赵"))
    assert typing(history, "zhaomuxun") == "赵牧荀"


def test_words_typed_one_at_a_time_are_paired_and_predicted(toy):
    session = ime.Session(ime.Engine(toy, history=ime.History()))
    assert session.press("women kafei ." * 2 + "women ") == "我们咖啡。我们咖啡。我们"
    assert session.candidates[0] == "咖啡" and session.pick(0) == "咖啡"


def test_a_list_has_all_the_users_words_for_its_keys(toy, write):
    history = ime.History()
    history.import_dictionary(write("岚樵溪 lan'qiao'xi 1\n蓝桥曦 lan'qiao'xi 0.5\n"))
    found = ime.Engine(toy, history=history).candidates("lanqiaoxi", 5)
    assert (set(found[:2]), len(set(found))) == ({"岚樵溪", "蓝桥曦"}, 5)


def test_a_file_damaged_while_it_is_open_is_written_again(tmp_path):
    history, path = ime.History.open(tmp_path), tmp_path / "history.json"
    learn(history, "尸检", "shi jian")
    history.save()
    path.write_text("{")
    learn(history, "牧荀", "mu xun")
    history.save()
    assert ime.History.open(tmp_path).phrases == 2
    assert path.stat().st_mode & 0o077 == 0


@pytest.mark.slow
def test_other_files_in_the_folder_are_left_alone(run, write, tmp_path):
    part, words = write("", "kept/.video.part"), write("你好 ni'hao 0\n")
    run("history", "--history-folder", "kept", "--import", words)
    run("history", "--history-folder", "kept", "--clear", "--import", "absent", status=1)
    assert part.exists() and ime.History.open(tmp_path / "kept").dictionary_words == 1
    theirs = write('{"a": 1}', "theirs/dictionary.json")
    with pytest.raises(ime.ImeError, match="other program's"):
        ime.History.open(theirs.parent)
    assert theirs.exists()
    assert "no folder" in run("convert", "a", "--history-folder", "absent", status=1).stderr


def test_a_new_word_is_learnt_and_used_in_sentences(typing, toy):
    history = ime.History()
    assert typing(history, "zhaomuxun", "赵", "牧", "荀") != "赵牧荀"
    engine = ime.Engine(toy, history=history)
    assert engine.convert("zhaomuxun shi wo de pengyou") == "赵牧荀是我的朋友"
    assert engine.candidates("zmx", 3)[0] == "赵牧荀"
    assert ime.Engine(toy).convert("zhaomuxun") != "赵牧荀"


def test_a_session_need_not_learn(toy):
    history = ime.History()
    assert ime.Session(ime.Engine(toy, history=history), learn=False).press("nihao ") == "你好"
    assert history.phrases == 0


def test_the_file_stays_under_its_cap_and_keeps_chosen_words(tmp_path, monkeypatch):
    monkeypatch.setattr("ime.input.learning.MOST_BYTES", 20_000)
    history, rng = ime.History.open(tmp_path), random.Random(0)
    learn(history, "牧荀", "mu xun")
    for _ in range(400):
        text = "".join(rng.choices(sorted(gb2312()), k=3))
        history._learn([Pick(Candidate(text, "zhuang a zhuang", bytes([1, 1, 1]), 0), "z", False)])
    history.save()
    assert 10_000 < (tmp_path / "history.json").stat().st_size <= history.bytes <= 20_000
    assert ime.History.open(tmp_path).forget("牧荀")


def test_two_programs_keep_each_others_picks(tmp_path):
    script = """
import sys, ime
from ime.decoder.search.search_result import Candidate
from ime.input.learning import Pick
history = ime.History.open(sys.argv[1])
print(flush=True), input()
for number in range(60):
    word = chr(int(sys.argv[2]) + number), "a"
    history._learn([Pick(Candidate.of(word, 0), "a", True)])
    history.save()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    both = [
        subprocess.Popen([sys.executable, "-c", script, tmp_path, str(first)], **pipes)
        for first in (0x4E00, 0x5000)
    ]
    for process in both:
        process.stdout.readline()
    for process in both:
        process.stdin.write(b"\n")
        process.stdin.flush()
    assert [process.communicate() and process.returncode for process in both] == [0, 0]
    assert ime.History.open(tmp_path).phrases == 120


@pytest.mark.parametrize("call", ["os.fsync", "pathlib.Path.replace"])
def test_a_kill_during_a_save_loses_nothing_saved(tmp_path, typing, warnings, call):
    history = ime.History.open(tmp_path)
    learn(history, "尸检", "shi jian")
    history.save()
    script = f"""
import os, pathlib, sys, ime
history = ime.History.open(sys.argv[1])
{call} = lambda *_: os.kill(os.getpid(), 9)
history.forget("尸检")
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == -signal.SIGKILL
    assert list(tmp_path.glob(".*.part"))
    history = ime.History.open(tmp_path)
    assert typing(history, "shijian", "实践") == "尸检"
    history.save()
    assert not list(tmp_path.glob(".*.part")) and not warnings()


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: '{"version": 1}',
        lambda text: text.replace("shi jian", "shi"),
        lambda text: text.replace('"clock":1', '"clock":-5'),
    ],
)
def test_a_damaged_file_is_set_aside(tmp_path, warnings, damage):
    history, path = ime.History.open(tmp_path), tmp_path / "history.json"
    learn(history, "尸检", "shi jian")
    history.save()
    path.write_text(damaged := damage(path.read_text("utf-8")), "utf-8")
    assert ime.History.open(tmp_path).phrases == 0
    assert "history.json.damaged-1" in warnings()[0]
    assert (tmp_path / "history.json.damaged-1").read_text("utf-8") == damaged


def test_a_later_version_is_left_alone(write, tmp_path):
    path = write('{"version": 3}', "history.json")
    with pytest.raises(ime.ImeError, match="later release"):
        ime.History.open(tmp_path)
    assert path.exists()


def test_version_1_opens(tmp_path, typing):
    history = ime.History.open(shutil.copytree(SAMPLES / "history-v1", tmp_path / "kept"))
    assert (history.phrases, history.dictionary_words) == (6, 1)
    assert (typing(history, "zhaomuxun"), typing(history, "lanqiaoxi")) == ("赵牧荀", "岚樵溪")


def test_version_2_opens_with_its_traditional_forms(toy):
    history = ime.History.open(SAMPLES / "history-forms-v2")
    assert ime.Engine(toy, history=history, traditional=True).convert("yujing") == "于靜"


@pytest.mark.slow
def test_commands_use_history_only_when_asked(run, write):
    words, test = write("岚樵溪 lan'qiao'xi 0\n"), write("lan qiao xi\t岚樵溪\n", "test.tsv")
    shown = json.loads(run("history", "--import", words, "--json").stdout)
    assert (shown["dictionary_words"], shown["most_bytes"]) == (1, 512_000)
    assert json.loads(run("eval", test, "--json").stdout)["errors"] > 0
    assert json.loads(run("eval", test, "--history", "--json").stdout)["errors"] == 0
    assert "0 words" in run("history", "--clear").stdout


def test_a_history_has_the_signature_that_it_had_in_release_c7a7287(toy, write):
    engine = ime.Engine(toy, history=ime.History.open(SAMPLES / "history-v1"))
    assert "|history:fdf3a115|" in ime.evaluate(write("ni\t你\n"), engine).signature


def test_a_history_saves_to_a_folder_that_it_is_given_later(toy, tmp_path):
    history = ime.History()
    history.folder = tmp_path / "later"
    ime.Session(ime.Engine(toy, history=history)).press("nihao ")
    history.save()
    assert ime.History.open(tmp_path / "later").phrases == history.phrases > 0


def test_a_history_that_gets_a_folder_later_is_added_to_the_one_there(typing, tmp_path):
    typing(there := ime.History.open(tmp_path), "celve", "侧", "略")
    there.save()
    typing(history := ime.History(), "shijian", "尸检")
    history.folder = tmp_path
    history.save()
    opened = ime.History.open(tmp_path)
    assert [typing(opened, keys) for keys in ("celve", "shijian")] == ["侧略", "尸检"]
