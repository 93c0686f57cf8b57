import pytest

import ime
from ime import ImeError
from ime.data.corpora.corpus import Corpus
from ime.data.sets.eval_sets import read_set

ROWS = [("ni hao", "你好"), ("lv se de shu", "绿色的树"), ("hao", "好")]


def rows(source):
    found = read_set(source)
    return list(zip(found.pinyin, found.text, strict=True))


@pytest.mark.parametrize(
    "form",
    [
        "{0}\t{1}\n",
        "{1}\t{0}\n",
        "{0},{1}\n",
        "{1};{0}\r\n",
        '"{0}","{1}"\n',
        "{0} {1}\n",
        " {0} \t {1} \t\n\n\t\n",
        "{0}\t“{1}”，OK 2026！\n",
        "7\t{0}\t{1}\tnews\n",
    ],
)
@pytest.mark.parametrize("title", ["", "测试集\n\n"])
@pytest.mark.parametrize("heading", [(), ("pinyin", "hanzi"), ("拼音", "汉字"), ("PINYIN", "答句")])
def test_rows_as_people_save_them(write, form, title, heading):
    named = (
        form.format(*heading).replace("7", "id").replace("“", "").partition("”")[0]
        if heading
        else ""
    )
    assert rows(write(f"{title}{named}\n" + "".join(form.format(*row) for row in ROWS))) == ROWS


def test_parallel_files_in_either_order_or_as_a_folder(write, tmp_path):
    pinyin = write("".join(f"{p} \r\n" for p, _ in ROWS) + "\n", "in.txt")
    text = write("\n".join(t for _, t in ROWS).encode("gbk"), "out.txt")
    assert rows([pinyin, text]) == rows([text, pinyin]) == rows(tmp_path) == ROWS


def test_parallel_files_must_match_in_length(write):
    with pytest.raises(ImeError, match=r"a has 3 lines and .*b has 2"):
        read_set([write("a\na\na\n", "a"), write("啊\n啊\n", "b")])


@pytest.mark.parametrize("text", ["你好，绿色的树。\n好\n", '{"text": "你好，绿色的树兙好"}\n'])
def test_chinese_text_is_annotated(write, text):
    assert rows(write(text)) == ROWS


def test_a_latin_label_is_no_pinyin(write):
    assert rows(write("sports\t比赛开始\n")) == [("bi sai kai shi", "比赛开始")]


def test_a_blank_reference_stays_and_a_miscounted_line_is_named(write, warnings):
    found = rows(write("ni hao\t你好\nni hao\t\nni hao ma\t你好\nnihao\t你好\n"))
    assert [text for _, text in found] == ["你好", "", "你好", "你好"]
    assert "line 2, 3: the counts" in warnings()[0]
    assert read_set(write("My set\t\nni hao\t\nni\t你\nhao\t好\n")).text == ["", "你", "好"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ni hao\t你好\n再见\n", "line 2: no pinyin"),
        ("ni hao\t你好\nzai jian\n", "line 2: no Chinese text"),
        ("ni hao\n", "has no Chinese text"),
        ("", "has no Chinese text"),
    ],
)
def test_a_bad_set_names_its_cause(write, text, message):
    with pytest.raises(ImeError, match=message):
        read_set(write(text))


@pytest.mark.parametrize("form", ["新闻\t{0}\t{1}\n", "{0}\t{1}\t新闻报道\n", "{0}\n{1}\n"])
def test_columns_are_chosen_for_the_whole_file(write, form):
    assert rows(write("".join(form.format(*row) for row in ROWS))) == ROWS


def test_domains_come_from_a_column_a_field_or_the_file(write):
    files = [
        write("hao\t好\tchat\n", "a.tsv"),
        write('{"text": "好", "domain": "news"}', "b.jsonl"),
        write("hao\t好\n", "c.tsv"),
    ]
    assert [line.domain for line in read_set(files).lines] == ["chat", "news", "c.tsv"]


def test_given_pinyin_is_never_silently_replaced(write):
    assert read_set(write('{"pinyin": "chang da", "text": "长大"}')).pinyin == ["chang da"]


def test_a_set_in_another_script_than_the_output_is_refused(write, toy):
    path = write("xue xi\t學習\n")
    with pytest.raises(ImeError, match=r"file\.txt is in traditional script.*--simplify"):
        ime.evaluate(path, toy)
    assert ime.evaluate(Corpus(path, simplify=True), toy).cer == 0
    assert ime.evaluate(path, ime.Engine(toy, traditional=True)).cer == 0


def test_a_fifth_is_split_off_and_shares_no_line_with_the_rest(write):
    whole = read_set(write("".join(f"yi\t{chr(0x4E00 + n % 500)}\n" for n in range(1000))))
    dev, rest = whole.split()
    assert sorted(dev.text + rest.text) == sorted(whole.text)
    assert not set(dev.text) & set(rest.text)
    assert len(dev.text) == pytest.approx(200, abs=50)


@pytest.mark.parametrize(
    ("row", "domain"),
    [("news,{},{}", "news"), ("{},{},新闻", "新闻"), ('"{}";"{}";news', "news"), ("0|{}|{}", "")],
)
def test_a_third_column_is_no_part_of_the_other_two(write, warnings, row, domain):
    pairs = [("ni hao", "你好"), ("wo men qu xi an", "我们去西安"), ("dui", "对")]
    found = read_set(write("\n".join(row.format(*pair) for pair in pairs)))
    assert [line[:3] for line in found.lines] == [(*pair, domain) for pair in pairs]
    assert not warnings()


def test_commas_within_both_sides_are_no_columns(write):
    assert read_set(write("ni hao,shi jie,你好,世界\n")).text == ["你好世界"]


def test_text_may_come_before_its_pinyin_or_have_initials(write):
    assert rows(write("你好\nni hao\n我们\nwo men\n")) == [("ni hao", "你好"), ("wo men", "我们")]
    assert rows(write("wmq,我们去\nnh,你好\n")) == [("wmq", "我们去"), ("nh", "你好")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\nni hao\n你好\n", "has pinyin that does not fit its text"),
        ("pinyin\ttext\nni hao\t好\nhao\t你好啊\n", "line 2: the pinyin does not fit the text"),
        ("ni hao\t你好\t拟好\n", r"'2' \('你好'\), '3' \('拟好'\); name .* --field"),
        (
            '[[["这", "是"], ["事", "件"]], [[], ["你", "好"]]]',
            "a pinyin, a text and maybe a context",
        ),
    ],
)
def test_what_is_in_doubt_is_refused(write, text, message):
    with pytest.raises(ImeError, match=message):
        read_set(write(text))


def test_the_text_is_the_named_column_or_the_one_that_the_pinyin_spells(write):
    named = write("pinyin\tprediction\ttext\nshi jian\t时间\t事件\n")
    assert read_set(named).lines[0][:3] == ("shi jian", "事件", "")
    assert read_set(Corpus(named, field="prediction")).text == ["时间"]
    bare = read_set(write("新闻\tni hao\t你好\n体育\two men\t我们\n"))
    assert [line[1:3] for line in bare.lines] == [("你好", "新闻"), ("我们", "体育")]


@pytest.mark.parametrize("row", [("nei rong", "内容"), ("name", "那么"), ("pin yin", "拼音")])
def test_a_row_with_a_columns_name_in_it_is_no_heading(write, row):
    assert rows(write("".join(f"{a}\t{b}\n" for a, b in [row, *ROWS]))) == [row, *ROWS]


def test_parallel_files_that_are_a_line_apart_are_refused(write):
    pinyin, text = ([row[side] for row in ROWS] for side in (0, 1))
    with pytest.raises(ImeError, match="a, line 1: the pinyin does not fit"):
        read_set([write("\n".join(pinyin), "a"), write("\n".join([*text[1:], text[0]]), "b")])


def test_a_label_is_not_scored_as_text(write):
    for path in (write("你好\t新闻\n"), write("1,你好,新闻\n", "a.csv")):
        with pytest.raises(ImeError, match="several fields"):
            read_set(path)


def test_simplify_converts_a_table_with_little_traditional_script(write):
    path = write("wo men\t我们\n" * 20 + "wo men\t我們\n")
    assert set(read_set(Corpus(path, simplify=True)).text) == {"我们"}
