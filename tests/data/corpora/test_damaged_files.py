"""Files that cannot be read, in whole or in part."""

import gzip
import re
import sys

import pytest
from saved_files import dumps, parquet, tarred, zipped
from saved_text import APART, LINES, PLAIN, PNG, UTF8, by_line, paragraphs

import ime
from ime.data.sets.eval_sets import read_set

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7\n", "not text, but application/pdf"),
        (b"7z\xbc\xaf\x27\x1c", "application/x-7z"),
        (gzip.compress(b"SQLite format 3\0"), "application/x-sqlite3"),
        (zipped({"[Content_Types].xml": "<a/>", "word/document.xml": "文"}), "Word or Excel"),
        (zipped({"a.png": PNG}), r"file\.txt/a\.png is not text, but image/png"),
        (zipped({}), "has no files"),
        (zipped(APART)[:-40], "damaged archive"),
        (tarred({"a": UTF8 * 99})[:2000], "damaged archive"),
        (zstd.compress(UTF8)[:-5], "damaged archive"),
        (parquet(text=LINES)[:-20], "is damaged"),
        (zipped({"a.txt": b"ok\n\xfd\xff"}), r"file\.txt/a\.txt, line 2"),
        ('[\n{"text": "好"},\n{"text": }\n]', "line 3, record 2: not JSON"),
        ('[\n{"text": "好"},\n', "never ends"),
        ('[\n{"text": "好"},\n{"body": "好"}]', "line 3, record 2: it has no field 'text'"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
        ('<mediawiki xmlns="">\n<page><text>[[河]]边</text></page>', "MediaWiki.*wikiextractor"),
        ("# text = 河边\n1\t河边\t河边\tNOUN\tNN\t_\t0\troot\t_\t_\n", "CoNLL-U"),
        ("".join(f"{c} O\n" for c in PLAIN if c.strip()), "one character or word on each line"),
        ("".join(f"{c}\tO\n" for c in PLAIN if c.isalpha()), "one character or word on each line"),
        ("河边 n\n柳树 n\n发芽 v\n。 w\n\n" * 9, "one character or word on each line"),
        ("id,text,label\n1,河边,1\n2,柳树,发芽了,0\n", "line 3: it has 4 cells for 3 columns"),
        (("一個人，€，一大早上了山。\n" * 9).encode("cp950"), "--encoding"),
    ],
    ids=range(22),
)
def test_what_cannot_be_read_is_named(write, content, message):
    with pytest.raises(ime.ImeError, match=message):
        paragraphs(write(content))


def test_a_picture_in_an_archive_is_skipped_with_a_warning(write, warnings):
    assert paragraphs(write(zipped({"a.png": PNG, "b.txt": PLAIN}))) == LINES
    assert re.search(r"a\.png is not text.*skipped in .*: 1$", warnings()[0])


def test_limits_hold_inside_archives(write, monkeypatch):
    deep = UTF8
    for _ in range(9):
        deep = zipped({"a": deep})
    monkeypatch.setattr("ime.data.files.json_records.LONGEST_LINE", 20)
    monkeypatch.setattr("ime.data.files.parquet.LONGEST_LINE", 10)
    for content, message in (
        (deep, "over 6 deep"),
        (zipped({"a": b"a" * 20_000_001}), "a, line 1 has over 20,000,000 characters"),
        (zipped({"a.json": dumps([PLAIN])}), "record 1 has over"),
        (parquet(text=LINES), "row 1 has over"),
    ):
        with pytest.raises(ime.ImeError, match=message):
            paragraphs(write(content))


@pytest.mark.parametrize(("encoding", "given"), [("gbk", "gbk"), ("utf-8", None)])
def test_damage_is_placed_and_may_be_skipped(write, warnings, encoding, given):
    good = PLAIN.encode(encoding)
    path = write(good * 3 + "坏".encode(encoding)[:1] + b"\n" + good)
    with pytest.raises(ime.ImeError, match=f"line 10 is not text in {encoding}.*--skip-bad-lines"):
        paragraphs(path, encoding=given)
    assert paragraphs(path, encoding=given, skip_bad_lines=True) == LINES * 4
    assert [
        each.startswith(f"{path}, line 10 is skipped: it is damaged") for each in warnings()
    ] == [True]


def test_text_whose_encoding_damage_hides_is_not_skipped_whole(write):
    with pytest.raises(ime.ImeError, match=r"garbled.*--encoding"):
        paragraphs(write(PLAIN.encode("gbk") + b"\xff\n"), skip_bad_lines=True)


def test_broken_records_may_be_skipped(write, warnings):
    path = write('{"text": "断\n' + by_line(lambda line: {"text": line}) + '{"正文": "别处"}\n')
    assert paragraphs(path, skip_bad_lines=True) == LINES
    [warning] = warnings()
    assert re.search("line 1 is skipped: not JSON.*left out: 3, in 2 such places", warning)


def test_a_pair_of_a_test_set_is_never_skipped(write):
    path = write("ni hao\t你好\n".encode() * 20 + b"ni\t\xff\n")
    with pytest.raises(ime.ImeError, match="line 21: it is damaged, and a pair is never skipped"):
        read_set(ime.Corpus(path, skip_bad_lines=True))


def test_a_tar_with_a_damaged_or_missing_header_is_refused(write):
    whole = tarred(APART)
    for content in (whole[:1024], whole[:1200], whole[:1029] + b"?" + whole[1030:]):
        with pytest.raises(ime.ImeError, match="damaged archive"):
            paragraphs(write(content, "a.tar"))


def test_half_of_a_surrogate_pair_is_replaced(write):
    record = r'{"text": "河\ud83d边\ud842\udfb7\\ud800\udc00"}'
    assert paragraphs(write(record)) == ["河?边𠮷\\ud800?"]
