// The session: the C runtime in WebAssembly. ime.h explains each action.

/**
 * @typedef {object} Options
 * @property {(typeof KEYBOARDS)[number]} [keyboard]
 * @property {string[]} [fuzzy] pairs such as "z/zh", or just "all"
 * @property {number} [pageSize] from 1 to 9
 * @property {boolean} [slips]
 * @property {boolean} [initials]
 * @property {boolean} [punctuation]
 * @property {boolean} [learn] whether the session adds to its history
 * @property {boolean} [predictions] whether to offer words that may come next
 * @property {boolean} [digitPicks] whether a digit picks the candidate of that number
 *
 * @typedef {"left" | "right" | "syllable-left" | "syllable-right" | "home" | "end"} Motion
 * @typedef {{ text: string, pinyin: string }} Word
 */

// Each list is in the order of the matching constants in ime.h.
export const KEYBOARDS = /** @type {const} */ ([
  "full",
  "nine-keys",
  "ziranma",
  "microsoft",
  "xiaohe",
  "sogou",
  "abc",
  "ziguang",
  "jiajia",
]);
const FUZZY = "z/zh c/ch s/sh n/l f/h an/ang en/eng in/ing l/r ian/iang uan/uang".split(" ");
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
  digitPicks: true,
};

/**
 * The bytes of an ime_options.
 * @param {Required<Options>} options
 */
function encodeOptions(options) {
  const pairs = [options.fuzzy].flat().flatMap((pair) => (pair === "all" ? FUZZY : pair));
  const mask = pairs.reduce((bits, pair) => bits | (1 << placeOf(pair, FUZZY)), 0);
  const { keyboard, pageSize, slips, initials, punctuation, learn, predictions } = options;
  const fuzzy = [mask % 256, mask >> 8]; // 16 bits, after a byte of padding
  const numbers = [placeOf(keyboard, KEYBOARDS), 0, ...fuzzy, Math.min(whole(pageSize), 255)];
  const switches = [!!slips, !initials, !punctuation, !learn, !predictions, !options.digitPicks];
  return [...numbers, ...switches.map(Number)];
}

const BAD_ARGUMENT = -7;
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
   * @param {BufferSource | string | URL} wasm the bytes of ime.wasm, or its address
   * @param {ArrayBuffer | Uint8Array | string | URL} model a packed .ime file, likewise
   * @param {Options} [options]
   */
  static async load(wasm, model, options) {
    if (typeof WebAssembly === "undefined")
      throw new Error("this browser has no WebAssembly, or it is turned off");
    const [code, file] = await Promise.all([fetched(wasm), fetched(model)]);
    const { instance } = await WebAssembly.instantiate(code).catch((cause) => {
      throw new Error(`ime.wasm cannot be run: ${cause.message}`, { cause });
    });
    return new Session(instance, new Uint8Array(file), options);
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
    this.#checked(this.#c.ime_open(this.#model, at, file.length), "the model cannot be opened: ");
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
    const [options, pointer, memory] = [0, 1, 2].map((n) => this.#start + n * STRUCT_BYTES);
    this.#bytes(options, STRUCT_BYTES).set(encodeOptions(all));
    const size = this.#checked(this.#c.ime_session_bytes(this.#model, options));
    this.#bytes(memory, size + TEXT_BYTES);
    this.#checked(this.#c.ime_start(pointer, memory, size, this.#model, options));
    this.#session = new DataView(this.#memory.buffer).getUint32(pointer, true);
    this.#text = memory + size;
    this.#options = all;
    this.#call("use_history", this.#history, HISTORY_BYTES);
  }

  /** @returns {Required<Options>} */
  get options() {
    return { ...this.#options };
  }

  /** Whether a digit key would now pick the candidate of that number. */
  get isNumbered() {
    const { keyboard, digitPicks } = this.#options;
    const keys = this.#keys;
    const isEnglish = /[A-Z]/.test(keys) && !this.page && this.candidates[0] === keys;
    const isPinyin = keys !== "" && !isEnglish && !this.isAddressPending && !this.isMarkPending;
    return digitPicks && keyboard !== "nine-keys" && isPinyin;
  }

  /** Whether the pending keys are an address, which takes digits and signs too. */
  get isAddressPending() {
    return (
      this.#options.keyboard !== "nine-keys" && /[^a-z;']/i.test(this.#keys) && !this.isMarkPending
    );
  }

  /** Whether the only pending key is a mark after a digit, which waits for the next key. */
  get isMarkPending() {
    return [",", "."].includes(this.preedit);
  }

  get #keys() {
    return this.preedit.slice(this.picked.length).replaceAll(" ", "");
  }

  /**
   * The text that the preedit stands for, without committing it.
   * @param {string} context the text before the preedit
   */
  guess(context) {
    const keys = this.#keys;
    const isWhole = keys && !this.page && this.#call("candidate_keys", 0) === keys.length;
    return this.picked + (isWhole ? this.candidates[0] : this.convert(keys, context + this.picked));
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

  /**
   * The user's own words: those put together from picks, or chosen over the first candidate.
   * @returns {Word[]}
   */
  get words() {
    const words = [];
    for (;;) {
      const length = this.#c.ime_word(this.#session, words.length, this.#text, TEXT_BYTES);
      if (length === BAD_ARGUMENT) return words;
      const [text, pinyin] = this.#read(this.#text, length).split("\t");
      words.push({ text, pinyin });
    }
  }

  /**
   * Forget one of `words`. Like `configure`, this discards the pending keys and the context.
   * @param {Word} word
   */
  forgetWord({ text, pinyin }) {
    const options = this.#options;
    // The runtime forgets only a candidate, so the word is typed, and looked for on each page.
    this.configure(DEFAULTS);
    this.press(pinyin.replaceAll(" ", "'"));
    while (!this.candidates.includes(text) && this.turnPage());
    const index = this.candidates.indexOf(text);
    const wasKnown = index >= 0 && this.forget(index);
    this.configure(options);
    return wasKnown;
  }

  reset(context = "") {
    this.#write(this.#text, context.slice(-CONTEXT_LENGTH));
    this.#call("reset", this.#text);
  }

  get preedit() {
    return this.#get("preedit");
  }

  /** The start of the `preedit`: the text that is picked, and not yet committed. */
  get picked() {
    this.#get("preedit");
    return this.#read(this.#text, this.#call("picked_bytes"));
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

  /**
   * @param {number} result
   * @param {string} [opening] of the error's message
   */
  #checked(result, opening = "") {
    if (!(result < 0)) return result;
    const at = this.#c.ime_error_text(result);
    const end = new Uint8Array(this.#memory.buffer).indexOf(0, at);
    throw Object.assign(new Error(opening + this.#read(at, end - at)), { code: result });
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

/**
 * @template Bytes
 * @param {Bytes | string | URL} source
 */
async function fetched(source) {
  if (!(typeof source === "string" || source instanceof URL)) return source;
  try {
    const response = await fetch(source);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return await response.arrayBuffer();
  } catch (cause) {
    const { message } = /** @type {Error} */ (cause);
    throw new Error(`${source} cannot be fetched: ${message}`, { cause });
  }
}

/** @param {number} number */
function whole(number) {
  if (number === (number | 0)) return number;
  throw new TypeError(`${number} is not a whole number`);
}

/**
 * @param {string} name
 * @param {readonly string[]} names
 */
function placeOf(name, names) {
  if (names.includes(name)) return names.indexOf(name);
  throw new Error(`there is no ${name}; choose from ${names.join(", ")}`);
}
