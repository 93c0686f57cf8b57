"""Files as people save them, through every command that reads them."""

import gzip
import json
import re

import pytest

import ime
from ime.base.container import read_container
from ime.lm.smoothing.methods import SMOOTHERS
from toy import SAMPLES, SENTENCES

TEXT = SENTENCES.read_text("utf-8")
SET = "wo men qu gong yuan\t我们去公园\nni hao\t你好\nda jia de shi jian\t大家的事件\ndui\t对\n"
PINYIN, HANZI = ("".join(line.split("\t")[i] + "\n" for line in SET.splitlines()) for i in (0, 1))
FILES = {
    "corpus.txt": TEXT,
    "own.txt": "\n".join(line[1:] for line in TEXT.splitlines()) + "\n",
    "set.tsv": SET,
    "dev.tsv": "ming tian xia yu\t明天下雨\nxian chi fan\t先吃饭\n",
    "pinyin.txt": PINYIN,
    "ref.txt": HANZI,
    "hyp.txt": HANZI.replace("事件", "时间"),
    "words.txt": "大家的事件\tda jia de shi jian\t9\n我们的公园\two men de gong yuan\t3\n",
    "recipe.toml": '# 我们自己的模型\nmodel = "P(w | w1) + cache(w)"\n',
}
SMALL = "--order 2 --workers 1 -o out --force"
READ_A_CORPUS = {
    "train": "train corpus.txt -o m.ime",
    "train --dev": "train own.txt --smoothing absolute+tied --order 2 --dev corpus.txt -o m.ime",
    "build": "build corpus.txt --budget 256KB -o m.ime",
    "ppl": "ppl corpus.txt",
    "sweep": f"sweep corpus.txt --test set.tsv --criteria cutoff --points 1 {SMALL}",
    "thresholds": f"thresholds corpus.txt --test set.tsv --dev dev.tsv --sizes 20,60 {SMALL}",
    "compare": f"compare corpus.txt --test set.tsv --methods katz {SMALL}",
}
READ_A_SET = {
    "eval": "eval set.tsv",
    "build --dev": "build corpus.txt --dev set.tsv --budget 256KB -o m.ime",
} | {name: READ_A_CORPUS[name] for name in ("sweep", "thresholds", "compare")}
COMMANDS = READ_A_CORPUS | READ_A_SET
COMMANDS |= {
    "train --recipe": "train corpus.txt --recipe recipe.toml -o m.ime",
    "eval, of two files": "eval pinyin.txt ref.txt",
    "eval, of text": "eval corpus.txt",
    "score": "score --ref ref.txt --hyp hyp.txt",
    "history": "history --clear --import words.txt --history-folder kept",
}
SAVED = {
    "as Notepad does": lambda text: text.replace("\n", "\r\n").rstrip().encode("utf-16"),
    "as an old spreadsheet does": lambda text: text.replace("\n", " \r\n").encode("gbk"),
    "from a PDF": lambda text: gzip.compress(text.replace("大", "\u2f24").encode("utf-8-sig")),
}


@pytest.fixture
def result(call, write, tmp_path, monkeypatch):
    """Gives all that a command finds, with some of the files in another form."""
    monkeypatch.setattr(
        "ime.building.settings_search._LADDERS", {"vocabulary": [0, 2000], "classes": [0]}
    )

    def result(command, changed=(), *options):
        for name, content in (FILES | dict(changed)).items():
            write(content, name)
        done = call(*command.split(), *options)
        result.warnings, result.stderr = done.warnings, done.stderr
        if "m.ime" in command:
            return {k: v.tobytes() for k, v in read_container(tmp_path / "m.ime").arrays.items()}
        if SMALL in command:  # sizes and the recipe tell of the options too
            found = re.sub(r'"bytes": \d+,', "", (tmp_path / "out/results.json").read_text("utf-8"))
            return json.loads(found) | {"recipe": None}
        return done.stdout, [path.read_bytes() for path in tmp_path.glob("kept/dictionary.json")]

    return result


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_any_encoding_and_line_ending_gives_the_clean_result(result, name):
    clean = result(COMMANDS[name])
    for form, save in SAVED.items():
        assert result(COMMANDS[name], {k: save(v) for k, v in FILES.items()}) == clean, form


@pytest.mark.parametrize("name", COMMANDS)
def test_bytes_that_fit_no_encoding_are_named_by_file_and_line(result, name):
    files = [word for word in COMMANDS[name].split() if word in FILES]
    assert files
    for file in files:
        sound = FILES[file].encode()
        line = FILES[file].count("\n") + 1
        with pytest.raises(ime.ImeError, match=f"{file}, line {line} is not text in utf-8"):
            result(COMMANDS[name], {file: sound + b"\xff\xff\n"})


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_the_encoding_can_be_given(result, name):
    saved = {k: v.encode("hz") for k, v in FILES.items() if k != "recipe.toml"}  # looks like ASCII
    assert result(COMMANDS[name], saved, "--encoding", "hz") == result(COMMANDS[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", READ_A_SET)
def test_a_set_from_a_spreadsheet_gives_the_clean_result(result, name):
    rows = [line.split("\t") for line in SET.splitlines()]
    wide = str.maketrans({" ": "\u3000"} | {chr(c): chr(c + 0xFEE0) for c in range(65, 91)})
    forms = (
        "拼音\t汉字\n\n" + "".join(f"{a.title()} \t{b}。 \n\t\n" for a, b in rows),
        "text,pinyin\n" + "".join(f'"{b}",{a.upper().translate(wide)}\n,\n' for a, b in rows),
    )
    clean = result(READ_A_SET[name])
    for form in forms:
        assert result(READ_A_SET[name], {"set.tsv": form}) == clean
        is_counted = "set.tsv, line 1: it is a title or a heading" in " ".join(result.warnings)
        assert is_counted == form.startswith("拼音")


@pytest.mark.parametrize("name", READ_A_SET)
def test_a_miscounted_line_is_reported(result, name):
    result(READ_A_SET[name], {"set.tsv": SET + "ni hao ma\t你好\n"})
    assert "set.tsv, line 5: the counts of syllables and" in " ".join(result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*READ_A_CORPUS, "eval, of text"])
@pytest.mark.parametrize("option", ["--tagged", "--segmented"])
def test_text_that_needs_an_option_is_told_so(result, name, option):
    line = {"--tagged": "我们/r  走向/v  明天/t", "--segmented": "我们 走向 明天"}[option]
    text = f"{line}\n" * 40 + TEXT[:60]
    result(COMMANDS[name].replace("20,60", "3,9"), {"corpus.txt": text})
    assert any(each.startswith("corpus.txt") and option in each for each in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*READ_A_CORPUS, "eval, of text"])
def test_traditional_text_is_never_scored_against_simplified(result, name):
    files = {"corpus.txt": "我們走向學習的時間\n" * 40 + TEXT[:60]}
    if name in ("train", "build"):
        result(COMMANDS[name], files)
        assert (
            "corpus.txt is in traditional script; give --simplify to convert it" in result.warnings
        )
    else:
        with pytest.raises(ime.ImeError, match=r"corpus\.txt is in traditional script.*--simplify"):
            result(COMMANDS[name], files)


def test_a_traditional_model_scores_traditional_text_with_no_advice(result):
    files = {"corpus.txt": "我們 學習\n這個 問題\n"}
    result("train corpus.txt --segmented -o own.arpa", files)
    assert "unknown     0" in result("ppl corpus.txt --segmented -m own.arpa", files)[0]
    assert result.warnings == []


@pytest.mark.parametrize(
    "command",
    [
        "convert xian -m",
        "eval set.tsv -m",
        "ppl ref.txt -m",
        "info",
        "export -o o.arpa",
        "prune --ngrams 9 -o o.ime",
    ],
)
def test_the_encoding_reaches_a_model(result, arpa, tmp_path, command):
    arpa.save(tmp_path / "clean.arpa")
    text = (tmp_path / "clean.arpa").read_text("utf-8")
    clean = result(f"{command} model", {"model": text})
    assert result(f"{command} model", {"model": text.encode("gb18030")}) == clean
    assert result(f"{command} model --encoding utf-7", {"model": text.encode("utf-7")}) == clean


def test_the_encoding_and_the_format_reach_a_word_list(result):
    command, lists = "train corpus.txt --words words.txt -o m.ime", FILES["words.txt"]
    odd = {"words.txt": lists.replace("\n", "\t7\n").encode("hz")}
    found = result(command, odd, "--encoding", "hz", "--format", "text,code,weight")
    assert found == result(command) != result(COMMANDS["train"])


@pytest.mark.parametrize("name", ["eval", "sweep"])
def test_a_set_of_tagged_or_traditional_text_is_read_as_its_option_says(result, name):
    corpus = {"corpus.txt": "我们 去 公园\n我们 的 时间\n"}
    plain = result(COMMANDS[name], corpus | {"set.tsv": "我们的时间\n"}, "--tagged")
    for text in ("我们/r  的/u  时间/n\n", "wo men de shi jian\t我們的時間\n"):
        found = result(COMMANDS[name], corpus | {"set.tsv": text}, "--tagged", "--simplify")
        assert found == plain


@pytest.mark.parametrize("name", READ_A_CORPUS)
@pytest.mark.parametrize("text", ["", "no Han text, 2026\n"])
def test_a_corpus_without_chinese_is_refused(result, name, text):
    with pytest.raises(ime.ImeError, match=r"corpus\.txt has no Chinese text"):
        result(COMMANDS[name], {"corpus.txt": text})


@pytest.mark.parametrize("name", ["train", "build", "ppl", "sweep", "thresholds", "compare"])
def test_what_is_skipped_is_counted(result, name):
    result(COMMANDS[name], {"corpus.txt": TEXT + "𠮷祥的二〇二六年，兙iPhone15手机\n"})
    han = len(re.findall("[\u4e00-\u9fff]", TEXT)) + 11
    others = len(re.findall("[^\u4e00-\u9fff\n]", TEXT)) + 9
    skipped = "" if name == "build" else "skipped "  # a build learns its context marks from them
    assert f"Read {han} Chinese characters, and {skipped}{others} others" in result.stderr


@pytest.mark.parametrize("name", ["build", "compare", "sweep"])
def test_two_lines_are_enough_to_train_on(result, name):
    assert result(COMMANDS[name], {"corpus.txt": "你好\n你们好\n"})
    assert any("falling back" in each for each in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("smoother", SMOOTHERS)
def test_two_lines_give_one_warning_with_any_smoother(result, smoother):
    result(COMMANDS["train"], {"corpus.txt": "你好\n你们好\n"}, "--smoothing", smoother)
    assert ["falling back" in each for each in result.warnings] == [True]


@pytest.mark.parametrize("name", ["build", "sweep", "compare", "prune"])
def test_a_tiny_budget_is_told_the_smallest_size(result, full_file, name):
    command = COMMANDS.get(name, f"prune {full_file} -o m.ime").replace("--budget 256KB", "")
    with pytest.raises(ime.ImeError, match=r"smallest size possible is [\d,]+ bytes"):
        result(command, (), "--budget", "100B")


def test_several_columns_of_output_are_not_scored_as_one(result):
    with pytest.raises(ime.ImeError, match=r"hyp\.txt has several fields.*--field"):
        result(COMMANDS["score"], {"hyp.txt": HANZI.replace("\n", "\t我门\n")})


@pytest.mark.parametrize("form", SAVED)
def test_standard_input_is_read_as_a_file_is(call, form):
    typed = SAVED[form]("cè lüè\n\nni hao, 2026! 大家说的话\nCeLue\n")
    typed = gzip.decompress(typed) if form == "from a PDF" else typed
    first, blank, mixed, last = call("convert", stdin=typed).stdout.splitlines()
    assert (first, blank, mixed[:9], last) == ("策略", "", "你好, 2026!", "策略")


READ_A_MODEL = [
    "convert nihao -m {}",
    "explain nihao -m {}",
    "eval set.tsv -m {}",
    "eval set.tsv --against {}",
    "ppl corpus.txt -m {}",
    "info {}",
    "export {} -o out.arpa",
    "prune {} --ngrams 9 -o out.ime",
    "train corpus.txt --recipe trigram --first-pass {} -o out.ime",
]


@pytest.fixture(scope="module")
def arpa():
    return ime.Model.load(SAMPLES / "full-v1.ime")


@pytest.mark.slow
@pytest.mark.parametrize("command", READ_A_MODEL)
def test_a_model_is_read_alike_by_every_command(result, arpa, full_file, tmp_path, command):
    command = command.replace("nihao", "xian").format("model")
    arpa.save(tmp_path / "clean.arpa")
    clean, whole = (tmp_path / "clean.arpa").read_text("utf-8"), full_file.read_bytes()
    other = re.sub("data|grams|ngram|end", lambda word: word[0].upper(), clean)
    other = other.replace("\t", " ").replace("\n", "\r\n").encode("utf-8-sig")
    assert result(command, {"model": other}) == result(command, {"model": clean})
    for message, content in {
        "model, line 2: it states": clean.replace("ngram 1=", "ngram 1=1"),
        r"model, line \d+: 'nan'": clean.replace("-99\t", "nan\t"),
        "model is damaged: it is cut short": whole[:-9],
        "model is damaged: its checksum": whole[:-9] + bytes([whole[-9] ^ 1]) + whole[-8:],
        "upgrade": whole[:8] + b"\x09" + whole[9:],
    }.items():
        with pytest.raises(ime.ImeError, match=message):
            result(command, {"model": content})


@pytest.mark.parametrize("name", ["sweep", "thresholds", "compare"])
@pytest.mark.draws
def test_names_stay_text_in_every_report(result, tmp_path, name):
    command = COMMANDS[name].replace("corpus.txt", "=1+1&amp;").replace("katz", "katz,=中文.toml")
    result(command, {"=1+1&amp;": TEXT, "=中文.toml": FILES["recipe.toml"]})
    assert "=1+1&amp;amp;" in (tmp_path / "out/report.html").read_text("utf-8")
    tables = [path.read_text("utf-8-sig") for path in tmp_path.glob("out/*.csv")]
    assert tables
    assert not [text for text in tables if re.search('(?m)(^|,)"?=', text)]


@pytest.mark.parametrize("name", ["train", "build"])
def test_a_file_within_a_corpus_is_not_written_over(call, write, name):
    path = write(TEXT, "corpus/a.txt")
    with pytest.raises(ime.ImeError, match="also an input"):
        call(name, "corpus", "-o", "corpus/a.txt")
    assert path.read_text("utf-8") == TEXT


def test_a_model_within_a_corpus_is_not_trained_on(call, write):
    write(TEXT, "corpus/a.txt")
    first, second = (call("train", "corpus", "-o", "corpus/m.arpa").stdout for _ in range(2))
    assert first == second


def test_a_dictionary_with_spaces_for_tabs_keeps_its_frequencies(result):
    spaced = {"words.txt": FILES["words.txt"].replace("\t", " ")}
    assert result(COMMANDS["history"], spaced) == result(COMMANDS["history"])
    joined = {"words.txt": re.sub("(?<=[a-z]) (?=[a-z])", "'", spaced["words.txt"])}
    assert result(COMMANDS["history"], joined) == result(COMMANDS["history"])
