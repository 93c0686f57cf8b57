"""The files of `ime export --to web`, and the module's Session."""

import re
from pathlib import Path
from uuid import uuid4

import pytest

import ime
from browser import web_answers
from c_runtime import SETUPS, Script, type_at_random

pytestmark = pytest.mark.slow

GUIDE = Path(__file__).parents[3] / "docs/guides/web.md"
RELEASED_SNIPPET = Path(__file__).parents[2] / "samples/web-snippet-2445002.html"


def test_the_module_is_small_and_the_licence_stays_with_the_model(tmp_path):
    ime.export("256KB", site := tmp_path, to="web")
    assert (site / "ime.wasm").stat().st_size <= 64_000
    assert ime.Model.load(site / "model.ime").ngrams == ime.Model.load("256KB").ngrams
    assert "CC BY-SA" in (site / "MODEL-LICENSE.md").read_text("utf-8")
    page = (site / "index.html").read_text("utf-8")
    assert '<a href="https://creativecommons.org/licenses/by-sa/4.0/" rel="license">' in page
    assert "# Licence and credits of the shipped models" in page


def test_the_module_exports_only_its_public_names(host):
    names = host("").run("import('./ime.js').then(Object.keys)")
    assert names == ["KEYBOARDS", "Session", "attach"]


def test_it_shows_pythons_pages(page, site, toy):
    page.open((site / "index.html").as_uri())
    for options in SETUPS.values():
        script = type_at_random(Script(toy, **options), seed=2, rounds=20)
        script.convert("woquKTVla, 𠀀 nihao", "他说")
        assert script.differences(web_answers(page, site, script.commands))[:1] == []


def test_options_and_the_history_outlive_mistakes(host):
    found = host("").run("""
        const fails = (action) => { try { action(); } catch { return true; } };
        session.press("shijian4");
        const saved = session.history, picked = session.convert("shijian");
        session.configure({ learn: false });
        session.configure({ pageSize: 9 });
        session.history = saved.buffer;
        session.press("nihao3");
        [
          fails(() => (session.history = null)),
          fails(() => (session.history = new Uint8Array([1]))),
          fails(() => session.configure({ page_size: 3 })), fails(() => session.pick()),
          `${session.history}` === `${saved}`, session.convert("shijian") === picked,
        ];""")
    assert found == [True] * 6


def test_a_word_is_forgotten_on_any_keyboard(host):
    page = host("")
    page.run("session.press('shijian'); session.pick(session.candidates.indexOf('实践'))")
    assert page.run("session.words") == [{"text": "实践", "pinyin": "shi jian"}]
    page.run("session.configure({ keyboard: 'xiaohe', pageSize: 1 })")
    found = page.run("[session.forgetWord(session.words[0]), session.words, session.options]")
    assert found[:2] == [True, []]
    assert (found[2]["keyboard"], found[2]["pageSize"]) == ("xiaohe", 1)


def test_a_failure_to_load_names_its_cause(host):
    failure = "Session.load({}).catch((error) => [error.message, error.code])".format
    page = host("")
    assert page.run(failure("'ime.wasm', 'host.html'")) == [
        "the model cannot be opened: it is not an .ime file",
        -1,
    ]
    assert page.run(failure("'host.html', 'model.ime'"))[0].startswith("ime.wasm cannot be run: ")


@pytest.fixture
def open_html(page, site, address):
    def open_html(html):
        name = f"{uuid4()}.html"  # since browsers cache pages, and the workers share the site
        (site / name).write_text(html, "utf-8")
        page.open(f"{address}/{name}")

    return open_html


def test_the_released_snippet_works(page, open_html):
    open_html(RELEASED_SNIPPET.read_text("utf-8"))
    page.click("textarea")
    page.wait_for("$('.ime-bar')")
    page.type("nihao,women1")
    assert page.value("textarea") == "你好，我们"


def test_the_guides_snippet_works_or_says_why_not(page, open_html):
    snippet = re.search(r"(?s)```html\n(.*?)```", GUIDE.read_text("utf-8"))[1]
    open_html(snippet)
    page.wait_for("!$('#status').textContent")
    page.click("textarea")
    page.type("nihao ")
    assert page.value("textarea") == "你好"
    open_html(snippet.replace("model.ime", "lost.ime"))
    page.wait_for("!$('#status').textContent.startsWith('Loading')")
    assert page.value("#status") == "No pinyin: lost.ime cannot be fetched: the server answered 404"
