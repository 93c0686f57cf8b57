"""The page of `ime export --to web`, in a real browser with no network."""

import pytest

import ime
from browser import CHROMIUM, chromium, open_page, web_answers
from c_runtime import SETUPS, Script, type_at_random

pytestmark = pytest.mark.slow
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def site(toy, tmp_path_factory):
    ime.export(toy, folder := tmp_path_factory.mktemp("web"), to="web")
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def candidates(page):
    return page.locator(".ime-candidate").all_text_contents()


def test_the_module_is_small_and_the_licence_stays_with_the_model(tmp_path):
    ime.export("256KB", site := tmp_path, to="web")
    assert (site / "ime.wasm").stat().st_size <= 64_000
    assert ime.Model.load(site / "model.ime").ngrams == ime.Model.load("256KB").ngrams
    assert "CC BY-SA" in (site / "MODEL-LICENSE.md").read_text("utf-8")


@needs_chromium
def test_it_shows_pythons_pages(browser, site, toy):
    page = open_page(browser, site)
    for options in SETUPS.values():
        script = type_at_random(Script(toy, **options), seed=2, rounds=20)
        script.convert("woquKTVla, 𠀀 nihao", "他说")
        assert script.differences(web_answers(page, site, script.commands))[:1] == []


@needs_chromium
def test_typing_on_a_real_keyboard(browser, site):
    page = open_page(browser, site)
    page.keyboard.type("jintiantianqi")
    assert page.text_content(".ime-preedit") == "jin tian tian qi"
    assert candidates(page)[:2] == ["今天天气", "今天"]
    assert page.input_value("#text") == ""
    page.keyboard.type(" henhao,")
    assert page.input_value("#text") == "今天天气很好，"
    for key in ("Backspace", "Home", "w", "o", "x", "Backspace", "Space", "End", "o", "k", "Enter"):
        page.keyboard.press(key)
    assert page.input_value("#text") == "我今天天气很好ok"
    assert f"model {ime.Model.load().file_bytes:,}" in page.text_content("#bytes")


@needs_chromium
def test_typing_on_a_phone(browser, site):
    page = open_page(browser, site, **PHONE)

    def tap(*keys):
        for key in keys:
            page.tap(f'#keys [data-key="{key}"]')

    tap(*"women")
    page.tap(".ime-candidate >> nth=0")
    page.select_option("#keyboard", "nine-keys")
    tap(*"64426")
    page.tap(".ime-syllable >> text='mi'")
    assert page.text_content(".ime-preedit").startswith("mi'")
    tap("Backspace", "Space", ".", "Backspace")
    assert page.input_value("#text") == "我们你好"
    tap(*"94264" * 8)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


@needs_chromium
def test_typed_text_stays_text(browser, site):
    page = open_page(browser, site)
    markup = "<img src=x onerror=document.title=1>"
    page.keyboard.insert_text(markup)
    page.keyboard.type("b")
    assert page.input_value("#text") == markup
    assert (page.locator("img").count(), page.title()) == (0, "Pinyin input")


@needs_chromium
def test_the_box_behaves_as_any_other(browser, site):
    page = open_page(browser, site, **PHONE)
    page.keyboard.type("nihao")
    page.check("#english")  # which takes the focus
    page.keyboard.type("hi")
    assert page.input_value("#text") == "你好hi"
    page.uncheck("#english")
    page.keyboard.type("women ")
    page.keyboard.press("Control+z")
    assert page.input_value("#text") == "你好hi"
    page.keyboard.type("a\n\n" * 20)
    assert page.evaluate("document.getElementById('text').scrollTop") > 0


@needs_chromium
@pytest.mark.parametrize("lock", ["readOnly", "disabled"])
def test_on_screen_keys_leave_a_locked_box_alone(browser, site, lock):
    page = open_page(browser, site, **PHONE)
    page.keyboard.type("women ")
    page.evaluate(f"document.getElementById('text').{lock} = true")
    for key in ("a", "Enter", "Space"):
        page.tap(f'#keys [data-key="{key}"]')
    if lock == "readOnly":  # which keeps the focus, and so its predicted words
        page.tap(".ime-candidate >> nth=0")
    assert page.input_value("#text") == "我们"


@needs_chromium
def test_options_and_the_history_outlive_mistakes(browser, site):
    found = open_page(browser, site).evaluate(
        """async (source) => {
        const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
        const bytes = (id) => Uint8Array.fromBase64(document.getElementById(id).textContent);
        const session = await (await import(url)).Session.load(bytes("wasm"), bytes("model"));
        const fails = (action) => { try { action(); } catch { return true; } };
        session.press("shijian4");
        const saved = session.history, picked = session.convert("shijian");
        session.configure({ learn: false });
        session.configure({ pageSize: 9 });
        session.history = saved.buffer;
        session.press("nihao3");
        return [
          fails(() => (session.history = null)),
          fails(() => (session.history = new Uint8Array([1]))),
          fails(() => session.configure({ page_size: 3 })), fails(() => session.pick()),
          `${session.history}` === `${saved}`, session.convert("shijian") === picked,
        ];
        }""",
        (site / "ime.js").read_text("utf-8"),
    )
    assert found == [True] * 6
