import csv
import json
import random
from collections import Counter

import pytest

import ime
from ime.data.sets.eval_sets import EvalSet, Line, read_set
from ime.eval.error_analysis import error_places, groupings, tagged_words
from ime.evaluation.causes import Causes
from toy import SENTENCES

PAIRS = [
    ("ta men qu gong yuan", "她们去公园"),
    ("wo men kan shu", "我们看书"),
    ("ni hao, shi jie", "你好世界"),
    ("ni hao", "再见"),
]


def short(pinyin):
    return "我们看书" if "shu" in pinyin else "=他"


@pytest.mark.parametrize("options", [{}, {"lenient": True}, {"style": "words"}, {"top": 2}])
def test_each_row_is_that_systems_own_score_and_its_groups_add_up(toy, model, tmp_path, options):
    test = PAIRS + [line[:2] for line in read_set(SENTENCES).lines[:40]]
    systems = {"toy": toy, "plain": model} | ({} if "top" in options else {"short": short})
    result = ime.evaluate(test, systems, output=tmp_path, **options)
    with (tmp_path / "lines.csv").open(encoding="utf-8-sig") as file:
        lines = [*csv.DictReader(file)]
    for row, (name, system) in zip(result.rows, systems.items(), strict=True):
        alone = ime.evaluate(test, system, **options)
        assert vars(row) == vars(alone) | {"system": name}
        assert sum(int(line["errors"]) for line in lines if line["system"] == name) == row.errors
        totals = Counter()
        for record in (r for r in result.breakdown if r["system"] == name):
            totals[record["by"]] += record["errors"]
        ways = ["kind", "frequency", "length", *(["cause", "lexicon"] if name != "short" else [])]
        assert dict(totals) == dict.fromkeys(ways, row.errors)
    assert not [line for line in lines if line["output"].startswith("=")]
    assert ime.load_study(tmp_path) == result


def test_every_pair_is_tested_as_against_tests_it_and_then_corrected(toy, model):
    result = ime.evaluate(SENTENCES, [toy, model, short])
    assert [(r["system"], r["against"]) for r in result.differences] == [
        ("model 2", "toy.ime"),
        ("short", "toy.ime"),
        ("short", "model 2"),
    ]
    alone = ime.evaluate(SENTENCES, short, against=toy)
    record = result.differences[1]
    for key in ("difference", "difference_low", "difference_high", "p_value"):
        assert record[key] == getattr(alone, key)
    assert (record["p_value"], record["p_corrected"]) == pytest.approx((0.0001, 0.0003))


def test_from_the_command_line(call, write, packed_file, tmp_path):
    test = write("".join(f"{pinyin}\t{text}\n" for pinyin, text in PAIRS))
    first, second = (write(packed_file.read_bytes(), f"{folder}/m.ime") for folder in "ab")
    given = (
        "eval",
        test,
        "-m",
        "a/m.ime",
        "-m",
        "b/m.ime",
        "--engine",
        "cat",
        "--engine-bytes",
        "1KB",
    )
    rows = json.loads(call(*given, "--json").stdout)["rows"]
    size = ime.Model.load(first).total_bytes
    assert [(r["system"], r["bytes"]) for r in rows] == [
        ("a/m.ime", size),
        ("b/m.ime", size),
        ("cat", 1000),
    ]
    for _ in range(2):
        assert "cannot tell it from b/m.ime" in call(*given, "-o", "out").stdout
    with pytest.raises(ime.ImeError, match="other settings"):
        call(*given, "-o", "out", "--lenient")
    with pytest.raises(ime.ImeError, match="give that system first"):
        call(*given, "--against", second)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<mark>再见</mark>" in page
    call("eval", test, "-m", first, "-o", "one")
    assert "The commonest cause" in (tmp_path / "one/report.html").read_text("utf-8")


def causes_of(engine, pinyin, text, context=""):
    output = engine.convert(pinyin, context=context)
    line = Line(pinyin, text, context=context)
    return Causes(engine).of(line, pinyin, output, error_places(text, output))


def test_causes_that_can_be_worked_out_by_hand():
    lines = ["重大 事件"] * 3 + ["重大 时间", "实践", "十 件 大事"] + ["是"] * 9
    model = ime.train(ime.Corpus(text=lines, segmented=True))
    engine = ime.Engine(model, exact=True)
    order = "model preferred another, at order {}".format
    assert causes_of(engine, "zhong da shi jian", "重大事件") == []
    assert causes_of(engine, "zhong da shi jian", "重大时间") == [order(3)] * 2
    assert causes_of(engine, "zhong da shi jian", "重大实践") == [order(1)] * 2
    assert causes_of(engine, "shi jian", "时间", "重大") == [order(3)] * 2
    assert causes_of(engine, "zhong da", "重要") == ["cannot be typed"]
    assert causes_of(engine, "shi, zhong da shi jian", "我重大时间") == [
        "cannot be typed",
        *[order(3)] * 2,
    ]
    narrow = ime.Engine(model, beam=0.01)
    assert set(causes_of(narrow, "shi jian da shi", "十件大事")) == {"search missed it"}


@pytest.mark.parametrize("options", [{}, {"whole_clauses": True}, {"fuzzy": "all"}])
def test_a_texts_path_has_the_exact_searchs_score(toy, options):
    """So the search is blamed just when it missed a likelier text."""
    engine = ime.Engine(toy, exact=True, **options)
    paths, rng = Causes(engine)._paths, random.Random(0)
    for line in read_set(SENTENCES).lines[:30]:
        keys = rng.choice([" ", ""]).join(line.pinyin.split()[2:7]) or "shi"
        context = rng.choice(["", line.text[:2], "好，"])
        texts, scores = zip(*engine.scored_candidates(keys, 4, context=context), strict=True)
        found = paths.best(keys, engine._decoder.surroundings(context), *texts)
        assert [sum(s.score for s in path) for path in found] == pytest.approx(scores, abs=1e-3)


@pytest.mark.parametrize("text", ["她在北京慢慢地买三百个地图", "她在北京慢慢地買三百個地圖"])
def test_each_character_has_one_kind(text):
    test = EvalSet("", [Line("ta zai bei jing man man de mai san bai ge di tu", text)] * 9)
    found = {by: labels[0] for by, (_, labels) in groupings(test, tagged_words(test)).items()}
    single, longer = "single characters", "longer words"
    kinds = ["他她它", single, *["names"] * 2, *[longer] * 2, "的地得", single, *["numerals"] * 2]
    assert found["kind"][:10] == kinds
    assert found["kind"][-2:] == [longer] * 2
    assert (set(found["frequency"]), set(found["length"])) == ({"2 to 9 times"}, {"11 to 20"})
