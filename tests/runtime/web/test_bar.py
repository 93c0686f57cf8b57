"""Where the candidates are drawn, and what a click on them does."""

import pytest

from browser import DOWN, PHONE, UP

pytestmark = pytest.mark.slow

MONOSPACE = "font: 20px/30px monospace; padding: 0; border: 0"
PLACES = {
    "flex row": "<div style='display: flex; width: 12em'><input id=a style='min-width: 0'></div>",
    "label": "<label>Name <input id=a></label>",
    "modal dialog": "<dialog style='overflow: hidden; transform: scale(1)'><input id=a></dialog>",
    "shadow root": "<p><template shadowrootmode=open><input id=a></template></p>",
    "loud styles": "<style>div, span { margin: 3em; display: block }</style><input id=a>",
}


def is_on_screen(page, selector):
    return page.run(f"""$$({selector!r}).map((each) => {{
        const {{ left, top, right, bottom }} = each.getBoundingClientRect();
        const {{ offsetLeft: x, offsetTop: y, width, height }} = visualViewport;
        return left >= x && top >= y && right <= x + width && bottom <= y + height;
    }}).reduce((all, each) => all && each)""")


@pytest.mark.parametrize("place", PLACES)
def test_the_bar_floats_under_its_box_and_moves_nothing(host, place):
    page = host(PLACES[place] + "<p id=after>Text</p>")
    page.run("$('dialog')?.showModal()")
    before = page.rect("#a"), page.rect("#after"), page.texts("label")
    page.click("#a")
    page.type("shijian")
    assert (page.rect("#a"), page.rect("#after"), page.texts("label")) == before
    bar = page.rect(".ime-bar")
    assert bar["top"] == pytest.approx(before[0]["bottom"], abs=5)
    assert bar["left"] == pytest.approx(before[0]["left"], abs=5)
    assert bar["height"] < 80
    second = page.texts(".ime-candidate")[1]
    page.click(".ime-candidate:nth-child(2)")
    assert page.value("#a") == second


@pytest.mark.parametrize("tag", ["textarea", "div contenteditable"])
def test_the_bar_follows_the_caret(host, tag):
    page = host(f"<{tag} id=a style='{MONOSPACE}; width: 600px; height: 300px'>")
    page.click("#a")
    page.type("{Enter}{Enter}ni")
    first, box = page.rect(".ime-bar"), page.rect("#a")
    assert (first["left"], first["top"]) == pytest.approx((box["left"], box["top"] + 92), abs=6)
    page.type("{Escape}1234567890ni")
    second = page.rect(".ime-bar")
    assert (second["left"], second["top"]) == pytest.approx(
        (box["left"] + 120, first["top"]), abs=6
    )


@pytest.mark.parametrize("height", [90, 2000])
def test_the_caret_and_the_bar_stay_in_sight(host, height):
    page = host(f"<textarea id=a style='{MONOSPACE}; height: {height}px'></textarea>", PHONE)
    page.run("""$("#a").focus();
        for (const key of [...Array(40).fill("Enter"), ..."women nihao"]) typing.a.press(key)""")
    line = page.run("$('#a').getBoundingClientRect().top - $('#a').scrollTop") + 40 * 30
    assert 0 < line < min(page.rect("#a")["bottom"], PHONE[1]) - 20
    bar = page.rect(".ime-bar")
    assert min(abs(bar["top"] - (line + 30)), abs(bar["bottom"] - line)) < 8
    assert is_on_screen(page, ".ime-bar")


def test_a_long_sentence_fits_a_phone(host):
    page = host("<input id=a style='position: fixed; right: 0; bottom: 0; width: 4em'>", PHONE)
    page.tap("#a")
    page.run("session.press('jintiantianqihenhao'.repeat(4)); typing.a.press('a')")
    assert is_on_screen(page, ".ime-bar, .ime-candidate, .ime-turn, .ime-cursor")
    assert page.rect(".ime-bar")["bottom"] <= page.rect("#a")["top"]


def test_the_next_page_stays_under_the_finger(host):
    page = host("<input id=a>", PHONE)
    page.tap("#a")
    page.type("shijian")
    page.point("touch", [page.move_to(".ime-turn:last-child"), DOWN, UP, DOWN, UP])
    assert page.run("session.page") == 2


def test_the_bar_keeps_to_the_part_of_the_page_that_is_seen(host):
    page = host("<input id=a style='margin: 250px 0 0 150px'>", PHONE)
    page.tap("#a")
    page.type("shijian")
    page.run("""// as when a phone's keyboard comes up
        Object.defineProperty(visualViewport, "height", { value: 290, configurable: true });
        visualViewport.dispatchEvent(new Event("resize"));
        delete visualViewport.height""")
    assert page.rect(".ime-bar")["bottom"] <= page.rect("#a")["top"]


def test_numbers_show_only_while_they_pick(host):
    is_numbered = "getComputedStyle($('.ime-candidate'), '::before').content !== 'none'"
    page = host("<textarea id=a></textarea>")
    page.click("#a")
    page.type("women")
    assert page.run(is_numbered)
    page.type(" ")
    assert not page.run(is_numbered)
    page.run("typing.a.configure({ keyboard: 'nine-keys' })")
    page.type("64")
    assert not page.run(is_numbered)


def test_a_screen_reader_is_told_of_the_candidates(host):
    page = host("<label>Name <input id=a></label>")
    page.click("#a")
    page.run("window.live = $(`#${$('#a').getAttribute('aria-controls')}[aria-live=polite]`)")
    page.type("shijian")
    assert page.run("live.contains($('[role=listbox]'))")
    assert page.texts("[role=option][aria-selected=true]") == ["时间"]
    for role, name in [
        ("textbox", "Name"),
        ("listbox", "candidates"),
        ("button", "Next candidates"),
    ]:
        locator = {"type": "accessibility", "value": {"role": role, "name": name}}
        assert len(page.send("browsingContext.locateNodes", locator=locator)["nodes"]) == 1, name


def test_a_bar_of_the_pages_own_is_shared_and_keeps_its_height(host):
    page = host("<input id=a><input id=b><div id=bar></div><button>Send</button>", boxes="none")
    page.run("for (const box of $$('input')) attach(box, session, $('#bar'))")
    height = page.rect("#bar")["height"]
    for box in ("#a", "#b"):
        page.click(box)
        page.type("women")
        assert (page.texts("#bar .ime-preedit"), page.rect("#bar")["height"]) == (
            ["wo men"],
            height,
        )
    page.click(".ime-candidate", times=2)
    assert (page.value("#a"), page.value("#b")) == ("我们", "我们")
    page.type("{Tab}")
    assert page.run("document.activeElement.tagName") == "BUTTON"
    assert (page.value("#bar"), page.rect("#bar")["height"]) == ("", height)
