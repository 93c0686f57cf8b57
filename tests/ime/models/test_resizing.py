"""Pruning a finished model for a device."""

import json
import re

import numpy as np
import pytest

import ime
from ime.data.lexicon.han import gb2312, han_only
from ime.models.budget import TooSmall
from toy import SAMPLES, SENTENCES, markov_text

FONT = "你好我们时间世界"


def characters(model):
    return {*han_only("".join(model.words))}


@pytest.mark.parametrize("criterion", [None, "rank+entropy", "relative-entropy"])
def test_a_packed_model_fills_a_smaller_budget_and_keeps_its_classes(toy, criterion):
    budget = toy.total_bytes - 18_000  # a tight budget gives up 13KB of RAM first
    smaller = ime.prune(toy, criterion, budget=budget)
    assert budget - 200 < smaller.total_bytes <= budget
    assert 0 < smaller.ngrams[1] < toy.ngrams[1]
    assert smaller._backoff.classes.log_affinity.shape == toy._backoff.classes.log_affinity.shape
    assert ime.Engine(smaller).convert("nihao") == "你好"


def test_a_model_that_fits_is_not_rounded_again(toy):
    same = ime.prune(toy, budget="1MB")
    assert np.array_equal(same._container.arrays["words"], toy._container.arrays["words"])


@pytest.mark.parametrize("target", [{"ngrams": 500}, {"threshold": 1e-4}])
def test_a_packed_model_stays_packed(toy, target):
    smaller = ime.prune(toy, **target)
    assert smaller.packed and smaller._backoff.classes
    assert 0 < sum(smaller.ngrams[1:]) <= target.get("ngrams", sum(toy.ngrams[1:]) - 1)


def test_rare_words_of_an_arpa_file_make_way_for_ngrams(write, tmp_path):
    common = markov_text(0, 3000, [gb2312()[n : n + 2] for n in range(0, 800, 2)])
    rare = [a + b + c for a, b, c in zip(*(gb2312()[n:] for n in (0, 7, 19)), strict=False)]
    ime.train(
        ime.Corpus(write(common + "\n".join(rare)), segmented=True), output=tmp_path / "m.arpa"
    )
    every_word = ime.prune(ime.prune(tmp_path / "m.arpa", ngrams=0), budget="1MB")
    assert all(word in every_word for word in rare)
    small = ime.prune(tmp_path / "m.arpa", budget=every_word.total_bytes - 5000)
    assert every_word.total_bytes - 5300 < small.total_bytes and small.ngrams[1] > 1000
    assert 0 < sum(word in small for word in rare) < len(rare)
    assert common.split()[0] in small and characters(small) >= {*gb2312()}


def test_flash_and_ram_are_each_filled(toy, call, tmp_path, toy_file):
    flash = toy.flash_bytes - 500
    said = call("prune", toy_file, "--flash", flash, "--ram", "24KB", "-o", "m.ime").stdout
    info = json.loads(call("info", "m.ime", "--json").stdout)
    assert flash - 200 < info["flash_bytes"] <= flash and 23_950 < info["ram_bytes"] <= 24_000
    assert info["flash_bytes"] + info["ram_bytes"] == info["device_bytes"]
    assert "inputs of up to 111 keys" in said
    assert ime.prune(tmp_path / "m.ime", flash=flash - 1000).ram_bytes == info["ram_bytes"]
    assert 29_950 < ime.prune(tmp_path / "m.ime", ram="30KB").ram_bytes <= 30_000


def test_the_least_ram_that_a_refusal_names_is_enough(toy):
    with pytest.raises(ime.ImeError, match=r"give --ram \d+KB or more") as refusal:
        ime.prune(toy, ram="10KB")
    least = str(refusal.value).split()[-3]
    assert ime.Engine(ime.prune(toy, ram=least)).convert("nihao") == "你好"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "gb18030"])
@pytest.mark.parametrize("source", ["packed", "arpa", "built"])
def test_only_a_fonts_characters_are_kept(toy, tmp_path, source, encoding):
    (font := tmp_path / "font.c").write_text(f'/* U+4F60 "{FONT}" */\r\n', encoding)
    if source == "built":
        model = ime.build(ime.Corpus(text=["你好，我们的世界。"] * 3), characters=font)
    elif source == "arpa":
        ime.train(SENTENCES, output=tmp_path / "m.arpa")
        model = ime.prune(tmp_path / "m.arpa", characters=font)
    else:
        model = ime.prune(toy, characters=font)
    assert characters(model) == {*FONT} and model.recipe["characters"] == "font.c"
    assert ime.Engine(model).convert("nihao") == "你好"


@pytest.mark.shipped
def test_the_bytes_that_a_font_frees_go_to_ngrams():
    plain, drawn = (ime.prune("256KB", budget="230KB", characters=c) for c in (None, "GB2312"))
    assert characters(drawn) == {*gb2312()} < characters(plain)
    assert drawn.total_bytes > 229_800 and drawn.recipe["licence"] == "CC BY-SA 4.0"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": "1MB", "flash": "1MB"}, "one or the other"),
        ({"ngrams": 5, "ram": "24KB"}, "exactly one"),
        ({"flash": "40KB"}, "raise --flash"),
        ({"characters": "gone.txt"}, "gone.txt"),
        ({"characters": SAMPLES / "recipe-v1.toml"}, "has no Chinese characters"),
        ({"criterion": "cutoff", "ngrams": 5}, "needs counts"),
    ],
)
def test_bad_limits_are_refused(toy, options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.prune(toy, **options)


def test_a_stored_model_with_a_devices_limits_opens():
    model = ime.Model.load(SAMPLES / "device-v1.ime")
    assert model._given.device_limits[:3] == (112, 197, 1792)
    assert ime.Engine(model).convert("nihao shijie") == "你好世界"


@pytest.mark.slow
def test_a_study_of_a_packed_model_ends_at_that_models_own_cer(toy, toy_file, tmp_path):
    result = ime.sweep(model=toy_file, test=SENTENCES, sizes=[200, 1000], output=tmp_path / "out")
    whole = max(result.rows, key=lambda row: row.ngrams)
    assert (whole.cer, whole.bytes) == (ime.evaluate(SENTENCES, toy).cer, toy.total_bytes)
    assert min(result.rows, key=lambda row: row.ngrams).cer > whole.cer
    assert ime.Model.load(tmp_path / "out/best.ime")._backoff.classes


def test_a_sweep_of_a_packed_model_takes_a_smaller_budget(toy, tmp_path):
    budget = toy.total_bytes - 2000
    ime.sweep(model=toy, test=SENTENCES, criteria="rank", points=1, budget=budget, output=tmp_path)
    assert ime.Model.load(tmp_path / "best.ime").total_bytes <= budget


def test_listed_terms_outlast_pruning_and_adapting_again(toy, write):
    once = ime.build(base=toy, words=write("珩磨 heng mo\n铆钉枪\n"))
    twice = ime.build(base=once, words=write("刹车片\n", "more.txt"))
    with pytest.raises(TooSmall, match=r"possible is ([\d,]+) bytes") as refusal:
        ime.prune(twice, budget=1000)
    small = ime.prune(twice, budget=re.findall(r"[\d,]{7}", str(refusal.value))[0].replace(",", ""))
    assert len(small.words) < len(twice.words)
    assert all(term in small for term in ("珩磨", "铆钉枪", "刹车片"))


def test_a_font_that_lacks_a_term_or_most_characters_is_reported(toy, write, caplog):
    adapted = ime.build(base=toy, words=write("珩磨 heng mo\n"))
    small = ime.prune(adapted, characters=write(FONT + "磨", "font.txt"))
    assert "such as 珩磨; to keep them, add 珩 to the font" in caplog.text
    assert "has only 9 Chinese characters" in caplog.text and not small.recipe["terms"]


def test_a_criterion_that_keeps_every_word_refuses_a_font(model):
    with pytest.raises(ime.ImeError, match="keeps every word; drop --characters"):
        ime.prune(model, "modified-weighted-difference", characters="gb2312")
