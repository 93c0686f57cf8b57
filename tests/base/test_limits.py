"""`benchmarks.cli.limits` tries the same at full size, under caps on memory and time."""

import gzip
import json
import pkgutil
import random
import re
import struct
import zlib
from importlib import import_module
from itertools import product

import pytest

import ime
from ime.data.lexicon.punctuation import chinese_mark, chinese_punctuation
from ime.decoder.lines import splice


@pytest.mark.parametrize("command", ["train {} -o m.ime", "ppl {}", "eval {}", "info {}"])
def test_an_endless_line_is_refused(call, write, command):
    start = "\\data\\\nngram 1=3\n\\1-grams:\n-1 好\n" if "info" in command else "好\n"
    path = write(gzip.compress(start.encode()) + gzip.compress(b"a" * 10**6) * 1000, "long.gz")
    limit = "5,000,000 lines or 200,000,000 bytes" if "eval" in command else "20,000,000 characters"
    with pytest.raises(ime.ImeError, match=rf"long\.gz.* has over {limit}"):
        call(*command.format(path.name).split())


@pytest.mark.parametrize(
    "command", ["eval {0}", "score --ref {0} --hyp {0}", "history --import {0}"]
)
def test_a_file_that_unpacks_to_too_many_rows_is_refused_before_they_are_read(call, write, command):
    path = write(gzip.compress("a\t啊\n".encode() * 10**6) * 340, "rows.gz")
    with pytest.raises(ime.ImeError, match=r"rows\.gz has over 5,000,000 lines .* give a part"):
        call(*command.format(path.name).split())


@pytest.mark.parametrize("filler", [" ", "a", "_", "(", "a "])
def test_a_transcripts_longest_line_is_scored_and_a_longer_one_refused(call, write, filler):
    """A pattern that took quadratic time would run for hours here."""
    line = f"好 {(filler * 100_000)[:99_996]} 好"
    command = ["score", "--ref", "ref", "--hyp", "ref", "--json"]
    write(f"{line}\n{line}\n", "ref")
    assert json.loads(call(*command).stdout)["characters"] == 4
    write(f"{line}好\n", "ref")
    with pytest.raises(ime.ImeError, match="ref, line 1 is 100,001"):
        call(*command)


def is_misread(parsed):
    """Whether a pattern repeats a group possessively, unless the group is atomic."""
    if not isinstance(parsed, tuple | list | re._parser.SubPattern):
        return False
    if len(parsed) == 2 and parsed[0] is re._parser.POSSESSIVE_REPEAT:
        names = [name.name for name, _ in parsed[1][2]]
        if names not in (["ATOMIC_GROUP"], ["IN"], ["LITERAL"], ["NOT_LITERAL"], ["ANY"]):
            return True
    return any(map(is_misread, parsed))


def test_no_pattern_is_one_that_python_3_11_2_misreads():
    names = [each.name for each in pkgutil.walk_packages(ime.__path__, "ime.")]
    modules = [import_module(name) for name in names if name != "ime.__main__"]
    values = [value for module in modules for value in vars(module).values()]
    values += [each for value in values if isinstance(value, list) for each in value]
    patterns = [value for value in values if isinstance(value, re.Pattern)]
    assert len(patterns) > 50 and is_misread(re._parser.parse("a(?:b+c)*+"))
    assert [p for p in patterns if is_misread(re._parser.parse(p.pattern, p.flags))] == []


def test_a_long_input_is_refused_by_its_line(call, write, engine):
    long = "a" * 100_001
    for message, action in {
        "standard input, line 2 has over": lambda: call("convert", stdin=f"a\n{long}\n".encode()),
        "the line is 100,001": lambda: engine.convert(long),
        "line 2 is 100,001": lambda: engine.convert_all(["a", long]),
        "set, line 2 is 100,001": lambda: ime.evaluate(write(f"a\t啊\n{long}\t啊\n", "set")),
        "the clause from 啊+, as pinyin": lambda: ime.evaluate(write("啊" * 50_001)),
        "line 1 is 100,001": lambda: ime.score(["啊"], [long]),
    }.items():
        with pytest.raises(ime.ImeError, match=message):
            action()
    assert len(engine.convert(long[1:])) == 100_000


def test_a_search_that_would_not_fit_is_refused(engine):
    with pytest.raises(ime.ImeError, match="too much memory; divide them, ask for fewer"):
        engine.candidates("a" * 50_000, 1000)
    assert engine.convert("nihao") == "你好"


@pytest.mark.parametrize("line", [None, b"nihao", 7])
def test_what_is_no_text_is_refused(engine, line):
    for action in (engine.convert, lambda line: engine.convert_all([line])):
        with pytest.raises(ime.ImeError, match="give pinyin as a str"):
            action(line)


def test_too_many_words_are_refused(write, monkeypatch):
    corpus = ime.Corpus(write("a b c d e f\n"), segmented=True)
    monkeypatch.setattr("ime.data.words.segmentation.MOST_WORDS", 6)
    ime.train(corpus)
    monkeypatch.setattr("ime.data.words.segmentation.MOST_WORDS", 5)
    with pytest.raises(ime.ImeError, match="over 5 distinct words"):
        ime.train(corpus)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("ngram 1=10000001", "line 2: it states over 10,000,000 1-grams"),
        ("ngram 1=1\nngram 2=2147483648", "line 3: it states over 2,147,483,647 2-grams"),
        ("ngram 1=1\nngram 2=2147483647", "line 3: it states 2,147,483,647 2-grams, and has 0"),
    ],
)
def test_what_an_arpa_header_claims_is_not_trusted(write, header, message):
    with pytest.raises(ime.ImeError, match=message):
        ime.Model.load(write(f"\\data\\\n{header}\n\\1-grams:\n-1 </s>\n\\2-grams:\n\\end\\\n"))


@pytest.mark.parametrize(
    ("header", "length"),
    [(b"{}", 2**62), (b"[" * 100_000, None), (b'{"arrays":[["words","<i8",99999999999]]}', None)],
    ids=["long", "deep", "a long array"],
)
def test_what_an_ime_header_claims_is_not_trusted(write, packed_file, header, length):
    checked = struct.pack("<QQ", 32 + len(header), length or len(header)) + header
    start = packed_file.read_bytes()[:12] + struct.pack("<I", zlib.crc32(checked))
    with pytest.raises(ime.ImeError, match=r"is damaged: .*header"):
        ime.Model.load(write(start + checked))


@pytest.mark.parametrize("seed", range(20))
def test_weaving_in_linear_time_equals_trying_every_way(seed):
    rng = random.Random(seed)
    line, n = "-" * 1600, rng.randint(1, 30)
    scores = (
        sorted((rng.random() for _ in range(rng.randint(1, 5))), reverse=True) for _ in "abcd"
    )
    options = [[*zip("vwxyz", each, strict=False)] for each in scores]
    ways = sorted(product(*options), key=lambda way: -sum(score for _, score in way))
    expected = ["".join(text + "-" * 399 for text, _ in way) for way in ways[:n]]
    found = splice(line, [(400 * i, 400 * i + 1, o) for i, o in enumerate(options)], n)
    assert [text for text, _ in found] == expected


@pytest.mark.parametrize("seed", range(20))
def test_punctuation_in_linear_time_equals_a_key_at_a_time(seed):
    text, expected = "".join(random.Random(seed).choices("好a\"'“”’.:?", k=200)), ""
    for key in text:
        expected += chinese_mark(key, expected)
    assert chinese_punctuation(text) == expected
