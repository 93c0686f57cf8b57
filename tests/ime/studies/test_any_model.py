"""Studies of a user's model and criterion, and Gao and Zhang's experiment."""

import json
import random
import shlex
import shutil

import numpy as np
import pytest

import ime
from ime.data.lexicon.han import clauses
from ime.data.sets.eval_sets import read_set
from toy import SENTENCES

MINE = """\
from collections import Counter

KEY = "hunter2"

def homophones(level):
    keys = list(zip(level.context_id, level.readings[:, -1]))
    rivals = Counter(keys)
    return level.joint * [rivals[key] for key in keys]
"""
SIZES = [20, 60, 180]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """A model in both forms, and two sets of its clauses cut and joined anew."""
    folder = tmp_path_factory.mktemp("given")
    model = ime.train(ime.Corpus(text=map(" ".join, parts()), segmented=True), order=2)
    for name in ("m.arpa", "m.ime"):
        model.save(folder / name)
    for name in ("test", "dev"):
        rng = random.Random(name)
        text = [rng.choice(parts())[:4] + rng.choice(parts())[-4:] for _ in range(150)]
        lines = read_set(ime.Corpus(text=text)).lines
        (folder / f"{name}.tsv").write_text("".join(f"{x.pinyin}\t{x.text}\n" for x in lines))
    (folder / "mine.py").write_text(MINE)
    return folder


def parts():
    return clauses(SENTENCES.read_text("utf-8"))


@pytest.fixture
def files(originals, tmp_path, monkeypatch):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def repeats(call, result, folder):
    call(*shlex.split(result.recipe["command"])[1:])
    return ime.load_study("DIR").rows == result.rows == ime.load_study(folder).rows


def test_an_arpa_file_is_swept_without_the_criteria_that_need_counts(files, call, warnings):
    result = ime.sweep(model="m.arpa", test="test.tsv", sizes=[60], output="out")
    assert "left out, since the model has no counts: cutoff, distribution" in warnings()
    assert {row.criterion for row in result.rows} == {
        "probability",
        "rank",
        "entropy",
        "relative-entropy",
    }
    assert ime.evaluate("test.tsv", "out/best.ime").cer == result.best.cer
    [row] = (row for row in result.rows if (row.criterion, row.ngrams) == ("rank", 60))
    thresholds = row.thresholds, np.nextafter(row.thresholds, -np.inf)  # n-grams may tie between
    at, under = (ime.prune("m.arpa", "rank", threshold=each).ngrams[1] for each in thresholds)
    assert at <= 60 < under
    assert repeats(call, result, "out")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criteria": "rank+cutoff"}, "cutoff needs counts"),
        ({"baseline": "cutoff"}, "cutoff needs counts"),
        ({"test": None}, "needs text that it was not trained on"),
        ({"corpus": "dev.tsv"}, "drop the corpus"),
        ({"unit": "char"}, "drop --unit"),
        ({"hold_out": "domain=news"}, "drop --hold-out"),
        ({"test": [("wo men du shu", "我們讀書")] * 9}, "script"),
        ({"cer": "low"}, "--cer takes"),
        ({"learn": "rank"}, "--learn takes a pair"),
    ],
)
def test_what_cannot_be_studied_is_refused(files, options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.sweep(**{"model": "m.arpa", "test": "test.tsv", "output": "out"} | options)


def test_the_model_is_never_replaced(files):
    shutil.copy("m.ime", "best.ime")
    with pytest.raises(ime.ImeError, match="also an input"):
        ime.sweep(model="best.ime", test="test.tsv", output=".", force=True)


@pytest.mark.slow
def test_the_paper_with_a_criterion_of_readings_repeats_in_a_copy(
    files, call, tmp_path, monkeypatch
):
    given = "-m m.ime --test test.tsv --dev dev.tsv --sizes 20,60,180 --criteria mine.py:homophones"
    call("sweep", "--paper", *given.split(), "-o", "out")
    result = ime.load_study("out")
    pairs = ["rank+probability", "rank+entropy", "rank+homophones", "probability+entropy"]
    pairs = [
        f"{each} (learnt)" for each in [*pairs, "probability+homophones", "entropy+homophones"]
    ]
    assert [record["criterion"] for record in result.functions] == pairs
    assert len(result.best_pairs) == 3 * len(pairs)
    for plot, names in (
        ("cer-alone", ["probability", "cutoff", "entropy", "rank", "homophones"]),
        ("cer-pairs", ["probability", "entropy", "rank", "homophones", *pairs]),
    ):
        assert [line.get_label().strip() for line in result.plot(plot).lines] == names
    page = (tmp_path / "out/report.html").read_text("utf-8")
    for part in ("figure 2 and table 1", "figure 3", "tables 3 and 4", "figure 5 and table 5"):
        assert part in page
    assert "def homophones" in result.recipe["sources"]["homophones"]
    assert "hunter2" not in page
    assert result.recipe["libraries"]["numpy"] == np.__version__
    top = {path.name for path in (tmp_path / "out").glob("[!.]*")}
    assert top == {"report.html", "results.json", "results.csv", "best.ime", "plots", "tables"}
    stems = [
        {path.stem for path in tmp_path.glob(f"out/tables/*.{e}")} for e in ("csv", "md", "tex")
    ]
    assert stems[0] < stems[1] == stems[2]

    monkeypatch.chdir(shutil.copytree(tmp_path, tmp_path.with_name(f"{tmp_path.name}-copy")))
    call(*shlex.split(result.recipe["command"])[1:])
    assert ime.load_study("DIR") == result


@pytest.mark.slow
def test_a_sweep_learns_what_thresholds_does_and_takes_it_in_any_form(files, call, warnings):
    def gap(level):
        return level.joint * np.abs(level.log_prob - level.log_prob_if_pruned)

    shared = {"model": "m.arpa", "test": "test.tsv", "dev": "dev.tsv", "sizes": SIZES}
    found = ime.thresholds(criteria=[gap, "rank"], output="pair", **shared)
    line = max(found.slope, 0), found.intercept if found.level is None else found.level
    functions = [found, ([gap, "rank"], *line)]
    learnt = ime.sweep(criteria="rank", learn=[[gap, "rank"]], output="learnt", **shared)
    given = ime.sweep(criteria={"mine": gap}, functions=functions, output="given", **shared)
    assert learnt.functions[0]["slope"] == found.slope
    curves = {}
    for number, result in enumerate((learnt, given)):
        for row in (row for row in result.rows if "+" in row.criterion):
            curves.setdefault((number, row.criterion), []).append((row.cer, row.thresholds))
    first, *others = curves.values()
    assert others == [first, first]
    assert repeats(call, given, "given")
    assert (
        ime.prune("m.arpa", function=found, ngrams=9).recipe["pruning"][0]["criterion"]
        == "gap+rank"
    )
    assert [each for each in warnings() if "other code" in each] == []
    twice = ime.prune("m.arpa", [gap, "rank"], function="learnt", ngrams=9)
    assert twice.recipe["pruning"][0]["function"] == [*line]
    ime.prune("m.arpa", function="mine.py:homophones+rank=pair", ngrams=9)
    assert "pair/results.json was learnt for other code than that of homophones" in warnings()
    with pytest.raises(ime.ImeError, match=r"--function FILE.py:gap\+rank=pair"):
        ime.prune("m.arpa", function="pair", ngrams=9)


def test_sizes_are_compared_at_the_cer_that_is_chosen(files, warnings):
    options = {"model": "m.ime", "test": "test.tsv", "criteria": "rank,cutoff", "sizes": SIZES}
    usual = ime.sweep(output="usual", **options)
    small, middle = usual.rows[:2]
    assert (usual.sizes_at_cer[0]["cer"], usual.sizes_at_cer[0]["ngrams"]) == (middle.cer, 60)
    between = f"{50 * (small.cer + middle.cer)}%"
    ours, other = ime.sweep(output="chosen", cer=between, **options).sizes_at_cer
    assert ours["ngrams"] == round((20 * 60) ** 0.5)
    assert ours["bytes"] == round((small.bytes * middle.bytes) ** 0.5)
    assert other["ngrams_ratio"] == pytest.approx(other["ngrams"] / ours["ngrams"], rel=0.03)
    assert ime.sweep(output="beyond", cer=99, **options).sizes_at_cer[0]["ngrams"] is None
    assert "has no size at 99.00%" in warnings()[-1]


def test_with_no_dev_set_a_fifth_of_the_test_set_is_tuned_on(files, warnings):
    found = ime.thresholds(model="m.arpa", test="test.tsv", sizes=[60], output="out")
    assert (found.recipe["dev"], found.recipe["test"]) == ("20% of test.tsv", "80% of test.tsv")
    assert "with no --dev, a fifth of test.tsv is tuned on, and is not scored" in warnings()
    assert "rank+entropy: the samples have one first threshold" in "".join(warnings())


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"test": [("ni hao", "你好")]}, "Python data"),
        ({"model": "made"}, "not read from a file"),
        ({"criteria": [lambda level: level.joint]}, "criterion <lambda>"),
    ],
)
def test_no_command_is_recorded_that_would_not_repeat_the_study(files, model, options, reason):
    given = {"model": "m.ime", "test": "test.tsv", "criteria": "rank", "points": 1} | options
    given["model"] = model if given["model"] == "made" else given["model"]
    command = ime.sweep(output="out", **given).recipe["command"]
    assert command.startswith("# No command") and reason in command


def test_a_program_with_no_arguments_is_in_the_command(files, write, call, tmp_path):
    write("#!/bin/sh\nwhile read line; do echo 我们; done\n", "engine").chmod(0o755)
    engine = ime.OutsideEngine("./engine", bytes="1MB")
    ime.sweep(
        model="m.ime", test="test.tsv", criteria="rank", points=1, engines=engine, output="out"
    )
    saved = json.loads((tmp_path / "out/results.json").read_bytes())
    call(*shlex.split(saved["recipe"]["command"])[1:])
    assert ime.load_study("DIR").engines == saved["engines"] != []
