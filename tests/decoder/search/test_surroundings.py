import math

import numpy as np
import pytest

import ime
from ime.data.lexicon.context_marks import gap_tokens
from ime.data.lexicon.lexicon import BOS, EOS, UNK
from ime.decoder.search.surroundings import CUTS
from ime.decoder.search.transitions import log_add
from ime.lm.packing.unpack import unpack
from ime.models.model import as_model

TEXT = "".join(
    f"我有{n}个苹果，各位{n}月来。用app{word}X，看，歌很好听。越好越{word}\n"
    for n, word in enumerate(["下载", "看书", "学习", "买菜"] * 30)
)
TEXT += "".join(
    f"用app{verb}\n" for verb in "听说读写画唱找查问答算记拍发收订付买卖学"
)  # no password


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "text.txt"
    path.write_text(TEXT, "utf-8")
    return ime.train(path, marks=True)


@pytest.mark.parametrize(
    ("gap", "tokens"),
    [
        ("3.5%", "<num>"),
        ("，１２", "， <num>"),
        (" App ", "app"),
        ("mp3", "mp3"),
        ("x", "<latin>"),
        ("abcdefghijkl3", "<latin>"),
        ("！”", "。"),
        ("、", "，"),
        (" ", "，"),
        ("（2026 ok）。", "， 。"),
        ("", ""),
    ],
)
def test_a_gap_is_what_touches_each_clause(gap, tokens):
    assert gap_tokens(gap) == tokens.split()


def test_a_number_a_comma_and_a_stop_are_different_contexts(marked):
    engine = ime.Engine(marked)
    assert [engine.convert("ge", context=text) for text in ("有7", "下载，")] == ["个", "歌"]
    assert [engine.convert("yue", context=text) for text in ("7", "好听。")] == ["月", "越"]
    assert engine.convert("woyou7ge") == "我有7个"
    assert ime.Engine(marked, whole_clauses=True).convert("ge", context="下载，") == ime.Engine(
        marked, whole_clauses=True
    ).convert("ge", context="有7")


def test_text_is_read_back_as_the_models_words(marked, model):
    def before(model, text):
        words = unpack(model._decodable).lexicon.words
        before, _, held = ime.Engine(model)._decoder.surroundings(text)
        return [words[word] for word in before], held

    assert before(marked, "我有3个苹果") == (["有", "<num>"], "个苹果")
    assert before(marked, "苹果很好听越") == (["<unk>"], "很好听越")
    assert before(marked, "用APP") == (["用", "app"], "")
    assert before(marked, "苹果 zzz 12") == (["<latin>", "<num>"], "")
    assert before(marked, "好𠀀") == (["好", "<unk>"], "")
    assert before(model, "他，我们") == ([], "我们") and before(model, "学习3") == ([], "")


@pytest.mark.parametrize("n", [1, 3])
def test_a_word_may_begin_in_the_context(marked, n):
    """Its score is the whole word's, less that of the characters that were given."""
    engine, backoff = ime.Engine(marked, exact=True), as_model(marked)._typable

    def score(*words):
        ids = [BOS, *(backoff.lexicon.ids[word] for word in words)]
        return backoff.score(np.array(ids, np.int32))[0][1:].sum()

    text, found = engine.scored_candidates("guo，", n, context="个苹")[0]
    assert text == "果，"
    given = score("个", "苹") + backoff.lexicon.emissions[backoff.lexicon.ids["苹"]]["ping",]
    assert found == pytest.approx(score("个", "苹果", "，") - given, abs=1e-4)


@pytest.mark.parametrize("keys", ["ge", "ping guo", "wo men xue xi"])
def test_a_fragment_takes_its_better_start_and_sums_over_its_ends(marked, keys):
    """Each side is a clause's edge or a cut, and the model's own scorer is the oracle."""
    engine, backoff = ime.Engine(marked, exact=True), as_model(marked)._typable
    steps, (opening, cut, _) = ime.explain(keys, engine).best[:-1], CUTS[:, len(keys.split()) - 1]
    words = [backoff.lexicon.ids[step.word] for step in steps]
    scores = []
    for start, first in (([BOS], math.log1p(-math.exp(opening))), ([BOS, UNK], opening)):
        *terms, end = backoff.score(np.array([*start, *words, EOS], np.int32))[0][len(start) :]
        scores.append(first + sum(terms) + log_add(end + math.log1p(-math.exp(cut)), cut))
    expected = max(scores) + sum(step.reading for step in steps)
    assert engine.scored_candidates(keys, 1)[0][1] == pytest.approx(expected, abs=1e-3)


def test_log_add_is_close_to_the_true_sum():
    for other in (-np.inf, *np.linspace(-12, 8, 201)):
        assert log_add(-2.0, other) == pytest.approx(np.logaddexp(-2, other), abs=0.02)


@pytest.mark.parametrize(("context", "row"), [("学习，", 1), ("学习", 2)])
def test_keys_that_go_on_from_chinese_text_have_their_own_chance_of_a_cut(marked, context, row):
    engine = ime.Engine(marked, exact=True)
    [(_, usual)] = engine.scored_candidates("women", 1, context=context)
    for changed in 1, 2:
        engine._decoder.cut_chances = CUTS.copy()
        engine._decoder.cut_chances[changed] = -9
        [(_, score)] = engine.scored_candidates("women", 1, context=context)
        assert (score != usual) == (changed == row)
