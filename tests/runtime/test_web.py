"""The page of `ime export --to web`, in a real browser with no network."""

import pytest

import ime
from browser import CHROMIUM, chromium, open_page, web_answers
from c_runtime import SETUPS, Script, type_at_random

pytestmark = pytest.mark.slow
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    ime.export(None, folder := tmp_path_factory.mktemp("web"), to="web")
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def candidates(page):
    return page.locator(".ime-candidate").all_text_contents()


def test_the_module_is_small_and_the_licence_stays_with_the_model(site):
    assert (site / "ime.wasm").stat().st_size <= 64_000
    assert ime.Model.load(site / "model.ime").ngrams == ime.Model.load().ngrams
    assert "CC BY-SA" in (site / "MODEL-LICENSE.md").read_text("utf-8")


@needs_chromium
def test_it_shows_pythons_pages(browser, site, shipped):
    page = open_page(browser, site)
    for options in SETUPS.values():
        script = type_at_random(Script(shipped, **options), seed=2, rounds=20)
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
