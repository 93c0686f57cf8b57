"""Chromium and Firefox, both driven by WebDriver BiDi (https://w3c.github.io/webdriver-bidi/)."""

import base64
import json
import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from websockets.sync.client import connect

from c_runtime import KEYBOARDS, MOTIONS
from ime.decoder.keys.keyboard import FUZZY_PAIRS

PROGRAMS = {
    "chromium": shutil.which("chromedriver"),
    "firefox": shutil.which("firefox-esr") or shutil.which("firefox"),
}
DESKTOP, PHONE, PHONE_ON_ITS_SIDE = (900, 700), (390, 720), (740, 320)

_DRIVER = Path(__file__).with_name("web_driver.js")
_PATIENCE = 90  # seconds. Only a failure waits so long
# Neither browser can look up a host's name, so neither reaches the network.
_CHROMIUM_FLAGS = [
    *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
    *("--disable-software-rasterizer", "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup"),
    *("--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
]
_FIREFOX_SETTINGS = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "dom.w3c_touch_events.enabled": 1,
    "dom.ipc.processPrelaunch.enabled": False,
    "fission.autostart": False,
}
_KEYS = {
    "Backspace": "\ue003",
    "Tab": "\ue004",
    "Enter": "\ue006",
    "Shift": "\ue008",
    "Control": "\ue009",
    "Escape": "\ue00c",
    "PageUp": "\ue00e",
    "PageDown": "\ue00f",
    "End": "\ue010",
    "Home": "\ue011",
    "Left": "\ue012",
    "Down": "\ue015",
    "Delete": "\ue017",
    "Meta": "\ue03d",
}
# Runs before each page's own scripts. `$` and `$$` look into shadow roots too.
_HELPERS = """() => {
  window.errors = [];
  addEventListener("error", (event) => errors.push(event.message));
  addEventListener("unhandledrejection", (event) => errors.push(`${event.reason}`));
  window.$$ = (selector, root = document) => [
    ...root.querySelectorAll(selector),
    ...[...root.querySelectorAll("*")]
      .flatMap(({ shadowRoot }) => (shadowRoot ? $$(selector, shadowRoot) : [])),
  ];
  window.$ = (selector) => $$(selector)[0];
}"""


class Browser:
    def __init__(self, name, socket):
        self.name, self._socket, self._ids = name, socket, count()

    def send(self, method, /, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self._socket.recv(_PATIENCE))).get("id") != number:
            pass
        assert reply["type"] == "success", f"{method}: {reply['message']}"
        return reply["result"]


@contextmanager
def launch(name):
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if name == "chromium":
            arguments, announcement = ["--port=0"], r"successfully on port (\d+)\."
            wishes = {"goog:chromeOptions": {"args": _CHROMIUM_FLAGS}}
        else:
            arguments = ["--headless", "--profile", folder, "--remote-debugging-port=0"]
            announcement, wishes = r"BiDi listening on ws://.*:(\d+)\s", {}
            lines = (f'user_pref("{k}", {json.dumps(v)});\n' for k, v in _FIREFOX_SETTINGS.items())
            Path(folder, "user.js").write_text("".join(lines))
        with (
            _listening([PROGRAMS[name], *arguments], Path(folder), announcement) as port,
            connect(
                f"ws://127.0.0.1:{port}/session",
                proxy=None,
                max_size=None,
                ping_interval=None,
                open_timeout=_PATIENCE,
            ) as socket,
        ):
            browser = Browser(name, socket)
            browser.send("session.new", capabilities={"alwaysMatch": wishes})
            browser.send("script.addPreloadScript", functionDeclaration=_HELPERS)
            yield browser


@contextmanager
def _listening(command, folder, announcement):
    """Run a program with its files in a folder, and give the port that it announces."""
    log, deadline = folder / "log", time.monotonic() + _PATIENCE
    environment = os.environ | {"HOME": str(folder), "TMPDIR": str(folder)}
    with log.open("wb") as file:
        program = subprocess.Popen(
            command, stdout=file, stderr=file, env=environment, start_new_session=True
        )
    try:
        while not (found := re.search(announcement, said := log.read_text(errors="replace"))):
            assert program.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.02)
        yield found[1]
    finally:
        if program.poll() is None:
            os.killpg(program.pid, signal.SIGKILL)  # with the processes that it started
        program.wait()


class Page:
    """A tab. Its keys, clicks and taps are the browser's own, and not a script's events."""

    def __init__(self, browser):
        self.browser, self._size = browser, None
        self._tab = browser.send("browsingContext.create", type="tab")["context"]

    def send(self, method, /, **params):
        return self.browser.send(method, context=self._tab, **params)

    def close(self):
        self.send("browsingContext.close")

    def resize(self, size):
        if size != self._size:
            self.send("browsingContext.setViewport", viewport={"width": size[0], "height": size[1]})
            self._size = size
            self.run("new Promise(requestAnimationFrame)")

    def open(self, url, size=DESKTOP):
        self.resize(size)
        self.send("browsingContext.navigate", url=url, wait="complete")

    def reload(self):
        self.send("browsingContext.reload", wait="complete")

    def _evaluate(self, script):
        target = {"context": self._tab}
        done = self.browser.send(
            "script.evaluate", expression=script, target=target, awaitPromise=True
        )
        assert done["type"] == "success", done["exceptionDetails"]["text"]
        return done["result"]

    def run(self, script):
        """The value of the script's last statement, once it is settled, by way of JSON."""
        value = f"Promise.resolve((0, eval)({json.dumps(script)}))"
        return json.loads(self._evaluate(f"{value}.then((v) => JSON.stringify([v]))")["value"])[0]

    def wait_for(self, condition):
        deadline = time.monotonic() + _PATIENCE
        while not self.run(f"!!({condition})"):
            assert time.monotonic() < deadline, self.run("errors")

    def value(self, selector):
        return self.run(f"$({selector!r}).value ?? $({selector!r}).textContent")

    def texts(self, selector):
        return self.run(f"$$({selector!r}).map((each) => each.textContent)")

    def rect(self, selector):
        return self.run(f"$({selector!r}).getBoundingClientRect()")

    def type(self, keys):
        """Press each character. Other keys are in braces, as {Enter} and {Control+z}."""
        actions = []
        for chord, character in re.findall(r"\{(.+?)\}|(.)", keys):
            held = [_KEYS.get(key, key) for key in chord.split("+")] if chord else [character]
            actions += [{"type": "keyDown", "value": key} for key in held]
            actions += [{"type": "keyUp", "value": key} for key in reversed(held)]
        self.send("input.performActions", actions=[{"type": "key", "id": "k", "actions": actions}])

    def move_to(self, selector):
        """A pointer's move to the middle of an element, which must be on the screen."""
        box = self.rect(selector)
        x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        return {"type": "pointerMove", "x": x, "y": y, "duration": 0}

    def point(self, kind, *pointers):
        """Each pointer is a list of steps. The pointers take their steps together."""
        kinds = {"type": "pointer", "parameters": {"pointerType": kind}}
        actions = [kinds | {"id": f"{kind}{n}", "actions": each} for n, each in enumerate(pointers)]
        self.send("input.performActions", actions=actions)

    def click(self, selector, times=1):
        self.point("mouse", [self.move_to(selector), *[DOWN, UP] * times])

    def tap(self, selector):
        self.point("touch", [self.move_to(selector), DOWN, UP])

    def choose_file(self, selector, path):
        element = {"sharedId": self._evaluate(f"$({selector!r})")["sharedId"]}
        self.send("input.setFiles", element=element, files=[str(path)])

    def devtools(self, method, **params):
        """A command of Chromium's own protocol."""
        session = self.send("goog:cdp.getSession")["session"]
        self.browser.send("goog:cdp.sendCommand", method=method, params=params, session=session)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.send("browsingContext.captureScreenshot")["data"]))


DOWN, UP = {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}
WAIT = {"type": "pause", "duration": 0}


def chromium():
    return launch("chromium")


def open_page(browser, folder, size=DESKTOP):
    """The typing page of an export, in a new tab."""
    page = Page(browser)
    page.open((folder / "index.html").as_uri(), size)
    page.wait_for("$('#keys button')")
    return page


def web_answers(page, folder, commands):
    """The answers of ime.js to the commands of tests/support/c_runtime.py."""
    given = {"keyboards": KEYBOARDS, "motions": MOTIONS, "pairs": FUZZY_PAIRS}
    given |= {"source": (folder / "ime.js").read_text("utf-8"), "commands": commands}
    return page.run(f"({_DRIVER.read_text('utf-8')})({json.dumps(given)})")
