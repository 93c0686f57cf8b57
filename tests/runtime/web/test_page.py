"""The typing page, opened as a local file."""

import base64
import json
import shutil
from pathlib import Path

import pytest

import ime
from browser import DESKTOP, DOWN, PHONE, PHONE_ON_ITS_SIDE, UP, WAIT

pytestmark = pytest.mark.slow

SAMPLE = Path(__file__).parents[2] / "samples/typing-page-v1.json"
KEY = "`pinyin-ime-lab:${location.pathname.replace('index.html', '')}`"
READY = "$('#keys button')"


@pytest.fixture
def visit(page, site, tmp_path):
    """Opens a copy of the page. Its path is new, so it has kept nothing yet."""

    def visit(size=DESKTOP):
        page.open(Path(shutil.copy(site / "index.html", tmp_path)).as_uri(), size)
        page.wait_for(READY)
        return page

    return visit


def reload(page):
    page.reload()
    page.wait_for(READY)


def key(name):
    return f"#keys [data-key={json.dumps(name, ensure_ascii=False)}]"


def tap(page, *names):
    for name in names:
        page.tap(key(name))


def choose_keyboard(page, name):
    page.run(f"""$("#keyboard").value = "{name}";
        $("#keyboard").dispatchEvent(new Event("change", {{ bubbles: true }}))""")


def pick(page, text, how):
    getattr(page, how)(".ime-turn:first-child")  # or two quick picks might be a double click
    while text not in (texts := page.texts(".ime-candidate")):
        assert page.run("$('.ime-turn:last-child').ariaDisabled") == "false", text
        getattr(page, how)(".ime-turn:last-child")
    getattr(page, how)(f".ime-candidate:nth-child({texts.index(text) + 1})")


def test_a_message_is_typed_exactly_on_a_real_keyboard(visit):
    page = visit()
    page.type("women 3gepingguo,ok{Enter}?")
    page.click("#english")
    page.click(key("Space"))
    page.type("Hello, a@b.cn")
    assert page.value("#text") == "我们3个苹果，ok？ Hello, a@b.cn"


@pytest.mark.parametrize(
    ("keyboard", "women", "dian"), [("full", "women", "dian"), ("nine-keys", "96636", "3426")]
)
def test_a_message_is_typed_exactly_on_a_phone(visit, keyboard, women, dian):
    page = visit(PHONE)
    choose_keyboard(page, keyboard)
    tap(page, *women, "Numbers", *"2026", "Letters", *dian)
    pick(page, "点", "tap")
    tap(page, "Comma", "Language", "Shift", *"hi", "Space", "Shift", "Shift", *"ok", "Stop")
    tap(page, "Numbers", "@", "？", "Symbols", "《", "Enter")
    assert page.value("#text") == "我们2026点，Hi OK.@？《\n"


def test_the_keys_have_every_printable_ascii_character(visit):
    page = visit(PHONE)
    labels = set()
    for layer in ("Language", "Shift", "Numbers", "Symbols"):
        tap(page, layer)
        labels |= {*page.texts("#keys button")}
    assert {chr(code) for code in range(33, 127)} - labels == set()


def test_nine_keys_write_what_they_show(visit):
    page = visit(PHONE)
    choose_keyboard(page, "nine-keys")
    tap(page, "Apostrophe", *"64426", "Enter", *"64426")
    page.tap(f".ime-syllable:nth-child({page.texts('.ime-syllable').index('mi') + 1})")
    assert page.value(".ime-preedit").startswith("mi'")
    page.type("{Backspace} ")
    assert page.value("#text") == "'nihao你好"


def test_a_phone_types_on_both_keyboards(visit):
    page = visit(PHONE)
    tap(page, *"women")
    page.tap(".ime-candidate")
    choose_keyboard(page, "nine-keys")
    tap(page, *"64426")
    page.tap(f".ime-syllable:nth-child({page.texts('.ime-syllable').index('mi') + 1})")
    assert page.value(".ime-preedit").startswith("mi'")
    tap(page, "Backspace", "Space", "Stop", "Backspace")
    assert page.value("#text") == "我们你好"
    tap(page, *"94264" * 8)
    assert page.run("document.documentElement.scrollWidth") == PHONE[0]


def test_two_thumbs_may_overlap_and_backspace_repeats(visit):
    page = visit(PHONE)
    left = [page.move_to(key("w")), DOWN, WAIT, UP, WAIT]
    right = [page.move_to(key("o")), WAIT, DOWN, WAIT, UP]
    page.point("touch", left, right)
    assert page.value(".ime-preedit") == "wo"
    page.type(" 123")
    page.point("mouse", [page.move_to(key("Backspace")), DOWN])
    page.wait_for("$('#text').value === ''")
    page.point("mouse", [UP])
    page.type("12")
    assert page.run("new Promise((done) => setTimeout(() => done($('#text').value), 150))") == "12"


@pytest.mark.parametrize("size", [PHONE, PHONE_ON_ITS_SIDE])
def test_all_is_within_reach_on_a_phone(visit, size):
    page = visit(size)
    for keyboard, keys in [("full", "woainiwoaini" * 4), ("nine-keys", "94264" * 4)]:
        choose_keyboard(page, keyboard)
        page.type(keys)
        out_of_reach = page.run("""
            $$("#keys button, .ime-candidate, .ime-turn, #text, select").filter((each) => {
              each.scrollIntoView({ inline: "center" }); // as a swipe along the candidates does
              const { x, y, width, height } = each.getBoundingClientRect();
              return document.elementFromPoint(x + width / 2, y + height - 4) !== each;
            }).map((each) => each.outerHTML)""")
        assert out_of_reach == []
        assert page.run("[$('html').scrollWidth, $('html').scrollHeight]") == [*size]


@pytest.mark.parametrize(("how", "size"), [("click", DESKTOP), ("tap", PHONE)])
def test_a_name_that_was_taught_is_first_after_a_reload_until_it_is_forgotten(visit, how, size):
    page = visit(size)
    press = getattr(page, how)
    write = page.type if how == "click" else lambda keys: tap(page, *keys)

    def first_for_the_name():
        reload(page)
        write("gaomixue")
        return page.texts(".ime-candidate")[0]

    write("gaomixue")
    for character in "高蜜雪":
        pick(page, character, how)
    assert first_for_the_name() == "高蜜雪"
    page.type("{Escape}")
    press("#open-learnt")
    assert page.texts("#words span") == ["高蜜雪"]
    press("#words button")
    assert page.texts("#words span") == []
    assert first_for_the_name() != "高蜜雪"


def test_settings_and_text_are_kept_until_all_is_forgotten(visit):
    def state():
        return page.run("[$('#text').value, $('#keyboard').value, $('#fuzzy').checked]")

    page = visit()
    page.type("zongguoren")
    page.click("#fuzzy")
    assert (page.value("#text"), page.texts(".ime-candidate")[0]) == ("", "中国人")
    choose_keyboard(page, "xiaohe")
    page.type("nihc")
    reload(page)
    assert state() == ["中国人你好", "xiaohe", True]
    page.click("#open-learnt")
    page.click("#forget-everything")
    reload(page)
    assert state() == ["", "full", False]
    assert page.run(f"localStorage.getItem({KEY})") is None


def test_it_takes_up_what_another_tab_learns(page, address):
    page.open(f"{address}/index.html")
    page.wait_for(READY)
    record = json.dumps(SAMPLE.read_text("utf-8"))
    page.run(f"""new Promise((done) => {{
        addEventListener("storage", done);
        const other = document.body.appendChild(document.createElement("iframe"));
        other.contentWindow.localStorage.setItem({KEY}, {record});
    }})""")
    page.click("#open-learnt")
    assert (page.texts("#words span"), page.value("#text")) == (["高蜜雪"], "")


def test_what_version_1_kept_is_read(visit):
    page = visit()
    page.run(f"localStorage.setItem({KEY}, {json.dumps(SAMPLE.read_text('utf-8'))})")
    reload(page)
    assert page.run("[$('#text').value, $('#keyboard').value]") == ["高蜜雪，你好", "ziranma"]
    page.click("#open-learnt")
    assert page.texts("#words span") == ["高蜜雪"]
    page.click("#forget-words")
    reload(page)
    page.click("#open-learnt")
    assert (page.texts("#words span"), page.value("#text")) == ([], "高蜜雪，你好")


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"version": 2}, "a later release wrote it."), ({"history": "AAEC"}, "it is damaged")],
)
def test_a_record_that_cannot_be_read_is_left_alone(visit, change, cause):
    record = json.dumps(json.loads(SAMPLE.read_text("utf-8")) | change)
    page = visit()
    page.run(f"localStorage.setItem({KEY}, {json.dumps(record)})")
    reload(page)
    page.type("nihao ")
    assert cause in page.value("#status")
    assert (page.value("#text"), page.run(f"localStorage.getItem({KEY})")) == ("你好", record)


def test_arrow_keys_stay_in_the_menu_of_layouts(visit):
    page = visit()
    page.type("{Shift+Tab}" * 4 + "{Down}{Down}")
    assert page.run("[document.activeElement.id, $('#keyboard').value]") == ["keyboard", "ziranma"]


def test_it_names_its_model_with_the_bytes_of_ime_info(visit, toy):
    page = visit()
    sizes = f"file {toy.file_bytes:,} bytes, total {toy.total_bytes:,}."
    assert page.value("#model-name") == f"toy.ime: {sizes}"
    assert page.texts("#licence, #notice") == []  # which are only for our own models


def test_a_second_model_gets_the_same_keys_and_context(visit, packed_file, tmp_path):
    def expected(context, keys):
        session = ime.Session(ime.Engine.load(packed_file))
        session.reset(context)
        session.press(keys)
        return session.candidates

    name = "<img src=x>.ime"
    page = visit()
    page.choose_file("#rival-file", shutil.copy(packed_file, tmp_path / name))
    page.wait_for("!$('#rival').hidden")
    assert page.value("#rival-name") == f"{name}: file {packed_file.stat().st_size:,} bytes"
    page.run("$('#text').value = '热点'")
    page.type("shijian")
    ours, theirs = page.texts(".ime-candidate"), page.texts("#rival-candidates > *")
    assert (ours[0], theirs) == ("事件", expected("热点", "shijian"))
    assert page.texts("mark") == [b for a, b in zip(ours, theirs, strict=True) if a != b] != []
    page.click("#stop-comparing")
    assert page.run("$('#rival').hidden")


def test_a_file_may_be_dropped_on_it(visit, full_file, toy_file):
    def drop(file):
        page.run(f"""const dataTransfer = new DataTransfer();
            const bytes = Uint8Array.from(atob("{base64.b64encode(file.read_bytes()).decode()}"),
                                          (character) => character.charCodeAt(0));
            dataTransfer.items.add(new File([bytes], "{file.name}"));
            $("#text").dispatchEvent(new DragEvent("drop", {{ dataTransfer, bubbles: true }}))""")

    page = visit()
    drop(full_file)
    page.wait_for("$('#status').textContent")
    assert page.value("#status").startswith("full.ime cannot be compared: the model cannot be")
    choose_keyboard(page, "nine-keys")
    drop(toy_file)
    page.wait_for("!$('#rival').hidden")
    page.type("64426{PageDown}")
    assert page.texts("#rival-candidates > span") == page.texts(".ime-candidate") != []


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        ("delete window.WebAssembly", "this browser has no WebAssembly, or it is turned off"),
        ("$('#model').text = ''", "the model cannot be opened: it is not an .ime file"),
    ],
)
def test_it_says_why_it_cannot_start(page, site, tmp_path, harm, cause):
    html = (site / "index.html").read_text("utf-8")
    html = html.replace("</body>", f"<script>{harm}</script></body>")
    (tmp_path / "index.html").write_text(html, "utf-8")
    page.open((tmp_path / "index.html").as_uri())
    page.wait_for("errors.length")
    page.run("errors.length = 0")
    assert page.value("#status") == f"This page cannot start: {cause}."


def test_kept_text_stays_text(visit):
    markup = "</textarea><img src=x onerror=document.title=1>"
    page = visit()
    page.click("#english")
    page.type(markup)
    reload(page)
    assert (page.value("#text"), page.texts("img")) == (markup, [])
