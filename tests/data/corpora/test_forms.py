"""The same text, inside each container, table and JSON shape that people keep it in."""

import bz2
import csv
import gzip
import io
import json
import lzma
import sys
import tarfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_files import as_csv, dumps, parquet, tarred, zipped
from saved_text import APART, LINES, PLAIN, UTF8, by_line, paragraphs

import ime
from ime.data.corpora.documents import read_documents
from ime.data.files.json_records import flat, json_records
from ime.data.files.lines import read_lines
from ime.data.files.reader import Reader
from ime.data.sets.eval_sets import read_set

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def table(make, heading=None, **dialect):
    return as_csv([*[heading] * bool(heading), *map(make, LINES)], **dialect)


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
    "binary.parquet": parquet(text=[line.encode() for line in LINES]),
    "columns.json": dumps({"id": [1, 2, 3], "text": LINES}),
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
    "commas.txt": ("".join(f"好评,{line}\n" for line in LINES), "2"),
    "labels.txt": ("".join(f"生活\t{line}\n" for line in LINES), "2"),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_text_is_read_from_any_container(write, warnings, name):
    assert paragraphs(write(CONTAINERS[name], name)) == LINES
    has_labels = name in ("a.parquet", "array.json", "pandas.json", "split.json", "fasttext.txt")
    assert len(warnings()) == has_labels


@pytest.mark.parametrize("name", FIELDS)
def test_the_only_field_that_can_be_the_text_is_read(write, name):
    content, field = FIELDS[name]
    path = write(content, name)
    assert paragraphs(path) == paragraphs(path, field=field.upper()) == LINES


def test_a_list_of_strings_is_paragraphs_unless_a_column_is_named(write):
    path = write(by_line(lambda line: ["好评", line]))
    assert paragraphs(path) == [each for line in LINES for each in ("好评", line)]
    assert paragraphs(path, field="2") == LINES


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
        "应付款项为1,250,000元，已经结清。\n",
        "去年收入2,300,000元。\n今年收入4,100,000元。\n",
        "目的,方法,内容,都写在第一段里了。\n结果,结论,写在后面。\n",
        "作者 | 张三\n编辑 | 李四\n下周继续推进项目。\n",
        "# 周报\n| 编号 | 内容 |\n| 1 | 修复登录 |\n下周继续推进项目。\n",
        "tags: [news, review, text]\n下周,继续推进项目。\n客户付款了。\n",
        '["引号"]开头的句子\n',
        "{花括号}也是\n",
        "PK 赛开始了\nMZ 是缩写\n",
    ],
)
def test_prose_is_not_taken_for_another_form(write, warnings, text):
    assert paragraphs(write(text)) == text.splitlines()
    assert warnings() == []


def test_each_article_of_a_wiki_is_a_document_in_one_script(write):
    marked = "装-{zh-tw:滑鼠;zh-cn:鼠标;}-和-{H|zh-cn:内存;zh-tw:記憶體}--{硬}-盘"
    dump = "".join(f'<doc id="1" title="{t}">\n{t}\n\n{marked}\n{t}\n</doc>\n' for t in "甲乙")
    found = [document.paragraphs for document in read_documents(ime.Corpus(write(dump)))]
    assert found == [["装鼠标和硬盘", "甲"], ["装鼠标和硬盘", "乙"]]
    assert paragraphs(write(dumps({"url": "", "title": "甲", "text": marked}))) == ["装鼠标和硬盘"]


def test_a_missing_library_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ime.ImeError, match=r"Parquet.*pip install pyarrow$"):
        paragraphs(write(CONTAINERS["a.parquet"]))


def test_one_file_may_be_alone_in_an_archive(write):
    assert list(read_lines(write(zipped({"a": PLAIN})))) == LINES
    with pytest.raises(ime.ImeError, match="holds several files"):
        list(read_lines(write(zipped(APART))))


VALUES = st.recursive(
    st.text('a好"\\\n ]', max_size=30) | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("ab"), inner, max_size=3),
)


@given(st.lists(VALUES, min_size=2, max_size=5), st.integers(1, 40), st.sampled_from([None, 1]))
def test_an_array_is_streamed_wherever_its_pieces_end(values, size, indent):
    text = json.dumps(values, indent=indent)
    pieces = (text[start : start + size] for start in range(0, len(text), size))
    records = json_records("a", text, pieces, Reader(), ())
    assert [record.values for record in records] == [*map(flat, values)]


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


def test_zstds_longest_window_is_read(write):
    window = {zstd.CompressionParameter.window_log: 31}
    packer = zstd.ZstdCompressor(options=window)
    assert paragraphs(write(packer.compress(UTF8) + packer.flush(), "a.zst")) == LINES


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_names_in_an_archive_are_read_whatever_their_encoding(write, encoding):
    files = {"新闻.tsv": "hao\t好\n".encode(), "体育.tsv": "qiu\t球\n".encode()}
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w", format=1, encoding=encoding) as made:
        for name, content in files.items():
            (entry := tarfile.TarInfo(name)).size = len(content)
            made.addfile(entry, io.BytesIO(content))
    stand_ins = {name: "ab"[n] * len(name.encode(encoding)) for n, name in enumerate(files)}
    unflagged = zipped({stand_ins[name]: content for name, content in files.items()})
    for name, stand_in in stand_ins.items():
        unflagged = unflagged.replace(stand_in.encode(), name.encode(encoding))
    for archive in (tar.getvalue(), tarred(files), unflagged):
        found = {line.domain: line.text for line in read_set(write(archive)).lines}
        assert found == {"新闻.tsv": "好", "体育.tsv": "球"}


def test_a_wikis_escapes_are_read_as_signs(write):
    dump = '<doc id="1" title="甲">\n研发 &amp; 生产 &lt; 五年\n</doc>\n'
    assert paragraphs(write(dump)) == ["研发 & 生产 < 五年"]


def test_kaldis_ids_are_no_words(write):
    lines = ["河边 的 柳树", "面条 很 筋道", "火车 晚点 了", "柳树 发芽 了", "3 点 的 火车"]
    numbered = "".join(f"spk1-{number:03} {line}\n" for number, line in enumerate(lines))
    for text in (numbered, "\n".join(lines)):
        assert [line.strip() for line in paragraphs(write(text), segmented=True)] == lines


def test_a_linked_folder_and_a_name_like_a_models_are_read(write, tmp_path):
    write(LINES[0], "corpus/a.ime.txt")
    write(LINES[1], "elsewhere/b.txt")
    for name, target in (("linked", "elsewhere"), ("loop", "corpus"), ("twice", "elsewhere")):
        (tmp_path / "corpus" / name).symlink_to(tmp_path / target)
    assert paragraphs(tmp_path / "corpus") == LINES[:2]
