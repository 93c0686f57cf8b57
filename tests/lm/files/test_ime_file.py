import struct

import pytest

import ime
from ime import ImeError, Model
from ime.base.container import VERSION
from toy import SAMPLES, SENTENCES


def test_a_saved_model_prunes_as_the_one_in_memory(model, full_file, tmp_path):
    ime.prune(model, "distribution+rank", budget="1MB").save(tmp_path / "a")
    ime.prune(full_file, "distribution+rank", budget="1MB").save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.slow
def test_training_gives_the_same_bytes_in_any_process(full_file, run, tmp_path):
    run("train", SENTENCES, "-o", "again.ime", PYTHONHASHSEED="12345")
    assert (tmp_path / "again.ime").read_bytes() == full_file.read_bytes()


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize(
    ("kind", "candidates", "perplexity"),
    [
        ("full", ["西按反西", "西按反感", "先反西"], 76.405),
        ("packed", ["西按反西", "西按反感", "先反西"], 76.322),
        ("classes", ["西按反感", "西按方安", "现反感"], 33.034),
    ],
)
def test_every_format_version_opens(write, version, kind, candidates, perplexity):
    model = Model.load(SAMPLES / f"{kind}-v{version}.ime")
    assert model.ngrams == [20, 15, 15]
    assert ime.Engine(model).candidates("xianfangan", 3) == candidates
    text = ime.Corpus(write("西 安 方 感\n"), segmented=True)
    assert ime.perplexity(text, model).perplexity == pytest.approx(perplexity, rel=1e-4)


@pytest.mark.parametrize("kind", ["full", "packed"])
def test_any_cut_or_changed_byte_is_refused(write, kind):
    data = (SAMPLES / f"{kind}-v{VERSION}.ime").read_bytes()
    for place in [*range(40), *range(40, len(data), 37), len(data) - 1]:
        changed = data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]
        for name, damaged in (("cut", data[:place]), ("changed", changed)):
            with pytest.raises(ImeError, match=f"{name}{place}.ime is"):
                Model.load(write(damaged, f"{name}{place}.ime"))


def test_a_later_format_asks_for_an_upgrade(write, packed_file):
    data = packed_file.read_bytes()
    with pytest.raises(ImeError, match="upgrade"):
        Model.load(write(data[:8] + struct.pack("<I", VERSION + 1) + data[12:]))


def test_other_files_are_named(tmp_path):
    with pytest.raises(ImeError, match=r"sentences\.txt is not an \.ime or ARPA model"):
        Model.load(SENTENCES)
    with pytest.raises(ImeError, match="cannot read"):
        Model.load(tmp_path / "absent.ime")
