"""KenLM as an outside oracle. `benchmarks.lm.lmplz samples` had its `lmplz` write the samples."""

import importlib.util
import lzma
import math

import numpy as np
import pytest

import ime
from ime.data.corpora.corpus_formats import Document
from ime.data.words.segmentation import segment
from ime.data.words.tokens import tokenize
from ime.lm.smoothing.estimation import by_formulas
from ime.lm.smoothing.methods import SMOOTHERS
from toy import SAMPLES, SENTENCES, markov_text

LMPLZ = SAMPLES / "lmplz"
TEXT = ime.Corpus(LMPLZ / "text.txt", segmented=True)
LINES = [*markov_text("other", 60).splitlines(), *(LMPLZ / "text.txt").read_text().splitlines()]

needs_kenlm = pytest.mark.skipif(
    not importlib.util.find_spec("kenlm"), reason="the kenlm module is not installed"
)


def entries(arpa):
    """By n-gram: its log probability, but for <s>, whose is a matter of taste; and back-off."""
    rows = (line.split("\t") for line in arpa.splitlines() if "\t" in line)
    return {row[1]: [float(row[0]) * (row[1] != "<s>"), float([*row, 0][2])] for row in rows}


def assert_kenlm_agrees(model, path, lines=LINES):
    import kenlm

    theirs, ours = kenlm.Model(str(path)), model._backoff
    totals = ours.log_totals()
    for line in lines:
        stream = tokenize(segment([Document([line])], True), ours.lexicon, split=False).stream
        scores, contexts = ours.score(stream)
        scores = (scores - totals[contexts] * model.packed)[1:] / math.log(10)
        expected, _, unknown = np.array([*theirs.full_scores(line)]).T
        assert scores[unknown == 0] == pytest.approx(expected[unknown == 0], abs=1e-4)


@needs_kenlm
@pytest.mark.parametrize(("bos", "eos"), [(True, True), (False, True), (False, False)])
@pytest.mark.parametrize("order", [2, 5])
def test_a_model_answers_as_kenlm_does(order, bos, eos, write):
    import kenlm

    path = write(lzma.decompress((LMPLZ / f"{order}.arpa.xz").read_bytes()), "m.arpa")
    ours, theirs = ime.Model.load(path), kenlm.Model(str(path))
    known = LINES[-1].split()
    for line in ["", "nothing", f"{known[0]} 未知 {known[1]} <unk> {known[0]}", *LINES[:90]]:
        expected = [*theirs.full_scores(line, bos, eos)]
        found = ours.token_scores(line, bos=bos, eos=eos)
        assert [(each.ngram_length, each.oov) for each in found] == [e[1:] for e in expected]
        assert [e.log_prob / math.log(10) for e in found] == pytest.approx(
            [e[0] for e in expected], abs=1e-5
        )
        total = ours.log_prob(line.split(), bos=bos, eos=eos)
        assert total / math.log(10) == pytest.approx(theirs.score(line, bos, eos), abs=1e-4)
    for word in [*known, "<s>", "</s>", "<unk>", "未知"]:
        assert (word in ours) == (word in theirs) == (word in ours.words)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_modified_kneser_ney_equals_lmplz(order, tmp_path):
    arpa = lzma.decompress((LMPLZ / f"{order}.arpa.xz").read_bytes()).decode()
    model = ime.train(TEXT, order=order, smoothing="kneser-ney", discounts=arpa.split()[1])
    ours, theirs = entries(ime.export(model, tmp_path / "m")[0].read_text()), entries(arpa)
    assert ours.keys() == theirs.keys()
    assert np.abs(np.array([*ours.values()]) - [*map(theirs.get, ours)]).max() < 1e-4


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_the_top_orders_discounts_are_lmplzs(order):
    """Below it, `lmplz` counts one n-gram differently, which shows on so little text."""
    stated = lzma.decompress((LMPLZ / f"{order}.arpa.xz").read_bytes()).split()[1].split(b"/")
    count_trie = ime.train(TEXT, order=order)._backoff.count_trie
    ours = by_formulas(count_trie, SMOOTHERS["kneser-ney"]).discounts
    assert ours[-1] == pytest.approx([*map(float, stated[-1].split(b","))], abs=1e-5)


@needs_kenlm
@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_we_score_lmplzs_files_as_kenlm_does(order, write):
    path = LMPLZ / f"{order}.arpa.xz"
    assert_kenlm_agrees(ime.Model.load(path), write(lzma.decompress(path.read_bytes())))


@needs_kenlm
@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 6])
@pytest.mark.parametrize("smoothing", ["kneser-ney", "katz", "ordinary+selection"])
def test_kenlm_scores_our_exports_as_we_do(order, smoothing, tmp_path):
    full = ime.train(TEXT, order=order, smoothing=smoothing)

    def longest_first(level):  # which leaves out many suffixes
        return level.joint * 100**level.order

    half = sum(full.ngrams[1:]) // 3
    criteria = "relative-entropy", "modified-weighted-difference", longest_first
    pruned = [ime.prune(full, criterion, ngrams=half) for criterion in criteria]
    for model in (full, *pruned, ime.prune(full, ngrams=0), ime.prune(full, budget="1MB")):
        assert_kenlm_agrees(model, *ime.export(model, tmp_path / "m.arpa"), LINES[::3])


@needs_kenlm
def test_perplexity_equals_kenlms_on_chinese(model, write, tmp_path):
    import kenlm

    ime.export(model, tmp_path / "m.arpa")
    line = " ".join(SENTENCES.read_text("utf-8")[:5])
    found = ime.perplexity(ime.Corpus(write(line), segmented=True), tmp_path / "m.arpa")
    assert found.perplexity == pytest.approx(
        kenlm.Model(str(tmp_path / "m.arpa")).perplexity(line), rel=1e-4
    )
