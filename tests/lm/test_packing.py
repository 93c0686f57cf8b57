import re
from bisect import bisect_left

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.lexicon import BOS
from ime.decoder.plans import pack_lossless, pack_small
from ime.lm.bits import field
from ime.lm.budget import parse_size
from ime.lm.columns import COLUMN, Writer, all_integers, all_keys, flag_rank, seek
from ime.lm.packed import LOG_BACKOFF, LOG_PROB
from ime.lm.quantize import codebook, nearest
from ime.lm.unpacking import unpack
from toy import random_model

seeds = st.integers(0, 10**6)


def written(method, *arguments):
    writer = Writer()
    writer.integers(np.arange(5))  # so that the column is not at the start
    getattr(writer, method)(*arguments)
    words, columns = writer.finish()
    return words, columns.view(COLUMN)[1]


@given(seeds, st.integers(0, 3000), st.integers(0, 40), st.sampled_from([1, 8]))
def test_seek_equals_bisection(seed, size, bits, skew):
    rng, universe = np.random.default_rng(seed), 1 << bits
    keys = np.sort((rng.random(size) ** skew * universe).astype(np.int64))
    words, column = written("keys", keys, universe)
    assert all_keys(words, column).tolist() == keys.tolist()
    ended = [*keys.tolist(), universe]
    for key in [0, universe, *rng.integers(0, universe, 30), *keys[::50], *(keys[::50] + 1)]:
        index = bisect_left(ended, key)
        assert seek(words, column, int(key)) == (index, ended[index])


@given(seeds, st.integers(0, 1500))
def test_flag_ranks_equal_counting(seed, size):
    flags = np.random.default_rng(seed).random(size) < 0.6
    words, column = written("flags", flags)
    expected = np.where(flags, np.cumsum(flags) - 1, -1)
    assert [flag_rank(words, column, i) for i in range(size)] == expected.tolist()


@given(st.lists(st.integers(0, 2**40)))
def test_integers_come_back(integers):
    assert all_integers(*written("integers", np.array(integers, np.int64))).tolist() == integers


def test_a_codebook_nears_the_least_possible_error():
    values = np.random.default_rng(0).normal(size=200_000)
    levels = codebook(values, np.ones(len(values)), 4)
    error = np.mean((levels[nearest(levels, values)] - values) ** 2)
    assert error == pytest.approx(0.0095, rel=0.03)  # for 16 levels (Max 1960)


@given(seeds, st.integers(1, 4), st.sampled_from([1, 0.5, 0]))
def test_lossless_packing_keeps_everything(seed, order, kept):
    model = random_model(seed, order, kept=kept)
    back = unpack(pack_lossless(model))
    assert back.lexicon.words == model.lexicon.words
    assert back.lexicon.emissions == [pytest.approx(each) for each in model.lexicon.emissions]
    assert np.array_equal(back.trie.context, model.trie.context)
    assert np.array_equal(back.trie.word, model.trie.word)
    assert back.log_prob == pytest.approx(model.log_prob, abs=1e-5)
    assert back.log_backoff == pytest.approx(model.log_backoff, abs=1e-5)


@given(seeds, st.integers(2, 4), st.sampled_from([1, 0.5]))
def test_packed_values_are_the_nearest_in_their_codebook(seed, order, kept):
    model = random_model(seed, order, kept=kept)
    packed = pack_small(model)
    back, tables, trie = unpack(packed), packed.tables, model.trie

    def check(column, true, rounded):
        codes = [field(tables.words, column["table"], 32, i) for i in range(1 << column["width"])]
        levels = np.array(codes, np.uint32).view(np.float32)
        least = np.abs(true[:, None] - levels).min(axis=1)
        assert np.abs(true - rounded) == pytest.approx(least, abs=1e-6)
        assert least.sum() <= len(true) * np.ptp(levels) / len(levels) + 1e-4

    for n, columns in enumerate(tables.ngrams, 1):
        nodes = np.arange(len(trie))[trie.nodes(n)]
        predicted = nodes[nodes != 1 + BOS]
        check(columns[LOG_PROB], model.log_prob[predicted], back.log_prob[predicted])
        if n < order:
            contexts = nodes[trie.has_successors(n)]
            check(columns[LOG_BACKOFF], model.log_backoff[contexts], back.log_backoff[contexts])


def test_file_and_workspace_fill_a_budget_and_never_pass_it(model, tmp_path):
    with pytest.raises(ime.ImeError, match="smallest size possible") as refusal:
        ime.prune(model, budget="100B")
    smallest = int(re.search(r"is ([\d,]+) bytes", str(refusal.value))[1].replace(",", ""))
    with pytest.raises(ime.ImeError):
        ime.prune(model, budget=smallest - 1)
    sizes = []
    for budget in range(smallest, smallest + 1000, 53):
        ime.prune(model, budget=budget).save(tmp_path / "m.ime")
        saved = ime.Model.load(tmp_path / "m.ime")
        assert saved.file_bytes == (tmp_path / "m.ime").stat().st_size
        assert budget - 150 < saved.file_bytes + saved.workspace_bytes <= budget
        sizes.append(sum(saved.ngrams[1:]))
    assert sizes[0] < sizes[9] < sizes[-1]


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("2MB", 2_000_000),
        ("2 mib", 2_097_152),
        ("1.005MB", 1_005_000),
        ("256k", 256_000),
        ("1,071,858", 1_071_858),
        (100, 100),
    ],
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "MB", "-1MB", "1,5MB", "2TB"])
def test_what_is_not_a_size(text):
    with pytest.raises(ime.ImeError, match="write it like 2MB"):
        parse_size(text)
