import json

import pyarrow as pa
import pytest
from pyarrow import parquet

from ime import ImeError
from ime.data.sets.eval_sets import read_set

ROWS = [
    {"doc_id": 0, "context": "早上好，今天", "pinyin": "xia yu", "text": "下雨", "domain": "chat"},
    {"doc_id": 7, "context": "", "pinyin": "ni hao", "text": "你好！", "domain": "chat"},
    {"doc_id": 0, "context": "他说的事情很长很长", "pinyin": "dui", "text": "对", "domain": "news"},
]


def table(delimiter):
    rows = [ROWS[0], *(row.values() for row in ROWS)]
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def as_parquet():
    sink = pa.BufferOutputStream()
    parquet.write_table(pa.Table.from_pylist(ROWS), sink)
    return sink.getvalue().to_pybytes()


FORMS = {
    "a.jsonl": "\n".join(map(json.dumps, ROWS)),
    "a.json": json.dumps([row | {"pinyin": row["pinyin"].split()} for row in ROWS], indent=1),
    "hanzi.jsonl": "\n".join(map(json.dumps, ROWS)).replace('"text"', '"hanzi"'),
    "input.jsonl": "\n".join(map(json.dumps, ROWS)).replace('"pinyin"', '"input"'),
    "target.tsv": table("\t").replace("pinyin", "py").replace("\ttext", "\ttarget"),
    "characters.json": json.dumps([row | {"text": list(row["text"])} for row in ROWS]),
    "a.tsv": table("\t"),
    "a.csv": table(",").replace("pinyin", "Pinyin"),
    "titled.csv": "Test set,,,,\n" + table(","),
    "a.parquet": as_parquet(),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_set_may_give_documents_and_contexts(write, name):
    found = read_set(write(FORMS[name], name))
    assert (found.pinyin, found.text) == (["xia yu", "ni hao", "dui"], ["下雨", "你好", "对"])
    assert found.contexts == [row["context"] for row in ROWS]
    assert [line.domain for line in found.lines] == ["chat", "chat", "news"]
    first, second, third = (line.passage for line in found.lines)
    assert first == third != second


def test_the_lines_of_a_document_are_one_passage_wherever_they_lie(write):
    rows = "".join(f"ni hao\t你好\t{number % 40}\n" for number in range(120))
    assert read_set(write("pinyin\ttext\tdocument\n" + rows)).passages == [*range(40)] * 3


def test_a_record_without_its_pinyin_is_placed(write):
    with pytest.raises(ImeError, match="line 2: no pinyin"):
        read_set(write('{"pinyin": "ni", "text": "你"}\n{"text": "好"}'))


def test_what_cannot_be_used_is_warned_of(write, warnings):
    read_set(write("pinyin\ttext\tdoc\n" + "".join(f"ni\t你\t{n % 29}\n" for n in range(60))))
    read_set(write('{"context": "早上", "text": "你好"}'))
    assert ["these documents alone" in warnings()[0], "'context' is not read" in warnings()[1]] == [
        True,
        True,
    ]
