// The page that `ime export --to web` writes: a text box, on-screen keys, and a second model's row.

/** @import { Word } from "../session.js" */
import { KEYBOARDS, Session } from "../session.js";
import { attach } from "../controller.js";
import { rivalCandidates } from "./comparison.js";
import { ScreenKeys } from "./keys.js";
import { STORAGE_KEY, fromBase64, readKept, writeKept } from "./storage.js";

const SWITCHES = /** @type {const} */ (["fuzzy", "slips", "english"]);

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} id */
const embedded = (id) => fromBase64(byId(id).textContent);

/**
 * @param {string} tag
 * @param {object} properties
 */
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

/**
 * Show a message, with the error that caused it.
 * @param {string} message
 * @param {unknown} [error]
 */
function say(message, error) {
  byId("status").textContent = error instanceof Error ? `${message}: ${error.message}.` : message;
}

const box = byId("text");
const wasm = embedded("wasm");
const session = await Session.load(wasm, embedded("model")).catch((error) => {
  say("This page cannot start", error);
  throw error;
});
const typing = attach(box, session, byId("bar"));
const screenKeys = new ScreenKeys(byId("keys"), session, typing, () => byId("english").click());

// ---- Settings ----

/** @param {string} keyboard */
function titleOf(keyboard) {
  const titles = { full: "Full keyboard", "nine-keys": "Nine keys", abc: "Double: ABC" };
  return (
    Reflect.get(titles, keyboard) ?? `Double: ${keyboard[0].toUpperCase()}${keyboard.slice(1)}`
  );
}

function applySettings() {
  const keyboard = KEYBOARDS.find((name) => name === byId("keyboard").value);
  const [fuzzy, slips, english] = SWITCHES.map((id) => byId(id).checked);
  const isNine = keyboard === "nine-keys";
  byId("slips").disabled = isNine;
  typing.configure({ keyboard, fuzzy: fuzzy ? ["all"] : [], slips: slips && !isNine });
  typing.enabled = !english;
  screenKeys.draw();
}

byId("keyboard").append(...KEYBOARDS.map((name) => new Option(titleOf(name), name)));
byId("settings").onchange = () => {
  // Someone who came by Tab may not have finished choosing.
  if (document.body.dataset.using !== "keyboard") box.focus();
  applySettings();
  keep();
};
addEventListener("keydown", () => (document.body.dataset.using = "keyboard"), true);
addEventListener("pointerdown", (event) => (document.body.dataset.using = event.pointerType), true);

// ---- What is kept between visits ----

let mayKeep = true; // false if that would overwrite a record that cannot be read

function keep() {
  const [fuzzy, slips, english] = SWITCHES.map((id) => byId(id).checked);
  const settings = { keyboard: byId("keyboard").value, fuzzy, slips, english };
  try {
    if (mayKeep) writeKept({ settings, text: box.value, history: session.history });
  } catch (error) {
    say("Your text and words cannot be kept", error);
  }
}

function readOrExplain() {
  try {
    const kept = readKept();
    session.history = kept?.history ?? new Uint8Array();
    return kept;
  } catch (error) {
    mayKeep = false;
    say(
      "Nothing will be kept until you forget everything, since what was kept cannot be read",
      error,
    );
  }
}

function restore() {
  const kept = readOrExplain();
  box.value = kept?.text ?? "";
  byId("keyboard").value = KEYBOARDS.find((name) => name === kept?.settings.keyboard) ?? "full";
  for (const id of SWITCHES) byId(id).checked = kept?.settings[id] ?? false;
  applySettings();
}

/** @param {Word} word */
function wordRow(word) {
  const onclick = () => {
    session.forgetWord(word);
    keep();
    listWords();
  };
  const row = make("li", {});
  row.append(
    make("span", { textContent: word.text, lang: "zh-Hans" }),
    make("small", { textContent: word.pinyin }),
    make("button", { textContent: "Forget", ariaLabel: `Forget ${word.text}`, onclick }),
  );
  return row;
}

function listWords() {
  byId("words").replaceChildren(...session.words.map(wordRow));
}

/** @param {string} id */
function openDialog(id) {
  /** @type {HTMLDialogElement} */ (document.getElementById(id)).showModal();
}

byId("open-learnt").onclick = () => {
  openDialog("learnt");
  listWords();
};
byId("forget-words").onclick = () => {
  session.history = new Uint8Array();
  keep();
  listWords();
};
byId("forget-everything").onclick = () => {
  mayKeep = true;
  say("");
  localStorage.removeItem(STORAGE_KEY);
  restore();
  listWords();
};
box.addEventListener("input", keep);
box.addEventListener("keyup", ({ key }) => key === "Delete" && keep()); // Ctrl+Delete forgets a word
addEventListener("pagehide", typing.commit);
// Without this, two tabs would each overwrite what the other has learnt.
addEventListener("storage", ({ key }) => key === STORAGE_KEY && readOrExplain());

// ---- The models ----

/** @type {Session | undefined} */
let rival;

function drawRival() {
  const context = box.value.slice(0, box.selectionStart ?? 0);
  const [ours, theirs] = [
    session.candidates,
    rival ? rivalCandidates(rival, session, context) : [],
  ];
  const parts = theirs.map((text, index) =>
    make(text === ours[index] ? "span" : "mark", { textContent: text }),
  );
  byId("rival-candidates").replaceChildren(...parts);
  byId("rival").hidden = !rival;
}

/** @param {File | undefined} file */
async function compareWith(file) {
  if (!file) return;
  try {
    rival = await Session.load(wasm, await file.arrayBuffer());
  } catch (error) {
    return say(`${file.name} cannot be compared`, error);
  }
  say("");
  byId("rival-name").textContent = `${file.name}: file ${file.size.toLocaleString("en")} bytes`;
  drawRival();
  box.focus();
}

new MutationObserver(drawRival).observe(byId("bar"), { childList: true });
byId("compare").onclick = () => byId("rival-file").click();
byId("rival-file").onchange = () => {
  compareWith(byId("rival-file").files?.[0]);
  byId("rival-file").value = ""; // so that the same file can be chosen again
};
byId("stop-comparing").onclick = () => {
  rival = undefined;
  drawRival();
};
for (const type of /** @type {const} */ (["dragover", "drop"]))
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    if (type === "drop") compareWith(event.dataTransfer.files[0]);
  });
byId("open-about").onclick = () => {
  const sizes = Object.entries({ ...session.bytes, code: wasm.length });
  const each = sizes.map(([name, bytes]) => `${name} ${bytes.toLocaleString("en")}`);
  byId("bytes").textContent = each.join(", ");
  openDialog("about");
};

say("");
restore();
box.disabled = false;
box.focus();
