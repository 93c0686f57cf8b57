import inspect
import json
import os
import re
import subprocess
import sys

import pytest

import ime
from ime.cli import app
from ime.lm.pruning.criterion_names import CRITERIA
from ime.lm.smoothing.methods import SMOOTHERS
from toy import SENTENCES


@pytest.mark.slow
def test_train_prune_and_measure(run, write, tmp_path):
    run("train", SENTENCES, "-o", "new/full.ime", "--unit", "char", "--order", 2)
    run("prune", "new/full.ime", "-o", "m.ime", "--criterion", "rank+entropy", "--budget", "1MiB")
    info = json.loads(run("info", "m.ime", "--json").stdout)
    assert info["file_bytes"] == (tmp_path / "m.ime").stat().st_size
    assert info["workspace_bytes"] > 0
    assert len(info["ngrams"]) == 2

    test = write("wo men\t我们\nni hao\t拟好\n")
    scored = json.loads(run("eval", test, "-m", "m.ime", "--json").stdout)
    output = write(run("convert", "-m", "m.ime", stdin=b"wo men\nni hao\n").stdout, "output")
    again = json.loads(run("score", "--ref", test, "--hyp", output, "--json").stdout)
    assert scored.pop("signature").startswith(again.pop("signature"))
    assert (scored.pop("system"), scored.pop("bytes")) == (
        "m.ime",
        ime.Model.load(test.parent / "m.ime").total_bytes,
    )
    expected = {"cer": 0.25, "errors": 1, "characters": 4, "sentence_accuracy": 0.5}
    assert scored == again == expected | {"sentences": 2}

    result = json.loads(run("ppl", write("我们\n"), "-m", "m.ime", "--json").stdout)
    assert (result["tokens"], result["oov"]) == (3, 0)
    assert 1 < result["perplexity"] < 50


@pytest.mark.slow
def test_convert_gives_a_line_for_a_line_and_no_chatter(run, packed_file):
    done = run("convert", "-m", packed_file, stdin="ni hao\r\n\r\nxyzq@\r\ncelüe".encode("utf-16"))
    assert (done.stdout, done.stderr) == ("你好\n\nxyzq@\n策略\n", "")
    assert run("convert", "-m", packed_file, "-n", 2, "shi", "jian").stdout == "时间\t事件\n"


@pytest.mark.slow
def test_convert_on_other_consoles(run, packed_file):
    command = "convert", "-m", packed_file, "nihao😀"
    assert run(*command, encoding="gbk", PYTHONIOENCODING="gbk").stdout == "你好?\n"
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert run(*command, **ascii_only).stdout.startswith("你好")


def test_a_closed_pipe_is_no_error_to_show(packed_file):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ime", "convert", "-m", packed_file]
    done = subprocess.run(command, input=b"nihao\n" * 9, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["train", "absent.txt", "-o", "m.ime"], "cannot read absent.txt"),
        (["train", "file.txt", "-o", "file.txt"], "also an input"),
        (["train", "file.txt", "-o", "."], "is a folder"),
        (["prune", "file.txt", "-o", "m.ime", "--threshold", "low"], "finite number"),
        (["prune", "file.txt", "--ngrams", "5", "-o", "file.txt"], "also an input"),
        (["prune", "m.ime", "--function", "file.txt", "-o", "file.txt"], "line 1: not JSON"),
        (["sweep", "file.txt", "-o", ""], "--output is empty"),
        (["prune", "file.txt", "-o", "m.ime", "--criterion", ""], "--criterion is empty"),
        (["thresholds", "file.txt", "-o", "out", "--criteria", "rank,entropy"], "is a list"),
        (["info", "file.txt"], "not an .ime or ARPA model"),
        (["score", "--ref", "file.txt", "--hyp", SENTENCES], "30 hypotheses for 1 references"),
    ],
)
def test_errors_are_one_clear_line(run, write, arguments, message):
    path = write("你好\n")
    done = run(*arguments, status=1)
    assert message in done.stderr.splitlines()[-1]
    assert (done.stdout, path.read_text("utf-8")) == ("", "你好\n")


@pytest.mark.parametrize("command", [[], ["sweep"], ["train"]])
def test_help_loads_no_numba(run, command):
    done = run(*command, "--help", PYTHONPROFILEIMPORTTIME="1")
    assert "click" in done.stderr
    assert "numba" not in done.stderr


@pytest.mark.parametrize("name", app.commands)
def test_help_has_an_example_and_starts_with_a_few_options(call, name):
    text = call(name, "--help").stdout
    first = text.partition("\nOptions:\n")[2].partition("\n\n")[0]
    assert f"Example: ime {name}" in text
    assert 1 <= len(re.findall(r"(?m)^  \S", first)) <= 8


def test_an_option_reaches_the_function_its_help_and_the_command(call):
    assert inspect.signature(ime.sweep).parameters["points"].default == 8
    assert "points: How many model sizes to try." in ime.sweep.__doc__
    assert "nine_keys: Read the digits" in ime.Engine.__doc__
    with pytest.raises(TypeError, match=r"^prune\(\) got an unexpected keyword argument 'n'"):
        ime.prune("m.ime", n=1)
    shown = "".join(call("sweep", "--help").stdout.split())
    assert "--pointsNHowmanymodelsizestotry.Theyareevenlyspacedonalogscale.Default:8." in shown
    assert [name for name in (*CRITERIA, *SMOOTHERS) if name not in shown] == []


def test_converting_loads_no_training_library(run, packed_file):
    imports = run("convert", "-m", packed_file, "nihao", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "numba" in imports
    assert not [name for name in ("pypinyin", "jieba", "matplotlib") if name in imports]
