"""The same text, inside each container, table and JSON shape that people keep it in."""

import bz2
import csv
import gzip
import io
import json
import lzma
import sys
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ime
from ime.data.text.documents import read_documents
from ime.data.text.eval_sets import read_set
from ime.data.text.json_values import json_records
from ime.data.text.lines import read_lines

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

LINES = [
    "河边的柳树发芽了，燕子也回来了。",
    "这家店的面条很筋道，汤也好喝。",
    "火车晚点了二十分钟。",
]
PLAIN = "".join(f"{line}\n" for line in LINES)


def paragraphs(path, **options):
    return [p for each in read_documents(ime.Corpus(path, **options)) for p in each.paragraphs]


def dumps(value, **options):
    return json.dumps(value, ensure_ascii=False, **options)


def by_line(make):
    return "".join(dumps(make(line)) + "\n" for line in LINES)


def table(make, heading=None, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*[heading] * bool(heading), *map(make, LINES)])
    return text.getvalue()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return data.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), data := io.BytesIO())
    return data.getvalue()


UTF8 = PLAIN.encode()
APART = {f"./语料/{n}.txt": line.encode("gbk") for n, line in enumerate(LINES)}
LITTER = {"__MACOSX/._0.txt": b"\0\5", ".DS_Store": b"\0\0", "zh.arpa": "\\data\\ 模型".encode()}
CONTAINERS = {
    "a.zip": zipped(APART | LITTER),
    "a.tar": tarred(APART | LITTER),
    "a.tgz": gzip.compress(tarred(APART)),
    "a.tar.bz2": bz2.compress(tarred(APART)),
    "a.tar.xz": lzma.compress(tarred(APART)),
    "a.tar.zst": zstd.compress(tarred(APART)),
    "two-frames.zst": zstd.compress(UTF8[:30]) + zstd.compress(UTF8[30:]),
    "nested.tar": tarred({"a.zip": zipped({"b.txt.gz": gzip.compress(UTF8)})}),
    "no-ending": zipped({"a.jsonl": by_line(lambda line: {"text": line})}),
    "a.parquet": parquet(id=[1, 2, 3, 4], title=["题"] * 4, text=[*LINES, None]),
    "parquet.zip": zipped({"a.parquet": parquet(text=LINES)}),
    "strings.json": dumps(LINES),
    "array.json": dumps([{"类别": "生活", "text": line} for line in LINES], indent=2),
    "one-line.txt": json.dumps([{"text": line} for line in LINES]),
    "one.json": dumps({"text": PLAIN}, indent=1),
    "joined.json": "".join(dumps({"text": line}, indent=1) for line in LINES),
    "wrapped.json": dumps({"version": "1", "data": [{"text": line} for line in LINES]}),
    "splits.json": dumps({"train": [{"text": x} for x in LINES[:2]], "test": [{"text": LINES[2]}]}),
    "pandas.json": dumps({"label": dict.fromkeys("012", "好评"), "text": dict(enumerate(LINES))}),
    "split.json": dumps({"columns": ["label", "text"], "data": [["好评", x] for x in LINES]}),
    "tokens.jsonl": by_line(lambda line: {"text": list(line)}),
    "fasttext.txt": "".join(f"__label__生活 __label__好评 {line}\n" for line in LINES),
    "by-id.json": dumps({f"d{n}": {"text": line} for n, line in enumerate(LINES)}, indent=1),
    "dialogues.jsonl": by_line(lambda line: [line]),
    "utf-16.json": dumps(LINES, indent=1).encode("utf-16"),
}
# Each with the field that is plain to see.
FIELDS = {
    "a.jsonl": (by_line(lambda line: {"content": line, "label": "好评"}), "content"),
    "news.txt": (by_line(lambda line: {"title": "简讯", "html": line}).encode("gbk"), "html"),
    "chat.jsonl": (by_line(lambda line: {"turns": [{"by": "用户", "say": line}]}), "turns.say"),
    "b.parquet": (parquet(label=["好评"] * 3, review=LINES), "review"),
    "a.csv": (table(lambda line: ["食品", 1, line], ["cat", "label", "review"]), "review"),
    "b.csv": (table(lambda line: [line, "好评"], ["评论", "标签"], delimiter=";"), "评论"),
    "c.csv": ("评论汇总\n\n" + table(lambda line: [5, line], ["星级", "感想"]), "感想"),
    "titled.csv": (
        "三月,,\n甲,乙,丙\n" + table(lambda x: [1, 2, x], ["n", "m", "review"]),
        "review",
    ),
    "d.csv": (table(lambda line: ["好评", line], quoting=csv.QUOTE_ALL), "2"),
    "e.csv": (table(lambda line: [line], ["review"]), "review"),
    "csv.txt": (table(lambda line: [line, "好评", 1], ["body", "kind", "stars"]), "body"),
    "a.tsv": (
        table(lambda line: [line, "好评"], ["sentence", "label"], delimiter="\t"),
        "sentence",
    ),
    "rows.jsonl": (by_line(lambda line: ["好评", line]), "2"),
    "commas.txt": ("".join(f"好评,{line}\n" for line in LINES), "2"),
    "toutiao.txt": ("".join(f"65_!_生活_!_{line}\n" for line in LINES), "3"),
    "labels.txt": ("".join(f"生活\t{line}\n" for line in LINES), "2"),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_text_is_read_from_any_container(write, warnings, name):
    assert paragraphs(write(CONTAINERS[name], name)) == LINES
    assert warnings() == []


@pytest.mark.parametrize("name", FIELDS)
def test_a_field_that_is_plain_to_see_is_read_and_named(write, warnings, name):
    content, field = FIELDS[name]
    assert paragraphs(write(content, name)) == LINES
    assert [f"{name}: reading the field {field!r}" in each for each in warnings()] == [True]


@pytest.mark.parametrize("name", ["a.tgz", "a.parquet", "array.json", "a.csv", "news.txt"])
def test_a_set_is_read_from_them_too(write, name):
    content = CONTAINERS.get(name) or FIELDS[name][0]
    assert read_set(write(content, name)).text == read_set(write(PLAIN)).text


def test_parallel_files_are_read_from_an_archive(write):
    [line] = read_set(write(zipped({"in.txt": "liu shu\n", "out.txt": "柳树\n"}))).lines
    assert line[:2] == ("liu shu", "柳树")


@pytest.mark.parametrize(
    "text",
    [
        "床前明月光,疑是地上霜\n举头望明月,低头思故乡\n",
        "\t第一段在这里。\n\t第二段也缩进。\n",
        "你好吗\t我很好\n吃了吗\t还没吃\n",
        '["引号"]开头的句子\n',
        "{花括号}也是\n",
        "PK 赛开始了\nMZ 是缩写\n",
    ],
)
def test_prose_is_not_taken_for_another_form(write, warnings, text):
    assert paragraphs(write(text)) == text.splitlines()
    assert warnings() == []


def test_fields_that_are_alike_must_be_chosen(write, warnings, call):
    pairs = [("几点开门呢", "早上九点开"), ("哪里能停车", "后院有车位")]
    path = write("\n".join(dumps({"q": q, "a": a}) for q, a in pairs), "qa.jsonl")
    with pytest.raises(ime.ImeError, match="--field one or more of 'q', 'a'"):
        paragraphs(path)
    with pytest.raises(ime.ImeError, match=r"no field 'b'.*one of 'q', 'a'"):
        paragraphs(path, field="b")
    assert paragraphs(path, field="a") == [a for _, a in pairs]
    assert paragraphs(path, field="q, a") == [*pairs[0], *pairs[1]]
    assert "10 Chinese characters" in call("train", path, "--field", "q", "-o", "m.ime").stderr


def test_a_tables_columns_that_are_alike_are_all_read_with_a_warning(write, warnings):
    path = write("几点开门呢,早上九点开,好评\n哪里能停车,后院有车位,好评\n", "qa.csv")
    assert paragraphs(path) == ["几点开门呢", "早上九点开", "哪里能停车", "后院有车位"]
    assert "reading the fields '1', '2'; to read others, give --field" in warnings()[0]
    assert paragraphs(path, field="2") == ["早上九点开", "后院有车位"]


def test_a_cell_may_hold_lines_and_a_row_its_domain(write):
    path = write('domain,text\n甲,"上一行,有逗号\n下一行"\n乙,没引号,的逗号\n', "a.csv")
    found = [(d.fields["domain"], d.paragraphs) for d in read_documents(ime.Corpus(path))]
    assert found == [("甲", ["上一行,有逗号", "下一行"]), ("乙", ["没引号,的逗号"])]


def test_each_article_of_a_wiki_is_a_document_in_one_script(write):
    marked = "装-{zh-tw:滑鼠;zh-cn:鼠标;}-和-{H|zh-cn:内存;zh-tw:記憶體}--{硬}-盘"
    dump = "".join(f'<doc id="1" title="{t}">\n{t}\n\n{marked}\n{t}\n</doc>\n' for t in "甲乙")
    found = [document.paragraphs for document in read_documents(ime.Corpus(write(dump)))]
    assert found == [["装鼠标和硬盘", "甲"], ["装鼠标和硬盘", "乙"]]
    assert paragraphs(write(dumps({"url": "", "title": "甲", "text": marked}))) == ["装鼠标和硬盘"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7\n", "is a PDF"),
        (b"7z\xbc\xaf\x27\x1c", "is a 7z archive"),
        (gzip.compress(b"SQLite format 3\0"), "is an SQLite database"),
        (zipped({"[Content_Types].xml": "<a/>", "word/document.xml": "文"}), "Word or Excel"),
        (zipped({"a.png": b"\x89PNG\r\n"}), r"file\.txt/a\.png is a picture"),
        (zipped({}), "has no files"),
        (zipped(APART)[:-40], "damaged archive"),
        (tarred({"a": UTF8 * 99})[:2000], "damaged archive"),
        (zstd.compress(UTF8)[:-5], "damaged archive"),
        (parquet(text=LINES)[:-20], "is damaged"),
        (zipped({"a.txt": b"ok\n\xff\xfe\xfd\xff"}), r"file\.txt/a\.txt, line 2"),
        ('[\n{"text": "好"},\n{"text": }\n]', "line 3: not JSON"),
        ('[\n{"text": "好"},\n', "never ends"),
        ('[\n{"text": "好"},\n{"body": "好"}]', 'line 3: no "text"'),
    ],
    ids=range(14),
)
def test_what_cannot_be_read_is_named(write, content, message):
    with pytest.raises(ime.ImeError, match=message):
        paragraphs(write(content))


def test_a_picture_in_an_archive_is_skipped_with_a_warning(write, warnings):
    assert paragraphs(write(zipped({"a.png": b"\x89PNG\r\n", "b.txt": PLAIN}))) == LINES
    assert "a.png is a picture, and is skipped" in warnings()[0]


def test_limits_hold_inside_archives(write, monkeypatch):
    deep = UTF8
    for _ in range(9):
        deep = zipped({"a": deep})
    monkeypatch.setattr("ime.data.text.json_values.LONGEST_LINE", 20)
    monkeypatch.setattr("ime.data.text.records.LONGEST_LINE", 10)
    for content, message in (
        (deep, "over 6 deep"),
        (zipped({"a": b"a" * 20_000_001}), "a, line 1 has over 20,000,000 characters"),
        (zipped({"a.json": dumps([PLAIN])}), "a record has over 20 characters"),
        (parquet(text=LINES), "row 1 has over 10 characters"),
    ):
        with pytest.raises(ime.ImeError, match=message):
            paragraphs(write(content))


def test_a_missing_library_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ime.ImeError, match=r"Parquet.*pip install pyarrow$"):
        paragraphs(write(CONTAINERS["a.parquet"]))


def test_one_file_may_be_alone_in_an_archive(write):
    assert list(read_lines(write(zipped({"a": PLAIN})))) == LINES
    with pytest.raises(ime.ImeError, match="holds several files"):
        list(read_lines(write(zipped(APART))))


VALUES = st.recursive(
    st.text('a好"\\\n ]', max_size=30) | st.integers() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("ab"), inner, max_size=3),
)


@given(st.lists(VALUES, min_size=2, max_size=5), st.integers(1, 40), st.sampled_from([None, 1]))
def test_an_array_is_streamed_wherever_its_pieces_end(values, size, indent):
    text = json.dumps(values, indent=indent)
    pieces = (text[start : start + size] for start in range(0, len(text), size))
    assert [value for _, value in json_records("a", pieces)] == values


@pytest.mark.parametrize(("encoding", "named"), [("gbk", "GBK"), ("utf-8", "utf-8")])
def test_damage_is_placed_and_may_be_skipped(write, warnings, encoding, named):
    good = PLAIN.encode(encoding)
    path = write(good * 3 + "坏".encode(encoding)[:1] + b"\n" + good)
    place = f"line 10: the byte at offset {3 * len(good)} is not {named}.*--skip-bad-lines"
    with pytest.raises(ime.ImeError, match=place):
        paragraphs(path)
    assert paragraphs(path, skip_bad_lines=True) == LINES * 4
    assert warnings() == [f"{path}: skipped 1 bad line, from line 10"]


def test_broken_records_may_be_skipped(write, warnings):
    path = write('{"text": "断\n' + by_line(lambda line: {"text": line}) + '{"text": 5}\n')
    assert paragraphs(path, skip_bad_lines=True) == LINES
    assert warnings() == [f"{path}: skipped 2 bad lines, from line 1"]


def test_a_pair_of_a_test_set_is_never_skipped(write):
    path = write("ni hao\t你好\n".encode() * 20 + b"ni\t\xff\n")
    with pytest.raises(ime.ImeError, match="line 21 is damaged"):
        read_set(ime.Corpus(path, skip_bad_lines=True))


@pytest.mark.parametrize("before", [0, 30_000])
def test_hong_kongs_big5_is_read_however_late_its_own_characters_come(write, before):
    lines = ["今天我們一起去看電影。"] * before + ["佢哋喺屋企食咗飯，我們明天再去看電影。"]
    assert paragraphs(write("\n".join(lines).encode("big5hkscs"))) == lines


def test_simplifying_tells_zhe_from_zhu(write):
    pairs = {
        "她笑著看著窗外": "她笑着看着窗外",
        "著名的土著寫了什麼名著": "著名的土著写了什么名著",
        "效果显著，什么也别著急": "效果显著，什么也别着急",
        "看著作業發呆": "看着作业发呆",
        "衞生": "卫生",
    }
    assert paragraphs(write("\n".join(pairs)), simplify=True) == [*pairs.values()]


def test_a_tar_with_a_damaged_or_missing_header_is_refused(write):
    whole = tarred(APART)
    for content in (whole[:1024], whole[:1200], whole[:1029] + b"?" + whole[1030:]):
        with pytest.raises(ime.ImeError, match="damaged archive"):
            paragraphs(write(content, "a.tar"))


def test_a_quoted_cell_between_tabs_may_span_lines(write):
    content = f'id\ttext\n1\t"{LINES[0]}\n{LINES[1]}"\n2\t"半句\n3\t{LINES[2]}\n'
    found = [text.strip('"') for text in paragraphs(write(content, "a.tsv"))]
    assert found == [*LINES[:2], "半句", LINES[2]]


def test_records_that_follow_with_one_id_are_one_document(write):
    content = "\n".join(dumps({"doc_id": i // 2, "text": x}) for i, x in enumerate(LINES))
    found = read_documents(ime.Corpus(write(content)))
    assert [document.paragraphs for document in found] == [LINES[:2], LINES[2:]]
