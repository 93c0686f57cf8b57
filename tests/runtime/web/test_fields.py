"""`attach` in other people's pages, where it must behave as a system's input method does."""

import pytest

from browser import DESKTOP, PHONE

pytestmark = pytest.mark.slow

FORM = """<form><p><input id=a name=a required></p><p><input id=b name=b></p>
<p><button id=send style="width: 9em">Send</button></p></form>"""
NOTE_WHAT_IS_SENT = """window.sent = [];
$("form").onsubmit = (event) => {
  event.preventDefault();
  sent.push([$("#a").value, $("#b").value]);
}"""
BOXES = {
    "input": "<input id=a>",
    "textarea": "<textarea id=a></textarea>",
    "contenteditable": "<div id=a contenteditable></div>",
    "shadow root": "<p><template shadowrootmode=open><span id=a contenteditable "
    "style='display: block'></span></template></p>",
}


def start(host, html, keys="", **options):
    page = host(html, **options)
    page.click("#a")
    page.type(keys)
    return page


def note_events(page, *types):
    page.run(f"""window.events = [];
        for (const type of {[*types]})
          $("#a").addEventListener(type, (e) => events.push(`${{type}} ${{e.target.value}}`));""")


@pytest.mark.parametrize("box", BOXES)
def test_each_kind_of_box_takes_pinyin_at_its_caret(host, box):
    page = start(host, BOXES[box] + "<input id=b>", "jintiantianqi")
    assert (page.value("#a"), page.value(".ime-preedit")) == ("", "jin tian tian qi")
    assert page.texts(".ime-candidate")[:2] == ["今天天气", "今天"]
    page.type(" henhao,{Backspace}{Home}wox{Backspace} {End}ok{Enter}{Home}ni")
    page.run("$('#b').focus()")
    assert (page.value("#a"), page.value("#b")) == ("你我今天天气很好ok", "")


@pytest.mark.parametrize("box", BOXES)
def test_a_click_away_commits_as_typing_does(host, box):
    page = start(host, BOXES[box] + "<p style='margin-top: 9em'><input id=b></p>", "nihao")
    page.click("#b")
    assert (page.value("#a"), page.value("#b")) == ("你好", "")
    page.click("#a")
    page.type("{Control+z}")
    assert page.value("#a") == ""
    page.type("{Control+Shift+Z}")
    assert page.value("#a") == "你好"


def test_the_text_before_the_caret_is_the_context(host):
    page = start(host, "<textarea id=a>热点</textarea><div id=b contenteditable><b>社会</b></div>")
    page.type("{End}shijian ")
    page.click("#b")
    page.type("{End}shijian ")
    assert (page.value("#a"), page.value("#b")) == ("热点事件", "社会实践")


@pytest.mark.parametrize(("how", "size"), [("click", DESKTOP), ("tap", PHONE)])
@pytest.mark.parametrize("ending", ["", " "], ids=["pending", "committed"])
@pytest.mark.parametrize("above", ["6em", "0"])
def test_a_form_of_two_fields_is_sent_at_the_first_click(host, how, size, ending, above):
    page = host(f"<div style='height: {above}'></div>{FORM}", size)
    page.run(NOTE_WHAT_IS_SENT)
    for box, keys in (("#a", "women"), ("#b", "beijing")):
        getattr(page, how)(box)
        page.type(keys + ending)
    getattr(page, how)("#send")
    assert page.run("sent") == [["我们", "北京"]]


def test_predictions_never_take_a_click_that_is_meant_for_the_page(host):
    page = start(host, FORM)
    page.run(NOTE_WHAT_IS_SENT)
    page.type("women ")
    assert len(page.texts(".ime-candidate")) == 5
    page.click("#b")
    page.type("beijing ")
    page.click("#send")
    assert page.run("sent") == [["我们", "北京"]]


def test_a_form_is_sent_with_its_pending_pinyin(host):
    page = start(host, FORM, "women {Tab}beijing")
    page.run(NOTE_WHAT_IS_SENT)
    page.run("$('form').requestSubmit()")
    page.type("ok{Enter}")
    assert page.run("sent.splice(0)") == [["我们", "北京"]]
    page.type("{Enter}")
    assert page.run("sent") == [["我们", "北京ok"]]


def test_a_script_reads_the_pending_pinyin_in_a_forms_data(host):
    page = start(host, FORM.replace("name=b", "name=a value=x"), "women")
    assert page.run("new FormData($('form')).getAll('a')") == ["我们", "x"]
    assert (page.value("#a"), page.value(".ime-preedit")) == ("", "wo men")
    sent = page.run("""new Promise((done) => {
        const frame = Object.assign(document.createElement("iframe"), { name: "answer" });
        document.body.append(frame);
        frame.onload = () => done(decodeURI(frame.contentWindow.location.search));
        $("form").target = frame.name;
        $("form").submit();
    })""")
    assert sent == "?a=我们&a=x"


def test_a_chat_box_sends_only_what_is_finished(host):
    page = start(host, BOXES["textarea"])
    page.run("""window.sent = [];
        $("#a").onkeydown = (event) => {
          if (event.key !== "Enter" || event.isComposing) return;
          event.preventDefault();
          sent.push($("#a").value);
          $("#a").value = "";
        }""")
    page.type("ok{Enter}")
    assert (page.run("sent"), page.value("#a")) == ([], "ok")
    page.type("{Enter}nihao{Control+Enter}women{Meta+Enter}")
    assert page.run("sent") == ["ok", "你好", "我们"]


def test_a_reset_drops_the_pending_pinyin(host):
    page = start(host, FORM, "women")
    page.run("$('form').reset()")
    page.type("nihao ")
    assert page.value("#a") == "你好"


@pytest.mark.parametrize("lock", ["$('#a').disabled", "$('#a').readOnly", "$('fieldset').disabled"])
def test_a_box_that_is_locked_keeps_its_pinyin_and_takes_no_more(host, lock):
    page = start(host, "<fieldset><input id=a></fieldset>", "women")
    page.run(f"{lock} = true")
    page.run("for (const key of ['a', ' ', 'Backspace']) typing.a.press(key); typing.a.write('1')")
    assert (page.value("#a"), page.texts(".ime-bar")) == ("我们", [])


def test_attaching_and_detaching_lose_nothing(host):
    page = start(host, "<input id=a><input id=b><input id=c>", "ni", boxes="#a, #b")
    page.run("attach($('#c'), session).refresh(); typing.b.detach()")
    page.type("hao")
    assert page.value(".ime-preedit") == "ni hao"
    page.run("window.again = attach($('#a'), session)")
    page.type("women")
    assert (page.value("#a"), page.texts(".ime-preedit")) == ("你好", ["wo men"])
    page.run("const { detach } = again; detach()")
    page.type("ni")
    assert (page.value("#a"), page.texts(".ime-bar")) == ("你好我们ni", [])
    assert page.run("$('#a').outerHTML") == '<input id="a">'


@pytest.mark.parametrize("leave", ["click", "script"])
def test_leaving_a_box_fires_its_events_and_keeps_to_maxlength(host, leave):
    page = start(host, "<input id=a maxlength=3><p style='margin-top: 9em'><input id=b></p>")
    note_events(page, "beforeinput", "input", "change", "blur")
    page.type("jintiantianqi")
    page.click("#b") if leave == "click" else page.run("$('#b').focus()")
    assert page.run("events") == ["beforeinput ", "input 今天天", "change 今天天", "blur 今天天"]


@pytest.mark.parametrize("box", BOXES)
def test_pinyin_does_not_follow_a_selection_into_an_editor(host, box):
    page = start(host, BOXES[box] + "<div id=b contenteditable>x</div>", "women")
    page.run("getSelection().selectAllChildren($('#b')); $('#b').focus()")
    assert (page.value("#a"), page.value("#b")) == ("我们", "x")


def test_the_page_may_cancel_a_key_or_its_text(host):
    page = start(host, BOXES["input"])
    page.run("""$("#a").onkeydown = ({ key }) => key !== "/";
        $("#a").onbeforeinput = ({ data }) => data !== "我们";""")
    page.type("/women nihao ")
    assert page.value("#a") == "你好"


def test_secret_and_latin_fields_take_plain_keys(host):
    kinds = {"password": "nihao1", "email": "ni@hao.cn", "number": "2026"}
    fields = "".join(f"<input id={kind} type={kind}>" for kind in kinds)
    page = start(host, BOXES["input"] + fields, "women")
    for kind, keys in kinds.items():
        page.run(f"$('#{kind}').focus()")
        page.type(keys[:-1])
        page.run(f"typing.{kind}.press('{keys[-1]}')")
        assert (page.value(f"#{kind}"), page.texts(".ime-bar")) == (keys, [])
    assert page.value("#a") == "我们"


def test_other_sources_of_text_lose_no_pinyin(host):
    page = start(host, BOXES["textarea"])
    page.type("nihao")
    page.run("$('#a').dispatchEvent(new Event('keydown'))")  # as autofill sends it
    assert page.value(".ime-preedit") == "ni hao"
    page.run("$('#a').dispatchEvent(new KeyboardEvent('keydown', { key: 'Dead' }))")
    page.type("women")
    if page.browser.name == "chromium":  # which alone can play the system's input method
        page.devtools("Input.imeSetComposition", text="e", selectionStart=1, selectionEnd=1)
        page.devtools("Input.insertText", text="é")
    else:
        page.run("$('#a').dispatchEvent(new CompositionEvent('compositionstart'))")
        page.run("document.execCommand('insertText', false, 'é')")
    assert page.value("#a") == "你好我们é"


def test_enter_after_a_number_and_a_stop_is_the_pages(host):
    page = start(host, BOXES["textarea"], "nihao 42.{Enter}women ")
    assert page.value("#a") == "你好42。\n我们"


def test_keys_turn_pages_and_forget(host):
    page = start(host, BOXES["textarea"], "shi{PageDown}{Down}{PageUp}")
    assert page.run("[session.page, session.preedit]") == [1, "shi"]
    page.type("{Escape}shijian")
    page.type(f"{page.texts('.ime-candidate').index('实践') + 1},shijian")
    assert page.texts(".ime-candidate")[0] == "实践"
    page.type("{Control+Delete}")
    assert page.texts(".ime-candidate")[0] == "时间"


def test_new_options_convert_the_pending_keys_again(host):
    page = start(host, BOXES["textarea"], "zongguoren")
    page.run("typing.a.configure({ fuzzy: ['z/zh'] })")
    assert (page.value("#a"), page.texts(".ime-candidate")[0]) == ("", "中国人")
    page.run("typing.a.configure({ keyboard: 'nine-keys' })")
    page.type("64426")
    page.run("try { typing.a.configure({ slips: true }) } catch {}")
    assert (page.value("#a"), page.value(".ime-preedit")) == ("中国人", "ni hao")
    page.type("{Enter}")
    assert page.value("#a") == "中国人nihao"


def test_marked_controls_leave_the_pinyin_pending(host):
    controls = "<p class=ime-controls><button id=o>o</button><select><option>1</select></p>"
    page = start(host, f"{controls}<input id=a><input id=b style='margin: 9em'>", "niha")
    page.run("$('#o').onclick = () => typing.a.press('o')")
    page.click("#o")
    page.run("$('select').focus()")
    assert (page.value("#a"), page.value(".ime-preedit")) == ("", "ni hao")
    page.click("#b")
    assert (page.value("#a"), page.value("#b")) == ("你好", "")
