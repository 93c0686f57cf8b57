"""`ime build --from`."""

import random

import pytest

import ime
from ime.data.shipped_model import LICENCE
from ime.decoder.packing_presets import pack_small
from ime.lm.packing.unpack import unpack
from toy import SENTENCES

TERMS = "窦性心律", "阿莫西林", "尸检"


def notes(lines):
    rng = random.Random(0)
    forms = "患者的{}正常。", "医生建议{}，明天复查。", "请记录{}的结果。"
    return ime.Corpus(text=[rng.choice(forms).format(rng.choice(TERMS)) for _ in range(lines)])


def test_it_learns_the_trade_and_still_types_the_rest(toy, caplog):
    model = ime.build(notes(400), base=toy, budget="1MB")
    before, after = ime.Engine(toy), ime.Engine(model)
    assert after.convert("huanzhededouxingxinlvzhengchang") == "患者的窦性心律正常"
    assert before.convert("huanzhededouxingxinlvzhengchang") != "患者的窦性心律正常"
    assert ime.evaluate(SENTENCES, model).cer <= ime.evaluate(SENTENCES, toy).cer + 0.01
    assert model.recipe["cer"]["adapted"] == 0 < model.recipe["cer"]["base"]
    assert "also in the training text, so its CER is too low" in caplog.text
    assert model._backoff.classes and "licence" not in model.recipe


def test_the_reported_cer_is_that_of_ime_eval(toy, toy_file, call, write):
    dev = write("huan zhe ming tian fu cha xue ya\t患者明天复查血压\n" * 200, "dev.tsv")
    said = call("build", write("患者明天再复查。"), "--from", toy_file, "--dev", dev, "-o", "m.ime")
    cers = [ime.evaluate(dev, each).cer for each in (dev.with_name("m.ime"), toy)]
    assert cers[0] < cers[1]
    assert "CER on dev.tsv: {:.2%}, against {:.2%}".format(*cers) in said.stderr


def test_the_weight_decides_between_the_base_and_the_text(toy):
    text = ime.Corpus(text=["尸检"] * 20)
    models = [ime.build(text, base=toy, text_weight=weight) for weight in (0.001, 1)]
    assert [ime.Engine(model).convert("shijian") for model in models] == ["时间", "尸检"]


def test_words_alone_are_added_with_their_readings(toy, write):
    model = ime.build(
        base=toy, words=write("阿莫西林\n单雄信 shan xiong xin\n我们 wo min\n㸆 kao\n")
    )
    assert {*model.words} - {*toy.words} == {"阿莫西林", "单雄信", "㸆"}
    typed = map(ime.Engine(model).convert, ["amoxilin", "shanxiongxin", "womin", "women"])
    assert [*typed] == ["阿莫西林", "单雄信", "我们", "我们"]
    assert "corpus" not in model.recipe


def test_listed_words_outlast_a_tight_budget(toy, write):
    least = ime.prune(toy, ngrams=0, budget=None).flash_bytes
    model = ime.build(notes(9), base=toy, words=write("头孢拉定"), flash=least)
    assert "头孢拉定" in model and len(model.words) < len(toy.words)


@pytest.mark.parametrize("name", ["m.ime", "m.arpa"])
@pytest.mark.parametrize("order", [1, 3])
def test_any_model_is_a_base(tmp_path, name, order):
    ime.train(SENTENCES, order=order, output=tmp_path / name)
    model = ime.build(notes(60), base=tmp_path / name, flash="100KB", ram="24KB")
    assert ime.Engine(model).convert("douxingxinlv") == "窦性心律"
    assert model.flash_bytes <= 100_000 and model.ram_bytes <= 24_000


@pytest.mark.shipped
def test_a_shipped_models_licence_follows_it(call, write, tmp_path):
    said = call("build", "--from", "256KB", "--words", write("头孢拉定"), "-o", "a.ime")
    assert "CC BY-SA 4.0" in said.stderr
    ime.export(ime.prune(tmp_path / "a.ime", ram="24KB"), tmp_path / "c", to="c")
    assert (tmp_path / "c" / LICENCE.name).read_bytes() == LICENCE.read_bytes()


@pytest.mark.shipped
def test_a_shipped_model_is_known_by_its_recipe_whatever_its_bytes(tmp_path):
    """So is one of an earlier release."""
    shipped = ime.Model.load("256KB")._given
    pack_small(unpack(shipped)).container.save(tmp_path / "other.ime")
    assert tmp_path / "c" / LICENCE.name in ime.export(
        tmp_path / "other.ime", tmp_path / "c", to="c"
    )


def test_a_short_text_alone_names_the_option(warnings):
    ime.build(notes(3))
    assert any("poor at general typing" in each and "--from" in each for each in warnings())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"corpus": None}, "needs a corpus or --words"),
        ({"text_weight": 0}, "--text-weight must be"),
        ({"base": None, "text_weight": 0.5}, "give both"),
        ({"budget": "2MB", "flash": "1MB"}, "one or the other"),
        ({"corpus": ime.Corpus(text=["我們這個醫院裏的護士"] * 9)}, "--simplify"),
    ],
)
def test_what_cannot_be_adapted_is_refused(toy, options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.build(**{"corpus": notes(3), "base": toy} | options)


def test_the_base_is_never_replaced(toy, tmp_path):
    toy.save(path := tmp_path / "m.ime")
    with pytest.raises(ime.ImeError, match="also an input"):
        ime.build(notes(3), base=path, output=path, force=True)
