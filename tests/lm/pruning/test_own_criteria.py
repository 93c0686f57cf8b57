import json
import math
from collections import Counter
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest

import ime
from ime.lm.pruning.own_criteria import FileCriterion, Source
from toy import SAMPLES

MINE = """\
import numpy as np
from helper import POWER

def mine(level):
    return np.abs(level.log_prob - level.log_prob_if_pruned) ** POWER * level.joint

def broken(level):
    return level.absent
"""
SCALE = 2.0
SECRET = "hunter2"
TABLE = np.arange(3)


@pytest.fixture
def mine(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write("POWER = 2", "helper.py")
    return write(MINE, "mine.py")


def kept(model):
    trie = model._backoff.trie
    return trie.context.tolist(), trie.word.tolist()


def squared(level):
    return np.abs(level.log_prob - level.log_prob_if_pruned) ** 2 * level.joint


def test_a_file_gives_its_function_alone_in_a_pair_and_along_a_line(model, mine):
    for given, same in (
        ({"criterion": "mine.py:mine"}, {"criterion": squared}),
        ({"criterion": "rank+mine.py:mine"}, {"criterion": ["rank", squared]}),
        (
            {"function": "mine.py:mine+rank=0.5,-2"},
            {"criterion": [squared, "rank"], "function": (0.5, -2)},
        ),
    ):
        pruned = ime.prune(model, ngrams=60, **given)
        assert kept(pruned) == kept(ime.prune(model, ngrams=60, **same))
        assert "mine" in pruned.recipe["pruning"][0]["criterion"].split("+")


def test_a_slope_and_an_intercept_are_in_log10(model):
    along = ime.prune(model, "rank+entropy", function=(0.5, -2), threshold=1e-2)
    assert kept(along) == kept(ime.prune(model, "rank+entropy", threshold=[1e-2, 1e-3]))
    assert 0 < sum(along.ngrams[1:]) < sum(model.ngrams[1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "mine.py:broken"}, "mine.py, line 8: AttributeError"),
        ({"criterion": "mine.py:absent"}, "no function 'absent'"),
        ({"criterion": "absent.py:mine"}, "cannot read absent.py"),
        ({"criterion": "bad.py:mine"}, "bad.py, line 2: SyntaxError"),
        ({"criterion": "mine.py"}, "name its function too"),
        ({"criterion": "mine.py:mine", "output": "mine.py", "force": True}, "also an input"),
        ({"criterion": lambda level: level.words[:, 0]}, "must give one number"),
        ({"function": "0.3,-6.5"}, "name it, as in --function rank\\+entropy=0.3,-6.5"),
        ({"function": "rank+entropy=-1,2"}, "a slope of 0 or more"),
        ({"function": (1, math.nan), "criterion": "rank+entropy"}, "a slope of 0 or more"),
        ({"function": "f.json", "criterion": "rank+cutoff"}, "is for rank\\+entropy"),
        ({"function": "f.json", "output": "f.json", "force": True}, "also an input"),
    ],
)
def test_a_mistake_is_named(model, mine, write, options, message):
    write("\ndef mine(:", "bad.py")
    write((SAMPLES / "thresholds-v1.json").read_bytes(), "f.json")
    with pytest.raises(ime.ImeError, match=message):
        ime.prune(model, ngrams=5, **options)


@pytest.mark.parametrize("name", ["mine.py:mine", "idf:/../mine.py:mine"])
def test_shared_results_never_run_a_file(model, write, monkeypatch, tmp_path, name):
    monkeypatch.chdir(tmp_path)
    write("open('ran', 'w')", "mine.py")
    saved = json.loads((SAMPLES / "thresholds-v1.json").read_bytes())
    write(json.dumps(saved | {"criteria": ["rank", name]}), "results.json")
    with pytest.raises(ime.ImeError, match="not built in"):
        ime.prune(model, function=".", ngrams=5)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("form", ["trained", "arpa", "bounded"])
def test_a_level_has_words_readings_and_contexts(tmp_path, form):
    lines = ["重大 事件 发生", "重大 时间", "重大 事件"]
    model = ime.train(ime.Corpus(text=lines, segmented=True))
    if form == "arpa":
        model.save(model := tmp_path / "m.arpa")
    rivals = {}

    def homophones(level):
        keys = [*zip(level.context_id, level.readings[:, -1], strict=True)]
        counts = Counter(keys)
        rivals.update(zip(map(" ".join, level.words), map(counts.get, keys), strict=True))
        readings = dict(zip(level.words.ravel(), level.readings.ravel(), strict=True))
        assert (readings["<s>"], readings["事件"]) == ("", "shi jian")
        return level.joint

    ime.prune(model, homophones, ngrams=3, memory="99GB" if form == "bounded" else None)
    shared = {"重大 事件", "重大 时间", "<s> 重大 事件", "<s> 重大 时间"}
    assert {ngram for ngram, count in rivals.items() if count == 2} == shared
    assert len(rivals) == 13


def test_readings_are_found_only_when_asked_for(model, tmp_path, monkeypatch):
    model.save(tmp_path / "m.arpa")
    monkeypatch.delattr("ime.data.lexicon.vocabulary.closed_lexicon")
    assert sum(ime.prune(tmp_path / "m.arpa", squared, ngrams=5).ngrams[1:]) == 5


def late(level, by=SCALE):
    return level * by


def scaled(values, by=1.0):
    SECRET = values  # a local name, which must not bring the global one
    return np.array([math.sqrt(each) for each in SECRET]) * by * SCALE


def power(exponent):
    def criterion(level):
        return scaled(level) ** exponent

    return criterion


def test_a_functions_source_runs_alone_and_has_nothing_else():
    source = Source(power(3), "my label")
    names = {}
    exec(source.text, names)
    assert source.is_whole
    assert names["my label"]([4, 9]).tolist() == [64, 216]
    assert SECRET not in source.text


def with_table(level):
    return TABLE


@cache
def decorated(level):
    return level


def test_a_lambdas_line_is_not_recorded():
    criterion, secret = (lambda level: level), "hunter2"
    assert secret not in Source(criterion, "mine").text


def test_the_source_in_a_users_module_is_recorded(mine, write):
    write("def gain(level):\n    return 7 * level.joint", "gains.py")
    write("import gains\n\ndef mine(level):\n    return gains.gain(level)", "other.py")
    assert "7 * level.joint" in Source(FileCriterion.load(Path("other.py"), "mine"), "mine").text


@pytest.mark.parametrize(
    ("criterion", "shown"),
    [
        (with_table, "TABLE is a ndarray"),
        (partial(scaled, by=3), "def scaled"),
        (lambda x: x, "has no `def`"),
        (decorated.__wrapped__, "@cache"),
        (late, "by=SCALE"),
    ],
)
def test_a_source_says_if_it_is_not_whole(criterion, shown):
    source = Source(criterion, "mine")
    assert not source.is_whole
    assert shown in source.text
