"""The module with React and simple-keyboard."""

import re
import subprocess
from pathlib import Path

import pytest

from browser import DESKTOP, PHONE

HERE = Path(__file__).parent
ESBUILD = HERE / "node_modules/.bin/esbuild"
GUIDE = (HERE.parents[2] / "docs/guides/web.md").read_text("utf-8")

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not ESBUILD.exists(), reason="run make web-packages, which needs npm"),
]


@pytest.fixture
def with_packages(host, site, made_once):
    def bundle(done):
        flags = "--bundle", "--format=esm", "--minify", f"--outdir={site}"
        subprocess.run([ESBUILD, HERE / "packages.js", *flags], check=True)
        done.touch()

    def with_packages(html, size=DESKTOP):
        made_once("packages", bundle)
        page = host(f"<style>{(site / 'packages.css').read_text('utf-8')}</style>{html}", size)
        page.run("import('./packages.js').then((module) => void Object.assign(window, module))")
        return page

    return with_packages


def test_a_controlled_field_of_react(with_packages):
    page = with_packages("<div id=root></div>")
    page.run("""
        const h = React.createElement;
        function Field({ id }) {
          const [text, setText] = React.useState("");
          const box = React.useRef();
          React.useEffect(() => attach(box.current, session).detach, []);
          const onChange = (event) => setText(event.target.value.toUpperCase());
          return h("p", { style: { margin: "6em 0" } },
            h("input", { id, ref: box, value: text, onChange }), h("output", null, text));
        }
        window.root = createRoot($("#root"));
        root.render(h(React.StrictMode, null, h(Field, { id: "a" }), h(Field, { id: "b" })));""")
    page.wait_for("$('#b')")
    page.click("#a")
    page.type("nihao ok{Enter}women")
    page.click("#b")
    page.type("beijing")
    page.run("$('#a').focus()")
    assert page.texts("output") == ["你好OK我们", "北京"]
    page.type("ni")
    page.run("root.unmount()")
    assert page.texts(".ime-bar") == []


@pytest.mark.parametrize(("how", "size"), [("click", DESKTOP), ("tap", PHONE)])
def test_simple_keyboard_as_the_guide_sets_it_up(with_packages, how, size):
    html = "<textarea id=a rows=8></textarea><div class=simple-keyboard></div>"
    page = with_packages(html, size)
    script = next(b for b in re.findall(r"(?s)```js\n(.*?)```", GUIDE) if "SimpleKeyboard" in b)
    page.run(f"const box = $('#a'); {script}; null")

    def press(*keys):
        for key in keys:
            getattr(page, how)(f'[data-skbtn="{key}"]')

    press(*"nih", "{shift}", *"ao")
    assert (page.value("#a"), page.value(".ime-preedit")) == ("", "ni hao")
    press("{space}", ",", "{bksp}", "{enter}", *"wo")
    getattr(page, how)(".ime-candidate")
    assert page.value("#a") == "你好\n我"
