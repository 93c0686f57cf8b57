"""Results in a notebook, and as they were stored."""

import json
import subprocess
import sys

import pandas
import pytest
from matplotlib.figure import Figure

import ime
from toy import SAMPLES

PAIRS = [("wo men kan shu", "我们看树")]


@pytest.mark.parametrize("name", ["sweep", "thresholds-whole", "compare", "evaluate"])
def test_a_stored_study_loads_whole_and_is_drawn_on_the_users_axes(name):
    result = ime.load_study(path := SAMPLES / f"{name}-v1.json")
    saved = json.loads(path.read_bytes())
    rows = saved.get("rows") or saved["samples"]
    frame = pandas.DataFrame(result)
    assert frame["cer"].tolist() == [row["cer"] for row in rows]
    assert {key for key in rows[0] if key != "thresholds"} <= {*frame.columns}
    assert {*saved} - {"version"} <= {*vars(result)}
    assert "CER" in repr(result) and len(repr(result)) < 100
    for plot in result.plots:
        axes = Figure().add_subplot()
        assert result.plot(plot, ax=axes) is axes
        assert axes.lines or axes.patches
        if plot != "thresholds":
            assert "lower is better" in axes.get_xlabel() + axes.get_ylabel()
    shown = result._repr_html_()
    assert "<table>" in shown and "<img" in shown


def test_a_score_is_a_row_with_its_cer():
    scores = [ime.score(["你好"], ["你们"]), ime.evaluate(PAIRS)]
    assert repr(scores[0]) == "<Score: CER 50.00%, 1 errors in 2 characters>"
    assert pandas.DataFrame(scores)["cer"].tolist() == [0.5, 0.25]
    assert pandas.DataFrame(scores)["sentence_accuracy"].tolist() == [0, 0]
    assert "<th>cer</th><td>0.25</td>" in scores[1]._repr_html_()


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "line 1: not JSON"), ('{"version": 1}', "no results"), ('{"version": 2}', "later")],
)
def test_other_files_are_refused(write, text, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.load_study(write(text, "results.json").parent)


@pytest.mark.slow
def test_scoring_loads_neither_pandas_nor_matplotlib():
    code = f"import sys, ime; ime.evaluate({PAIRS}, [None, '1MB']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pandas", "matplotlib"} & {*loaded} == set()
