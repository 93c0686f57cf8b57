import pytest

from ime.data.text.copies import Copies, clauses_of
from ime.data.text.held_out import HeldOut, without
from ime.data.text.records import Document

LINES = [
    "今天下午三点开会",
    "请带上电脑",
    "山脚下的小路通向一片竹林",
    "谢谢",
    "好的",
    "明天见",
    "我先走了",
]
JOINED = "雨停了我们出去走走吧"  # a sentence, as a table of pinyin and text has it


@pytest.mark.parametrize(
    ("paragraphs", "kept", "count"),
    [
        (["今天下午三点开会,请带上电脑!", "别的话"], ["别的话"], 1),
        (["前一句。山脚下的小路通向一片竹林。后一句"], ["前一句。后一句"], 1),
        (["雨停了，我们出去走走吧。"], [], 1),
        (["雨停了。我们出去走走吧。"], [], 1),
        (["谢谢", "好的", "明天见", "我先走了", "别的话"], ["别的话"], 4),
        (["我先走了", "好的", "谢谢", "明天见"], ["我先走了", "好的", "谢谢", "明天见"], 0),
        (["请带上电脑，今天下午三点开会。"], [], 1),
        (["谢谢"] * 9, ["谢谢"] * 9, 0),
        (["谢谢", "别的话", "好的"], ["谢谢", "别的话", "好的"], 0),
        (["他说，山脚下的小路通向一片竹林。"], ["他说，山脚下的小路通向一片竹林。"], 0),
    ],
)
def test_copies_go_and_what_recurs_by_nature_stays(paragraphs, kept, count):
    copies = Copies([*LINES, JOINED], segmented=False)
    assert (copies.removed_from(paragraphs), copies.paragraphs) == (kept, count)


def test_segmented_lines_of_any_script_are_found():
    long, short = "the old ferry leaves the pier at six every other day", "thank you very much"
    lines = [clause for line in (long, short, JOINED) for clause in clauses_of(line, True)]
    paragraphs = [short, "so", long, "then", "雨 停 了 我们 出去 走走 吧"]
    assert Copies(lines, segmented=True).removed_from(paragraphs) == [short, "so", "then"]


def test_a_short_held_out_paragraph_leaves_its_recurrences():
    documents = [Document([LINES[2], "谢谢", "别的话", "谢谢"]), Document([LINES[2], "再见"])]
    kept = without(documents, HeldOut([Document(["谢谢", LINES[2]])]))
    assert [document.paragraphs for document in kept] == [["别的话", "谢谢"], ["再见"]]
