// The page's on-screen keyboards.

/** @import { Session } from "../session.js" */
/** @import { attach } from "../controller.js" */

const BOTTOM_ROW = "Language Comma Space Stop Enter";
const LAYERS = {
  letters: ["q w e r t y u i o p", "a s d f g h j k l Apostrophe", "Shift z x c v b n m Backspace"],
  nine: ["Apostrophe 2 3 Backspace", "4 5 6 ？", "7 8 9 ！"],
  numbers: [
    "1 2 3 4 5 6 7 8 9 0",
    "？ ！ 、 ： ； “ ” （ ） …",
    "Symbols . : - / @ % ? ! Backspace",
  ],
  symbols: [
    "[ ] { } < > ( ) # $ ￥",
    "^ & * + = _ \\ | ~ ` ' \"",
    "Numbers , ; 《 》 【 】 ‘ ’ · — Backspace",
  ],
};
/** @type {Record<string, string>} */
const LABELS = {
  Apostrophe: "'",
  Backspace: "⌫",
  Enter: "↵",
  Letters: "abc",
  Numbers: "123",
  Shift: "⇧",
  Space: "space",
  Symbols: "#+=",
};
const LETTERS_OF_DIGITS = ["", "", "abc", "def", "ghi", "jkl", "mno", "pqrs", "tuv", "wxyz"];
const REPEAT_AFTER = 450; // milliseconds
const REPEAT_EVERY = 60;

export class ScreenKeys {
  #element;
  #session;
  #typing;
  #switchLanguage;
  /** @type {"Letters" | "Numbers" | "Symbols"} */
  #shown = "Letters";
  /** @type {"off" | "once" | "locked"} */
  #shift = "off";

  /**
   * @param {HTMLElement} element
   * @param {Session} session
   * @param {ReturnType<typeof attach>} typing
   * @param {() => void} switchLanguage
   */
  constructor(element, session, typing, switchLanguage) {
    this.#element = element;
    this.#session = session;
    this.#typing = typing;
    this.#switchLanguage = switchLanguage;
    element.oncontextmenu = (event) => event.preventDefault(); // which a held key would open
  }

  draw() {
    const rows = [...LAYERS[this.#layer]];
    // Some kinds of double pinyin use ; as the second key of a syllable.
    const isDouble = !["full", "nine-keys"].includes(this.#session.options.keyboard);
    if (this.#layer === "letters" && isDouble) rows[1] += " ;";
    rows.push(`${this.#shown === "Letters" ? "Numbers" : "Letters"} ${BOTTOM_ROW}`);
    const elements = rows.map((keys) => {
      const row = document.createElement("div");
      row.append(...keys.split(" ").map((key) => this.#button(key)));
      return row;
    });
    this.#element.replaceChildren(...elements);
    Object.assign(this.#element.dataset, { layer: this.#layer, shift: this.#shift });
  }

  get #layer() {
    if (this.#shown === "Numbers") return "numbers";
    if (this.#shown === "Symbols") return "symbols";
    const isNine = this.#session.options.keyboard === "nine-keys" && this.#typing.enabled;
    return isNine ? "nine" : "letters";
  }

  /** @param {string} key */
  #label(key) {
    const isChinese = this.#typing.enabled;
    if (key === "Language") return isChinese ? "中" : "EN";
    if (key === "Comma") return isChinese ? "，" : ",";
    if (key === "Stop") return isChinese ? "。" : ".";
    if (key in LABELS) return LABELS[key];
    if (this.#layer === "nine") return LETTERS_OF_DIGITS[Number(key)] ?? key;
    return this.#shift === "off" ? key : key.toUpperCase();
  }

  /** @param {string} key */
  #button(key) {
    const button = document.createElement("button");
    button.textContent = this.#label(key);
    button.dataset.key = key;
    button.tabIndex = -1;
    if (key.length > 1) button.ariaLabel = key;
    // A key acts as it goes down, since two thumbs that overlap make no click.
    button.onpointerdown = (event) => {
      if (event.button !== 0) return;
      this.#press(key);
      if (key === "Backspace") repeatWhileHeld(event, () => this.#press(key));
    };
    button.onclick = ({ detail }) => detail || this.#press(key); // a screen reader's has no pointer
    return button;
  }

  /** @param {string} key */
  #press(key) {
    const [typing, label] = [this.#typing, this.#label(key)];
    if (key === "Letters" || key === "Numbers" || key === "Symbols") {
      this.#shown = key;
      this.draw();
    } else if (key === "Shift") {
      this.#shift = /** @type {const} */ ({ off: "once", once: "locked", locked: "off" })[
        this.#shift
      ];
      this.draw();
    } else if (key === "Language") {
      this.#shown = "Letters";
      this.#switchLanguage();
    } else if (key === "Backspace" || key === "Enter" || key === "Space") {
      typing.press(key === "Space" ? " " : key);
    } else if (key === "Apostrophe" && this.#session.preedit) {
      typing.press("'");
    } else if (this.#shown === "Letters" && /^[a-z2-9;]$/.test(key)) {
      typing.press(this.#layer === "nine" ? key : label);
      if (this.#shift === "once") {
        this.#shift = "off";
        this.draw();
      }
    } else if (label === "@" || (this.#session.isAddressPending && /^[!-~]$/.test(label))) {
      typing.press(label);
    } else {
      typing.write(label); // just what the key shows: a digit picks nothing, and a mark keeps its form
    }
  }
}

/**
 * @param {PointerEvent} down
 * @param {() => void} action
 */
function repeatWhileHeld(down, action) {
  const held = new AbortController();
  const repeat = () => {
    if (held.signal.aborted) return;
    action();
    setTimeout(repeat, REPEAT_EVERY);
  };
  setTimeout(repeat, REPEAT_AFTER);
  for (const type of /** @type {const} */ (["pointerup", "pointercancel"]))
    addEventListener(type, (up) => up.pointerId === down.pointerId && held.abort(), held);
  addEventListener("blur", () => held.abort(), held);
}
