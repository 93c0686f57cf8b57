import json
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest

import ime
from ime.base.container import Container, read_container
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.documents import read_documents
from ime.data.sets.eval_sets import read_set
from ime.data.words.segmentation import segment
from ime.decoder.rescoring import sentence_lists
from toy import SAMPLES, SENTENCES

BIGRAM_CACHE = ime.Recipe("P(w | w2 w1) + cache(w | w1)")


def documents(seed, count):
    """Each is about 时间 or 事件. Only the clause before tells 试试 from 逝世.

    The sentences of each set start in their own way, so that no set holds a copy of another.
    """
    rng = random.Random(seed)
    for _ in range(count):
        topic = rng.choice(["时间", "时间", "事件"])
        lines = [f"{rng.choice('我你他')}知道{topic}。" for _ in range(5)]
        lines += rng.choices(
            ["这是新衣，快去试试。", "这是旧人，快要逝世。", "这是旧人，快去逝世。"], k=2
        )
        lines = [["", "这", "是"][seed] + line for line in lines]
        yield json.dumps({"text": "".join(lines)}, ensure_ascii=False) + "\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("composing")
    for seed, (name, count) in enumerate([("train", 150), ("dev", 20), ("test", 12)]):
        (folder / f"{name}.jsonl").write_text("".join(documents(seed, count)), "utf-8")
    return folder


@pytest.fixture(scope="module")
def trained(folder):
    def trained(recipe, **options):
        return ime.train(folder / "train.jsonl", dev=folder / "dev.jsonl", recipe=recipe, **options)

    return trained


@pytest.fixture(scope="module")
def cached(trained):
    return trained(BIGRAM_CACHE)


def test_clauses_are_joined_into_sentences_up_to_a_stop(write):
    path = write("你好，朋友。版本3.5很好! 再见. 明天\n后天、今天")
    joined = [True, False, True, False, False, False, True, False]
    breaks = segment(read_documents(Corpus(path)), False, whole=True).breaks
    assert breaks.tolist() == [0, 1, 0, 1, 1, 1, 0, 2]
    test = read_set(path)
    assert [line.joined for line in test.lines] == joined
    assert test.documents[0].paragraphs == [
        "你好，朋友",
        "版本，很好",
        "再见",
        "明天",
        "后天，今天",
    ]


def test_rescoring_sees_past_a_comma_and_not_past_a_stop(trained):
    engine = ime.Engine(trained(ime.Recipe("P(w | w5 w4 w3 w2 w1)"), unit="char"))
    assert engine.convert("zhe shi xin yi, kuai qu shi shi") == "这是新衣, 快去试试"
    assert engine.convert("zhe shi jiu ren, kuai qu shi shi") == "这是旧人, 快去逝世"
    ends = {engine.convert(f"zhe shi {x}. kuai qu shi shi")[-2:] for x in ("xin yi", "jiu ren")}
    assert len(ends) == 1


def test_a_list_has_the_best_sums_of_its_clauses_and_their_spelling(trained, toy):
    engine = ime.Engine(trained("trigram", first_pass=toy), exact=True)
    unpacked, keys = (
        engine._rescorer.model.first_pass.model,
        [b"chang da", b"shi jian"],
    )
    [rivals] = sentence_lists(engine._decoder, unpacked, "(chang da; shi jian)", 12).lists
    pairs = product(*(engine._decoder.decode(each, 12) for each in keys))
    best = sorted(((a + b, f"{x}; {y}") for (x, a), (y, b) in pairs), reverse=True)[:12]
    text = rivals.sentences
    language = np.add.reduceat(unpacked.score(text.stream)[0][text.stream > 0], text.starts[:-1])
    assert language + rivals.spelling == pytest.approx([score for score, _ in best], abs=1e-4)
    assert (rivals.start, rivals.end, rivals.texts[0]) == (1, 19, best[0][1])
    assert rivals.spelling.min() < -0.1 < rivals.spelling.max() < 1e-4  # 长 is also zhang


def test_the_first_pass_alone_changes_nothing(trained, toy):
    same = trained(ime.Recipe("first"), first_pass=toy)
    lines = ["ni hao, 2026!", "xyzq@", "", "wo men qu bei jing. ta shuo: hao de", "a," * 40]
    ours, theirs = ime.Engine(same), ime.Engine(toy, beam=10, whole_clauses=True)
    assert [*map(ours.convert, lines)] == [*map(theirs.convert, lines)]
    assert ours.candidates("shijian", 3) == theirs.candidates("shijian", 3)
    assert ime.perplexity(SENTENCES, same).perplexity == pytest.approx(
        ime.perplexity(SENTENCES, toy).perplexity
    )


def test_a_cache_of_corrected_text_mends_errors_that_its_own_output_locks_in(cached, folder):
    own, corrected = (
        ime.evaluate(folder / "test.jsonl", cached, corrected=c) for c in (False, True)
    )
    assert own.oracle_cer == corrected.oracle_cer == 0
    assert 0 < corrected.cer < 0.6 * own.cer
    assert "corrected" in corrected.signature and "rescore:100" in own.signature
    shortest = ime.evaluate(folder / "test.jsonl", ime.Engine(cached, rescore=1), top=2)
    assert shortest.oracle_cer == shortest.cer > 0
    assert ime.evaluate(folder / "test.jsonl", cached, top=3).top_k_accuracy == 1


def test_converted_lines_are_one_document_until_a_blank_one(write):
    topics = ["时间。" * 9, "事件。" * 8 + "事件发生。"] * 30
    path = write("".join(f'{{"text": "{topic}"}}\n' for topic in topics), "own.jsonl")
    dev = write(path.read_text("utf-8").replace("发生", ""), "dev.jsonl")
    engine = ime.Engine(ime.train(path, dev=dev, recipe=BIGRAM_CACHE))
    lines = ["shi jian", "", "shi jian fa sheng", "shi jian", " ", "shi jian"]
    assert [*map(engine.convert, lines)] == ["时间", "", "事件发生", "事件", "", "时间"]


@pytest.mark.parametrize("form", ["bundle", "block"])
def test_unrelated_texts_share_no_cache(cached, write, form):
    lines = ["我知道事件。你知道事件。", "他知道事件。", "我知道事件。"]
    apart = write("".join(json.dumps({"text": line}) + "\n" for line in lines), "apart.jsonl")
    bundle = json.dumps({"text": "\n".join(lines), "bundle": True})
    path = write(bundle if form == "bundle" else "\n\n".join(lines))
    assert ime.perplexity(ime.Corpus(path, document="block"), cached) == ime.perplexity(
        apart, cached
    )
    assert ime.evaluate(path, cached, corrected=True, document="block").errors == 6
    assert ime.evaluate(write("\n".join(lines), "one"), cached, corrected=True).errors == 2


def test_candidates_beyond_the_beam_follow(cached):
    assert len(ime.Engine(cached, beam=1).candidates("wo zhi dao", 10)) == 10


def test_the_oracle_writes_as_the_engine_does(cached, write):
    path = write("wo zhi dao shi jian\t我知道時間\n")
    assert ime.evaluate(path, ime.Engine(cached, traditional=True)).oracle_cer == 0


def test_weights_are_not_tuned_on_training_text(toy, write, warnings):
    path = write("今天我们大家一起去学校上课学习。" * 50)
    ime.train(path, recipe=ime.Recipe("first + cache(w)"), first_pass=toy)
    assert any("first pass has seen" in warning for warning in warnings())
    with pytest.raises(ime.ImeError, match="nothing is left to train on"):
        ime.train(path, dev=path, recipe="trigram")
    copies = [write(path.read_bytes() * 10, name) for name in ("general", "own")]
    with pytest.raises(ime.ImeError, match=r"general also holds the text of own.* as --dev"):
        ime.train(copies, mix=True)


def test_threads_may_share_an_engine(trained):
    engine, lines = (
        ime.Engine(trained("skip-pairs-4")),
        ["wo zhi dao shi jian", "kuai qu shi shi"] * 20,
    )
    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(engine.convert, lines)] == [*map(engine.convert, lines)]


@pytest.mark.slow
def test_a_recipe_goes_through_every_command(run, folder, write, tmp_path):
    recipe = write(
        'model = """P(w | w2 w1) + P(w | w1 s)\n + P(W | W1) * P(w | W) + cache(w)"""\ntypes = 2\n',
        "my+own.toml",
    )
    corpus, test, dev = (folder / f"{name}.jsonl" for name in ("train", "test", "dev"))
    run(
        "train",
        corpus,
        "--recipe",
        recipe,
        "--dev",
        dev,
        "--smoothing",
        "kneser-ney",
        "-o",
        "m.ime",
    )
    assert run("convert", "-m", "m.ime", "wo zhi dao shi jian").stdout == "我知道时间\n"
    model = ime.Model.load(tmp_path / "m.ime")
    assert model.file_bytes == (tmp_path / "m.ime").stat().st_size
    assert (model.recipe["types"], model.packed, len(model.ngrams)) == (2, False, 3)
    scored = json.loads(run("eval", test, "-m", "m.ime", "--corrected", "--json").stdout)

    methods = ["katz", recipe, ime.Recipe("P(w | w1)", smoothing="katz")]
    result = ime.compare(corpus, methods=methods, test=test, dev=dev, output=tmp_path / "out")
    plain, row, bigram = result.rows
    assert (plain.oracle_cer, bigram.corrected_cer) == (None, None)
    assert bigram.method == "P(w | w1), smoothing=katz"
    assert (row.corrected_cer, row.oracle_cer) == (scored["cer"], scored["oracle_cer"])
    assert row.perplexity == pytest.approx(ime.perplexity(test, model).perplexity)
    assert row.perplexity < plain.perplexity
    assert row.ngrams == sum(model.ngrams[1:])
    assert row.bytes == pytest.approx(model.file_bytes + model.workspace_bytes, abs=600)  # recipes
    assert result.composed[0]["predictive"] == model.recipe["predictive"]
    assert "Composed models" in (tmp_path / "out/report.html").read_text("utf-8")


def test_segmented_text_in_any_language(write):
    path = write("the cat sat\nthe dog sat\na cat ran\n" * 50)
    corpus = ime.Corpus(path, segmented=True)
    found = ime.perplexity(
        ime.Corpus(write("the cat sat\nthe emu sat\n", "t"), segmented=True),
        ime.train(corpus, dev=write("the cat ran\n" * 50, "dev"), recipe="everything"),
    )
    assert (found.tokens, found.oov) == (7, 1) and 1 < found.perplexity < 6


def test_too_little_text_to_tune_on_is_said(write, warnings):
    model = ime.train(write("你好\n你们好\n"), recipe="everything")
    assert any("too little text to tune on" in warning for warning in warnings())
    assert ime.Engine(model).convert("ni men hao") == "你们好"


@pytest.mark.parametrize(
    ("use", "cure"),
    [
        (lambda m, _: ime.prune(m, ngrams=5), "without --recipe"),
        (lambda m, _: ime.Session(m), "without --recipe"),
        (lambda m, _: ime.explain("ni", m), "without --recipe"),
        (lambda m, folder: ime.export(m, folder / "m.arpa"), "without --recipe"),
        (lambda m, _: ime.Engine(m, history=ime.History()), "drop --history"),
        (lambda m, _: ime.Engine(m, rescore=0), "--rescore must be"),
        (lambda m, _: ime.evaluate(SENTENCES, m, typist=True), "drop --typist"),
        (lambda m, _: ime.evaluate(SENTENCES, corrected=True), "give --learn"),
        (lambda m, _: ime.train(SENTENCES, first_pass=m), "give --recipe"),
        (lambda m, _: ime.train(SENTENCES, recipe="ibm", first_pass=m, order=2), "drop --order"),
        (lambda m, _: ime.train(SENTENCES, recipe="ibm", mix=True), "as --first-pass"),
        (lambda m, out: ime.compare(output=out, methods="ibm", budget="2MB"), "drop --budget"),
        (lambda m, out: ime.compare(output=out, methods="imb"), "kneser-ney.*fullibm.*toml"),
    ],
)
def test_what_does_not_go_together_is_refused(cached, tmp_path, use, cure):
    with pytest.raises(ime.ImeError, match=cure):
        use(cached, tmp_path)


def test_the_stored_sample_opens():
    model = ime.Model.load(SAMPLES / "composed-v1.ime")
    assert ime.Engine(model).candidates("xian", 2) == ["先", "希安"]
    assert ime.Recipe.load(SAMPLES / "recipe-v1.toml").model == model.recipe["model"]


@pytest.mark.parametrize("part", ["first_child", "first_entry", "counts", "predictive", "values 0"])
@pytest.mark.parametrize("harm", [lambda a: a[:-1], lambda a: -1 - a.astype(np.int32)])
def test_a_damaged_table_reaches_no_kernel(tmp_path, part, harm):
    whole = read_container(SAMPLES / "composed-v1.ime")
    name = next(name for name in whole.arrays if name.endswith(part))
    Container(whole.header, {**whole.arrays, name: harm(whole.arrays[name])}).save(tmp_path / "m")
    with pytest.raises(ime.ImeError, match="damaged"):
        ime.Model.load(tmp_path / "m")
