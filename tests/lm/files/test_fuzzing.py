"""Damaged files whose checksums are right, and odd keys, are refused or else work.

`FUZZ=20000 pytest tests/lm/files/test_fuzzing.py` goes further.
"""

import json
import os
import random
from collections import Counter
from contextlib import suppress
from copy import deepcopy

import numpy as np
import pytest

import ime
from ime.base.bits import window
from ime.base.container import Container, read_container
from ime.data.lexicon.vocabulary import closed_lexicon
from ime.decoder.packing_presets import pack_small
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother
from toy import SAMPLES, as_tokens, markov_text

TRIALS = int(os.environ.get("FUZZ", 100))
ODD = [None, True, -1, 0, 1, 2**31, 2**70, 0.5, 1e308, float("nan"), "", "x", "\ud800", [], {}]


def changed_json(rng, value):
    if not isinstance(value, dict | list) or not value or rng.random() < 0.1:
        return deepcopy(rng.choice(ODD))
    key = rng.choice([*value] if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.15:
        gone = value.pop(key)
        if isinstance(value, dict) and rng.random() < 0.5:
            value[rng.choice(["", "x", "a b", "我", "我们", "\ud800"])] = gone
    else:
        value[key] = changed_json(rng, value[key])
    return value


def changed_array(rng, array):
    kind = rng.random()
    if not len(array) or kind < 0.05:
        return np.append(array, array[-1:] if len(array) else np.ones(1, array.dtype))
    if kind < 0.1:
        return array[: rng.randrange(len(array))]
    if kind < 0.13:
        return array.astype(rng.choice(["<i4", "<i8", "<f8"]))
    place = rng.randrange(len(array))
    if kind < 0.4:
        array[place : place + 1] += np.array(rng.choice([-2, -1, 1, 2])).astype(array.dtype)
    elif kind < 0.5:
        array[place] = rng.choice([0, *array[:50]])
    else:
        array.view(np.uint8)[rng.randrange(array.nbytes)] ^= 1 << rng.randrange(8)
    return array


def damaged(rng, sound):
    header, arrays = deepcopy(sound.header), {k: v.copy() for k, v in sound.arrays.items()}
    name = rng.choice([None, *arrays, *["words"] * 3 * ("words" in arrays)])
    if name is None:
        key = rng.choice([*header])
        header[key] = changed_json(rng, header[key])
    elif name == "lexicon" and header["kind"] == "full":
        entries = changed_json(rng, json.loads(arrays[name].tobytes()))
        arrays[name] = np.frombuffer(json.dumps(entries).encode(), np.uint8)
    else:
        with np.errstate(all="ignore"):
            arrays[name] = changed_array(rng, arrays[name])
    return Container(header, arrays)


def use(model, text, folder):
    """In every way. Each may be refused."""

    def type_():
        session = ime.Session(ime.Engine(model, history=ime.History()))
        for key in "xianfangan 2xa":
            session.press(key)

    for action in (
        lambda: ime.Engine(model, slips=True).candidates("xianfanganxa", 3),
        lambda: ime.Engine(model).convert_all(["xi an", "fangan", "nihao"]),
        lambda: ime.perplexity(ime.Corpus(text, segmented=True), model),
        lambda: (model.ngrams, model.file_bytes, model.workspace_bytes, model.recipe),
        lambda: model.save(folder / "out.arpa"),
        lambda: ime.prune(model, "rank+entropy", ngrams=9),
        lambda: ime.prune(model, "distribution+weighted-difference", budget="1MB"),
        lambda: ime.prune(model, "modified-weighted-difference", threshold=0.01),
        type_,
    ):
        with suppress(ime.ImeError), np.errstate(all="ignore"):
            action()


def loads_and_works(path, refusal, text):
    """Or else it is refused, in these words."""
    try:
        model = ime.Model.load(path)
    except ime.ImeError as error:
        assert refusal in str(error)
        return False
    use(model, text, path.parent)
    return True


def with_tiers(monkeypatch):
    """Larger than the samples, so that its columns have several samples and tiers."""
    monkeypatch.setattr("ime.lm.packing.pack._TIER_OVERHEAD", 0)
    lines = markov_text(0, 300, [*"西希安按先现反方感", *(f"w{i}" for i in range(90))]).splitlines()
    lexicon = closed_lexicon(Counter(" ".join(lines).split()))
    tokens = as_tokens([[[*map(lexicon.ids.get, line.split())] for line in lines]])
    count_trie = count_ngrams(tokens, lexicon, 3)
    packed = pack_small(smooth(count_trie, parse_smoother("absolute")))
    assert len(packed.tables.tiers) > 2 * len(packed.tables.orders)
    return packed.container


def test_bounds_are_checked():
    for position in (-8, 72):
        with pytest.raises(IndexError):
            window(np.zeros(2, np.int64), position)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["full", "packed", "classes", "composed", "tiers"])
def test_a_damaged_model_is_refused_or_works(write, tmp_path, monkeypatch, kind):
    sample, text, loaded = SAMPLES / f"{kind}-v1.ime", write("西 安 方 感\n"), 0
    sound = with_tiers(monkeypatch) if kind == "tiers" else read_container(sample)
    for seed in range(TRIALS):
        path = tmp_path / f"{seed}.ime"
        damaged(random.Random(seed), sound).save(path)
        loaded += loads_and_works(path, f"{seed}.ime is damaged", text)
    assert 0 < loaded < TRIALS


@pytest.mark.slow
def test_a_damaged_arpa_file_is_refused_or_works(write, tmp_path):
    ime.Model.load(SAMPLES / "full-v1.ime").save(tmp_path / "sound.arpa")
    sound, text, loaded = (tmp_path / "sound.arpa").read_bytes(), write("西 安 方 感\n"), 0
    pieces = [b"", b" ", b"\n", b"\r", b"\0", b"\xff", b"\\", b"-", b".", b"e-", b"e999", b"9" * 30]
    pieces += [b"<s>", b"</s>", b"<unk>", b"inf", b"\\end\\\n", b"\\2-grams:\n", "西".encode()]
    for seed in range(TRIALS):
        rng, lines = random.Random(seed), sound.splitlines(keepends=True)
        first, second = rng.randrange(len(lines)), rng.randrange(len(lines))
        if seed % 4:
            start = rng.randrange(len(lines[first]))
            end = start + rng.choice([0, 1, 3])
            lines[first] = lines[first][:start] + rng.choice(pieces) + lines[first][end:]
        else:
            lines[first], lines[second] = lines[second], rng.choice([lines[first], b""])
        loaded += loads_and_works(write(b"".join(lines), f"{seed}.arpa"), f"{seed}.arpa", text)
    assert 0 < loaded < TRIALS


@pytest.mark.parametrize(
    "sample",
    ["history-v1/history.json", "history-v1/dictionary.json", "history-forms-v2/history.json"],
)
def test_a_damaged_history_is_set_aside_or_works(write, toy, sample):
    sound, name, kept = (SAMPLES / sample).read_text("utf-8"), (SAMPLES / sample).name, 0
    for seed in range(TRIALS):
        stored = changed_json(random.Random(seed), json.loads(sound))
        path = write(json.dumps(stored), f"{seed}/{name}")
        with suppress(ime.ImeError):
            history = ime.History.open(path.parent)
            kept += path.exists()
            session = ime.Session(ime.Engine(toy, history=history))
            for key in "shijian2celve ":
                session.press(key)
            history.save()
    assert 0 < kept < TRIALS


@pytest.mark.slow
@pytest.mark.parametrize("double", [None, "microsoft"])
@pytest.mark.parametrize("more", [{}, {"slips": True, "fuzzy": "all"}, {"initials": False}])
def test_any_keys_convert_and_what_is_not_pinyin_stays(toy, double, more):
    engine = ime.Engine(toy, double=double, punctuation=bool(more), **more)
    pieces = ["zhuang", *"abceghilnoruvxz  '';:1509.@{`ŋüǜ\u0304İßＡ’\t\r\n\0\x85好😀\ud800"]
    for seed in range(TRIALS // 2):
        rng = random.Random(seed)
        few = rng.sample(pieces, rng.choice([2, 5, len(pieces)]))
        line = "".join(rng.choices(few, k=rng.choice([1, 4, 12, 12, 40, 40, 500])))
        found = engine.candidates(line, rng.choice([1, 3, 11]))
        assert found[0] == engine.convert_all([line])[0], repr(line)
        assert all(text.count(c) == line.count(c) for text in found for c in "@😀\0"), repr(line)
        session = ime.Session(engine)
        assert (session.press(line[:60]) + session.commit()).count("😀") == line[:60].count("😀")


def test_keys_that_could_not_be_saved_again_are_damage(write):
    stored = {"version": 1, "clock": 0, "phrases": [], "favourites": [["\ud800", "我", "wo"]]}
    path = write(json.dumps(stored), "history.json")
    ime.History.open(path.parent)
    assert not path.exists()
