"""Work that is done in parts, and on disk, gives just what it gives in memory."""

import errno
import io
import tempfile
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ime
from ime.base import spill
from ime.base.spill import Spool, lookup, parts, read, take, within
from ime.data.words import tokens
from ime.lm import trie
from ime.lm.counting import ngrams
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.files.ime_file import to_container
from ime.lm.pruning import shortlist
from ime.lm.pruning.criterion_names import CRITERIA, NEED_WHOLE, parse_criteria
from ime.lm.pruning.pruner import above_thresholds, compute_losses
from ime.lm.smoothing import estimation
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import SMOOTHERS
from ime.models.model import as_model
from ime.models.prune import pruner_for
from toy import SENTENCES, as_tokens, random_documents, random_model

seeds = st.integers(0, 10**6)


@contextmanager
def cramped(part, room):
    """Every array spills, and every stage has many parts."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (spill, ngrams, shortlist, estimation, trie):
            patch.setattr(module, "PART", part)
        patch.setattr(spill, "_LEAST_ROOM", room)
        yield patch


def is_mapped(array):
    return spill._mapping(array) is not None


def assert_same(ours, theirs):
    ours, theirs = to_container(ours), to_container(theirs)
    assert ours.header == theirs.header
    for name, array in theirs.arrays.items():
        np.testing.assert_array_equal(ours.arrays[name], array, name, strict=True)


@pytest.mark.slow
@given(seeds, st.integers(1, 200))
def test_spilled_arrays_are_read_as_plain_ones_are(seed, room):
    rng = np.random.default_rng(seed)
    values, indexes = rng.random(60), rng.integers(5, 65, 100)
    with cramped(3, room), within(1, warn=False):
        spilled = Spool(np.float64, np.split(values, [0, 7, 7, 30])).array()
        found = lookup(spilled, Spool(np.int32, [indexes]).array(), 5)
        assert is_mapped(spilled) and not is_mapped(read(spilled, slice(2, 9)))
        assert [*np.concatenate([*map(found, parts(100))])] == [*values[indexes - 5]]
        assert [*take(spilled, np.sort(indexes - 5))] == [*values[np.sort(indexes - 5)]]


@pytest.mark.slow
@settings(max_examples=25)
@given(seeds, st.integers(1, 4), st.sampled_from(sorted(SMOOTHERS)), st.sampled_from([40, 4000]))
def test_merged_runs_give_the_model_of_one_run(seed, order, name, room):
    text = as_tokens(random_documents(seed, 9))
    whole = smooth(count_ngrams(text, range(9), order), SMOOTHERS[name])
    with cramped(16, room), within(1, warn=False):
        merged = smooth(count_ngrams(text, range(9), order), SMOOTHERS[name])
    assert is_mapped(merged.log_prob)
    for array in ("context", "word", "bounds", "suffix"):
        assert [*getattr(merged.trie, array)] == [*getattr(whole.trie, array)]
    assert [*merged.trie.suffix] == [*merged.trie.select(np.arange(len(merged.trie))).suffix]
    assert [*merged.counts.occurrences] == [*whole.counts.occurrences]
    assert [*merged.counts.subunits] == [*whole.counts.subunits]
    assert [*merged.log_prob, *merged.log_backoff] == [*whole.log_prob, *whole.log_backoff]


def test_a_subunit_counts_once_though_runs_without_the_ngram_lie_between():
    text = as_tokens([[[3, 4]] + [[5]] * 6 + [[3, 4]], [[3, 4]]])
    with cramped(4, 1), within(1, warn=False):
        assert len(tokens.sentence_slices(text.stream, 1)) == 9
        count_trie = count_ngrams(text, range(6), 2)
    [node] = count_trie.trie.find(np.array([1 + 3]), np.array([4]))
    assert (count_trie.counts.occurrences[node], count_trie.counts.subunits[node]) == (3, 2)


@pytest.mark.slow
@pytest.mark.parametrize("criterion", [*sorted(CRITERIA.keys() - NEED_WHOLE), "rank+entropy"])
@settings(max_examples=5)
@given(seeds, st.integers(1, 4), st.sampled_from([1, 0.6]), st.floats(0, 1.1))
def test_pruning_by_shards_keeps_what_a_whole_ranking_does(criterion, seed, order, kept, share):
    model, criteria = random_model(seed, order, kept=kept), parse_criteria(criterion)
    size, losses = int(share * model.trie.prunable_count), [*criteria.items()]
    losses = [compute_losses(model, *each) for each in losses]
    limits = [float(np.median(np.r_[0, each.losses].clip(-1e9, 1e9))) for each in losses]
    ranking = above_thresholds(losses, limits)
    for memory in (None, 1):
        with cramped(8, 5000):
            by_size = ime.prune(ime.Model(model), criterion, ngrams=size, memory=memory)
            by_limit = ime.prune(ime.Model(model), criterion, threshold=limits, memory=memory)
        assert_same(as_model(by_size)._given, pruner_for(model, criteria).keep(size))
        assert_same(as_model(by_limit)._given, ranking.keep(len(ranking)))


@pytest.mark.parametrize("corpus", [{}, {"document": "file"}, {"document": 2, "subunit": "time"}])
def test_files_are_the_same_under_any_bound(tmp_path, corpus, warnings):
    def files(memory):
        full, small = tmp_path / f"full-{memory}.ime", tmp_path / f"small-{memory}.ime"
        text = ime.Corpus(SENTENCES, **corpus)
        ime.train(text, smoothing="kneser-ney", memory=memory).save(full)
        ime.prune(full, "distribution", budget="2MB", memory=memory).save(small)
        return full.read_bytes(), small.read_bytes()

    roomy = files("100GB")
    assert not any("--memory" in warning for warning in warnings())
    with cramped(500, 30_000):
        assert files("1KB") == roomy
    assert any("--memory is too low" in warning for warning in warnings())


@pytest.mark.parametrize(
    "options",
    [
        {"smoothing": "katz+tuned"},
        {"smoothing": "katz+selection"},
        {"mix": True},
        {"recipe": "ibm"},
    ],
)
def test_what_cannot_keep_to_a_bound_says_so(options):
    with pytest.raises(ime.ImeError, match="needs all the counts in memory"):
        ime.train(SENTENCES, memory="4GB", **options)


@pytest.mark.parametrize("criterion", [*sorted(NEED_WHOLE), "rank+abs-confusion"])
def test_a_criterion_that_needs_the_whole_model_says_so(model, criterion):
    with pytest.raises(ime.ImeError, match="needs the whole model; drop --memory"):
        ime.prune(model, criterion, ngrams=10, memory="4GB")


def test_a_full_disk_names_the_folder_and_the_cure(monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: Full())
    with pytest.raises(ime.ImeError, match=r"temporary files in .*No space left.*TMPDIR"):
        ime.train(SENTENCES, memory=1)


def test_a_missing_temporary_folder_is_not_passed_over(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path / "mistyped"))
    with pytest.raises(ime.ImeError, match=r"temporary files in .*mistyped"):
        ime.train(SENTENCES, memory=1)


def test_room_is_what_the_bound_leaves_and_a_peak_over_it_is_told_once(monkeypatch, warnings):
    monkeypatch.setattr(spill, "resident", lambda: 300_000_000)
    monkeypatch.setattr(spill, "_peak", lambda: 5 * 10**9)  # from before, so not ours
    with within(10**9):
        assert spill.room(1000, 10**9) == 500_000
        assert spill.room(1000, 10**9, reserved=10**8) == 400_000
        assert (spill.room(1000, 7), warnings()) == (7, [])
        monkeypatch.setattr(spill, "_peak", lambda: 6 * 10**9)
        spill.room(1, 1)
    [warning] = warnings()
    assert "6,000MB" in warning


@pytest.mark.parametrize("scale", [1, 2**29])
def test_rows_sort_stably_whether_or_not_their_places_fit_in_the_keys(scale):
    rows = scale * np.random.default_rng(0).integers(0, 4, (100, 5), np.int32)
    assert [*ngrams._in_key_order(rows)] == sorted(range(100), key=lambda i: [*rows[i, :2]])
