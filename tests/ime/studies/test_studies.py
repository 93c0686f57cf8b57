import json
import math
import random
import shlex

import numpy as np
import pytest

import ime
import ime.studies.study
from ime.data.lexicon.han import clauses
from ime.data.lexicon.lexicon import BOS, EOS
from ime.studies.bench import Bench
from ime.training.train_backoff import BackoffTrainer
from oracles import DictModel
from toy import SAMPLES, SENTENCES

SMALL = {"unit": "char", "order": 2, "points": 3}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Clauses cut and joined at random, in two domains, so that pruning has something to lose."""
    rng, parts = random.Random(0), clauses(SENTENCES.read_text("utf-8"))
    path = tmp_path_factory.mktemp("corpus") / "text.jsonl"
    with path.open("w") as file:
        for number in range(300):
            own = parts[number % 2 :: 2]
            lines = (rng.choice(own)[: rng.randint(2, 9)] + rng.choice(own)[-3:] for _ in range(4))
            print(json.dumps({"text": "\n".join(lines), "domain": "甲乙"[number % 2]}), file=file)
    return path


def results(folder):
    return (folder / "results.json").read_text("utf-8")


@pytest.mark.slow
def test_workers_change_nothing_and_the_seed_only_intervals(corpus, tmp_path):
    options = SMALL | {"criteria": ["rank", "cutoff+entropy", "idf"]}
    one = ime.sweep(corpus, output=tmp_path / "one", workers=1, **options)
    ime.sweep(corpus, output=tmp_path / "three", workers=3, **options)
    for name in ("results.json", "report.html", "best.ime"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "three" / name).read_bytes()
    other = ime.sweep(corpus, output=tmp_path / "seed", seed=1, **options)
    assert [row.cer for row in other.rows] == [row.cer for row in one.rows]
    assert [row.cer_low for row in other.rows] != [row.cer_low for row in one.rows]
    assert one.recipe["test"].startswith("80% of")  # the rest tuned the exponent of idf
    assert {record["domain"] for record in one.domains} == {"甲", "乙"}
    page = (tmp_path / "one/report.html").read_text("utf-8")
    assert "甲" in page
    assert "http" not in page


@pytest.mark.slow
def test_an_interrupted_sweep_resumes_unless_its_text_has_changed(
    corpus, tmp_path, write, monkeypatch
):
    corpus, done, trained = write(corpus.read_bytes(), "text.jsonl"), [], []
    measure, train = Bench._measure, BackoffTrainer.model
    options = SMALL | {"criteria": ["rank", "cutoff"], "workers": 1}

    def run(folder, stop_after=math.inf):
        def counted(*arguments):
            if len(done) >= stop_after:
                raise KeyboardInterrupt
            done.append(1)
            return measure(*arguments)

        done.clear()
        trained.clear()
        monkeypatch.setattr(Bench, "_measure", counted)
        monkeypatch.setattr(BackoffTrainer, "model", lambda *a: trained.append(1) or train(*a))
        ime.sweep(corpus, output=tmp_path / folder, **options)
        return len(trained), len(done)

    assert run("whole") == (1, 5)  # the unpruned model is on both curves, and measured once
    for folder in ("resumed", "changed"):
        with pytest.raises(KeyboardInterrupt):
            run(folder, stop_after=3)
    assert run("resumed") == (0, 2)
    assert results(tmp_path / "resumed") == results(tmp_path / "whole")
    assert not (tmp_path / "resumed/.resume").exists()
    corpus.write_bytes(corpus.read_bytes() + json.dumps({"text": "天" * 7000}).encode())
    assert run("changed") == (1, 5)


def test_losses_are_computed_once_for_all_curves(corpus, tmp_path):
    calls = []

    def own(level):
        calls.append(level.order)
        return level.count

    ime.sweep(corpus, output=tmp_path, criteria=[own, [own, "rank"]], **SMALL)
    assert calls == [2]


def test_a_rows_measures_equal_their_definitions(write, tmp_path):
    test = write("wo men kan shu\t我们看书\n")
    [row] = ime.sweep(
        SENTENCES, output=tmp_path, test=test, unit="char", criteria="cutoff", points=1
    ).rows
    model = ime.train(SENTENCES, unit="char")._backoff
    tokens = (BOS, *(model.lexicon.ids[c] for c in "我们看书"), EOS)
    steps = [(np.array(DictModel(model).distribution(tokens[:i])), tokens[i]) for i in range(1, 6)]
    assert row.perplexity == pytest.approx(np.prod([p[w] for p, w in steps]) ** -0.2)
    ranks = [1 + (p > p[w] * (1 + 1e-9)).sum() for p, w in steps]
    assert row.mean_log_rank == pytest.approx(np.log(ranks).mean())
    assert row.mean_entropy == pytest.approx(np.mean([-p @ np.log(p) for p, _ in steps]))


@pytest.mark.slow
def test_the_recipes_command_repeats_the_study(corpus, tmp_path, run):
    text = ime.Corpus(corpus, subunit="domain", clusters=3, share=0.9)
    options = {"hold_out": "domain=甲", "criteria": ["distribution:2"], "lossless": True, "seed": 4}
    first = ime.sweep(text, output=tmp_path / "first", **options, **SMALL)
    run(*shlex.split(first.recipe["command"])[1:])
    assert results(tmp_path / "DIR") == results(tmp_path / "first")


@pytest.mark.slow
@pytest.mark.parametrize("grid", [False, True])
def test_a_learnt_function_serves_prune_and_sweep(corpus, tmp_path, grid):
    found = ime.thresholds(corpus, output=tmp_path / "pair", grid=grid, **SMALL | {"points": 4})
    saved = json.loads(results(tmp_path / "pair"))
    assert (saved["slope"], saved["intercept"]) == (found.slope, found.intercept)
    assert (saved["recipe"]["dev"][:3], saved["recipe"]["test"][:3]) == ("20%", "80%")
    for sample in saved["samples"]:
        assert len(sample["thresholds"]) == 2
        rivals = [trial["cer"] for trial in saved["trials"] if trial["ngrams"] == sample["ngrams"]]
        assert sample["cer"] == min(rivals)

    function = tmp_path / "pair/results.json"
    swept = ime.sweep(corpus, output=tmp_path, criteria=["rank"], functions=function, **SMALL)
    assert {row.criterion for row in swept.rows} == {
        "rank",
        f"rank+entropy ({'grid' if grid else 'learnt'})",
    }
    assert swept.recipe["test_hash"] == found.recipe["test_hash"]  # not the part tuned on
    with pytest.raises(ime.ImeError, match="also an input"):
        ime.sweep(corpus, output=function.parent, functions=function)
    assert ime.prune(ime.train(corpus, order=2), function=function, ngrams=50).ngrams[1] == 50


def test_a_useless_partner_is_reported(corpus, write, tmp_path):
    def backwards(level):
        return 1 / level.count

    texts = [json.loads(line)["text"] for line in corpus.read_text().splitlines()]
    dev = write("\n".join(sorted(line[:9] for text in texts for line in text.split())))
    pair = ["probability", backwards]
    found = ime.thresholds(corpus, output=tmp_path, criteria=pair, dev=dev, **SMALL)
    assert found.alone == "probability"
    assert "probability alone was the best" in (tmp_path / "report.html").read_text("utf-8")


def test_stored_results_still_open(model):
    pruned = ime.prune(model, function=SAMPLES / "thresholds-v1.json", ngrams=10)
    assert pruned.recipe["pruning"][0]["criterion"] == "rank+entropy"
    assert sum(pruned.ngrams[1:]) == 10


@pytest.mark.slow
def test_a_sweep_keeps_every_key_of_version_1(corpus, tmp_path, write):
    test = [write("ni hao\t拟好\n"), SENTENCES]
    ime.sweep(corpus, output=tmp_path, criteria=["rank", "cutoff"], test=test, **SMALL)
    now, then = json.loads(results(tmp_path)), json.loads((SAMPLES / "sweep-v1.json").read_bytes())
    for key, value in then.items():
        assert set(value[0]) <= set(now[key][0]) if isinstance(value, list) else key in now


@pytest.mark.slow
def test_thresholds_from_the_command_line(corpus, run):
    done = run("thresholds", corpus, "--order", 2, "--sizes", "50,100,200", "-o", "pair")
    assert "log10 θ(entropy) =" in done.stdout
    assert (
        "takes a pair"
        in run("thresholds", corpus, "--criteria", "rank", "-o", "x", status=1).stderr
    )
