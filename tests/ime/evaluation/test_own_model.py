"""Anyone's model in our tables: as a Python engine, a program, or a scorer of candidates."""

import json
import math
import sys

import pytest

import ime
from toy import SENTENCES

PAIRS = {"ni hao": "你好", "shi jian": "事件"}
TEST = "ni3 hao3\t你好\nshi jian\t事件\n"
IN_CONTEXT = "context\tpinyin\ttext\n重大\tshi jian\t事件\n没有\tshi jian\t时间\n"


def guess(pinyin, context=""):
    return "事件" if context == "重大" else "时间"


class Full:
    name, bytes = "full", "1.5KB"

    def __init__(self):
        self.calls = []

    def convert(self, pinyin):
        self.calls.append("convert")
        return PAIRS.get(pinyin, "")

    def convert_all(self, lines):
        self.calls.append("convert_all")
        return (PAIRS.get(line, "") for line in lines)

    def candidates(self, pinyin, n):
        return [("错了", -1.0), (PAIRS[pinyin], -2.0), ("多余", -3.0)]


def test_a_function_is_an_engine_on_either_side(write):
    result = ime.evaluate(write(TEST), PAIRS.get, against=guess)
    assert (result.cer, result.against_cer) == (0, 1)
    assert "engine:get" in result.signature and "engine:guess" in result.signature


def test_batches_and_lists_are_used_where_an_object_has_them(write):
    engine = Full()
    assert ime.evaluate(write(TEST), engine).cer == 0
    assert engine.calls == ["convert_all"]
    result = ime.evaluate(write(TEST), engine, top=2)
    assert (result.cer, result.top_k_accuracy, result.top_k_cer) == (1, 1, 0)


def test_a_subclass_of_our_engine_is_refused_and_not_bypassed():
    with pytest.raises(TypeError, match="write a class that holds an Engine"):
        type("Mine", (ime.Engine,), {})


@pytest.mark.parametrize(
    ("engine", "options", "message"),
    [
        (3, {}, "int is not an engine"),
        (Full, {}, "full is not an engine"),
        (lambda pinyin: None, {}, "NoneType for line 1"),
        (lambda context, pinyin: "", {}, "must take .pinyin."),
        (guess, {"top": 3}, "give it a candidates"),
        (guess, {"typist": True}, "drop --typist"),
        (type("Short", (Full,), {"convert_all": lambda *_: ["你"]})(), {}, "1 texts for 2 lines"),
    ],
)
def test_a_faulty_engine_is_named(write, engine, options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.evaluate(write(TEST), engine, **options)


def test_what_needs_a_lattice_says_so():
    with pytest.raises(ime.ImeError, match="word lattice"):
        ime.Session(guess)


def test_context_goes_to_engines_that_take_it(write, warnings):
    result = ime.evaluate(write(IN_CONTEXT), guess)
    assert result.cer == 0 and "|context:" in result.signature and not warnings()
    assert ime.evaluate(write(IN_CONTEXT), lambda pinyin: guess(pinyin)).cer == 0.5
    assert "no engine here takes it" in warnings()[0]


def test_a_batch_that_takes_no_contexts_is_passed_over(write):
    engine = type("Mixed", (Full,), {"convert": staticmethod(guess)})()
    assert ime.evaluate(write(IN_CONTEXT), engine).cer == 0


def test_a_program_may_take_context_and_give_lists(write):
    program = """import sys
for line in sys.stdin.buffer:
    order = 1 if line.decode() == "重大\\tshi jian\\n" else -1
    sys.stdout.buffer.write("\\t".join(["事件", "时间"][::order]).encode() + b"\\n")
    sys.stdout.flush()
"""
    command = [sys.executable, write(program, "engine.py")]
    assert ime.evaluate(write(IN_CONTEXT), ime.OutsideEngine(command, context=True), top=2).cer == 0
    with pytest.raises(ime.ImeError, match=r"several texts for line 1.* --top"):
        ime.evaluate(write(IN_CONTEXT), ime.OutsideEngine(command))
    result = ime.evaluate(write(IN_CONTEXT), ime.OutsideEngine(command), top=2)
    assert (result.cer, result.top_k_accuracy) == (0.5, 1)


@pytest.mark.draws
def test_engines_are_points_of_a_sweep(write, tmp_path, packed_file):
    result = ime.sweep(
        SENTENCES,
        output=tmp_path,
        test=write(TEST),
        criteria=["cutoff"],
        points=1,
        engines=[Full(), guess, packed_file],
    )
    model = ime.Model.load(packed_file)
    assert [(r["engine"], r["bytes"], r["cer"]) for r in result.engines] == [
        ("full", 1500, 0),
        ("guess", None, 1),
        (
            "packed.ime",
            model.total_bytes,
            ime.evaluate(write(TEST), model).cer,
        ),
    ]
    assert result.engines[0]["above_best"] == -result.best.cer
    assert json.loads((tmp_path / "results.json").read_bytes())["engines"] == result.engines
    assert b"full" in (tmp_path / "plots/cer-bytes.svg").read_bytes()
    assert (tmp_path / "plots/cer-bytes.pdf").read_bytes().startswith(b"%PDF")


def test_scores_are_those_that_explain_adds_up(engine):
    (best, top), (_, second) = engine.scored_candidates("zhe ge shi jian", 2)
    told = ime.explain("zhe ge shi jian", engine)
    sums = [sum(step.score for step in path) for path in (told.best, told.other)]
    assert [top, second] == pytest.approx(sums, abs=1e-3)
    assert engine.scored_candidates("zhe ge shi jian", 1) == [(best, top)]
    [(_, both)] = engine.scored_candidates("zhe ge shi jian, zhe ge shi jian", 1)
    [(_, first)] = engine.scored_candidates("zhe ge shi jian,", 1)
    [(_, second)] = engine.scored_candidates("zhe ge shi jian", 1, context=f"{best},")
    assert both == pytest.approx(first + second)


def prefers(*texts):
    return lambda sentences: [0.0 if each in texts else -30.0 for each in sentences]


def test_rescoring_mixes_the_two_scores(engine):
    first = dict(engine.scored_candidates("shi jian", 100))
    mixed = dict(
        ime.RescoringEngine(prefers("事件"), engine, weight=0.25).scored_candidates("shi jian")
    )
    assert mixed["事件"] == pytest.approx(0.75 * first["事件"])
    assert mixed["时间"] == pytest.approx(0.75 * first["时间"] - 7.5)


def test_a_good_scorer_earns_weight_and_a_bad_one_none(write, engine):
    dev = write(IN_CONTEXT)
    good = ime.RescoringEngine(prefers("重大事件", "没有时间"), engine, dev=dev)
    assert good.weight > 0 and ime.evaluate(dev, good, top=5).cer == 0
    assert ime.RescoringEngine(prefers("重大时间", "没有事件"), engine, dev=dev).weight == 0


@pytest.mark.parametrize("scorer", [lambda s: [0], lambda s: None, lambda s: [math.nan] * len(s)])
def test_a_faulty_scorer_is_named(engine, scorer):
    with pytest.raises(ime.ImeError, match="a log probability for each"):
        ime.RescoringEngine(scorer, engine, weight=0.5).convert("shi jian")


def test_a_context_that_only_the_batch_takes_is_never_dropped(write, warnings):
    batch = {"convert_all": lambda _, lines, contexts: map(guess, lines, contexts)}
    engine = type("Batched", (Full,), batch)()
    result = ime.evaluate(write(IN_CONTEXT), engine)
    assert result.cer == 0 and "|context:" in result.signature and not warnings()
    with pytest.raises(ime.ImeError, match="takes a context, but not"):
        ime.evaluate(write(IN_CONTEXT), engine, top=2)


def test_scores_are_true_where_the_beam_missed_the_best(toy):
    narrow, exact = ime.Engine(toy, beam=0.1), ime.Engine(toy, exact=True)
    keys = "yi zhi niao"
    found, right = (engine.scored_candidates(keys, 5) for engine in (narrow, exact))
    assert narrow.convert(keys) != right[0][0]
    assert dict(found) == pytest.approx(dict(right), abs=1e-3)


def test_only_lists_with_scores_can_be_rescored():
    with pytest.raises(ime.ImeError, match="lists with scores"):
        ime.RescoringEngine(prefers(), Full(), weight=0.5)


def test_an_outside_engines_warnings_are_shown(write, warnings):
    program = """import sys
for line in sys.stdin:
    print("no dictionary found", file=sys.stderr, flush=True)
    sys.stdout.buffer.write("你好\\n".encode())
    sys.stdout.flush()
"""
    engine = ime.OutsideEngine([sys.executable, write(program, "engine.py")])
    assert ime.evaluate(write("ni hao\t你好\n"), engine).cer == 0
    assert warnings()[-1].endswith("says: no dictionary found")
