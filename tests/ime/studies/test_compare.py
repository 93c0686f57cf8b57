import json
import shlex

import pytest

import ime
import ime.studies.compare
from ime.data.lexicon.han import gb2312
from toy import SAMPLES, SENTENCES, SMOOTHINGS, markov_text


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    path = tmp_path_factory.mktemp("compare") / "text"
    path.write_text(markov_text(0, 1500, gb2312()[:2000:5]).replace(" ", ""), "utf-8")
    return path


def test_a_row_is_what_the_other_commands_give(corpus, write, tmp_path):
    test = write(markov_text(1, 100, gb2312()[:2000:5]).replace(" ", ""))
    options = {"unit": "char", "test": test, "orders": [2, 3], "output": tmp_path}
    found = ime.compare(corpus, methods=["katz+selection", "jelinek-mercer"], **options)
    assert [(row.method[0], row.order) for row in found.rows] == [
        ("k", 2),
        ("k", 3),
        ("j", 2),
        ("j", 3),
    ]
    for row in found.rows:
        model = ime.train(corpus, unit="char", order=row.order, smoothing=row.method)
        packed = ime.prune(model, budget="1GB")
        assert (row.ngrams, row.bytes) == (
            sum(model.ngrams[1:]),
            packed.total_bytes,
        )
        assert row.perplexity == pytest.approx(ime.perplexity(test, model).perplexity)
        assert row.cer == pytest.approx(ime.evaluate(test, packed).cer)
    [gap] = (r for r in found.differences if r["order"] == 3)
    assert gap["perplexity_ratio"] == pytest.approx(
        found.rows[3].perplexity / found.rows[1].perplexity
    )
    assert [r["level"] for r in found.tuned] == [1, 2, 1, 2, 3]


@pytest.mark.slow
def test_the_command_reports_by_order_and_share_and_can_be_repeated(corpus, run, tmp_path):
    options = "--methods katz,kneser-ney --order 1,3 --shares 0.1,1 --unit char --perplexity-only"
    assert "kneser-ney at order 3" in run("compare", corpus, *options.split(), "-o", "out").stdout
    saved = json.loads((tmp_path / "out/results.json").read_text("utf-8"))
    little, all_of_it = saved["rows"][-2:]
    assert little["training_tokens"] == pytest.approx(all_of_it["training_tokens"] / 10, rel=0.05)
    assert little["perplexity"] > all_of_it["perplexity"] and little["cer"] is None
    plots = {path.stem for path in (tmp_path / "out/plots").glob("*.svg")}
    assert plots == {"perplexity-order", "perplexity-tokens", "perplexity-parameters"}
    run(*shlex.split(saved["recipe"]["command"])[1:])
    assert json.loads((tmp_path / "DIR/results.json").read_text("utf-8")) == saved


@pytest.mark.slow
def test_every_smoother_is_pruned_to_a_budget_and_decodes(corpus, tmp_path):
    options = {"unit": "char", "budget": "152KB", "output": tmp_path}
    found = ime.compare(corpus, methods=SMOOTHINGS, **options)
    assert all(151_000 < row.bytes <= 152_000 and 0 < row.cer < 0.5 for row in found.rows)
    assert "Within 152KB" in (tmp_path / "report.html").read_text("utf-8")


def test_it_resumes(corpus, tmp_path, monkeypatch):
    done, measure = [], ime.studies.compare.measure_method

    def counted(*arguments):
        done.append(1)
        if len(done) == 2:
            raise KeyboardInterrupt
        return measure(*arguments)

    monkeypatch.setattr(ime.studies.compare, "measure_method", counted)
    options = {
        "methods": "katz,absolute",
        "workers": 1,
        "perplexity_only": True,
        "output": tmp_path,
    }
    with pytest.raises(KeyboardInterrupt):
        ime.compare(corpus, **options)
    assert (len(ime.compare(corpus, **options).rows), len(done)) == (2, 3)


@pytest.mark.slow
def test_a_sweep_takes_a_selected_model_and_pruning_within_the_search(corpus, tmp_path):
    criteria = ["modified-weighted-difference", "weighted-difference", "distribution"]
    options = {"unit": "char", "sizes": [100, 500], "smoothing": "ordinary-delta+selection"}
    found = ime.sweep(corpus, output=tmp_path, criteria=criteria, **options)
    assert {(name, size) for name in criteria for size in (100, 500)} <= {
        (row.criterion, row.ngrams) for row in found.rows
    }
    assert {r["first"] for r in found.overlaps} == {"weighted-difference"}


def test_every_key_of_version_1_stays(tmp_path):
    ime.compare(SENTENCES, output=tmp_path, methods="katz,absolute+tied")
    now, then = (
        json.loads(p.read_bytes()) for p in (tmp_path / "results.json", SAMPLES / "compare-v1.json")
    )
    for key, value in then.items():
        assert set(value[0]) <= set(now[key][0]) if isinstance(value, list) else key in now
    assert set(then["recipe"]) <= set(now["recipe"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["katz", "everyting"]}, "unknown method"),
        ({"orders": [3, 11]}, "from 1 to 10"),
        ({"shares": [0]}, "above 0"),
        ({"shares": [1e-9]}, "too little"),
        ({"criterion": "rank"}, "give --budget"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.compare(SENTENCES, output=tmp_path, **options)
