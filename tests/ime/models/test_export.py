import math
import re
import subprocess
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypinyin.constants import PINYIN_DICT

import ime
import libime
from ime.data.lexicon.han import is_han
from ime.data.lexicon.lexicon import BOS
from ime.data.lexicon.readings import character_readings
from ime.lm.files.plain_ngrams import as_plain_ngrams
from ime.lm.statistics.sampling import sample_text
from oracles import DictModel, ngram_tuples
from toy import SENTENCES, random_model


@pytest.mark.slow
@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([None, 3]))
def test_a_small_model_flattens_to_the_same_distributions(seed, order, classes):
    model = random_model(seed, order, kept=0.9, classes=classes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ime.lm.files.plain_ngrams._PAIRS_FOR_EACH_NGRAM", 100)
        plain = as_plain_ngrams(model, order)
    assert plain.classes is None
    before, after = DictModel(model), DictModel(plain)
    for context in ngram_tuples(model.trie)[1 : model.trie.context_count]:
        if 1 not in context:  # nothing follows </s>
            assert after.distribution(context) == pytest.approx(
                before.distribution(context), abs=1e-3
            )


def test_word_shares_are_those_of_the_models_text():
    model = random_model(0, 2, kept=0.5, classes=3)
    text = sample_text(as_plain_ngrams(model, 2), 200_000)
    counts = np.bincount(text[text != BOS], minlength=len(model.lexicon))
    assert model.word_shares == pytest.approx(counts / counts.sum(), abs=0.01)


def test_arpa_has_every_ngram(model, tmp_path):
    [path] = ime.export(model, tmp_path / "m.arpa")
    head, *orders, end = path.read_text("utf-8").strip().split("\n\n")
    assert head.splitlines()[1:] == [f"ngram {n}={size}" for n, size in enumerate(model.ngrams, 1)]
    rows = {r[1]: r for order in orders for r in (x.split("\t") for x in order.splitlines()[1:])}
    oracle, words = DictModel(model._backoff), model._backoff.lexicon.words
    assert (len(rows), end) == (len(oracle.stored), "\\end\\")
    for ngram, prob in oracle.stored.items():
        log_prob, _, *backoff = rows[" ".join(words[word] for word in ngram)]
        assert 10 ** float(log_prob) == pytest.approx(prob, rel=1e-4, abs=1e-30)
        expected = [math.log10(oracle.backoff[ngram])] if len(ngram) < 3 else []
        assert [*map(float, backoff)] == pytest.approx(expected, abs=1e-4)


def test_a_rime_dictionary_reads_back(run, full_file, tmp_path):
    run("export", full_file, "-o", "mine.dict.yaml")
    lines = (tmp_path / "mine.dict.yaml").read_text("utf-8").splitlines()
    assert 'name: "mine"' in lines
    rows = [line.split("\t") for line in lines if "\t" in line]
    weights = Counter({text: int(weight) for text, code, weight in rows if code == "ce lve"})
    assert weights.most_common(1)[0][0] == "策略"
    assert ime.History().import_dictionary(tmp_path / "mine.dict.yaml") == sum(
        "lue" not in code and "nue" not in code for _, code, _ in rows
    )
    assert ["策略", "ce lue", str(weights["策略"])] in rows


def test_libime_without_its_tools_says_what_to_run(model, tmp_path, monkeypatch, warnings):
    monkeypatch.setenv("PATH", "")
    names = [path.name for path in ime.export(model, tmp_path, to="libime")]
    assert names == ["sc.txt", "zh_CN.arpa", "predictions.arpa"]
    assert "策略 ce'lve 0\n" in (tmp_path / "sc.txt").read_text("utf-8")
    assert any("run: libime_slm_build_binary" in each for each in warnings())


def test_bad_exports(model, tmp_path):
    unigrams = ime.train(SENTENCES, order=1)
    for source, to, message in (
        (model, "rime", "dict.yaml"),
        (model, "x", "choose from"),
        (unigrams, "libime", "bigrams"),
    ):
        with pytest.raises(ime.ImeError, match=message):
            ime.export(source, tmp_path / "out", to=to)


@pytest.mark.slow
@pytest.mark.skipif(bool(libime.missing()), reason=str(libime.missing()))
def test_the_real_libime_converts_with_our_export(write, tmp_path, warnings):
    # No other model would choose these, and only the word before tells them apart.
    corpus = write("岚樵 实践 策略\n蓝桥 尸检 女儿\n" * 20 + "时间 蓝桥\n")
    model = ime.train(ime.Corpus(corpus, segmented=True), order=4)
    ime.export(model, tmp_path / "out", to="libime")
    assert any("4-grams are left out" in warning for warning in warnings())
    test = write(
        "lan qiao shi jian ce lve\t岚樵实践策略\nlan qiao shi jian nv er\t蓝桥尸检女儿\n", "t.tsv"
    )
    command = libime.command(tmp_path / "out")
    assert ime.evaluate(test, ime.OutsideEngine(command)).errors == 0
    answered = subprocess.run(command, input="岚樵\n", capture_output=True, text=True, check=True)
    assert answered.stdout == "实践\n"


@pytest.mark.slow
@pytest.mark.skipif(bool(libime.missing()), reason=str(libime.missing()))
def test_libime_predicts_only_words(write, tmp_path):
    text = "你好\n第3名\n第x名\n" * 30 + "你好朋友\n第猫\n" * 5
    model = ime.train(write(text), marks=True)
    ime.export(model, tmp_path / "out", to="libime")
    assert "第 <num>" in (tmp_path / "out/zh_CN.arpa").read_text("utf-8")
    command = libime.command(tmp_path / "out")
    answered = subprocess.run(
        command, input="你好\n第\n", capture_output=True, text=True, check=True
    )
    assert answered.stdout.split() == ["朋友", "猫"]


@pytest.mark.skipif(bool(libime.missing()), reason=str(libime.missing()))
def test_what_libime_cannot_spell_is_left_out_and_counted(write, tmp_path, warnings):
    by_syllable = {s: chr(c) for c in PINYIN_DICT for s in character_readings(chr(c))}
    model = ime.train(write("，".join(filter(is_han, by_syllable.values()))), order=2)
    assert tmp_path / "sc.dict" in ime.export(model, tmp_path, to="libime")
    assert "𤭢 cei" not in (tmp_path / "sc.txt").read_text("utf-8")
    assert any(re.search(r"cannot spell are left out: \d", each) for each in warnings())
