import random

import pytest

from ime.data.corpora.copies import Copies, compared_text
from ime.data.corpora.corpus_formats import Document
from ime.data.held_out.study_split import HeldOut, without

LONG = "山脚下的小路通向一片竹林"
TESTED = f"今天下午三点开会请带上电脑{LONG}{'谢谢' * 9}好的明天见我先走了"
QUOTING = f"他在信里写了很多，说{LONG}，让我们别走错了。"


@pytest.mark.parametrize(
    ("paragraphs", "kept", "count"),
    [
        (["今天下午三点开会,请带上电脑!", "别的话"], ["别的话"], 1),
        ([f"前一句。{LONG}。后一句"], ["前一句。后一句"], 1),
        (["今天下午三点", "开会。请带上电", "脑。别的话"], ["别的话"], 3),
        ([f"甲：{LONG}", "乙：真的吗"], ["乙：真的吗"], 1),
        ([f"{'别的话' * 9}今天下午三点开会请带上电脑{LONG}"], [], 1),
        (["谢谢", "好的", "明天见", "我先走了", "别的话"], ["别的话"], 4),
        (["我先走了", "好的", "谢谢", "明天见"], ["我先走了", "好的", "谢谢", "明天见"], 0),
        (["谢谢"] * 9, ["谢谢"] * 9, 0),
        ([QUOTING], [QUOTING], 0),
    ],
)
def test_copies_go_and_what_recurs_by_nature_stays(paragraphs, kept, count):
    copies = Copies(TESTED, segmented=False)
    assert (copies.removed_from(paragraphs), copies.paragraphs) == (kept, count)


@pytest.mark.parametrize("seed", range(10))
def test_hashes_find_what_a_plain_search_does(seed):
    rng = random.Random(seed)
    tested = "".join(rng.sample([*map(chr, range(0x4E00, 0x4F00))], 80))
    text = "".join(tested[(at := rng.randrange(70)) : at + rng.randint(5, 15)] for _ in range(20))
    expected = [text[at : at + 10] in tested for at in range(len(text) - 9)]
    assert Copies(tested, False)._are_tested(text).tolist() == expected and any(expected)


def test_segmented_lines_of_any_script_are_found():
    long, short = "the old ferry leaves the pier at six every other day", "thank you very much"
    tested = compared_text((long, short, LONG), True)
    paragraphs = [short, "so", long, "then", "山脚 下 的 小路 通向 一 片 竹林"]
    assert Copies(tested, segmented=True).removed_from(paragraphs) == [short, "so", "then"]


def test_a_short_held_out_paragraph_leaves_its_recurrences():
    documents = [Document([LONG, "谢谢", "别的话", "谢谢"]), Document([LONG, "再见"])]
    kept = without(documents, HeldOut([Document(["谢谢", LONG])]))
    assert [document.paragraphs for document in kept] == [["别的话", "谢谢"], ["再见"]]
