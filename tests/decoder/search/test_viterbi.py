import gc
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pkgutil import iter_modules

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.decoder.decoder import Decoder
from ime.decoder.keys.keyboard import Keyboard
from ime.decoder.packing_presets import pack_lossless, pack_small
from ime.decoder.search.workspace import plan_search
from ime.lm.packing.pack import pack
from ime.lm.packing.unpack import unpack
from oracles import best_strings, expanded_lattice
from toy import CHARACTERS, SMOOTHINGS, random_model

seeds = st.integers(0, 10**6)
letters = st.lists(st.sampled_from(sorted(CHARACTERS)), min_size=1, max_size=4).map("".join)


@given(
    seeds,
    st.integers(1, 4),
    st.sampled_from(SMOOTHINGS),
    st.sampled_from([1, 0.5]),
    st.sampled_from([None, 3]),
    st.sampled_from([pack_lossless, pack_small]),
    letters,
    st.sampled_from([1, 3, 12]),
)
def test_exact_search_equals_shortest_paths(seed, order, smoothing, kept, classes, packer, keys, n):
    packed = packer(random_model(seed, order, smoothing, kept, classes))
    found = Decoder(packed, exact=True, keyboard=Keyboard(initials=False)).decode(
        f"{keys} ".encode(), n
    )
    # Further than n, since strings may tie at the end of the list.
    expected = best_strings(expanded_lattice(unpack(packed), keys), n + 8)
    assert len(dict(found)) == len(found)
    assert [score for _, score in found] == pytest.approx([*expected.values()][:n], abs=1e-3)
    for text, score in found:
        assert score == pytest.approx(expected.get(text, min(expected.values())), abs=1e-3)


@pytest.mark.slow
@given(seeds, letters)
def test_a_wide_beam_finds_the_exact_score_and_a_narrow_one_a_real_path(seed, keys):
    model, keys = random_model(seed, 3), f"{keys} ".encode()
    exact = dict(Decoder(pack_lossless(model), exact=True).decode(keys, 1000))
    [(_, wide)] = Decoder(pack_lossless(model), beam=60).decode(keys)
    assert wide == pytest.approx(max(exact.values()), abs=1e-4)
    for text, score in Decoder(pack(model, plan_search(3, 1.0, 2), None)).decode(keys, 3):
        assert score <= exact.get(text, min(exact.values())) + 1e-4


@pytest.mark.slow
def test_exact_search_grows_its_workspace(model):
    keys = b"yi ji shi xi " * 16
    exact = Decoder(model._decodable, exact=True).decode(keys, 10)
    assert len(exact) == 10
    assert exact[0][1] >= Decoder(model._decodable).decode(keys)[0][1] - 1e-3


def long_inputs(syllables):
    rng = random.Random(0)
    yield from (s * 64 for s in ("zhuang ", "xian", "a", "yi'", "xiang", "Lüè4 ", "ni, "))
    yield from (gap.join(rng.choices(syllables, k=64)) for gap in ("", " ", "'") * 3)


@pytest.mark.parametrize("n", [1, 10])
def test_the_workspace_covers_all_that_decoding_allocates(packed_file, engine, n):
    inputs = list(long_inputs(engine._decoder.model.syllables))
    if n == 1:  # a list holds ten copies of what passes through, which no budget can cover
        inputs += ["shi ivu " * 64, "ivu" * 200 + " ni"]
    for keys in inputs:  # compiles the kernels and fills the interpreter's own caches
        engine.candidates(keys, n)
    gc.collect()  # empties the free lists, whose objects would come unseen
    tracemalloc.start()
    try:
        fresh = ime.Engine.load(packed_file)
        for keys in inputs:
            assert len(fresh.candidates(keys, n)) == n
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (
        0.6 < (peak - packed_file.stat().st_size) / ime.Model.load(packed_file).workspace_bytes <= 1
    )


def test_kernels_of_the_search_cannot_allocate():
    # Memory that compiled code takes could escape the test above.
    folders = [import_module(f"ime.decoder.{name}") for name in ("keys", "search")]
    names = [m.name for each in folders for m in iter_modules(each.__path__, f"{each.__name__}.")]
    modules = map(import_module, [*names, "ime.lm.packing.layout"])
    kernels = [f for m in modules for f in vars(m).values() if hasattr(f, "options")]
    assert len(kernels) > 20
    assert all(kernel.options["_nrt"] is False for kernel in kernels)


def test_a_held_key_takes_memory_in_proportion(engine):
    peaks = []
    for length in (1000, 4000):
        tracemalloc.start()
        found = engine.candidates("a" * length, 10)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert [len(text) for text in found] == [length] * 10
    assert peaks[1] < 4.5 * peaks[0]


def test_threads_can_share_an_engine(engine):
    lines = list(long_inputs(engine._decoder.model.syllables)) * 3
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(engine.convert, lines)) == [engine.convert(line) for line in lines]


@given(seeds, st.integers(1, 4), st.sampled_from([None, 3]), letters, st.sampled_from([2, 12, 60]))
def test_a_list_from_all_the_arcs_equals_shortest_paths(seed, order, classes, keys, n):
    packed = pack(random_model(seed, order, classes=classes), plan_search(order, 99.0, 2000), None)
    found = Decoder(packed, keyboard=Keyboard(initials=False)).decode(f"{keys} ".encode(), n)
    expected = best_strings(expanded_lattice(unpack(packed), keys), n + 8)
    assert len(dict(found)) == len(found)
    assert [score for _, score in found] == pytest.approx([*expected.values()][:n], abs=1e-3)
    for text, score in found:
        assert score == pytest.approx(expected.get(text, min(expected.values())), abs=1e-3)


@pytest.mark.shipped
@pytest.mark.parametrize(
    "keys", ["shi", "wo men de shi jian bu duo le", "jintianxiawukaihui", "ha " * 12, "zgrm"]
)
def test_a_long_list_is_full_and_nearly_exact(keys):
    found = ime.Engine("2MB").candidates(keys, 100)
    exact = ime.Engine("2MB", exact=True).candidates(keys, 100 if keys != "zgrm" else 3)
    assert len(set(found)) == len(found) >= len(exact)
    assert len(set(found) & set(exact)) >= 0.95 * len(exact)


@pytest.mark.parametrize(
    ("keys", "n"), [("ha" * 30, 2), ("ha" * 48, 10), ("ha" * 64, 10), ("ha" * 200, 20)]
)
def test_other_cuts_of_the_same_characters_do_not_crowd_a_list(toy, keys, n):
    assert len(ime.Engine(toy).candidates(keys, n)) == n
