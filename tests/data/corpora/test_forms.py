"""The same text, inside each container, table and JSON shape that people keep it in."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re
import sys
import tarfile

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_files import as_csv, dumps, parquet, tarred, zipped

import ime
from ime.data.corpora.documents import read_documents
from ime.data.files.json_records import flat, json_records
from ime.data.files.lines import read_lines
from ime.data.files.reader import Reader
from ime.data.lexicon.han import has_han
from ime.data.sets.eval_sets import read_set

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


def by_line(make):
    return "".join(dumps(make(line)) + "\n" for line in LINES)


def table(make, heading=None, **dialect):
    return as_csv([*[heading] * bool(heading), *map(make, LINES)], **dialect)


UTF8, PNG = PLAIN.encode(), b"\x89PNG\r\n\x1a\n"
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


def test_fields_that_are_alike_must_be_chosen(write, warnings, call):
    pairs = [("几点开门呢", "早上九点开"), ("哪里能停车", "后院有车位")]
    path = write("\n".join(dumps({"q": q, "a": a}) for q, a in pairs), "qa.jsonl")
    with pytest.raises(ime.ImeError, match=r"'q' \('几点开门呢'\), 'a' \('早上九点开'\);.*--field"):
        paragraphs(path)
    with pytest.raises(ime.ImeError, match=r"no field 'b', but has 'q'"):
        paragraphs(path, field="b")
    assert paragraphs(path, field="a") == [a for _, a in pairs]
    assert paragraphs(path, field="q, a") == [*pairs[0], *pairs[1]]
    assert "10 Chinese characters" in call("train", path, "--field", "q", "-o", "m.ime").stderr


def test_a_tables_columns_that_are_alike_must_be_chosen(write):
    path = write("几点开门呢,早上九点开,好评\n哪里能停车,后院有车位,好评\n", "qa.csv")
    with pytest.raises(ime.ImeError, match=r"meant: '1' \('几点开门呢'\), '2' \('早上九点开'\);"):
        paragraphs(path)
    assert paragraphs(path, field="1,2") == ["几点开门呢", "早上九点开", "哪里能停车", "后院有车位"]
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


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("quote.csv", 'note,text\n,{0}\n"12 inches,{1}\n,{2}\n'),
        ("strays.tsv", 'text\tnote\n{0}\t"a\n{1}\t5"\n{2}\t\n'),
        ("joined.csv", "text,label\n{0},1\nLabel,Text\n1,{1}\n0,{2}\n"),
        ("decimals.csv", "ID;SCORE;TEXT\n0;4,5;{0}\n;;\n1;3,5;{1}\n2;4,0;{2}\n"),
        ("bare.csv", "0;4,5;{0}\n1;3,5;{1}\n2;4,0;{2}\n"),
        ("excel.csv", "sep=;\nReviews, March;;\n\n;id;text\n0;1;{0}\n1;2;{1}\n2;3;{2}\n"),
        ("padded.csv", "{0},\n{1},\n{2},\n"),
        ("marked.json", '{{"messages": [{{"text": ["{0}", {{"text": "{1}"}}, "{2}"]}}]}}'),
        ("twice.json", '{{"text": "{0}", "text": "{1}\\n{2}"}}'),
    ],
)
def test_an_odd_table_loses_nothing(write, name, content):
    found = paragraphs(write(content.format(*LINES), name))
    assert [line.rstrip(",") for line in found] == LINES


def test_headings_in_capitals_still_give_labels(write):
    [document] = read_documents(
        ime.Corpus(write("DOMAIN,Date,TEXT\n新闻,2024/3/9,河边\n", "a.csv"))
    )
    assert document.fields == {"domain": "新闻", "date": "2024-03"}


@pytest.mark.parametrize(
    ("date", "month"),
    [
        *((date, "2024-01") for date in (1704153600, 1704153600000, 45293, 45293.5, 20240102)),
        *((date, "2024-01") for date in ("25/01/2024", "1/25/2024", "25.1.2024 8:00", "202401")),
        *((date, "2024-01") for date in ("Jan 2, 2024", "2 January 2024", "2024年1月2日")),
        ("Tue, 02 Jan 2024 08:00:00 +0800", "2024-01"),
        ("2024-01-02T08:00:00Z", "2024-01"),
        ("03/03/2024", "2024-03"),
        (2024, "2024"),
        ("2024年", "2024"),
        ("2024 Mar 5", "2024-03"),
    ],
)
def test_a_date_gives_its_month(write, date, month):
    [document] = read_documents(ime.Corpus(write(dumps({"text": "河边", "date": date}))))
    assert document.fields == {"date": month}


@pytest.mark.parametrize("date", ["01/02/2024", "24-01-02", "March 3", "昨天", "2024-13-01"])
def test_a_date_in_doubt_is_refused_only_where_dates_are_used(write, date):
    path = write(by_line(lambda line: {"text": line, "date": date}))
    assert ime.train(path).ngrams[1]
    message = f"line 1: the date '{date}' is in doubt"
    with pytest.raises(ime.ImeError, match=message):
        ime.train(ime.Corpus(path, subunit="time"))
    with pytest.raises(ime.ImeError, match=message):
        ime.sweep(path, hold_out="date=2024", output=path.parent / "out")


def test_zstds_longest_window_is_read(write):
    window = {zstd.CompressionParameter.window_log: 31}
    packer = zstd.ZstdCompressor(options=window)
    assert paragraphs(write(packer.compress(UTF8) + packer.flush(), "a.zst")) == LINES


def test_parquet_is_read_without_its_other_columns(write):
    times = pa.array([1704153600 * 10**9 + 1] * 3, pa.timestamp("ns"))
    nested = pa.StructArray.from_arrays([times, pa.array(["a"] * 3)], ["at", "by"])
    found = read_documents(
        ime.Corpus(write(parquet(text=LINES, date=times, seen=times, by=nested)))
    )
    assert [(*d.paragraphs, d.fields["date"]) for d in found] == [(x, "2024-01") for x in LINES]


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


def test_a_table_with_no_chinese_adds_nothing_to_a_folder(write, tmp_path, warnings):
    write(PLAIN, "corpus/a.txt")
    write("id,text\n", "corpus/empty.csv")
    write('{"license": "CC BY", "about": "Some reviews"}', "corpus/info.json")
    assert [*filter(has_han, paragraphs(tmp_path / "corpus"))] == LINES and not warnings()


def test_half_of_a_surrogate_pair_is_replaced(write):
    record = r'{"text": "河\ud83d边\ud842\udfb7\\ud800\udc00"}'
    assert paragraphs(write(record)) == ["河?边𠮷\\ud800?"]


def test_short_turns_of_a_chat_stay_apart(write):
    turns = ["在吗", "在", "好的", "谢谢"]
    assert (
        paragraphs(write(dumps({"id": 1, "messages": [{"content": t} for t in turns]}) + "\n{}"))
        == turns
    )


@pytest.mark.parametrize("name", ["document", "source"])
def test_a_sentence_in_a_labels_field_is_counted(write, warnings, name):
    assert paragraphs(write(dumps({name: "客户付款了", "text": "河边"}))) == ["河边"]
    assert warnings()[0].endswith("left out: 5")
