import json

import pytest

import ime

TEXTS = {"a-01": "河边 的 柳树", "a-02": "面条 很 筋道", "b-01": "火车 晚点 了"}
FORMS = {
    "kaldi": "{id} {text}",
    "tabs": "{id}\t{text}",
    "csv": '"{id}","{text}"',
    "bars": "wavs/{id}.wav|{text}",
    "colons": "{id}: {text}",
    "sclite": "{text} ({id})",
    "sphinx": "{text} ({id} -1234)",
    "semicolons": "{id};{text}",
    "wide colons": "{id}：{text}",
    "id last": "{text}\t{id}",
    "id last in csv": "{text},{id}",
    "nemo": '{{"audio_filepath": "{id}.wav", "duration": 2.5, "text": "{text}"}}',
    "chinese ids": "会议_{id} {text}",
    "json lines": '{{"utt_id": "{id}", "sentence": "{text}"}}',
}


def written(form, texts):
    if form == "json object":
        return json.dumps(texts, indent=1)
    if form == "json records by id":
        return json.dumps({key: {"text": text, "by": "me"} for key, text in texts.items()})
    return "".join(FORMS[form].format(id=key, text=text) + "\n" for key, text in texts.items())


@pytest.fixture
def score(call, write):
    def score(ref, hyp, *options):
        files = "--ref", write(ref, "ref"), "--hyp", write(hyp, "hyp")
        found = json.loads(call("score", *files, *options, "--json").stdout)
        return found["errors"], found["characters"], found["sentences"]

    return score


@pytest.mark.parametrize("form", [*FORMS, "json object", "json records by id"])
def test_lines_are_matched_by_id(score, form):
    hyp = dict(reversed((TEXTS | {"a-02": "面条 很 劲道"}).items()))
    assert score(written(form, TEXTS), written(form, hyp)) == (1, 15, 3)


def test_the_two_files_may_differ_in_form_and_an_output_may_be_empty(score):
    ref = "id\ttext\n" + written("tabs", TEXTS)
    assert score(ref, written("sclite", TEXTS | {"b-01": ""})) == (5, 15, 3)


@pytest.mark.parametrize(
    ("hyp", "message"),
    [
        ("a-01 河\nb-01 火\n", "hyp lacks the id 'a-02'"),
        ("a-01 河\na-02 面\nb-01 火\nc 多\n", "ref lacks the id 'c'"),
        ("a-01 河\na-02 面\na-01 火\n", "hyp, line 3: the id 'a-01' is repeated"),
        ('{"a-01": "河", "a-02": "面", "a-01": "火"}', "the id 'a-01' is repeated"),
        ("b-01 火\n面\na-01 河\n", "hyp, line 2: it has no id"),
    ],
)
def test_a_missing_or_repeated_id_is_an_error(score, hyp, message):
    with pytest.raises(ime.ImeError, match=message):
        score(written("kaldi", TEXTS), hyp)


def test_a_latin_word_that_starts_some_lines_is_no_id(score):
    assert score("iPhone 坏了\n再见\n", "iphone 坏了\n再见\n") == (0, 4, 2)
    assert score("2026 年到了\n", "2062 年到了\n") == (0, 3, 1)


@pytest.mark.parametrize(("heading", "form"), [("编号,文本", "csv"), ("text,id", "id last in csv")])
def test_a_heading_is_passed_over(score, heading, form):
    hyp = written("kaldi", dict(reversed(TEXTS.items())))
    assert score(f"{heading}\n{written(form, TEXTS)}", hyp) == (0, 15, 3)


def test_ids_on_one_side_alone_are_warned_of(score, warnings):
    assert score(written("kaldi", TEXTS), "\n".join(TEXTS.values())) == (0, 15, 3)
    assert "paired in order" in warnings()[0]


@pytest.mark.parametrize(
    ("ref", "hyp"),
    [
        ("河边 0.95\n柳树 0.85\n", "河边 0.85\n柳树 0.95\n"),
        (
            "序号,文件名,文本\n1,a.wav,河边\n2,b.wav,柳树\n",
            ",audio,text\n0,b.wav,柳树\n1,a.wav,河边\n",
        ),
        ("D:\\a1.wav 河边\nD:\\a2.wav 柳树\n", "D:\\a2.wav 柳树\nD:\\a1.wav 河边\n"),
        ("Take (1)\t河边\nTake (2)\t柳树\n", "Take (2)\t柳树\nTake (1)\t河边\n"),
        ("音频,标注\nu1,河边\nu2,柳树\n", "音频,识别\nu2,柳树\nu1,河边\n"),
        ("u1 河边\t0.9\nu2 柳树\t0.8\n", "u2 柳树\t0.9\nu1 河边\t0.8\n"),
        (
            '{"id": ["a", "b"], "text": ["河边", "柳树"]}',
            '{"id": ["b", "a"], "text": ["柳树", "河边"]}',
        ),
        ("河边\t95%\n柳树\t85%\n", "河边\t85%\n柳树\t95%\n"),
        ("A: 河\nB: 边\nA: 柳树\n", "B: 河\nB: 边\nA: 柳树\n"),
        ("spk1: 河\nspk2: 边\nspk1: 柳树\n",) * 2,
        ("he bian\t河边\nhe liu\t河柳\n",) * 2,
        ('{"text": "河边"}\n{"text": "柳树"}\n', "河边\n柳树\n"),
        ("Scores,\n\nID,Text\n1,河边\n,\n2,柳树\n", "text;sample\n柳树;2\n河边;1\n"),
    ],
)
def test_lines_are_paired_by_what_is_really_an_id(score, ref, hyp):
    assert score(ref, hyp)[:2] == (0, 4)


@pytest.mark.parametrize(
    ("ref", "hyp", "option", "result"),
    [
        ("录音1 河边\n录音2 柳树\n", "录音2 流数\n录音1 河边\n", "--ids first", (2, 4)),
        ("1月 很 冷\n2月 也 冷\n", "1月 很 冷\n2月 夜 冷\n", "--ids none", (1, 6)),
        ("甲\t河边\n乙\t柳树\n", "乙\t柳树\n甲\t河边\n", "--ids first", (0, 4)),
        ("u1\t河边\t合编\nu2\t柳树\t流数\n", "u2\t柳树\nu1\t河边\n", "--field 2", (0, 4)),
        ("河边 (张三-1)\n柳树 (张三-2)\n", "柳树 (张三-2)\n河边 (张三-1)\n", "--ids last", (0, 4)),
        ("u1\t张三\t河边\nu2\t李四\t柳树\n", "u2\t柳树\nu1\t河边\n", "--field 3,2", (0, 4)),
        ("a1\tb1\t河边\na2\tb2\t柳树\n", "a1\tb2\t柳树\na2\tb1\t河边\n", "--ids 2", (0, 4)),
        ("这条马路通向车站\n", "這條馬路通向車站\n", "--simplify", (0, 8)),
        ("为什么\n", "为什么\n".encode("gbk"), "--encoding gbk", (0, 3)),
    ],
)
def test_what_is_in_doubt_names_the_option_that_settles_it(score, ref, hyp, option, result):
    with pytest.raises(ime.ImeError, match=option.split()[0]):
        score(ref, hyp)
    assert score(ref, hyp, *option.split())[:2] == result


def test_sclites_alternatives_are_refused(score):
    with pytest.raises(ime.ImeError, match="ref, line 2 has sclite's alternatives"):
        score("来 了 (u1)\n{ 嗯 / @ } 好 (u2)\n", "来 了 (u1)\n好 (u2)\n")


def test_a_long_id_is_cut_short(score):
    with pytest.raises(ime.ImeError, match="is repeated") as refusal:
        score(f"{'a1' * 20_000} 河\n" * 2, "b1 河\nb2 河\n")
    assert len(str(refusal.value)) < 300


def test_digits_in_the_reference_are_warned_of(warnings):
    assert ime.score(["2024年"], ["二零二四年"]).cer == 4
    assert "digits, which are not scored" in warnings()[0]


def test_a_manifests_prediction_is_the_output(score):
    manifest = '{"audio_filepath": "u1", "text": "今天天气", "pred_text": "今天天启"}\n'
    assert score(manifest, manifest) == (1, 4, 1)
