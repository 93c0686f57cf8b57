import csv
import json

import pytest

import ime
from ime.lm.pruning.criterion_names import USUAL_CRITERIA
from toy import SENTENCES

TEST = "wo men qu gong yuan\t我们去公园\nzhe ge shi jian\t这个事件\nmei you shi jian\t没有时间\n"


@pytest.mark.slow
@pytest.mark.draws
def test_a_sweep_writes_rows_that_real_files_reproduce(write, tmp_path, packed_file):
    whole = ime.Model.load(packed_file)
    budget, test = whole.total_bytes - 500, write(TEST)
    result = ime.sweep(SENTENCES, output=tmp_path / "out", test=test, budget=budget, points=3)

    saved = json.loads((tmp_path / "out/results.json").read_text("utf-8"))
    assert sorted(row["criterion"] for row in saved["rows"]) == sorted(USUAL_CRITERIA * 4)
    assert {"criterion", "ngrams", "bytes", "cer", "perplexity"} <= set(saved["rows"][0])
    with (tmp_path / "out/results.csv").open(encoding="utf-8") as file:
        assert [float(row["cer"]) for row in csv.DictReader(file)] == [r.cer for r in result.rows]

    best = ime.Model.load(tmp_path / "out/best.ime")
    assert best.total_bytes == result.best.bytes <= budget
    assert sum(best.ngrams[1:]) == result.best.ngrams
    assert ime.evaluate(test, best).cer == min(r.cer for r in result.rows if r.bytes <= budget)
    assert (tmp_path / "out/plots/cer-bytes.png").read_bytes().startswith(b"\x89PNG")


def test_without_a_test_set_the_scored_text_is_unseen(tmp_path):
    result = ime.sweep(SENTENCES, output=tmp_path, criteria=["cutoff"], points=1)
    assert result.best.perplexity > 10 * ime.perplexity(SENTENCES, ime.train(SENTENCES)).perplexity


@pytest.mark.draws
def test_names_stay_text(write, tmp_path):
    def formula(level):
        return level.count

    formula.__name__ = "=1+1<script>$^$"
    corpus = write(SENTENCES.read_bytes(), "<script>.txt")
    ime.sweep(corpus, output=tmp_path, test=write(TEST), criteria=[formula], points=1)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;script&gt;.txt" in page
    assert "<script>" not in page
    assert "\n'=1+1" in (tmp_path / "results.csv").read_text("utf-8")


@pytest.mark.parametrize(
    "options", [{"criteria": ["rnak"]}, {"budget": "big"}, {"order": 0}, {"unit": "byte"}]
)
def test_bad_options_are_refused_before_the_corpus_is_read(tmp_path, options):
    with pytest.raises(ime.ImeError, match=str(*options.values()).strip("[]")):
        ime.sweep(tmp_path / "absent", output=tmp_path, **options)


def test_a_test_set_may_be_a_glob(write, tmp_path):
    write(TEST, "a.tsv")
    options = {"output": tmp_path / "out", "criteria": "cutoff", "points": 1}
    result = ime.sweep(SENTENCES, test=tmp_path.glob("*.tsv"), **options)
    assert "a.tsv" in result.recipe["command"]
