"""What the fields of tables and records give: text, labels, ids and dates."""

import pyarrow as pa
import pytest
from saved_files import dumps, parquet
from saved_text import LINES, PLAIN, by_line, paragraphs

import ime
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.han import has_han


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


def test_parquet_is_read_without_its_other_columns(write):
    times = pa.array([1704153600 * 10**9 + 1] * 3, pa.timestamp("ns"))
    nested = pa.StructArray.from_arrays([times, pa.array(["a"] * 3)], ["at", "by"])
    found = read_documents(
        ime.Corpus(write(parquet(text=LINES, date=times, seen=times, by=nested)))
    )
    assert [(*d.paragraphs, d.fields["date"]) for d in found] == [(x, "2024-01") for x in LINES]


def test_a_table_with_no_chinese_adds_nothing_to_a_folder(write, tmp_path, warnings):
    write(PLAIN, "corpus/a.txt")
    write("id,text\n", "corpus/empty.csv")
    write('{"license": "CC BY", "about": "Some reviews"}', "corpus/info.json")
    assert [*filter(has_han, paragraphs(tmp_path / "corpus"))] == LINES and not warnings()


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
