import pytest

import ime
from ime.data.words.numerals import with_numbers_spelt, with_numerals_apart


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        ("2019年2月买了2个", "二零一九年二月买了两个"),
        ("第2名涨了3.5%，共2000元", "第二名涨了百分之三点五，共两千元"),
        ("考了85。", "考了八十五。"),
        ("有12人，600万元", "有十二人，六百万元"),
        ("用mp3听，10:30到，1,000元，共5", "用mp3听，10:30到，1,000元，共5"),
        ("拨13800138000找我，007号", "拨13800138000找我，007号"),
    ],
)
def test_numbers_are_spelt_as_they_are_said(text, spelt):
    assert with_numbers_spelt(text, 1) == spelt
    assert with_numbers_spelt(text, 0) == text


def test_a_long_number_leaves_no_trace_but_its_length():
    [spelt] = {with_numbers_spelt(f"密码是{pin}记住", 1) for pin in (8264, 1357, 9021)}
    assert spelt.startswith("密码是") and "千" in spelt and spelt.endswith("记住")


def test_a_long_number_is_cut_into_characters():
    spaced = "共 六百八十 九万 元 \n 二十三 个 \n 一千零一夜 \n 统一 一千万 人"
    assert with_numerals_apart(spaced) == spaced.replace("六百八十 九万", "六 百 八 十 九 万")


def test_a_build_learns_numerals_from_digits(call, write):
    text = "".join(f"刘白第{n % 7 + 3}次来，带了600元和{n}张票。\n" for n in range(300))
    said = call("build", write(text), "--budget", "256KB", "-o", "m.ime").stderr
    assert ime.Engine.load("m.ime").convert("daileliubaiyuan") == "带了六百元"
    assert f"Read {11 * 300:,} Chinese characters" in said
