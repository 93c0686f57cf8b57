// Pinyin input for any text box, using the C runtime in WebAssembly. ime.h explains each action.
//
//     const bytes = async (url) => (await fetch(url)).arrayBuffer();
//     const session = await Session.load(await bytes("ime.wasm"), await bytes("model.ime"));
//     attach(document.querySelector("textarea"), session);

/**
 * @typedef {object} Options
 * @property {"full" | "nine-keys" | "ziranma" | "microsoft" | "xiaohe"} [keyboard]
 * @property {string[]} [fuzzy] pairs such as "z/zh", or just "all"
 * @property {number} [pageSize] from 1 to 9
 * @property {boolean} [slips]
 * @property {boolean} [initials]
 * @property {boolean} [punctuation]
 * @property {boolean} [learn] whether the session adds to its history
 * @property {boolean} [predictions] whether to offer words that may come next
 *
 * @typedef {"left" | "right" | "syllable-left" | "syllable-right" | "home" | "end"} Motion
 * @typedef {HTMLInputElement | HTMLTextAreaElement} Box
 */

// Each list is in the order of the matching constants in ime.h.
const KEYBOARDS = ["full", "nine-keys", "ziranma", "microsoft", "xiaohe"];
const FUZZY = ["z/zh", "c/ch", "s/sh", "n/l", "f/h", "an/ang", "en/eng", "in/ing"];
const MOTIONS = ["left", "right", "syllable-left", "syllable-right", "home", "end"];

/** @type {Required<Options>} */
const DEFAULTS = {
  keyboard: "full",
  fuzzy: [],
  pageSize: 5,
  slips: false,
  initials: true,
  punctuation: true,
  learn: true,
  predictions: true,
};

const PAGE_BYTES = 65536; // of WebAssembly's memory
const STRUCT_BYTES = 128; // enough for an ime_model, an ime_options or a pointer
const TEXT_BYTES = 1900;
const HISTORY_BYTES = 131072;
const CONTEXT_LENGTH = 400;

/** One user's typing. A method that can commit text returns the committed text. */
export class Session {
  /** @type {Record<string, (...numbers: number[]) => number>} */
  #c;
  #memory;
  #model;
  #history;
  #fileBytes;
  #start; // the address after the model's file: options, the session, then text buffers
  #options = DEFAULTS;
  #session = 0;
  #text = 0;

  /**
   * @param {BufferSource} wasm the bytes of ime.wasm
   * @param {ArrayBuffer | Uint8Array} model the bytes of a packed .ime file
   * @param {Options} [options]
   */
  static async load(wasm, model, options) {
    const { instance } = await WebAssembly.instantiate(wasm);
    return new Session(instance, new Uint8Array(model), options);
  }

  /**
   * @private
   * @param {WebAssembly.Instance} instance
   * @param {Uint8Array} file
   * @param {Options} [options]
   */
  constructor(instance, file, options) {
    this.#c = /** @type {any} */ (instance.exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (instance.exports.memory);
    this.#model = this.#memory.buffer.byteLength;
    this.#history = this.#model + STRUCT_BYTES;
    const at = this.#history + HISTORY_BYTES;
    this.#start = at + 8 * Math.ceil(file.length / 8);
    this.#bytes(at, file.length).set(file);
    this.#checked(this.#c.ime_open(this.#model, at, file.length));
    this.#fileBytes = file.length;
    this.configure(options);
  }

  /**
   * Change the given options, and keep the others. This discards the pending keys and the
   * context, but keeps the history.
   * @param {Options} [changes]
   */
  configure(changes = {}) {
    for (const name in changes) placeOf(name, Object.keys(DEFAULTS));
    const all = { ...this.#options, ...changes };
    const pairs = [all.fuzzy].flat().flatMap((pair) => (pair === "all" ? FUZZY : pair));
    const mask = pairs.reduce((bits, pair) => bits | (1 << placeOf(pair, FUZZY)), 0);
    const numbers = [placeOf(all.keyboard, KEYBOARDS), mask, Math.min(whole(all.pageSize), 255)];
    const switches = [!!all.slips, !all.initials, !all.punctuation, !all.learn, !all.predictions];
    const [options, pointer, memory] = [0, 1, 2].map((n) => this.#start + n * STRUCT_BYTES);
    this.#bytes(options, STRUCT_BYTES).set([...numbers, ...switches.map(Number)]);
    const size = this.#checked(this.#c.ime_session_bytes(this.#model, options));
    this.#bytes(memory, size + TEXT_BYTES);
    this.#checked(this.#c.ime_start(pointer, memory, size, this.#model, options));
    this.#session = new DataView(this.#memory.buffer).getUint32(pointer, true);
    this.#text = memory + size;
    this.#options = all;
    this.#call("use_history", this.#history, HISTORY_BYTES);
  }

  /** The bytes that the model, the session and the history use. The history may grow to 128KB. */
  get bytes() {
    const session = this.#text - this.#session;
    return { model: this.#fileBytes, session, history: this.#call("history_bytes") };
  }

  /**
   * @param {string} pinyin
   * @param {string} [context] the text before the pinyin
   */
  convert(pinyin, context = "") {
    const before = this.#write(this.#text, pinyin);
    const out = this.#write(before, context);
    const size = 4 * (before - this.#text);
    this.#bytes(out, size);
    return this.#read(out, this.#call("convert", this.#text, before, out, size));
  }

  /**
   * Press each key, and return the committed text. A "\b" pressed while no keys are pending is
   * returned in that text, for the caller to act on.
   * @param {string} keys
   */
  press(keys) {
    const pressed = (/** @type {string} */ key) =>
      this.#call("press", key.codePointAt(0) ?? 0) ? this.#get("committed") : key;
    return [...keys].map(pressed).join("");
  }

  /** @param {number} index on this page, from 0 */
  pick(index) {
    this.#call("pick", index);
    return this.#get("committed");
  }

  /** @param {number} index */
  pickSyllable(index) {
    this.#call("pick_syllable", index);
  }

  commit() {
    this.#call("commit");
    return this.#get("committed");
  }

  backspace() {
    return !!this.#call("press", 8);
  }

  delete() {
    return !!this.#call("delete");
  }

  /** @param {Motion} to */
  move(to) {
    return !!this.#call("move", placeOf(to, MOTIONS));
  }

  turnPage(step = 1) {
    return !!this.#call("turn_page", step);
  }

  /** @param {number} index */
  forget(index) {
    return !!this.#call("forget", index);
  }

  reset(context = "") {
    this.#write(this.#text, context.slice(-CONTEXT_LENGTH));
    this.#call("reset", this.#text);
  }

  get preedit() {
    return this.#get("preedit");
  }

  /** The cursor's position, as an index into the `preedit` string. */
  get cursor() {
    this.#get("preedit");
    return this.#read(this.#text, this.#call("cursor")).length;
  }

  get candidates() {
    return this.#list("candidate");
  }

  get syllables() {
    return this.#list("syllable");
  }

  get page() {
    return this.#call("page");
  }

  get hasNextPage() {
    return !!this.#call("has_next_page");
  }

  /**
   * What the session has learnt, as bytes to store and assign again later. Assigning an empty
   * array clears the history.
   * @returns {Uint8Array}
   */
  get history() {
    return this.#bytes(this.#history, this.#call("history_bytes")).slice();
  }

  /** @param {ArrayBuffer | Uint8Array} saved */
  set history(saved) {
    if (!(saved instanceof ArrayBuffer || saved instanceof Uint8Array))
      throw new TypeError("a history is an ArrayBuffer or a Uint8Array");
    const before = this.history;
    /** @param {Uint8Array} bytes */
    const use = (bytes) => {
      this.#bytes(this.#history, HISTORY_BYTES).fill(0).set(bytes.subarray(0, HISTORY_BYTES));
      return this.#c.ime_use_history(this.#session, this.#history, HISTORY_BYTES);
    };
    const result = use(new Uint8Array(saved));
    if (result) use(before);
    this.#checked(result);
  }

  /**
   * A view of `size` bytes at an address. WebAssembly's memory grows to hold them if need be.
   * @param {number} at
   * @param {number} size
   */
  #bytes(at, size) {
    const lacking = at + size - this.#memory.buffer.byteLength;
    if (lacking > 0) this.#memory.grow(Math.ceil(lacking / PAGE_BYTES));
    return new Uint8Array(this.#memory.buffer, at, size);
  }

  /**
   * Write a zero-terminated UTF-8 string at an address. Returns the address after it.
   * @param {number} at
   * @param {string} text
   */
  #write(at, text) {
    const bytes = new TextEncoder().encode(text.replaceAll("\0", "\ufffd") + "\0");
    this.#bytes(at, bytes.length).set(bytes);
    return at + bytes.length;
  }

  /**
   * @param {number} at
   * @param {number} length
   */
  #read(at, length) {
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(this.#bytes(at, length));
  }

  /** @param {number} result */
  #checked(result) {
    if (!(result < 0)) return result;
    const at = this.#c.ime_error_text(result);
    const end = new Uint8Array(this.#memory.buffer).indexOf(0, at);
    throw Object.assign(new Error(this.#read(at, end - at)), { code: result });
  }

  /**
   * @param {string} name
   * @param {number[]} numbers
   */
  #call(name, ...numbers) {
    return this.#checked(this.#c[`ime_${name}`](this.#session, ...numbers.map(whole)));
  }

  /**
   * @param {string} name
   * @param {number[]} index
   */
  #get(name, ...index) {
    return this.#read(this.#text, this.#call(name, ...index, this.#text, TEXT_BYTES));
  }

  /** @param {string} name */
  #list(name) {
    const length = this.#call(`${name}_count`);
    return Array.from({ length }, (_, index) => this.#get(name, index));
  }
}

/** @param {number} number */
function whole(number) {
  if (number === (number | 0)) return number;
  throw new TypeError(`${number} is not a whole number`);
}

/**
 * @param {string} name
 * @param {string[]} names
 */
function placeOf(name, names) {
  if (names.includes(name)) return names.indexOf(name);
  throw new Error(`there is no ${name}; choose from ${names.join(", ")}`);
}

/** @type {Record<string, (session: Session, control: boolean) => unknown>} */
const EDITING_KEYS = {
  Enter: (session) => session.press("\n"),
  Escape: (session) => session.press("\x1b"),
  Backspace: (session) => session.backspace(),
  Delete: (session) => session.delete(),
  Tab: (session) => session.pick(0),
  ArrowLeft: (session, control) => session.move(control ? "syllable-left" : "left"),
  ArrowRight: (session, control) => session.move(control ? "syllable-right" : "right"),
  ArrowUp: (session) => session.turnPage(-1),
  ArrowDown: (session) => session.turnPage(1),
  Home: (session) => session.move("home"),
  End: (session) => session.move("end"),
};

/**
 * Make a text box take pinyin. The preedit and the candidates are drawn in `bar`, which by default
 * is a new element after the box. Their CSS classes all start with "ime-".
 *
 * In the returned object, `press` takes a key from an on-screen keyboard, named as in a
 * KeyboardEvent. `refresh` discards the pending keys and redraws: call it after you change the
 * session or the box yourself. While `enabled` is false, keys go to the box unconverted.
 *
 * @param {Box} box
 * @param {Session} session
 * @param {HTMLElement} [bar]
 */
export function attach(box, session, bar) {
  if (box.selectionStart === null) throw new TypeError(`a box of type ${box.type} has no cursor`);
  const shown = bar ?? document.createElement("div");
  const listening = new AbortController();
  if (!bar) box.after(shown);
  shown.classList.add("ime-bar");
  const before = () => box.value.slice(0, box.selectionStart ?? box.value.length);
  const isLocked = () => box.readOnly || box.disabled;
  let known = ""; // the text before the cursor, as the session last saw it

  let enabled = true;
  let isWriting = false;

  /**
   * Insert text at the cursor. execCommand is tried first, since only it scrolls to the text,
   * respects maxlength, and can be undone.
   * @param {string} text or "" to delete what is before the cursor
   */
  function write(text) {
    if (isLocked()) return;
    isWriting = true;
    if (
      !box.matches(":focus") ||
      !document.execCommand(text ? "insertText" : "delete", false, text)
    ) {
      box.setRangeText(text, before().length, box.selectionEnd ?? 0, "end");
      box.dispatchEvent(new Event("input", { bubbles: true }));
    }
    isWriting = false;
  }

  /**
   * Run an action of the session, insert any text that it returns, and redraw.
   * @param {() => unknown} action
   */
  function act(action) {
    if (known !== before() && !session.preedit) session.reset(before());
    const text = action();
    if (typeof text === "string" && text) write(text);
    known = before();
    draw();
  }

  /**
   * @param {string} kind
   * @param {string} text
   * @param {() => unknown} [action]
   */
  function part(kind, text, action) {
    const element = document.createElement(action ? "button" : "span");
    element.className = `ime-${kind}`;
    element.textContent = text;
    if (action) Object.assign(element, { type: "button", onclick: () => act(action) });
    return element;
  }

  function draw() {
    const { preedit, cursor, candidates, syllables } = session;
    const [keys, sounds, words] = ["preedit", "syllables", "candidates"].map((k) => part(k, ""));
    if (preedit) keys.append(preedit.slice(0, cursor), part("cursor", ""), preedit.slice(cursor));
    sounds.append(...syllables.map((s, n) => part("syllable", s, () => session.pickSyllable(n))));
    words.append(...candidates.map((text, n) => part("candidate", text, () => session.pick(n))));
    if (session.page) words.append(part("turn", "‹", () => session.turnPage(-1)));
    if (session.hasNextPage) words.append(part("turn", "›", () => session.turnPage(1)));
    shown.replaceChildren(keys, sounds, words);
  }

  /**
   * Offer a key to the session. Returns whether the session handled it.
   * @param {string} key
   * @param {boolean} [control]
   */
  function take(key, control = false) {
    if (!enabled || isLocked()) return false;
    const isText = [...key].length === 1 && !control;
    const isEdit = Object.hasOwn(EDITING_KEYS, key) && !!session.preedit;
    if (isText || isEdit)
      act(() => (isText ? session.press(key) : EDITING_KEYS[key](session, control)));
    return isText || isEdit;
  }

  function refresh() {
    act(() => session.reset(before()));
  }

  /** Commit the pending keys, so that they are not lost when the cursor or the focus moves. */
  function settle() {
    if (session.preedit) act(() => session.commit());
  }

  /** Reset the session's context if something else has changed the text before the cursor. */
  function follow() {
    if (!isWriting && known !== before()) refresh();
  }

  /**
   * @template {keyof HTMLElementEventMap} K
   * @param {HTMLElement} target
   * @param {K} type
   * @param {(event: HTMLElementEventMap[K]) => void} listener
   */
  function on(target, type, listener) {
    target.addEventListener(type, listener, { signal: listening.signal });
  }

  on(box, "keydown", (event) => {
    if (event.isComposing || event.altKey || event.metaKey) return;
    if (take(event.key, event.ctrlKey)) event.preventDefault();
    else if (event.ctrlKey && event.key.length === 1) settle();
  });
  // A phone's own keyboard may send text without key events.
  on(box, "beforeinput", (event) => {
    const key = { insertText: event.data, deleteContentBackward: "Backspace" }[event.inputType];
    if (isWriting || event.isComposing) return;
    if (take(key ?? "")) event.preventDefault();
    else settle();
  });
  on(box, "paste", settle);
  on(box, "pointerdown", settle);
  on(box, "blur", () => (settle(), refresh()));
  on(box, "focus", refresh);
  on(box, "input", follow);
  on(box, "keyup", follow);
  on(box, "click", follow);
  on(shown, "mousedown", (event) => event.preventDefault()); // so that the box keeps the focus
  refresh();

  return {
    /** @param {string} key */
    press(key) {
      box.focus();
      if (take(key)) return;
      if (key === "Backspace") write("");
      else if (key === "Enter" && box instanceof HTMLTextAreaElement) write("\n");
      else if ([...key].length === 1) write(key);
      follow();
    },
    get enabled() {
      return enabled;
    },
    set enabled(value) {
      settle();
      enabled = value;
      refresh();
    },
    refresh,
    detach() {
      listening.abort();
      shown.replaceChildren();
      if (!bar) shown.remove();
    },
  };
}
