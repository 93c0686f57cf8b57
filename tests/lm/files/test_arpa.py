import bz2
import gzip
import json
import lzma
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.words.interning import word_table
from ime.lm.files import arpa_lines
from ime.lm.files.arpa_lines import format_lines, parse_lines
from ime.lm.repair import with_suffixes
from oracles import DictModel, assert_sums_to_one, ngram_tuples
from toy import SMOOTHINGS, random_model

CLEAN = """\\data\\
ngram 1=6
ngram 2=4
ngram 3=2

\\1-grams:
-99\t<s>\t-0.3
-0.7\t</s>
-2\t<unk>\t0
-0.6\t我\t-0.2
-0.8\t爱\t-0.4
-0.5\t你\t0

\\2-grams:
-0.2\t<s> 我\t-0.1
-1.0\t我 爱\t0
-0.3\t爱 你\t-0.25
-0.4\t你 </s>\t0

\\3-grams:
-0.15\t<s> 我 爱
-0.05\t我 爱 你

\\end\\
"""
# By hand. The last is back-off(<s>) + P(爱), back-off(爱) + P(我), back-off(我) + P(</s>).
SCORES = {"我 爱 你": -0.2 - 0.15 - 0.05 - 0.65, "你 我 爱 你": -3.1, "爱 我": -1.1 - 1.0 - 0.9}


def log10_score(model, line, write):
    found = ime.perplexity(ime.Corpus(write(line, "line"), segmented=True), model)
    return -found.tokens * math.log10(found.perplexity)


def changed(*pairs):
    text = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


SAME = {
    "clean": CLEAN,
    "spaces": changed("\t", "  ", "\n", " \n"),
    "crlf and bom": "\ufeff" + changed("\n", "\r\n"),
    "no last newline": CLEAN.strip(),
    "no blank lines": changed("\n\n", "\n"),
    "prose that quotes marks": f"the layout:\n\\1-grams:\np w b\n\\end\\\n\n{CLEAN}",
    "a preamble": f"made by a toolkit\n\n{CLEAN}",
    "no <unk>": changed("-2\t<unk>\t0\n", "", "1=6", "1=5"),
    "<UNK>": changed("<unk>", "<UNK>"),
    "no back-off field": changed("\t0\n", "\n"),
    "<s> as certain": changed("-99", "0"),
    "-inf": changed("-2\t", "-inf\t"),
    "an empty top order": changed("3=2\n", "3=2\nngram 4=0\n", "\\end", "\\4-grams:\n\n\\end"),
    "and no mark for it": changed("3=2\n", "3=2\nngram 4=0\n"),
    "a missing context": changed("-1.0\t我 爱\t0\n", "", "2=4", "2=3"),
    "unsorted": changed("-0.15\t<s> 我 爱\n-0.05\t我 爱 你", "-0.05\t我 爱 你\n-0.15\t<s> 我 爱"),
    "irstlm": changed(
        "ngram 2=4", "ngram  2=     5", "\\2-grams:\n", "\\2-grams:\n-3\t<s> <s>\t-1\n"
    ),
    "odd words": changed("1=6", "1=8", "-0.7\t</s>", "-0.7\t</s>\n-9\t\u3000\t0\n-9\t\ufeff我\t0"),
    **{name: CLEAN.encode(name) for name in ("gbk", "utf-16")},
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("name", SAME)
def test_files_as_toolkits_write_them(write, name):
    model = ime.Model.load(write(SAME[name], "model.lm"))
    assert {line: log10_score(model, line, write) for line in SCORES} == pytest.approx(SCORES)


def test_a_missing_context_is_never_written(write, tmp_path):
    ime.export(write(SAME["a missing context"]), tmp_path / "out.arpa")
    assert "-1\t我 爱\t0\n" in (tmp_path / "out.arpa").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed("2=4", "2=5"), "line 3: it states 5 2-grams, and has 4"),
        (changed("3=2", f"3={10**17}"), "line 4: it states"),
        (changed("-0.3\t爱", "nan\t爱"), "line 17: 'nan'"),
        (changed("-0.25", "NaN"), "line 17: 'NaN'"),
        (changed("-0.25", "inf"), "line 17: 'inf'"),
        (changed("-0.8", "0.8"), "line 11: '0.8'"),
        (changed("-0.8", "-0,8"), "line 11: '-0,8'"),
        (changed("我 爱 你", "我 爱"), "line 22: expected a log probability, 3 words"),
        (changed("我 爱 你", "我 爱 他"), "line 22: '他' is not a unigram"),
        (changed("<s> 我 爱", "我 爱 你"), "line 22: this n-gram is repeated"),
        (changed("\t你\t", "\t我\t"), "line 12: this n-gram is repeated"),
        (changed("ngram 2", "ngram 3"), "line 3: expected a line like ngram 2="),
        (changed("\\2-grams", "\\3-grams"), "line 14: .3-grams: is out of place"),
        (changed("</s>", "end"), "no unigram is </s>"),
        (CLEAN[: CLEAN.index("-0.05")], "line 22: it stops before"),
        ("\\data\\\n" + "".join(f"ngram {n}=0\n" for n in range(1, 12)), "line 12: the order"),
        ("\\data\\\n\\end\\\n", "no unigram is </s>"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged archive"),
        (f"iARPA\n\n{CLEAN}", "compile-lm"),
        (b"mmap lm http://kheafield.com/code format version 5\n\0\0", "that KenLM built it from"),
        (b"blmt 3 10 5\n\0", "compile-lm"),
        (CLEAN.encode().replace("你".encode(), b"\xff"), "line 12: it is not UTF-8"),
        ("", "not an .ime or ARPA model"),
    ],
)
def test_faults_name_their_line(write, text, message):
    with pytest.raises(ime.ImeError, match=f"bad.arpa.*{message}"):
        ime.Model.load(write(text, "bad.arpa"))


@pytest.mark.parametrize("ending", ["", ".gz", ".bz2", ".xz"])
def test_a_large_file_reads_back(model, tmp_path, ending):
    model.save(path := tmp_path / f"m.arpa{ending}")
    assert path.read_bytes().startswith(b"\\data") == (not ending)
    ours, back = model._backoff, ime.Model.load(path)._backoff

    def by_text(model, values):
        ngrams = ngram_tuples(model.trie)[1:]
        texts = (" ".join(model.lexicon.words[word] for word in ngram) for ngram in ngrams)
        return dict(zip(texts, values[1:].tolist(), strict=False))

    for field in ("log_prob", "log_backoff"):
        before, after = (by_text(each, getattr(each, field)) for each in (ours, back))
        assert before.keys() == after.keys()
        assert np.allclose([*before.values()], [*map(after.get, before)], atol=1e-5)


@given(st.integers(0, 10**6), st.integers(3, 5), st.sampled_from(SMOOTHINGS))
def test_storing_suffixes_changes_no_probability(seed, order, smoothing):
    model = random_model(seed, order, smoothing, kept=0.3)
    before, after = DictModel(model), DictModel(with_suffixes(model))
    assert all(ngram[1:] in after.stored for ngram in after.stored if ngram[1:])
    for ngram in list(after.stored)[::5]:
        assert after.distribution(ngram) == pytest.approx(before.distribution(ngram))


@pytest.fixture(scope="module")
def chinese(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arpa")
    (folder / "text").write_text(
        "我们 去 银行 ， OK\n重庆 的 尸检 报告\n我们 的 时间\n" * 3, "utf-8"
    )
    model = ime.train(ime.Corpus(folder / "text", segmented=True), smoothing="kneser-ney")
    return ime.export(model, folder / "zh.arpa.gz")[0]


@pytest.mark.slow
def test_a_chinese_model_is_pruned_scored_and_typed_on(chinese, run, write):
    assert json.loads(run("info", chinese, "--json").stdout)["ngrams"][0] == 10 + 3
    run("prune", chinese, "--criterion", "confusion", "--budget", "200KB", "-o", "small.ime")
    for model in (ime.Model.load(chinese), ime.Model.load(write("").with_name("small.ime"))):
        engine = ime.Engine(model)
        assert engine.convert("chongqing de shijian baogao") == "重庆的尸检报告"
        assert engine.convert("women de shijian") == "我们的时间"
        # Characters that it has only inside words, or not at all, can be typed too.
        assert (engine.convert("yin"), ime.Session(engine).press("zenme ")[0]) == ("银", "怎")
        assert ime.explain("yin", engine).best[0].word == "银"
        found = ime.perplexity(ime.Corpus(write("我们 去 银行报告 no"), segmented=True), model)
        assert (found.tokens, found.oov) == (3, 2)


@pytest.mark.parametrize(
    "criterion", ["cutoff", "weighted-difference", "modified-weighted-difference"]
)
def test_a_criterion_that_needs_counts_says_so(chinese, criterion):
    with pytest.raises(ime.ImeError, match=r"needs .*counts"):
        ime.prune(chinese, criterion, ngrams=5)


def test_added_characters_share_the_rarest_word_that_is_possible(write):
    model = ime.Model.load(write(changed("-2\t<unk>", "-99\t-pau-")))
    before, after = (
        np.exp(m.log_prob[m.trie.nodes(1)]).sum() for m in (model._backoff, model._typable)
    )
    assert after - before == pytest.approx(10**-0.8)


def test_segmented_tokens_stand_as_they_are(write, tmp_path):
    tokens = ["{", '"', "a\u200cb", "ab", "10\u00a0000", "\u3000", "❤\ufe0f"]
    text = ime.Corpus(write(" ".join(tokens) + "\n我们\u3000好\n"), segmented=True)
    [path] = ime.export(ime.train(text), tmp_path / "m.arpa")
    assert sorted(ime.Model.load(path)._backoff.lexicon.words[3:]) == sorted(
        [*tokens, "我们", "好"]
    )
    assert ime.perplexity(text, path).oov == 0


@pytest.mark.slow
def test_commands_convert_by_the_name_and_give_the_true_size(chinese, run, tmp_path):
    run("export", chinese, "-o", "zh.ime")
    said = run("prune", "zh.ime", "--budget", "1MB", "-o", "out.arpa").stdout
    assert (tmp_path / "zh.ime").read_bytes().startswith(b"\x89IME")
    assert said.endswith(f" {(tmp_path / 'out.arpa').stat().st_size:,} bytes\n")


def test_a_model_of_another_language_works_but_types_nothing(write):
    model = ime.train(ime.Corpus(write("the cat sat\nthe dog sat\n"), segmented=True))
    small = ime.prune(model, budget="256KB")
    assert model.ngrams == small.ngrams == [7, 6, 6]
    assert ime.Engine(small).convert("nihao") == "nihao"
    assert_sums_to_one(ime.prune(model, ngrams=4)._backoff)


@given(st.lists(st.floats(-200, 200), min_size=2, max_size=2), st.sampled_from("efgr"))
def test_the_kernels_read_and_write_numbers_as_python_does(values, form):
    known = word_table([b"a", "好".encode()])
    written = format_lines(np.array([[1, 0]], np.int32), np.array([values]), known).tobytes()
    first, words, second = written.decode().split("\t")
    assert words == "好 a"
    assert [float(first), float(second)] == pytest.approx(values, rel=5.1e-7, abs=1e-21)

    texts = [f"%{form}" % value for value in values]
    [found] = parse_lines("\n {} 好 b {}\n".format(*texts).encode(), 2, known).values
    for text, number in zip(texts, found, strict=True):
        plain = form == "f"  # the others may be left to Python
        assert number == pytest.approx(float(text), rel=1e-15) or (np.isnan(number) and not plain)


def test_writing_a_tiny_number_stays_within_the_table_of_powers():
    text = np.zeros(40, np.uint8)
    end = arpa_lines._write_number.__wrapped__(text, 0, -9.643275e-17)  # Python checks bounds
    assert text[:end].tobytes() == b"-0.000000000000000096433"


def test_using_a_model_does_not_change_how_it_is_pruned(write):
    words = "我他你"
    bigrams = "".join(f"-1 {a} {b}\n" for a in words for b in words)
    unigrams = "".join(f"-0.7 {word} 0\n" for word in ("</s>", *words))
    head = "\\data\\\nngram 1=4\nngram 2=9\n"
    model = ime.Model.load(write(f"{head}\\1-grams:\n{unigrams}\\2-grams:\n{bigrams}\\end\\\n"))

    def kept():
        return [ime.prune(model, ngrams=n)._backoff.trie.word.tolist() for n in range(9)]

    before = kept()
    assert ime.Engine(model).convert("wo") == "我"
    assert kept() == before


def test_a_list_of_all_the_characters_is_known_for_gbk(model, write, tmp_path):
    model.save(tmp_path / "plain.arpa")
    legacy = write((tmp_path / "plain.arpa").read_text("utf-8").encode("gb18030"))
    assert ime.Model.load(legacy)._scorable.lexicon.words == model._backoff.lexicon.words


def test_training_straight_to_arpa_gives_the_same_lines(run, write, tmp_path):
    text = write("我 爱 你\n你 爱 <unk> 他\n他 爱 银行 a\n")
    run("train", text, "--segmented", "-o", "straight.arpa")
    ime.train(ime.Corpus(text, segmented=True)).save(tmp_path / "saved.arpa")
    straight, saved = ((tmp_path / f"{n}.arpa").read_text("utf-8") for n in ("straight", "saved"))
    assert sorted(straight.splitlines()) == sorted(saved.splitlines())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("form", "cure"), [("iARPA", "compile-lm"), ("qARPA 2 256 256", "quantize-lm")]
)
def test_irstlms_own_forms_are_refused_though_compressed(write, pack, form, cure):
    with pytest.raises(ime.ImeError, match=cure):
        ime.Model.load(write(pack(f"{form}\n\n{CLEAN}".encode())))
