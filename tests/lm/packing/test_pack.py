import re
from bisect import bisect_left

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.base.sizes import parse_size
from ime.data.lexicon.lexicon import BOS, UNK
from ime.decoder.packing_presets import pack_lossless, pack_small, small_search
from ime.eval.perplexity import measure_perplexity
from ime.lm.packing.columns import (
    COLUMN,
    LABEL_WIDTHS,
    ColumnWriter,
    all_integers,
    all_keys,
    all_values,
    key_at,
    label_rank,
    seek,
)
from ime.lm.packing.pack import Precision, _tiers, pack
from ime.lm.packing.quantization import codebook, nearest
from ime.lm.packing.unpack import unpack
from ime.models.model import as_model
from oracles import DictModel, histories, ngram_tuples
from toy import as_tokens, random_documents, random_model

seeds = st.integers(0, 10**6)


def written(method, *arguments):
    writer = ColumnWriter()
    writer.integers(np.arange(5))  # so that the column is not at the start
    getattr(writer, method)(*arguments)
    return writer.buffer(), writer.records().view(COLUMN)[1]


@given(seeds, st.integers(0, 3000), st.integers(0, 40), st.sampled_from([1, 8]))
def test_seek_equals_bisection(seed, size, bits, skew):
    rng, universe = np.random.default_rng(seed), 1 << bits
    keys = np.sort((rng.random(size) ** skew * universe).astype(np.int64))
    words, column = written("keys", keys, universe)
    assert all_keys(words, column).tolist() == keys.tolist()
    assert [key_at(words, column, i) for i in range(0, size, 7)] == keys[::7].tolist()
    ended = [*keys.tolist(), universe]
    for key in [0, universe, *rng.integers(0, universe, 30), *keys[::50], *(keys[::50] + 1)]:
        index = bisect_left(ended, key)
        assert seek(words, column, int(key)) == (index, ended[index])


@given(seeds, st.integers(0, 700), st.sampled_from(LABEL_WIDTHS))
def test_label_ranks_equal_counting(seed, size, width):
    labels = np.random.default_rng(seed).integers(0, 1 << width, size)
    words, column = written("labels", labels, width)
    expected = [(label, (labels[:i] == label).sum()) for i, label in enumerate(labels)]
    assert [label_rank(words, column, i) for i in range(size)] == expected


@given(st.lists(st.integers(0, 2**40)))
def test_integers_come_back(integers):
    assert all_integers(*written("integers", np.array(integers, np.int64))).tolist() == integers


def test_a_codebook_nears_the_least_possible_error():
    values = np.random.default_rng(0).normal(size=200_000)
    levels = codebook(values, np.ones(len(values)), 4)
    error = np.mean((levels[nearest(levels, values)] - values) ** 2)
    assert error == pytest.approx(0.0095, rel=0.03)  # for 16 levels (Max 1960)


def by_text(model, values):
    """Values by n-gram, since packing may number homophones in another order."""
    spelled = (tuple(model.lexicon.words[w] for w in ngram) for ngram in ngram_tuples(model.trie))
    return dict(zip(spelled, values, strict=False))


@pytest.mark.slow
@given(seeds, st.integers(1, 4), st.sampled_from([1, 0.5, 0]), st.sampled_from([None, 3]))
def test_lossless_packing_keeps_everything(seed, order, kept, classes):
    model = random_model(seed, order, kept=kept, classes=classes)
    back = unpack(pack_lossless(model))
    ids = np.array([back.lexicon.ids[word] for word in model.lexicon.words])
    assert len(back.lexicon) == len(ids)
    emissions = [back.lexicon.emissions[word] for word in ids]
    assert emissions == [pytest.approx(each) for each in model.lexicon.emissions]
    for values in ("log_prob", "log_backoff"):
        expected = by_text(model, getattr(model, values))
        assert by_text(back, getattr(back, values)) == pytest.approx(expected, abs=1e-5)
    pairs = np.indices((len(ids), len(ids)))
    expected = model.word_classes.between(*pairs)
    assert back.word_classes.between(*ids[pairs]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_a_model_with_many_tiers_and_mute_words_comes_back(write, monkeypatch):
    monkeypatch.setattr("ime.lm.packing.pack._TIER_OVERHEAD", 0)
    rng = np.random.default_rng(0)
    words = [*"的一是了我不人在他有这个上们来到时大地为", "银行", "长大", "𠮷", "iPhone", "，"]
    words += [f"w{i}" for i in range(400)]
    lines = (" ".join(words[i % len(words)] for i in rng.zipf(1.3, 8)) for _ in range(6000))
    model = as_model(
        ime.train(ime.Corpus(write("\n".join(lines)), segmented=True), order=4)
    )._typable
    packed = pack_lossless(model)
    assert len(packed.tables.tiers) > 2 * len(packed.tables.orders)
    back = unpack(packed)
    expected = by_text(model, model.log_prob)
    assert by_text(back, back.log_prob) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
@given(seeds, st.integers(2, 4), st.sampled_from([1, 0.5]), st.sampled_from([None, 3]))
def test_lifts_make_up_for_the_rounding_of_lower_orders(seed, order, kept, classes):
    model = random_model(seed, order, kept=kept, classes=classes)
    coarse = Precision(unigram=1, lift=12, backoff=1, affinity=1, emission=1)
    back = unpack(pack(model, pack_small(model).search_limits, coarse))
    true, rounded = by_text(model, model.log_prob), by_text(back, back.log_prob)
    errors = {ngram: abs(true[ngram] - rounded[ngram]) for ngram in true}
    assert max((e for ngram, e in errors.items() if len(ngram) > 1), default=0) < 0.01
    assert max(errors.values()) > 0.01


@given(seeds, st.integers(1, 6))
def test_values_round_to_the_nearest_level(seed, bits):
    values = np.random.default_rng(seed).normal(size=300)
    rounded = all_values(*written("values", values, bits))
    assert 2 ** (bits - 1) < len(set(rounded)) <= 2**bits
    least = np.abs(values[:, None] - np.unique(rounded)).min(axis=1)
    assert np.abs(values - rounded) == pytest.approx(least, abs=1e-6)


def test_a_model_fills_its_budget_and_never_passes_it(model, tmp_path):
    with pytest.raises(ime.ImeError, match="smallest size possible") as refusal:
        ime.prune(model, budget="100B")
    smallest = int(re.search(r"is ([\d,]+) bytes", str(refusal.value))[1].replace(",", ""))
    with pytest.raises(ime.ImeError):
        ime.prune(model, budget=smallest - 1)
    sizes = []
    every_word = ime.Model(pack_small(ime.prune(model, ngrams=0)._backoff)).total_bytes
    for budget in range(every_word + 1200, every_word + 2200, 53):
        ime.prune(model, budget=budget).save(tmp_path / "m.ime")
        saved = ime.Model.load(tmp_path / "m.ime")
        assert saved.file_bytes == (tmp_path / "m.ime").stat().st_size
        assert budget - 150 < saved.device_bytes == saved.total_bytes <= budget
        assert saved.file_bytes + saved.workspace_bytes <= budget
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


@pytest.mark.parametrize("text", ["", "MB", "-1MB", "1,5MB", "2PB"])
def test_what_is_not_a_size(text):
    with pytest.raises(ime.ImeError, match="write it like 2MB"):
        parse_size(text)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([None, 3]))
def test_perplexity_renormalises_rounded_values(seed, order, classes):
    full = random_model(seed, order, kept=0.6, classes=classes if order > 1 else None)
    model = unpack(pack(full, small_search(order), Precision(2, 1, 1, 1)))
    tokens, oracle = as_tokens(random_documents(seed, len(model.lexicon))), DictModel(model)
    shares = [
        oracle.prob(words[:-1], words[-1]) / sum(oracle.distribution(words[:-1]))
        for words in (each[-order:] for each in histories(tokens.stream))
        if words[-1] not in (BOS, UNK)
    ]
    found = measure_perplexity(model, tokens, rounded=True).perplexity
    assert found == pytest.approx(np.exp(-np.log(shares).mean()))


def test_the_label_width_is_chosen_with_the_free_start_s_tier_counted():
    # Three tiers would fit these sizes well, but the free start leaves only two of them.
    successors = np.repeat([0, 8, 400, 9000], [1000, 20_000, 400, 20])
    nothing, last = np.zeros(len(successors), bool), np.arange(len(successors)) == 21_419
    assert _tiers(successors, nothing, 2)[1] == 2
    labels, width = _tiers(successors, last, 2)
    assert width == 4 and (labels == labels[-1]).sum() == 1
