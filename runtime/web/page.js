// The page that `ime export --to web` writes: a text box, and on-screen keys.
import { Session, attach } from "./ime.js";

const LAYOUTS = {
  full: [
    "q w e r t y u i o p",
    "a s d f g h j k l",
    "' z x c v b n m Backspace",
    ", Space . Enter",
  ],
  "nine-keys": ["1 2 3 Backspace", "4 5 6 ,", "7 8 9 .", "? Space Enter"],
};
/** @type {Record<string, string>} */
const LABELS = {
  ...{ Backspace: "⌫", Enter: "↵", Space: "space", ",": "，", ".": "。", "?": "？", 1: "'" },
  ...{ 2: "abc", 3: "def", 4: "ghi", 5: "jkl", 6: "mno", 7: "pqrs", 8: "tuv", 9: "wxyz" },
};

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} id */
const embedded = (id) => Uint8Array.from(atob(byId(id).textContent ?? ""), (c) => c.charCodeAt(0));

const wasm = embedded("wasm");
const session = await Session.load(wasm, embedded("model"));
const typing = attach(byId("text"), session, byId("bar"));

function showBytes() {
  const parts = Object.entries({ ...session.bytes, code: wasm.length });
  const total = parts.reduce((sum, [, bytes]) => sum + bytes, 0).toLocaleString("en");
  const each = parts.map(([name, bytes]) => `${name} ${bytes.toLocaleString("en")}`);
  byId("bytes").textContent = `${total} bytes in use: ${each.join(", ")}`;
}

/** @param {string} key */
function button(key) {
  const element = document.createElement("button");
  element.textContent = LABELS[key] ?? key;
  element.dataset.key = key;
  element.ariaLabel = key;
  element.onclick = () => typing.press(key === "Space" ? " " : key);
  return element;
}

function configure() {
  const keyboard = /** @type {import("./ime.js").Options["keyboard"]} */ (byId("keyboard").value);
  const nine = keyboard === "nine-keys";
  byId("slips").disabled = nine;
  const fuzzy = byId("fuzzy").checked ? ["all"] : [];
  session.configure({ keyboard, fuzzy, slips: byId("slips").checked && !nine });
  const rows = LAYOUTS[nine ? "nine-keys" : "full"].map((keys) => {
    const row = document.createElement("div");
    const all = keyboard === "microsoft" ? keys.replace("k l", "k l ;") : keys;
    row.append(...all.split(" ").map(button));
    return row;
  });
  byId("keys").replaceChildren(...rows);
  document.body.classList.toggle("nine", nine);
  typing.enabled = !byId("english").checked;
  showBytes();
  byId("text").focus();
}

byId("options").onchange = configure;
byId("text").addEventListener("input", showBytes);
byId("keys").onmousedown = (event) => event.preventDefault(); // so that the box keeps the focus
configure();
