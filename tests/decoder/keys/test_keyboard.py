"""Initials, fuzzy sounds, slips and double pinyin."""

import math
from functools import cache
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.lexicon.lexicon import BOS, EOS
from ime.data.lexicon.readings import character_readings
from ime.decoder.decoder import Decoder
from ime.decoder.keys.keyboard import DOUBLE_SCHEMES, FUZZY_PAIRS, Keyboard, neighbours
from ime.decoder.packing_presets import pack_lossless
from oracles import DictModel
from toy import random_model


@pytest.mark.parametrize(
    ("options", "keys", "text"),
    [
        ({}, "zhongg", "中国"),
        ({}, "bjdx", "北京大学"),
        ({}, "wmen", "我们"),
        ({}, "w'a'n", "我爱你"),
        ({}, "ni hao m", "你好吗"),
        ({}, "pengyo", "朋友"),
        ({}, "zhon'guo", "中国"),
        ({}, "wmen, zhongg.", "我们, 中国."),
        *(({}, keys, keys) for keys in ("NBA", "xyzq@", "bj@bj", "bj.cn", "bj2", "8bj", "iphone")),
        ({"initials": False}, "zhongg nihao", "zhongg 你好"),
        ({"initials": False}, "yidianr", "一点儿"),
        ({"fuzzy": "z/zh"}, "zongguo", "中国"),
        ({"fuzzy": "zh/z"}, "zhaijian", "再见"),
        ({"fuzzy": "c/ch"}, "cifan", "吃饭"),
        ({"fuzzy": "s/sh"}, "senme", "什么"),
        ({"fuzzy": "n/l"}, "liunai", "牛奶"),
        ({"fuzzy": "f/h"}, "heichang", "非常"),
        ({"fuzzy": "an/ang"}, "banzhu wo", "帮助我"),
        ({"fuzzy": "en/eng"}, "penyou", "朋友"),
        ({"fuzzy": ["in/ing"]}, "mintian", "明天"),
        ({"fuzzy": "all"}, "senri kuaile", "生日快乐"),
        ({"slips": True}, "beijign", "北京"),
        ({"slips": True}, "nihap", "你好"),
        ({"slips": True}, "zhonghuorenmin", "中国人民"),
        ({"slips": True}, "bjdx", "北京大学"),
        ({"slips": True}, "mifan", "米饭"),
        ({"double": "ziranma"}, "vsgorfmn", "中国人民"),
        ({"double": "ziranma"}, "bzjy", "北京"),
        ({"double": "ziranma"}, "aigo", "爱国"),
        ({"double": "microsoft"}, "bzj;;nihk", "北京;你好"),
        ({"double": "microsoft"}, "olgo", "爱国"),
        ({"double": "microsoft"}, "nyor", "女儿"),
        ({"double": "microsoft"}, "nyer", "女儿"),
        ({"double": "microsoft"}, "algo", "爱国"),
        ({"double": "ziranma"}, "ojqr", "安全"),
        ({"nine_keys": True}, "64426", "你好"),
        ({"nine_keys": True}, "96 744 94664486 736, 94126", "我是中国人, 西安"),
        ({"nine_keys": True}, "mi'426", "米高"),
        ({"nine_keys": True, "fuzzy": "z/zh"}, "9664486", "中国"),
        ({"double": "xiaohe"}, "pgyz", "朋友"),
        ({"double": "xiaohe"}, "vsg", "中国"),
        ({"double": "xiaohe", "fuzzy": "z/zh"}, "zsgo", "中国"),
        ({"traditional": True}, "toufa he fazhan", "頭髮和發展"),
        ({"punctuation": True}, 'ta shuo: "ni hao, 3.5!"', "他说：“你好，3.5！”"),
        ({"punctuation": True}, "1,000, www.a.cn, 'nihao'", "1,000，www.a.cn，‘你好’"),
    ],
)
def test_ways_of_typing(either, options, keys, text):
    assert ime.Engine(either, **options).convert(keys) == text


@pytest.mark.parametrize(("options", "keys"), [({}, "peng yo"), ({"initials": False}, "pengyo")])
def test_a_syllable_is_not_completed_after_a_space_or_without_initials(toy, options, keys):
    [first, second] = ime.Engine(toy, **options).convert(keys)
    assert ("peng" in character_readings(first), second) == (True, "哟")


def test_initials_offer_every_split(either):
    engine = ime.Engine(either)
    assert "中国人民" in engine.candidates("zgrm", 3)
    assert {"是", "上海"} < set(engine.candidates("sh", 50))


@pytest.mark.parametrize("pair", FUZZY_PAIRS)
def test_a_fuzzy_pair_is_only_on_request(pair):
    one, other = pair.split("/")
    syllable, mistaken = (f"p{one}", f"p{other}") if "g" in pair else (f"{one}u", f"{other}u")
    for fuzzy in FUZZY_PAIRS:
        spelt = [keys for keys, *_ in Keyboard(fuzzy=(fuzzy,)).spellings(syllable)]
        assert (mistaken in spelt) == (fuzzy == pair or (fuzzy == "an/ang" and "an/" in pair))


@pytest.mark.parametrize("scheme", DOUBLE_SCHEMES)
def test_double_pinyin_gives_each_syllable_two_keys_of_its_own(toy, scheme):
    syllables = set(toy._given.syllables) - {"lo"}  # which every scheme types as luo
    keys = {Keyboard(double=scheme).keys_for(syllable) for syllable in syllables}
    assert len(keys) == len(syllables) and {len(each) for each in keys} == {2}


@pytest.mark.parametrize("scheme", DOUBLE_SCHEMES)
def test_a_syllable_with_no_initial_has_every_schemes_spelling_and_none_clash(toy, scheme):
    syllables, keyboard = set(toy._given.syllables) - {"lo"}, Keyboard(double=scheme)
    spellings = [keys for syllable in syllables for keys, *_ in keyboard.spellings(syllable)]
    assert len(set(spellings)) == len(spellings)
    others = {"abc": "oj or", "ziguang": "or ej er oj", "jiajia": "af an of eq oq"}
    found = (sorted(keys for keys, *_ in keyboard.spellings(each)) for each in ("an", "er"))
    assert " ".join(chain(*found)) == others.get(scheme, "aj an oj er or")


def test_nine_keys_score_a_text_as_its_own_pinyin_does(toy):
    phone = dict(ime.Engine(toy, nine_keys=True, exact=True).scored_candidates("744 5426", 50))
    for keys in ("shi jian", "shi lian", "qi hao"):
        [(text, score)] = ime.Engine(toy, exact=True).scored_candidates(keys, 1)
        assert phone.get(text) == (None if keys == "qi hao" else pytest.approx(score, abs=1e-3))


def test_bad_keyboards_are_refused(model):
    with pytest.raises(ime.ImeError, match="for a full keyboard"):
        ime.Engine(model, nine_keys=True, slips=True)
    for options in ({"fuzzy": "z/s"}, {"double": "wubi"}, {"fuzzy": 3}, {"history": "folder"}):
        with pytest.raises(ime.ImeError, match=r"choose from|takes"):
            ime.Engine(model, **options)


def best_score(model, keys, keyboard, rules):
    """By trying every split of one chunk, and every word along it."""
    names = {s for each in model.lexicon.emissions for reading in each for s in reading}
    table = [(k, s, penalty) for s in names for k, penalty, _ in keyboard.spellings(s)]

    def slipped(part):
        for i, key in enumerate(part if len(part) > 1 and keyboard.slips else ""):
            yield from (part[:i] + near + part[i + 1 :] for near in neighbours(key))
            yield from [part[:i] + part[i + 1] + key + part[i + 2 :]] if part[i + 1 :] else []

    @cache
    def spelt(start, end):
        """Syllables with their penalties; then the cost without slips, and whether one would do."""
        part, bare = keys[start:end], not set(keys[start:end]) & set("aeiouv")
        found, cost = [(s, p) for k, s, p in table if k == part], 0
        if not found and (bare or end == len(keys)):
            found = [(s, p + rules.partial_penalty) for k, s, p in table if k.startswith(part)]
            cost = len(part) * bare
        slips = [(s, p + rules.slip_penalty) for k, s, p in table if k in slipped(part)]
        return found, slips, cost if found else math.inf

    def splits(start, slips):
        if start == len(keys):
            yield 0, ()
        for end in range(start + 1, min(start + 6, len(keys)) + 1):
            found, corrected, cost = spelt(start, end)
            if found or (slips and corrected):
                cost = cost if found else 1
                yield from ((cost + c, ((start, end), *rest)) for c, rest in splits(end, slips))

    arcs = set()
    for ways in ([*splits(0, slips)] for slips in (False, True)):
        arcs.update(arc for cost, way in ways if cost == min(ways)[0] for arc in way)

    def readings(place, reading, penalty=0, inside=False):
        if not reading:
            yield place, penalty
        for start, end in arcs if reading else ():
            found, slips, _ = spelt(start, end)
            if inside and end == len(keys) and keys[start:] in [k for k, *_ in table]:
                longer = [(s, p) for k, s, p in table if k[:-1].startswith(keys[start:])]
                found = found + [(s, p + rules.completion_penalty) for s, p in longer]
            for syllable, extra in found + slips * (penalty > rules.slip_penalty):
                if (start, syllable) == (place, reading[0]):
                    yield from readings(end, reading[1:], penalty + extra, True)

    lm = DictModel(model)

    @cache
    def best(place, history):
        if place == len(keys):
            return math.log(lm.prob(history, EOS))
        scores = (
            math.log(lm.prob(history, word)) + share + penalty + best(end, (history[-1], word))
            for word, emissions in enumerate(model.lexicon.emissions)
            for reading, share in emissions.items()
            if reading
            for end, penalty in readings(place, reading)
        )
        return max(scores, default=-math.inf)

    return best(0, (BOS,))


pieces = st.sampled_from(
    ["x", "f", "g", "xi", "xian", "an", "fan", "fang", "ga", "fna", "xo", "hang"]
)


@given(
    st.integers(0, 10**6), st.lists(pieces, min_size=1, max_size=4), st.booleans(), st.booleans()
)
def test_exact_search_equals_trying_every_split(seed, parts, fuzzy, slips):
    model, keys = random_model(seed, 3, kept=0.6), "".join(parts)
    keyboard = Keyboard(fuzzy=("all",) * fuzzy, slips=slips)
    decoder = Decoder(pack_lossless(model), exact=True, keyboard=keyboard)
    scores = [score for _, score in decoder.decode(f"{keys} ".encode())] or [-math.inf]
    assert scores == pytest.approx([best_score(model, keys, keyboard, decoder.rules)], abs=1e-3)
