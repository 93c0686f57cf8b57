"""Each setting of a build does what its name says."""

import random
from dataclasses import replace

import numpy as np
import pytest

import ime
from ime.building.model_builder import BuildSettings, ModelBuilder
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.han import gb2312
from ime.data.words.segmentation import segment
from ime.data.words.tokens import tokenize
from ime.decoder.training.lattice_training import trained_to_convert
from ime.lm.packing.pack import Precision, bits_by_ngram
from ime.lm.packing.unpack import unpack
from ime.models.budget import Budget

PLAIN = BuildSettings(2000, 0, order=2, priced=False, shrink=1.0)


def workshop_of(lines):
    return ModelBuilder(
        segment([Document([line], {}) for line in lines], True), Budget(256_000), {}
    )


def convert(model, pinyin):
    return ime.Engine(ime.Model(model)).convert(pinyin)


def test_classes_settle_a_pair_that_was_never_seen():
    lines = [f"{a} {b}" for a in ("重大", "突发", "严重") for b in ("事件", "事故", "灾害", "案情")]
    lines.remove("严重 事件")
    others = ("没有", "浪费", "节省", "花费", "需要", "缺少")
    lines += [f"{a} {b}" for a in others for b in ("时间", "金钱", "精力")]
    builder = workshop_of(lines * 20)
    models = (builder.make(replace(PLAIN, classes=size), {}) for size in (0, 16))
    assert [convert(model, "yan zhong shi jian") for model in models] == ["严重时间", "严重事件"]


@pytest.mark.parametrize(("rounds", "text"), [(0, "重大时间"), (1, "重大事件"), (2, "重大事件")])
def test_rounds_prune_by_confusion(rounds, text):
    builder = workshop_of(["谢谢 朋友"] * 300 + ["重大 事件"] * 100 + ["没有 时间"] * 130)
    model = builder.ranking(replace(PLAIN, rounds=rounds)).keep(3)
    assert convert(model, "zhong da shi jian") == text


@pytest.fixture(scope="module")
def skewed():
    rng, words = random.Random(0), [f"w{i}" for i in range(1500)]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return workshop_of([" ".join(rng.choices(words, weights, k=8)) for _ in range(9000)])


def test_prices_are_near_the_packed_size_and_buy_more_ngrams(skewed):
    plain, priced = (skewed.make(replace(PLAIN, order=3, priced=p), {}) for p in (False, True))
    assert sum(priced.sizes) > sum(plain.sizes) + 200
    trie = unpack(priced).trie
    prices = bits_by_ngram(trie, np.arange(len(trie)), Precision())
    assert prices.mean() == pytest.approx(priced.bits_per_ngram, rel=0.15)


def test_shrinking_scales_the_lifts(skewed):
    whole, half = (unpack(skewed.make(replace(PLAIN, shrink=s), {})) for s in (1.0, 0.5))
    assert half.log_lift(2).mean() == pytest.approx(whole.log_lift(2).mean() / 2, rel=0.05)


def test_training_mends_what_pruning_did_to_the_unigrams():
    # 时间 is the commoner, but only after a word whose bigram is kept.
    others = ["我们", "你们", "他们", "这些", "那些", "很多", "一些", "所有"]
    builder = workshop_of((["没有 时间"] * 10 + [f"{word} 事件" for word in others]) * 1500)
    ranking, tokens = (
        builder.ranking(PLAIN),
        tokenize(builder.estimator.words, builder.estimator.lexicon(2000)),
    )
    plain = ranking.keep(2)
    models = plain, trained_to_convert(plain, tokens, builder.estimator.weights)
    assert [convert(model, "tamen shijian") for model in models] == ["他们时间", "他们事件"]
    assert convert(models[1], "meiyou shijian") == "没有时间"


def test_calibration_learns_to_doubt_what_one_document_repeats():
    homophones = [("事件", "时间"), ("公式", "公事"), ("意义", "异议"), ("期中", "其中")]
    documents = [Document([repeated] * 30, {}) for repeated, _ in homophones]
    documents += [Document([spread], {}) for _, spread in homophones] * 10
    builder = ModelBuilder(segment(documents, segmented=True), Budget(256_000), {})
    tuning = segment([Document([spread], {}) for _, spread in homophones[1:]] * 100, True)
    fitted = replace(PLAIN, calibration=builder.calibration(PLAIN, tuning))
    models = (builder.make(settings, {}) for settings in (PLAIN, fitted))
    assert [convert(model, "shijian") for model in models] == ["事件", "时间"]


def test_a_tight_budget_keeps_the_likeliest_rare_characters():
    rare = [c for c in map(chr, range(0x4E00, 0x9FA6)) if c not in gb2312() and c != "囧"][:3000]
    words = segment([Document([*rare, *["囧", "长 大", "<num>"] * 20], {})], segmented=True)
    tight, roomy = (
        ModelBuilder(words, Budget(size), {}).make(PLAIN, {}) for size in (256_000, 4_000_000)
    )
    tight, roomy = (unpack(each).lexicon for each in (tight, roomy))
    assert {*gb2312(), "囧"} < {*tight.words} and {*rare} < {*roomy.words}
    assert 1000 < len({*rare} & {*tight.words}) < 1280
    assert {*tight.emissions[tight.ids["长"]]} == {("chang",), ("zhang",)}
