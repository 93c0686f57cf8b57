import json
import shutil

import pytest
from saved_files import word_pack, zipped

import ime
from ime.data.lexicon.han import gb2312
from toy import SAMPLES


@pytest.fixture
def typing(toy):
    """The first candidate of a session, which is that of `convert` too."""

    def typing(history, keys):
        engine = ime.Engine(toy, history=history)
        session = ime.Session(engine)
        session.press(keys)
        assert session.candidates[0] == engine.convert(keys)
        return session.commit()

    return typing


@pytest.fixture
def imported(write):
    def imported(content, **options):
        history = ime.History()
        history.import_dictionary(write(content), **options)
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
    assert history._dictionary == {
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
    assert list(history._dictionary) == [("嗯", "en"), ("橘子", "ju zi")]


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
    "Sogou's second section": word_pack([], [("岚樵溪", "lan qiao xi")]),
    "its standard syllables": word_pack(
        [("岚樵溪", "lan qiao xi")], syllables={"lan": 167, "qiao": 258, "xi": 347}
    ),
    "a pack in an archive": zipped({"a.scel": word_pack([("岚樵溪", "lan qiao xi")])}),
    "CC-CEDICT": "# a comment\n嵐樵溪 岚樵溪 [Lan2 qiao2 Xi1] /a stream/\n",
    "jieba, with no frequency": "岚樵溪 nz\n",
    "jieba, with a tag of the user's": "岚樵溪 3 place\n",
    "pinyin first": "lan qiao xi,岚樵溪,12\n",
    "a row number first": "1,岚樵溪,lan qiao xi,12\n",
    "a heading": "My words,,\n\nRank,FREQ,Word\n7,12,岚樵溪\n,,\n",
    "a column of English": "词语,英文\n岚樵溪,stream\n",
    "a numbered list": "1. 岚樵溪\n",
    "a colon": "岚樵溪: 12\n",
    "a wide comma": "岚樵溪，12\n",
    "a gloss": "岚樵溪\ta stream\tlan qiao xi\n",
    "GBK": "岚樵溪\tlan qiao xi\n".encode("gbk"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_word(imported, warnings, form):
    assert imported(FORMS[form])._dictionary == {("岚樵溪", "lan qiao xi"): 0}
    assert len(warnings()) == (
        form in ("Android", "Rime's deleted row", "CC-CEDICT", "a column of English")
    )


def test_a_pack_that_is_cut_short_is_named(imported):
    with pytest.raises(ime.ImeError, match="Sogou word pack, damaged before byte"):
        imported(FORMS["Sogou's pack"][:-15])


def test_a_percentage_scales_a_word_and_r_is_er(imported):
    assert imported("岚樵\tlan qiao\t10%\n")._dictionary == {("岚樵", "lan qiao"): -1}
    assert [*imported("哪儿 na'r 0\n")._dictionary] == [("哪儿", "na er")]


@pytest.mark.parametrize(
    ("line", "keys", "text"),
    [
        ("岚樵溪畔\tlqxp", "lqxp", "岚樵溪畔"),
        ("岚樵溪畔\tl q x p", "lqxp", "岚樵溪畔"),
        ("h,1=好的", "h", "好的"),
        ("---\nname: a\n...\n# no comment\n#话题\thuati", "huati", "#话题"),
        ("---\nname: a\n...\n;-)\twink", "wink", ";-)"),
        ("\"岚樵 溪畔\" lan'qiao'xi'pan -1.2e-07", "lanqiaoxipan", "岚樵 溪畔"),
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


def test_a_table_of_known_characters_does_not_undo_the_model(imported, toy, typing):
    common = dict.fromkeys("是时一以在再的得他她", 10**6)
    history = imported("".join(f"{c}\t{common.get(c, 10)}\n" for c in gb2312()))
    for keys in ("zhejianshihenjiandan", "huiyiyijingjieshule", "zaishiyici", "tadeshili"):
        assert typing(history, keys) == ime.Engine(toy).convert(keys)


def test_version_2_opens_and_is_what_is_written(tmp_path, typing, write):
    folder = shutil.copytree(SAMPLES / "history-v2", tmp_path / "kept")
    history = ime.History.open(folder)
    assert (typing(history, "lanqiaoxi"), typing(history, "txu")) == ("岚樵溪", "T恤")
    history.import_dictionary(write("策略\n"))
    assert json.loads((folder / "dictionary.json").read_bytes())["version"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "1\t岚栖\t{}\n2\t澜栖\t{}\n3\t蓝栖\t{}\n".format(*weights)
        for weights in (
            (1000, 100000, 10000),
            ("1,000", "100,000", "10,000"),
            ("1 000", "100\u00a0000", "10 000"),
            ("1.000,0", "100.000,0", "10.000,0"),
            ("1e3", "1E+05", "10000.0"),
            (0.00001, 0.001, 0.0001),
            ("0,00001", "0,001", "0,0001"),
            (2.15, 4.15, 3.15),
        )
    ],
)
def test_weights_keep_their_proportions_however_they_are_written(imported, text):
    assert [*imported(text)._dictionary.values()] == [-1, 1, 0]


def test_two_numbers_need_the_columns_named(imported):
    text = "岚栖 7 999\n澜栖 3 99\n蓝栖 5 9\n"
    with pytest.raises(ime.ImeError, match=r"line 1: '7' or '999' could be the freq.*--format"):
        imported(text)
    assert [*imported(text, format="text,-,weight")._dictionary.values()] == [1, 0, -1]


@pytest.mark.parametrize(
    "text", ["木人=mù,rén\n茶山=chá,shān\n", "ma3\t马码蚂\nni3\t你拟\ndia3\t嗲\n"]
)
def test_a_layout_that_we_do_not_read_is_refused(imported, text):
    with pytest.raises(ime.ImeError, match=r"line 1: .*--format"):
        imported(text)


def test_three_dots_end_no_header_in_a_plain_list(imported):
    assert imported("岚樵溪\n澜栖\n...\n你好\n").dictionary_words == 3


def test_rimes_imported_tables_are_read(write, typing):
    write("---\nname: words\n...\n岚樵溪\tlan qiao xi\n", "more/words.dict.yaml")
    root = "---\nname: root\nimport_tables:\n  - more/words\t# mine\n  - root\n...\nW\tW\n1\tyi\n"
    history = ime.History()
    assert history.import_dictionary(write(root, "root.dict.yaml")) == 1
    assert [typing(history, keys) for keys in ("lanqiaoxi", "yi")] == ["岚樵溪", "一"]
    with pytest.raises(ime.ImeError, match=r"cannot read .*lost\.dict\.yaml"):
        history.import_dictionary(write(root.replace("more/words", "lost"), "root.dict.yaml"))


@pytest.mark.parametrize("keys", ["shua", "xian", "w", "zh", "dia"])
def test_no_import_displaces_the_first_candidate_of_a_syllable_or_letter(
    imported, toy, typing, keys
):
    rows = ["耍\tshua", "希庵\txi an", "挝\two", "咤\tzha", "爹\tdia", f"好的\t{keys}"]
    history = imported("".join(f"{row}\t1000000\n" for row in rows) + "岚樵\tlan qiao\t1\n" * 9)
    assert typing(history, keys) == ime.Engine(toy).convert(keys)
    assert typing(imported(f"好的\t{keys}\n", format="shortcuts"), keys) == "好的"


def test_an_imported_word_of_one_syllables_letters_is_still_offered(imported, toy):
    session = ime.Session(ime.Engine(toy, history=imported("希庵\txi an\t100000%\n")))
    session.press("xian")
    assert session.candidates[:2] == ["先", "希庵"]


def test_an_export_restores_what_was_imported_and_learnt(write, tmp_path, toy, typing, call):
    history = ime.History.open(tmp_path / "old")
    words = "岚樵溪\tlan qiao xi\t999\n策略甲\tce lve jia\t9\n银行丙\t\t5\n#话题\thuati\nT恤\ttxu\n"
    history.import_dictionary(write(f"# no comment\n{words}"))
    history.import_dictionary(write("h,1=好的\n"))
    imports, session = (
        dict(history._dictionary),
        ime.Session(ime.Engine(toy, history=history)),
    )
    session.press("zhangwei")
    for character in "章炜":
        while character not in session.candidates:
            assert session.turn_page()
        session.pick(session.candidates.index(character))
    history.save()
    for _ in range(2):
        call("history", "--history-folder", "old", "--export", "mine.dict.yaml")
    assert (tmp_path / "mine.dict.yaml").stat().st_mode & 0o777 == 0o600
    assert "\n策略甲\tce lue jia\t" in (tmp_path / "mine.dict.yaml").read_text("utf-8")
    (moved := ime.History()).import_dictionary(tmp_path / "mine.dict.yaml")
    assert moved._dictionary.items() > imports.items()
    assert [typing(moved, keys) for keys in ("zhangwei", "h", "huati")] == ["章炜", "好的", "#话题"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--export words.txt", "not an unedited export"),
        ("--export kept/dictionary.json --force", "also an input"),
        ("--export words.txt --import words.txt --force", "by itself"),
        ("--export new.dict.yaml --clear", "by itself"),
    ],
)
def test_an_export_loses_nothing(write, call, options, message):
    call("history", "--history-folder", "kept", "--import", write("岚樵溪\n", "words.txt"))
    with pytest.raises(ime.ImeError, match=message):
        call("history", "--history-folder", "kept", *options.split())


def test_a_point_that_may_mark_thousands_is_refused(imported):
    with pytest.raises(ime.ImeError, match=r"line 2: 12\.000 may have thousands or decimals"):
        imported("岚栖;900\n澜栖;12.000\n")
    found = imported("岚栖;0,125\n澜栖;1,250\n蓝栖;0,0125\n")._dictionary
    assert [*found.values()] == [0, 1, -1]


@pytest.mark.parametrize(
    "text",
    ["1,澜栖\n2,岚栖\n4,作者\n", "1、澜栖\n2、岚栖\n3、作者\n", "作者\tn\n澜栖\tnz\n岚栖\tnz\n"],
)
def test_ranks_and_tags_are_no_frequencies_or_headings(imported, text):
    assert [*imported(text)._dictionary.values()] == [0, 0, 0]


def test_an_import_says_how_it_read_the_file(write, call):
    said = call(
        "history", "--history-folder", "h", "--import", write("岚樵 lan'qiao 1\n好的 hd 0\n")
    )
    assert "as libime writes it" in said.stderr and "such as hd for 好的" in said.stderr


def test_an_archives_notes_do_not_spoil_its_dictionary(imported):
    assert (
        imported(
            zipped({"README.md": "My words\nand more\n", "a.dict.yaml": RIME})
        ).dictionary_words
        == 4
    )
