"""Forgotten means gone: from the candidates and from the disk, in Python and in C."""

import json

import pytest

import ime
from c_runtime import Script, answers

KEYS, TEXT = "woxiazhouyaoqucizhi", "我下周要去辞职"


def learnt_texts(folder):
    return sorted(row[0] for row in json.loads((folder / "history.json").read_bytes())["phrases"])


def type_and_pick(script, keys, picks):
    script.act("r", "")
    script.press(keys)
    for text in picks:
        while text not in script.session.candidates:
            assert script.session.has_next_page
            script.act("t", 1)
        script.act("p", script.session.candidates.index(text))


@pytest.mark.parametrize("picks", [[TEXT], ["我", "下周", "要", "去", "辞职"]], ids=len)
def test_nothing_that_a_sentence_taught_is_left_on_disk(toy, call, tmp_path, picks):
    history, script = ime.History.open(tmp_path), Script(toy)
    script.session = ime.Session(ime.Engine(toy, history=history))
    type_and_pick(script, "pingguo", ["苹果"])
    type_and_pick(script, KEYS, picks)
    history.save()
    assert len(learnt_texts(tmp_path)) > 5
    call("history", "--forget", TEXT, "--history-folder", tmp_path)
    assert learnt_texts(tmp_path) == ["苹果"]
    saved = (tmp_path / "history.json").read_text("utf-8")
    assert [part for part in (*TEXT, "cizhi", "ci zhi") if part in saved] == []


@pytest.mark.slow
def test_a_phrase_picked_by_characters_is_forgotten_whole(toy, driver):
    script = Script(toy, history=20_000)
    script.press("huanzhefashao")
    assert script.session.candidates[0] == "患者发烧"
    type_and_pick(script, "huanzhefashao", "换着发少")
    type_and_pick(script, "huanzhefashao", "")
    assert script.session.candidates[0] == "换着发少"
    script.act("f", 0)
    assert script.session.candidates[0] == "患者发烧"
    assert script.differences(answers(driver, script.commands)) == []


@pytest.mark.parametrize(
    ("erase", "stays"),
    [(ime.History.clear, 0), (lambda h: h.forget(TEXT), 0), (lambda h: h.forget("苹果"), 1)],
)
def test_a_damaged_copy_goes_with_its_text(write, erase, stays):
    folder = write(f'{{"version":1,"phrases":[["{TEXT[-2:]}"', "kept/history.json").parent
    ime.History.open(folder)

    def holding():
        return sum(TEXT[-2:] in path.read_text("utf-8") for path in folder.iterdir())

    assert holding() == 1
    erase(ime.History.open(folder))
    assert holding() == stays


@pytest.mark.parametrize("erase", [ime.History.clear, lambda history: history.forget("辞职")])
def test_the_next_word_does_not_bring_back_what_another_program_erased(toy, tmp_path, erase):
    session = ime.Session(ime.Engine(toy, history=(history := ime.History.open(tmp_path))))
    assert session.press("cizhi ") == "辞职"
    history.save()
    erase(ime.History.open(tmp_path))
    session.press("nihao ")
    history.save()
    assert learnt_texts(tmp_path) == ["你好"]


@pytest.mark.slow
def test_the_next_word_makes_no_pair_with_a_forgotten_one(toy, driver):
    script = Script(toy, history=20_000)
    type_and_pick(script, "cizhi", ["辞职"])
    script.press("cizhi")
    script.act("f", 0)
    script.press("\b" * 5 + "nihao ")
    script.press("cizhi")
    script.act("f", 0)
    assert script.expected[-1][0] == "0"  # nothing was left to forget
    assert script.differences(answers(driver, script.commands)) == []
