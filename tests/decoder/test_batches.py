import os
import random
import sys

import pytest

import ime

ODD = ["", " ", "ni  hao", "NiHao", "ni hao, 2026!", "xyzq@", "ni\nhao", "ni'", "'ni", "ivu", "\0"]
ODD += ["nǐ hǎo", "\ud800", "ni{", "ni ", "a" * 447, "a" * 448, "a" * 449, "zhuang " * 70, "x;"]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(
    "options", [{}, {"double": "microsoft"}, {"punctuation": True, "traditional": True}]
)
def test_many_lines_convert_as_each_does_alone(toy, workers, options):
    engine, rng = ime.Engine(toy, **options), random.Random(0)
    syllables = toy._decodable.syllables
    lines = [rng.choice(["", " ", "'"]).join(rng.choices(syllables, k=5)) for _ in range(250)]
    lines += ODD
    rng.shuffle(lines)
    assert engine.convert_all(iter(lines), workers=workers) == [*map(engine.convert, lines)]


def test_exact_search_still_grows_its_workspace_among_many_lines(model):
    engine, lines = ime.Engine(model, exact=True), ["ni hao", "yi ji shi xi " * 15 + "yi", "wo"]
    assert engine.convert_all(lines) == [*map(engine.convert, lines)]


def test_one_string_is_not_taken_for_lines(engine):
    assert engine.convert_all([]) == []
    with pytest.raises(ime.ImeError, match="list of lines"):
        engine.convert_all("nihao")


@pytest.mark.slow
def test_compiling_is_announced_once_and_only_on_a_terminal(write, tmp_path):
    pexpect = pytest.importorskip("pexpect")
    script = write(
        "from ime.base.kernels import kernel\n"
        "from ime.base.progress import shown\n"
        "@kernel\ndef same(x): return x\n"
        "with shown(): print(same(1), same(2.5))\n",
        "script.py",
    )

    def output(cache, redirect=""):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        command = ["-c", f'"$0" "$1" {redirect}', sys.executable, str(script)]
        return pexpect.spawn("sh", command, env=environment, timeout=120).read().decode()

    assert output("first").count("Compiling for this machine") == 1
    assert output("first").split() == output("second", "2>&1 | cat").split() == ["1", "2.5"]
