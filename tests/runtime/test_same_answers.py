"""The C runtime gives Python's answers. `benchmarks.runtime.devices` tries far more."""

import random

import pytest

import ime
from c_runtime import SETUPS, Script, answers, native_driver, own_clauses, type_at_random, typed
from ime.input.engine import as_engine
from ime.input.runtime_tables import header
from ime.runtime.toolchain import FOLDER
from toy import SAMPLES, SENTENCES

pytestmark = pytest.mark.slow

MIXED_LINES = [
    *("", "  ni hao  ", "xi'an", "xi ''an", "'nihao'", "nihao, shijie.", "{nihao}"),
    *("woquKTVla", "wodeiPhonehuaile", "xiazaiapp", "ok", "woyongqtip", "CeLue", "NIHAO", "NBA"),
    *("wo yong python xie daima", "dayinA4", "URLs", "mp6", "a@b", "x.cn", "2026nian", "90%de"),
    *("我shuo：“nihao”", "hao ｘ hao", "tamen yong GPU he CPU", "jintian……mingtian", "😀hao"),
]


def test_the_tables_are_pythons():
    assert (FOLDER / "src/tables.h").read_text("utf-8") == header(), "run make tables"


@pytest.mark.parametrize("setup", SETUPS)
def test_random_sessions_show_the_same_pages(toy, driver, setup):
    script = type_at_random(Script(toy, **SETUPS[setup]), seed=0, rounds=100)
    assert len({str(page) for page in script.expected}) > 300
    assert script.differences(answers(driver, script.commands))[:1] == []


@pytest.mark.parametrize("setup", SETUPS)
def test_lines_convert_the_same(toy, driver, setup):
    script, rng = Script(toy, **SETUPS[setup]), random.Random(0)
    for clause in own_clauses():
        script.convert(typed(script, clause, rng), rng.choice(["", "", "我们", "3", "app。"]))
        script.convert(typed(script, clause, rng, "spaced"))
    for line in MIXED_LINES + ["wo\xa0men\u3000qu"] * (setup == "usual"):
        script.convert(line)
    assert script.differences(answers(driver, script.commands)) == []


@pytest.mark.shipped
def test_long_inputs_and_last_pages_are_the_same(shipped_driver):
    script = Script("2MB", page_size=9)
    script.press("".join(keys for clause in own_clauses() for keys in clause)[:460] + " z")
    for step in (50, 55, 1, 1, 1, 1, 1, 1, 1, -200):
        script.act("t", step)
    assert script.differences(answers(shipped_driver, script.commands))[:1] == []


@pytest.mark.shipped
def test_a_phrase_is_walked_once_however_many_ways_its_keys_spell_it(shipped_driver):
    script = Script("2MB", fuzzy="all", **SETUPS["learning"])
    script.press("zhang" * 8)
    script.act("p", 1)
    script.act("C")
    script.press("z" * 8)
    assert script.differences(answers(shipped_driver, script.commands))[:1] == []
    with as_engine(script.engine)._search("z" * 3) as result:
        readings = [reading for reading, _ in result.readings(0, 2)]
    assert len(readings) == len({*readings}) > 100


@pytest.mark.shipped
def test_the_largest_model_finds_the_same_latin_words(tmp_path):
    """Each word is context as itself, and its near misses as other words or as none."""
    ime.export(model := ime.Model.load("8MB"), tmp_path, to="c")
    script, words = Script(model), [w for w in model.words if w.isascii() and w.isalnum()]
    for word in [*words[:3], *random.Random(0).sample(words, 200), *words[-3:]]:
        for near in word, word[1:], word[:-1], word + "s":
            script.convert(f"yong{near}" if near.isalpha() else "yong")  # C reads no tones
            script.convert("shi", near)
    found = answers(native_driver(tmp_path, tmp_path / "driver"), script.commands)
    assert len(words) > 1000 and script.differences(found)[:1] == []


def small_model(kind):
    if kind == "sample":
        return ime.Model.load(SAMPLES / "packed-v1.ime")
    if kind == "build":
        return ime.build(SENTENCES, budget="256KB")
    unit, order = kind
    return ime.prune(ime.train(SENTENCES, unit=unit, order=order), budget="1MB")


@pytest.mark.parametrize("kind", ["sample", "build", ("word", 1), ("char", 5)], ids=str)
def test_other_models_give_the_same_pages(kind, tmp_path):
    ime.export(model := small_model(kind), tmp_path, to="c")
    driver = native_driver(tmp_path, tmp_path / "driver")
    script = type_at_random(Script(model, **SETUPS["learning"]), seed=1, rounds=60)
    assert script.differences(answers(driver, script.commands))[:1] == []
