"""A study's figures mean what they say, and a study loses and leaks nothing."""

import json
import random
import shlex
import sys
from pathlib import Path

import pytest

import ime
from ime.data.lexicon.han import clauses
from ime.data.sets.eval_sets import read_set
from toy import SAMPLES, SENTENCES

SMALL = {"unit": "char", "order": 2, "points": 2}
UNSEEN = ["岚樵溪边的鹧鸪叫了一整夜，谁也没睡着。", "码头上堆着刚卸下的柚木和铜锭。"]


@pytest.fixture
def corpus(write):
    rng, parts = random.Random(0), clauses(SENTENCES.read_text("utf-8"))
    lines = (rng.choice(parts)[: rng.randint(2, 9)] + rng.choice(parts)[-3:] for _ in range(900))
    return write("\n".join(lines), "corpus/text.txt").parent


@pytest.fixture
def test(write):
    """Pieces of clauses, with and without context, and pinyin as people write it."""
    lines = read_set(SENTENCES).lines
    records = [
        {"context": line.text[:2] * (number % 2), "text": line.text[2:5]}
        | {"pinyin": "'".join(line.pinyin.upper().split()[2:5])}
        for number, line in enumerate(lines)
        if len(line.text) > 2
    ]
    return write("\n".join(map(json.dumps, records)), "test.jsonl")


@pytest.fixture
def sweep(corpus, tmp_path):
    def sweep(output="out", **options):
        return ime.sweep(corpus, output=tmp_path / output, **SMALL | {"criteria": "rank"} | options)

    return sweep


def figures(result):
    return [(row.ngrams, row.cer, row.perplexity) for row in result.rows]


def test_eval_repeats_a_sweeps_figure_and_a_model_ties_with_itself(sweep, test, tmp_path):
    found = {}
    for whole in (False, True):
        best = tmp_path / f"{whole}/best.ime"
        found[whole] = sweep(f"{whole}", test=test, whole_clauses=whole).best
        assert (
            found[whole].cer == ime.evaluate(test, ime.Engine.load(best, whole_clauses=whole)).cer
        )
        engines = {"path": best, "engine": ime.Engine.load(best)}
        for record in sweep(
            f"again-{whole}", test=test, whole_clauses=whole, engines=engines
        ).engines:
            assert [record[f"above_best{end}"] for end in ("", "_low", "_high")] == [0, 0, 0]
            assert record["bytes"] == found[whole].bytes == ime.Model.load(best).total_bytes
    assert found[False].cer != found[True].cer


def test_an_engine_of_whole_clauses_sets_the_rule_for_all(sweep, test, packed_file):
    result = sweep(test=test, engines=[ime.Engine.load(packed_file, whole_clauses=True)])
    assert figures(result) == figures(sweep("whole", test=test, whole_clauses=True))
    assert "--whole-clauses" in result.recipe["command"]


@pytest.mark.parametrize("whole", [False, True])
def test_eval_repeats_a_comparisons_figure(corpus, test, tmp_path, whole):
    options = {"methods": "absolute", "budget": "180KB", "whole_clauses": whole}
    [row] = ime.compare(corpus, output=tmp_path / "out", test=test, **options).rows
    model = ime.prune(ime.train(corpus), budget="180KB")
    assert row.cer == ime.evaluate(test, ime.Engine(model, whole_clauses=whole)).cer
    assert row.bytes == model.total_bytes


def test_a_budget_holds_on_the_device(sweep, corpus, tmp_path):
    full = ime.train(corpus, unit="char", order=2)
    budget = ime.prune(full, budget="2MB").device_bytes - 600
    result = sweep(budget=budget, sizes=[10])
    for model in (ime.prune(full, budget=budget), ime.Model.load(tmp_path / "out/best.ime")):
        assert budget - 200 < model.device_bytes == model.total_bytes <= budget
    assert (
        result.rows[-1].ngrams == result.recipe["unpruned_ngrams"]
    )  # though it is over the budget


@pytest.mark.parametrize("role", ["test", "dev"])
def test_a_set_and_its_copies_are_kept_out_and_counted(sweep, write, role, warnings):
    text = "\n".join([*UNSEEN, "谢谢"])
    write("谢谢\n我们看书\n" * 5, "corpus/chat.txt")
    clean = sweep("clean", **{role: write(text, "outside/set.txt")})
    assert (clean.recipe["kept_out_files"], clean.recipe["kept_out_paragraphs"]) == (0, 0)
    write("\n".join(UNSEEN), "corpus/z-copy.txt")
    found = sweep(**{role: write(text, "corpus/set.txt")})
    assert figures(found) == figures(clean)
    assert (found.recipe["kept_out_files"], found.recipe["kept_out_paragraphs"]) == (1, 2)
    assert any("(files: 1; copied paragraphs: 2)" in each for each in warnings())


def test_a_corpus_that_is_all_test_text_is_refused(sweep, corpus):
    with pytest.raises(ime.ImeError, match="nothing is left to train on"):
        sweep(test=corpus / "text.txt")


@pytest.mark.parametrize("options", [{"smoothing": "absolute+tuned"}, {"recipe": "ibm"}])
def test_training_never_sees_its_dev_text(corpus, write, options):
    dev = write("\n".join(UNSEEN * 20), "dev.txt")
    clean = ime.train(corpus, dev=dev, order=2, **options)
    write("\n".join(UNSEEN), "corpus/z-copy.txt")
    inside = write(dev.read_bytes(), "corpus/dev.txt")
    assert ime.train(corpus, dev=inside, order=2, **options).ngrams == clean.ngrams


def test_a_function_is_never_taken_for_a_built_in(sweep):
    def idf(level):
        return level.count

    def entropy(level):
        return -level.count

    def backwards(level):
        return -level.count

    criteria = [idf, "cutoff", ["rank", entropy], ["rank", backwards], "rank+entropy", "entropy"]
    rows = sweep(criteria=criteria).rows
    curves = {name: [] for name in dict.fromkeys(row.criterion for row in rows)}
    for row in rows:
        curves[row.criterion].append((row.cer, row.perplexity))
    assert curves["own-idf"] == curves["cutoff"]
    assert curves["rank+own-entropy"] == curves["rank+backwards"] != curves["rank+entropy"]


@pytest.mark.parametrize("name", ["confusion", "modified-weighted-difference", "Abs-rank"])
def test_prune_uses_a_function_whatever_its_name(model, name):
    def own(level):
        return level.count

    own.__name__ = name
    ours, theirs = (ime.prune(model, each, ngrams=30) for each in (own, "cutoff"))
    assert ime.perplexity(SENTENCES, ours) == ime.perplexity(SENTENCES, theirs)


def power(exponent):
    def loss(level):
        return level.count * level.rank**exponent

    return loss


def test_closures_and_named_criteria_each_get_a_curve(sweep, tmp_path):
    listed = sweep(criteria=[power(0.0), power(2.0)])
    named = sweep("named", criteria={"rank": power(0.0), "b": power(2.0), "plain": "rank"})
    assert [*dict.fromkeys(row.criterion for row in listed.rows)] == ["loss", "loss-2"]
    assert [*dict.fromkeys(row.criterion for row in named.rows)] == ["rank", "b", "plain"]
    assert figures(named)[:4] == figures(listed)
    assert len({row.perplexity for row in named.rows}) == 4  # the unpruned model is shared
    page = (tmp_path / "named/report.html").read_text("utf-8")
    assert "<b>rank</b> is the user&#39;s own function" in page


def test_a_finished_study_is_replaced_only_by_its_repeat_or_by_force(
    sweep, corpus, write, tmp_path
):
    first = sweep(criteria=["rank", power(1.0)])
    assert sweep(criteria=["rank", power(1.0)], workers=1) == first
    for other in (
        {"criteria": ["rank", power(2.0)]},
        {"criteria": ["rank", power(1.0)], "seed": 1},
    ):
        with pytest.raises(ime.ImeError, match="finished study with other settings"):
            sweep(**other)
    with pytest.raises(ime.ImeError, match="finished study with other settings"):
        ime.thresholds(corpus, output=tmp_path / "out")
    assert (tmp_path / "out/plots/overlap.svg").exists()
    sweep(force=True), sweep("fresh")
    names = [
        sorted(file.name for file in (tmp_path / each).rglob("*.*")) for each in ("out", "fresh")
    ]
    assert names[0] == names[1]
    write("我们看书", "corpus/more.txt")
    with pytest.raises(ime.ImeError, match="other settings or text"):
        sweep()


def test_a_study_within_its_corpus_does_not_read_itself(sweep):
    assert sweep("corpus/out") == sweep("corpus/out") == sweep("corpus/other")


@pytest.mark.parametrize(
    ("study", "name"),
    [
        (ime.sweep, "results.csv"),
        (ime.thresholds, "tables/tests.csv"),
        (ime.compare, "tables/tuned.csv"),
    ],
)
def test_a_study_never_replaces_its_test_set(corpus, write, tmp_path, study, name):
    test = write("ni hao,你好\n", f"out/{name}")
    with pytest.raises(ime.ImeError, match=f"{name} is also an input"):
        study(corpus, output=tmp_path / "out", test=test, force=True)


def test_a_sweep_spares_the_users_tables(sweep, write):
    tables = [write("mine", f"out/tables/{name}.csv") for name in ("domains", "engines")]
    with pytest.raises(ime.ImeError, match=r"domains\.csv, tables/engines\.csv"):
        sweep()
    assert [table.read_text() for table in tables] == ["mine", "mine"]


def test_a_report_holds_no_home_folder_and_no_argument(call, corpus, test, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    script = (
        "import sys\nsys.stderr.write('an old table\\n')\nfor _ in sys.stdin: print(flush=True)"
    )
    engine = shlex.join([sys.executable, "-c", script, "--api-key", "SECRET"])
    options = "--test", test, "--engine", engine, "--criteria", "rank", "--points", 1
    done = call("sweep", corpus, *options, "--engine-name", "mine", "-o", "out")
    assert "mine says: an old table" in done.warnings
    written = b"".join(file.read_bytes() for file in (tmp_path / "out").rglob("*.*"))
    written += call("eval", test, "--engine", engine).stdout.encode()
    assert [
        text for text in ("SECRET", str(tmp_path), sys.prefix) if text.encode() in written
    ] == []
    assert b"ime sweep corpus " in written
    assert f"--engine '{Path(sys.executable).name} WITHHELD' --engine-name mine".encode() in written


def test_a_function_far_from_where_it_was_learnt_gets_warnings(corpus, warnings):
    function = SAMPLES / "thresholds-v1.json"
    saved = json.loads(function.read_bytes())
    size, learnt_on = saved["samples"][-1]["ngrams"], saved["recipe"]
    alike = ime.train(corpus, unit=learnt_on["unit"], order=learnt_on["order"])
    ime.prune(alike, function=function, ngrams=size)
    assert [each for each in warnings() if "was learnt" in each] == []
    ime.prune(ime.train(corpus, order=4), function=function, ngrams=1)
    model, sizes = (each for each in warnings() if "was learnt" in each)
    assert "may not suit this word 4-gram" in model
    assert "may not suit 1;" in sizes


def test_an_arpa_file_is_never_text(model, corpus, tmp_path):
    model.save(arpa := tmp_path / "zh.arpa.gz")
    for job in (
        lambda: ime.sweep(arpa, output=tmp_path / "out"),
        lambda: ime.train([corpus, arpa], mix=True),
        lambda: ime.perplexity(arpa, model),
        lambda: ime.evaluate(arpa, model),
    ):
        with pytest.raises(ime.ImeError, match="ARPA format, and not text; give it where a model"):
            job()


def test_a_model_of_marked_words_is_refused_for_typing(write, tmp_path):
    text = ime.Corpus(write("▁我们 ▁去 ▁公园 了\n"), segmented=True)
    ime.train(text, output=(arpa := tmp_path / "pieces.arpa"))
    assert ime.perplexity(text, arpa).oov == 0
    for job in (ime.Engine.load, lambda path: ime.prune(path, budget="1MB")):
        with pytest.raises(ime.ImeError, match=r"75% of this model's Chinese words .* as ▁我们"):
            job(arpa)


@pytest.mark.parametrize(
    "command",
    [
        "eval t --against 256KB --against 1MB",
        "eval t --against 256KB --against=1MB",
        "score --ref a --hyp b --hyp c",
        "train -o a --output b",
        "convert --initials --no-initials a",
    ],
)
def test_a_repeated_option_is_refused(call, command):
    with pytest.raises(ime.ImeError, match="is given 2 times"):
        call(*command.split())


def test_a_few_marked_words_are_refused_only_if_they_are_the_common_ones(write):
    def engine(common):
        text = f"{common}\n" * 30 + "公园 里 有 花 和 树 T恤\n"
        return ime.Engine(ime.train(ime.Corpus(write(text), segmented=True), order=1))

    assert engine("我们 去").convert("womenqu") == "我们去"
    with pytest.raises(ime.ImeError, match="cannot be typed"):
        engine("▁我们 ▁去")


def test_tuning_takes_nothing_from_a_given_test_set(sweep, test, tmp_path):
    result = sweep(criteria="idf", test=test)
    assert result.recipe["dev"].startswith("held-out")
    assert ime.evaluate(test, tmp_path / "out/best.ime").cer == result.best.cer


@pytest.mark.parametrize("lines", [30, 29, 15])
def test_a_dev_set_that_repeats_the_test_set_is_refused(sweep, write, lines):
    dev = write("\n".join(SENTENCES.read_text("utf-8").splitlines()[:lines]))
    with pytest.raises(ime.ImeError, match=r"file\.txt repeats the test set.* other text"):
        sweep(criteria="idf", test=SENTENCES, dev=dev)


def test_another_engine_of_the_same_name_is_another_setting(sweep):
    sweep(engines={"mine": lambda keys: "好"})
    sweep(engines={"mine": lambda keys: "好"})
    with pytest.raises(ime.ImeError, match="finished study with other settings"):
        sweep(engines={"mine": lambda keys: "的"})


def test_an_export_within_a_corpus_is_not_read(corpus):
    model = ime.train(corpus, order=2)
    ime.export(model, corpus / "mine.dict.yaml", to="rime")
    assert ime.train(corpus, order=2).ngrams == model.ngrams


def test_no_home_folder_names_a_corpus(write):
    assert ime.train(write("你好\n", "home/alice/a.txt").parent).recipe["corpus"] == "~"
