import networkx as nx
import pytest

import ime


@pytest.mark.parametrize("keys", ["zhongdashijian", "wo men qu xi'an", "wmqugongy", "senme"])
@pytest.mark.parametrize("which", ["model", "toy"])
def test_steps_add_up_to_the_decoders_scores(request, which, keys):
    engine = ime.Engine(request.getfixturevalue(which), fuzzy="s/sh", exact=True)
    found = ime.explain(keys, engine)
    expected = engine._decoder.decode(f"{keys} ".encode(), 2)
    assert "".join(step.word for step in found.best) == f"{engine.convert(keys)}</s>"
    for steps, (_, score) in zip((found.best, found.other), expected, strict=True):
        assert sum(step.score for step in steps) == pytest.approx(score, abs=1e-3)
        assert nx.is_path(found.lattice, [step.start for step in steps])


def test_verdicts(toy):
    def verdict(keys, expect, **options):
        return ime.explain(keys, ime.Engine(toy, **options), expect=expect).verdict

    assert verdict("langfeishijian", "浪费事件").startswith("浪费时间 beats 浪费事件 by")
    assert "none of its readings" in verdict("nihao", "我好")
    assert "lacks 𠀀" in verdict("hexie", "𠀀谐")
    assert "fell out of the search" in verdict("yizhiniao", "一只鸟", beam=0.001)
    with pytest.raises(ime.ImeError, match="one short clause"):
        verdict("ni hao, 2026", None)


def test_a_tie_is_called_a_tie(write):
    model = ime.train(ime.Corpus(write("收到\n受到\n"), segmented=True), order=2)
    assert "tie: the model gives them the same score" in ime.explain("shoudao", model).verdict


@pytest.mark.slow
def test_the_command_draws_the_lattice(run, tmp_path):
    shown = run("explain", "xian", "--expect", "西安", "-o", "lattice.svg").stdout
    assert "西安" in shown and "cut" in shown and "total" in shown
    assert "西安" in (tmp_path / "lattice.svg").read_text("utf-8")
    assert "choose from .svg" in run("explain", "xian", "-o", "a.gif", status=1).stderr
