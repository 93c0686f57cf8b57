import json
import shutil
import struct

import pytest

import ime
from ime.data.lexicon.han import gb2312
from ime.input.history import store_of
from toy import SAMPLES


@pytest.fixture
def typing(shipped):
    """The first candidate of a session, which is that of `convert` too."""

    def typing(history, keys):
        engine = ime.Engine(shipped, history=history)
        session = ime.Session(engine)
        session.press(keys)
        assert session.candidates[0] == engine.convert(keys)
        return session.commit()

    return typing


@pytest.fixture
def imported(write):
    def imported(content):
        history = ime.History()
        history.import_dictionary(write(content))
        return history

    return imported


RIME = """# Rime dictionary
---
name: mine
columns:
  - text
  - weight
  - code
sort: by_weight
...
岚樵溪\t999\tlan qiao xi
蓝桥曦\t9\tlan qiao xi
# a comment
策略甲\t99\tce lue jia
银行丙
"""


@pytest.mark.parametrize(
    "text",
    [
        RIME,
        "岚樵溪\tlan qiao xi\t999\n蓝桥曦\tlan qiao xi\t9\n策略甲\tce lve jia\t99\n"
        "银行丙\t\t100%\n",
        "岚樵溪 lan'qiao'xi 1\n蓝桥曦 lan'qiao'xi -1\n策略甲 ce'lve'jia 0\n银行丙 yin'hang'bing\n",
        "岚樵溪\tlan'qiao'xi\t1\n蓝桥曦\tlan'qiao'xi\t-1\n策略甲\tce'lve'jia\t0\n银行丙\t0\n",
        "# Rime user dictionary\n#@/db_name\tluna\nlan qiao xi \t岚樵溪\tc=999 d=0.5 t=9\n"
        "lan qiao xi \t蓝桥曦\tc=9 d=1 t=1\nce lve jia \t策略甲\tc=99 d=1 t=1\n银行丙\t99\n",
    ],
)
def test_dictionaries_of_rime_and_libime(write, tmp_path, typing, warnings, text):
    assert ime.History.open(tmp_path).import_dictionary(write(text)) == 4
    history = ime.History.open(tmp_path)
    assert store_of(history).dictionary == {
        ("岚樵溪", "lan qiao xi"): 1,
        ("蓝桥曦", "lan qiao xi"): -1,
        ("策略甲", "ce lve jia"): 0,
        ("银行丙", "yin hang bing"): 0,
    }
    assert typing(history, "wozhuzailanqiaoxi") == "我住在岚樵溪" and not warnings()
    assert history.forget("岚樵溪") and ime.History.open(tmp_path).dictionary_words == 3


@pytest.mark.parametrize(
    "line",
    ["电脑 dian'n 7", "电脑 di'an'nao 1", "电脑 dian'nao 7..", "My words", "电脑\tdian nao\tnan"],
)
def test_a_bad_line_is_skipped_with_its_number(write, warnings, line):
    assert ime.History().import_dictionary(write(f"你好 ni'hao 0\n\n{line}\n")) == 1
    assert "file.txt, line 3" in warnings()[0]
    with pytest.raises(ime.ImeError, match=r"line 1.*write lines like"):
        ime.History().import_dictionary(write(line))


def test_a_dictionary_may_spell_as_a_typist_does(write):
    history = ime.History()
    history.import_dictionary(write("嗯\tng\n橘子\tjv zi\n"))
    assert list(store_of(history).dictionary) == [("嗯", "en"), ("橘子", "ju zi")]


def word_pack(words):
    """In Sogou's layout."""

    def field(data):
        return struct.pack("<H", len(data)) + data

    syllables = sorted({syllable for _, pinyin in words for syllable in pinyin.split()})
    head = b"\x40\x15\0\0DCS".ljust(0x120, b"\0") + struct.pack("<I", len(words))
    pack = head.ljust(0x1540, b"\0") + struct.pack("<I", len(syllables))
    for number, syllable in enumerate(syllables):
        pack += struct.pack("<H", number) + field(syllable.encode("utf-16-le"))
    for text, pinyin in words:
        places = b"".join(struct.pack("<H", syllables.index(each)) for each in pinyin.split())
        pack += b"\1\0" + field(places) + field(text.encode("utf-16-le")) + field(bytes(10))
    return pack


FORMS = {
    "Sogou": "'lan'qiao'xi 岚樵溪\n".encode("utf-16"),
    "Sogou's pack": word_pack([("岚樵溪", "lan qiao xi")]),
    "Google Pinyin": "岚樵溪\t12\tlan qiao xi\n",
    "Gboard": "# Gboard Dictionary version:1\nlanqiaoxi\t岚樵溪\tzh-CN\n",
    "QQ Pinyin": "lan'qiao'xi 岚樵溪 12\r\n".encode("utf-16"),
    "jieba": "岚樵溪 3 ns\n",
    "jieba, with tabs": "岚樵溪\t3\tns\n",
    "THUOCL": "岚樵溪 \t 120\n",
    "Android": "岚樵溪 12.5 0 lan qiao xi\n瀾樵溪 1.5 1 lan qiao xi\n",
    "phrase-pinyin-data": "岚樵溪: lán qiáo xī\n",
    "Rime's shape codes": "岚樵溪\tlán;sf qiáo;mj xī;dx\t1\n",
    "Rime's deleted row": "lan qiao xi \t岚樵溪\tc=2 d=1 t=1\nlan qiao \t蓝桥\tc=-2 d=1 t=1\n",
    "traditional script": "嵐樵溪\tlan qiao xi\n",
    "a spreadsheet's commas": "岚樵溪,lan qiao xi,12\n",
    "its semicolons": "岚樵溪;lan qiao xi;12\n",
    "its quotes": '"岚樵溪"\t"lan qiao xi"\t"12"\n',
    "bare": "岚樵溪\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_word(imported, warnings, form):
    assert store_of(imported(FORMS[form])).dictionary == {("岚樵溪", "lan qiao xi"): 0}
    assert not warnings()


def test_a_pack_that_is_cut_short_is_named(imported):
    with pytest.raises(ime.ImeError, match="Sogou word pack, damaged before byte"):
        imported(FORMS["Sogou's pack"][:-15])


def test_a_percentage_scales_a_word_and_r_is_er(imported):
    assert store_of(imported("岚樵\tlan qiao\t10%\n")).dictionary == {("岚樵", "lan qiao"): -1}
    assert [*store_of(imported("哪儿 na'r 0\n")).dictionary] == [("哪儿", "na er")]


@pytest.mark.parametrize(
    ("line", "keys", "text"),
    [
        ("岚樵溪畔\tlqxp", "lqxp", "岚樵溪畔"),
        ("岚樵溪畔\tl q x p", "lqxp", "岚樵溪畔"),
        ("好的 h", "h", "好的"),
        ("# Gboard Dictionary version:1\nbrb\tbe right back\t\n", "brb", "be right back"),
        ("T恤\tt xu\t1", "txu", "T恤"),
        ("卡拉OK", "kalaok", "卡拉OK"),
        ("me@example.org\tyx", "yx", "me@example.org"),
        ("see you\tzaijian", "zaijian", "see you"),
        ("覅\tfiao", "fiao", "覅"),
    ],
)
def test_a_shortcut_gives_its_text(write, tmp_path, typing, line, keys, text):
    assert ime.History.open(tmp_path).import_dictionary(write(line)) == 1
    history = ime.History.open(tmp_path)
    assert typing(history, keys) == text
    assert history.forget(text) and not history.dictionary_words


def test_a_table_of_known_characters_does_not_undo_the_model(imported, shipped, typing):
    common = dict.fromkeys("是时一以在再的得他她", 10**6)
    history = imported("".join(f"{c}\t{common.get(c, 10)}\n" for c in gb2312()))
    for keys in ("zhejianshihenjiandan", "huiyiyijingjieshule", "zaishiyici", "tadeshili"):
        assert typing(history, keys) == ime.Engine(shipped).convert(keys)


def test_version_2_opens_and_is_what_is_written(tmp_path, typing, write):
    folder = shutil.copytree(SAMPLES / "history-v2", tmp_path / "kept")
    history = ime.History.open(folder)
    assert (typing(history, "lanqiaoxi"), typing(history, "txu")) == ("岚樵溪", "T恤")
    history.import_dictionary(write("策略\n"))
    assert json.loads((folder / "dictionary.json").read_bytes())["version"] == 2
