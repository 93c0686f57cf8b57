"""Each test that asks for a page runs in both browsers. A worker keeps one tab open in each."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

import ime
from browser import DESKTOP, PROGRAMS, Page, launch

# Someone else's page. Its scripts can use the module's names, and call `start` for a new `session`.
HOST = """<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<script>
  const bytes = async (url) => (await fetch(url)).arrayBuffer();
  const files = Promise.all([import("./ime.js"), bytes("ime.wasm"), bytes("model.ime")]);
  async function start(html, boxes) {
    const [module, wasm, model] = await files;
    Object.assign(window, module, { session: await module.Session.load(wasm, model), typing: {} });
    document.body.setHTMLUnsafe(html);
    scrollTo(0, 0);
    for (const box of $$(boxes)) typing[box.id] = attach(box, session);
  }
</script>"""


@pytest.fixture(scope="session")
def site(toy, made_once):
    def make(folder):
        ime.export(toy, folder, to="web")
        (folder / "host.html").write_text(HOST)

    return made_once("site", make)


@pytest.fixture(scope="session")
def address(site):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site)) as server:
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="session", params=PROGRAMS)
def tab(request):
    if not PROGRAMS[request.param]:
        pytest.skip(f"{request.param} cannot be driven: install chromium-driver and firefox-esr")
    with launch(request.param) as browser:
        yield Page(browser)


@pytest.fixture
def page(tab):
    """The tab. An error in its scripts fails the test."""
    yield tab
    assert tab.run("window.errors?.splice(0) ?? []") == []


@pytest.fixture
def host(page, address):
    """Opens a page of some HTML. Each box is attached to one `session`, as `typing[its id]`."""

    def host(html, size=DESKTOP, boxes="input, textarea, [contenteditable]"):
        if page.run("location.pathname") != "/host.html":  # loading is most of a short test's time
            page.open(f"{address}/host.html")
        page.resize(size)
        page.run(f"start({html!r}, {boxes!r})")
        return page

    return host
