import json
import random

import numpy as np
import pytest

import ime
from ime.building.model_builder import BuildSettings, ModelBuilder
from ime.building.settings_search import SettingsSearch
from ime.data.corpora.corpus_formats import Document
from ime.data.dictionaries.terms import read_word_lists
from ime.data.held_out.tuning_split import as_documents, split_off
from ime.data.lexicon.han import gb2312
from ime.data.lexicon.readings import annotate
from ime.data.words.corpus_words import words_of
from ime.data.words.segmentation import segment
from ime.lm.counting.sources import Sources
from ime.lm.packing.pack import Precision
from ime.models.budget import Budget
from toy import SENTENCES


def records(*groups):
    """JSON Lines from (text, domain, copies)."""
    found = ([{"text": text, "domain": domain}] * copies for text, domain, copies in groups)
    return "\n".join(json.dumps(record) for group in found for record in group)


@pytest.fixture(scope="module")
def varied_text(tmp_path_factory):
    """More n-grams than 256KB holds."""
    rng = random.Random(0)
    words = segment([Document(SENTENCES.read_text("utf-8").splitlines(), {})], False).types[1:]
    path = tmp_path_factory.mktemp("corpus") / "varied.txt"
    lines = ("".join(rng.choices(words, k=8)) for _ in range(9000))
    path.write_text("\n".join(lines), "utf-8")
    return path


def test_the_smallest_vocabulary_keeps_a_short_lists_words(write):
    lists = read_word_lists([write("澜栖小筑\n", "words.txt")])
    words = segment([Document(["我们去公园"], {})], False)
    lexicon = ModelBuilder(words, Budget(256_000), {}, lists).estimator.lexicon(0)
    assert "澜栖小筑" in lexicon.ids and "公园" not in lexicon.ids


def test_a_source_may_be_numbered_zero(write):
    corpus = ime.Corpus(write('{"text": "我们去公园", "source": 0, "domain": "chat"}', "a.jsonl"))
    assert Sources.of(words_of(corpus)).names == ["0"]


@pytest.mark.slow
def test_a_build_fills_its_budget_and_records_its_choices(run, write, varied_text, tmp_path):
    dev = write("wo men qu gong yuan\t我们去公园\n", "dev.tsv")
    done = run("build", varied_text, "--budget", "256KB", "--dev", dev, "-o", "m.ime")
    assert "the first settings: CER" in done.stderr
    assert "The chosen settings have a CER" in done.stderr
    assert "--dev has only 5 characters" in done.stderr
    model = ime.Model.load(tmp_path / "m.ime")
    assert 255_000 < model.device_bytes <= 256_000
    assert model.file_bytes + model.workspace_bytes <= 256_000
    chosen = {"vocabulary", "classes", "order", "smoothing", "criterion", "bits"}
    assert chosen < set(model.recipe)
    assert (model.recipe["tuned_on"], model.recipe["budget"]) == ("dev.tsv", 256_000)
    assert ime.Engine(model).convert("gongyuan sanbu") == "公园散步"

    ime.build(varied_text, budget="256KB", dev=dev, memory="400MB").save(tmp_path / "again.ime")
    assert (tmp_path / "again.ime").read_bytes() == (tmp_path / "m.ime").read_bytes()


def test_a_build_chooses_the_order_that_the_text_needs(write):
    # Only the word three back tells 事件 from 时间.
    text = "重大 的 一个 事件\n合适 的 一个 时间\n" * 300
    model = ime.build(ime.Corpus(write(text), segmented=True))
    assert (model.recipe["order"], model.recipe["tuned_on"]) == (4, "held-out text")
    assert ime.Engine(model).convert("zhongda de yige shijian") == "重大的一个事件"
    assert ime.Engine(model).convert("heshi de yige shijian") == "合适的一个时间"


@pytest.mark.slow
def test_a_small_corpus_loses_no_line_to_tuning(write):
    rng = random.Random(0)
    words = ["".join(rng.choices(sorted(gb2312()), k=3)) for _ in range(400)]
    model = ime.build(
        ime.Corpus(write("".join(f"我们 今天 一起 去 {w}\n" for w in words)), segmented=True)
    )
    assert model.recipe["tuned_on"] == "held-out text"
    engine = ime.Engine(model)
    assert [engine.convert(" ".join(annotate(f"我们今天一起去{w}")))[7:] for w in words] == words


def test_copied_text_is_not_tuned_on(write, warnings, varied_text):
    text = "\n".join(varied_text.read_text("utf-8").splitlines()[:400]) + "\n"
    with pytest.raises(ime.ImeError, match="nothing is left to train on"):
        ime.build(write(text), dev=write(text, "dev"))
    assert "tuned_on" not in ime.build(write(text * 3 + "兙")).recipe
    assert any("also in the training text" in warning for warning in warnings())
    assert any("no known reading" in warning for warning in warnings())


def test_weights_favour_a_domain(write, warnings):
    corpus = ime.Corpus(write(records(("事件", "news", 30), ("时间", "chat", 10))), segmented=True)
    models = [ime.build(corpus, weights=weights) for weights in ({}, {"chat": 5})]
    assert [ime.Engine(model).convert("shijian") for model in models] == ["事件", "时间"]
    assert models[1].recipe["weights"] == {"chat": 5}
    assert any("not tuned" in warning for warning in warnings())


def test_sources_count_as_far_as_they_are_like_the_dev_text(write):
    news = [{"text": text, "source": "news"} for text in ("事件", "发生 事故")] * 40
    chat = [{"text": text, "source": "chat"} for text in ("时间", "你好 朋友")] * 10
    corpus = ime.Corpus(write("\n".join(map(json.dumps, news + chat))), segmented=True)
    dev = write("ni hao peng you\t你好朋友\n" * 500, "dev.tsv")
    models = [ime.build(corpus, budget="256KB", dev=each) for each in (None, dev)]
    assert [ime.Engine(model).convert("shijian") for model in models] == ["事件", "时间"]
    assert [model.recipe.get("sources_weighed") for model in models] == [None, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": "255KB"}, "smallest size possible is 256,000"),
        ({"weights": {"chta": 2}}, "choose from chat"),
        ({"memory": "lots"}, "lots"),
        ({"weights": "chat=2"}, "are a dictionary"),
        ({"weights": {"chat": 0}}, "must be from"),
        ({"weights": {"chat": float("nan")}}, "must be from"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.build(write(records(("你好", "chat", 1))), **options)


class Hill(SettingsSearch):
    """Errors that are least at one choice of settings. Large vocabularies do not fit."""

    def __init__(self, best, passages):
        self.best_settings, self.passages, self.characters = best, passages, 100

    def _is_worth_trying(self, name, settings):
        return lambda step: True

    def _calibration(self, settings):
        return (1.0,)

    def _errors(self, settings, change):
        if settings.vocabulary > 10_000:
            return None
        names = "vocabulary", "classes", "order", "lift"
        ratios = [(settings.setting(n) + 1) / (self.best_settings.setting(n) + 1) for n in names]
        return np.full(self.passages, np.abs(np.log(ratios)).sum())


def test_the_search_climbs_each_ladder_but_ignores_one_passage():
    best = BuildSettings(5600, 64, order=2, bits=Precision(lift=5))
    assert Hill(best, passages=9).best(BuildSettings(42_700, 8)) == best
    assert Hill(best, passages=1).best(BuildSettings(2500, 8)) == BuildSettings(2500, 8)


@pytest.mark.parametrize(("with_training", "trained"), [(0.5, True), (0.51, True), (0.9, False)])
def test_training_is_left_out_only_where_it_clearly_harms(with_training, trained):
    class Refined(Hill):
        def _errors(self, settings, change):
            noise = np.resize([0.1, -0.1], 10)
            return with_training + noise if settings.trained else np.full(10, 0.5)

    chosen = Refined(None, 10)._refined(BuildSettings(2500, 8), np.ones(10))
    assert (chosen.trained, chosen.calibration) == (trained, (1.0,))


@pytest.mark.parametrize("documents", [10, 1000])
def test_held_out_text_leaves_the_training_text(documents):
    lines = [f"w{i} 我们" for i in range(2000)]
    size = len(lines) // documents
    parts = [Document(lines[i : i + size], {"domain": str(i)}) for i in range(0, 2000, size)]
    rest, held_out = split_off(segment(parts, segmented=True))
    held = [line for document in as_documents(held_out) for line in document.paragraphs]
    left = "".join(rest.types[word] for word in rest.stream).splitlines()
    assert len(held) == 100
    assert sorted(held + left) == sorted(line.replace(" ", "") for line in lines)
    assert (rest.document_ends[-1], len(rest.document_ends)) == (len(rest.stream), len(rest.fields))


def test_sentences_are_held_out_of_long_documents():
    _, held_out = split_off(segment([Document(["我们 好"] * 20, {})] * 500, segmented=True), 300)
    assert [document.paragraphs for document in as_documents(held_out)] == [["我们好"]] * 100
