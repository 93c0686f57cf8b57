import json
import random
import sys
from itertools import product

import numpy as np
import pytest

import ime
from ime.data.sets.eval_sets import read_set
from ime.decoder.keys.keyboard import Keyboard
from ime.eval.bootstrap import p_value
from ime.eval.typing_styles import STYLES, in_pieces, typed_lines


def test_styles(write):
    test = read_set(write("wo3 ai4 zhong1 guo2\t我爱中国\n"))

    def typed(style, **keyboard):
        return "".join(typed_lines(test, style, Keyboard(**keyboard), 0)[0])

    assert typed("spaced") == "wo ai zhong guo"
    assert typed("run-together") == "woaizhongguo"
    assert typed("initials") == "w'aizg"
    assert typed("run-together", double="xiaohe") == "woaivsgo"
    with pytest.raises(ime.ImeError, match="space after each syllable"):
        ime.evaluate(write("nihao\t你好\n"), style="initials")


@pytest.mark.parametrize(("style", "share"), [("slips", 0.1), ("half-initials", 0.5)])
def test_random_styles_change_their_share_by_the_seed(style, share):
    typed = [STYLES[style](["zhong"] * 2000, random.Random(seed)) for seed in (0, 0, 1)]
    assert typed[0] == typed[1] != typed[2]
    assert 1 - typed[0].count("zhong") / 2000 == pytest.approx(share, rel=0.2)


def test_top_k_and_the_typists_keystrokes(write, toy):
    # 5 letters and a space; 7 letters and a digit; and a line that cannot be typed.
    test = write("ni hao\t你好\nshi jian\t事件\nni\t我\n")
    result = ime.evaluate(test, toy, style="run-together", top=3, typist=True)
    assert (result.errors, result.top_k, result.top_k_accuracy) == (3, 3, pytest.approx(2 / 3))
    assert (result.keystrokes_per_character, result.untypable) == (14 / 4, 1)
    assert 0 < result.latency_median_ms <= result.latency_p99_ms


@pytest.mark.parametrize("style", ["words", "words-alone"])
def test_a_clause_is_typed_in_pieces(write, style):
    asked = []

    def engine(pinyin, context=""):
        asked.append((context, pinyin))
        return "学习"

    result = ime.evaluate(write("第3天，我们学习中文\n"), engine, style=style, most_words=1)
    contexts = ["", "第3", "第3天，", "第3天，我们", "第3天，我们学习"]
    assert [pinyin for _, pinyin in asked] == ["di", "tian", "women", "xuexi", "zhongwen"]
    assert [text for text, _ in asked] == [text * (style == "words") for text in contexts]
    assert (result.sentences, result.correct_sentences, result.characters) == (5, 1, 8)


def test_pieces_have_up_to_three_words(write):
    test = read_set(write("我们学习中文" * 100))
    sizes = [len(line.text) // 2 for line in in_pieces(test, "words-alone").lines]
    assert set(sizes) == {1, 2, 3} and sum(sizes) == 300
    with pytest.raises(ime.ImeError, match="--style of words"):
        ime.evaluate(write("我们"), most_words=2)


def test_context_saves_errors_and_keys(write, toy):
    test, options = write("she hui shi jian\t社会实践\n"), {"most_words": 1, "typist": True}
    after, alone = (ime.evaluate(test, style=s, **options) for s in ("words", "words-alone"))
    assert (after.errors, alone.errors) == (0, 2)
    assert after.keystrokes_per_character == 15 / 4


def test_nine_keys_are_a_style_for_any_engine(write, toy):
    test, asked = write("ni hao\t你好\nmi gao\t米糕\n"), []
    result = ime.evaluate(test, toy, style="nine-keys", typist=True)
    assert (result.errors, result.untypable) == (2, 0)
    assert result.keystrokes_per_character > 12 / 4 and "nine_keys:true" in result.signature
    ime.evaluate(test, lambda keys: asked.append(keys) or "", style="nine-keys")
    assert asked == ["64426", "64426"]


def test_lenient_scores_say_so(write, toy):
    test = write("ta de\t它地\n")
    strict, lenient = (ime.evaluate(test, toy, lenient=each) for each in (False, True))
    assert (strict.errors, lenient.errors) == (2, 0)
    assert "lenient" in lenient.signature and "lenient" not in strict.signature
    assert ime.score(["她跑得快"], ["他跑的块"], lenient=True).errors == 1


def test_all_that_moves_a_score_moves_its_signature(write, toy):
    test = write("ni hao\t你好\n")
    engines = {"fuzzy": "n/l"}, {"slips": True}, {"initials": False}, {"history": ime.History()}
    options = {}, {"learn": True}, {"style": "slips"}, {"style": "slips", "seed": 1}
    results = [ime.evaluate(test, ime.Engine(toy, **each)) for each in engines]
    results += [ime.evaluate(test, toy, **each) for each in options]
    assert len({result.signature for result in results}) == len(results)


def test_learning_lowers_errors_on_a_replay_and_is_not_kept(write, toy):
    history = ime.History()
    engine = ime.Engine(toy, history=history)
    test = write("赵牧荀来了。赵牧荀说他很忙。我们都在等赵牧荀。大家都喜欢赵牧荀。\n")
    errors = [ime.evaluate(test, engine, learn=learn).errors for learn in (False, True)]
    assert errors[1] <= 3 < 6 <= errors[0]
    assert history.phrases == 0


def test_the_p_value_is_that_of_all_swaps(write):
    differences = np.array([2, 1, 1, 3, -1, 0, 1, 2, -2, 1])
    test = read_set(write("ni\t你\n" * len(differences)))
    totals = np.array([*product((-1, 1), repeat=len(differences))]) @ differences
    exact = np.mean(abs(totals) >= differences.sum())
    assert p_value(test, differences, 0) == pytest.approx(exact, abs=0.015)
    assert p_value(test, 0 * differences, 0) == 1


def program(body, timeout=30):
    script = f"import sys, time\nfor n, line in enumerate(sys.stdin, 1):\n    {body}"
    return ime.OutsideEngine([sys.executable, "-u", "-X", "utf8", "-c", script], timeout=timeout)


def test_an_outside_engine_is_compared(write, toy):
    test, other = write("Ni3 hao3\t你好\n" * 12), program("print('你号' * (line == 'ni hao\\n'))")
    result = ime.evaluate(test, toy, against=other)
    assert (result.cer, result.against_cer, result.difference_high) == (0, 0.5, -0.5)
    assert result.p_value < 0.002


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("print('你') if n < 2 else time.sleep(60)", "nothing for line 2 .* hung or skipped"),
        ("n == 2 or print('你')", "nothing for line 2"),
        ("print('你') if n < 3 else sys.exit('no memory')", "line 3 .* status 1: no memory"),
        ("print('你\\n你')", "more lines than the 3"),
        ("sys.stdout.buffer.write('你\\n'.encode('gbk'))", "in UTF-8"),
    ],
)
def test_an_outside_engine_that_breaks_the_protocol(write, body, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.evaluate(write("ni\t你\n" * 3), program(body, timeout=2))


@pytest.mark.slow
def test_from_the_command_line(run, write, tmp_path, toy_file):
    test = write("ni hao\t你好\nshi jian\t事件\n")
    ours = f"{sys.executable} -m ime convert -m {toy_file}"
    options = (
        "-m",
        toy_file,
        "--style",
        "run-together",
        "--top",
        2,
        "--typist",
        "--against-engine",
        ours,
    )
    keys = json.loads(run("eval", test, *options, "--json").stdout)
    assert (keys["top_k_accuracy"], keys["difference"], keys["p_value"]) == (1, 0, 1)
    assert "for each character" in run("eval", test, "--typist").stdout
    assert "cannot start" in run("eval", test, "--engine", "./nowhere; touch x", status=1).stderr
    assert not (tmp_path / "x").exists()
